package sqlfront_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
	"github.com/petg-sql/petg-sql/tis"
)

// launch returns once a statement is running on c, with c's id.
func launch(t *testing.T, s *sqltest.Server, c *sqltest.Conn, statement string) (id string, outcome <-chan error) {
	t.Helper()
	id = c.Rows("SELECT CONNECTION_ID()")
	done := make(chan error, 1)
	go func() {
		_, err := c.Query(statement)
		done <- err
	}()
	observer := s.Root("")
	eventually(t, "the statement runs", func() bool {
		return observer.Rows("SELECT COUNT(*) FROM information_schema.processlist WHERE id = ? AND info = ?", id, statement) == "1"
	})
	return id, done
}

func metric(t *testing.T, s *sqltest.Server, name string) string {
	t.Helper()
	page := httptest.NewRecorder()
	s.Metrics().ServeHTTP(page, httptest.NewRequest("GET", "/metrics", nil))
	_, rest, found := strings.Cut(page.Body.String(), "\n"+name+" ")
	if !found {
		t.Fatalf("no metric %s in\n%s", name, page.Body)
	}
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// endless lists queries that would outlast any test.
var endless = []string{
	"SELECT SLEEP(3600)",
	"SELECT SUM(a.i + b.i + c.i + d.i) FROM " + thousand + " a, " + thousand + " b, " + thousand + " c, " + thousand + " d",
	"SELECT SUM(seconds) FROM " + thousand + " a, " + thousand + " b, " + thousand + " c, REACHABLE_AREA('pipe.delay', 1, '2010-05-01 08:00', a.i + b.i + c.i)",
	"SELECT SUM(seconds) FROM TIS_SAMPLE('pipe.delay', '2010-01-01', '2011-07-01', 1) a, " + thousand + " b",
	"SELECT MAX(SHA2(REPEAT(a.i, 99999), 512)) OVER (PARTITION BY a.i % 2 ORDER BY b.id ROWS 999 PRECEDING) FROM " + thousand + " a, site b",
	"SELECT * FROM TCYPHER('UNWIND range(1, 9999) AS a UNWIND range(1, 9999) AS b UNWIND range(1, 9999) AS c RETURN sum(a + b + c)')",
}

func TestMaxExecutionTime_StopsQueriesOnly(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	c.Expect("! 3024", "SELECT /*+ MAX_EXECUTION_TIME(20) */ SLEEP(3600)")
	c.Exec("SET max_execution_time = 100")
	for _, query := range endless {
		c.Expect("! 3024", query)
	}
	c.Expect("! 3024", "SELECT SLEEP(?)", 3600)
	c.Exec("UPDATE site SET name = SLEEP(0.2) WHERE id = 1")
}

func TestKillQuery_StopsTheStatementAndKeepsTheTransaction(t *testing.T) {
	s := start(t, sqlfront.Config{})
	s.Root("petg").Exec("CREATE PROCEDURE spin() BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION SET @e = 1; LOOP SET @x = 1; END LOOP; END")
	victim := account(t, s, "ann", "ALL ON petg.*")
	killer := sqltest.Connect(t, loginAs(s, "ann", "secret", ""))
	s.Root("petg").Exec("BEGIN", "UPDATE site SET name = 'held' WHERE id = 1")
	victim.Exec("BEGIN", "INSERT INTO site VALUES (4, 'drain')")
	for _, statement := range append([]string{"UPDATE site SET name = 'waits' WHERE id = 1", "CALL spin()"}, endless...) {
		id, outcome := launch(t, s, victim, statement)
		killer.Exec("KILL QUERY " + id)
		if err := <-outcome; sqltest.Number(err) != 1317 {
			t.Errorf("%s: got %v", statement, err)
		}
	}
	victim.Expect("drain", "SELECT name FROM site WHERE id = 4")
	killer.Expect("! 1094", "KILL 4000000")
}

// wiretap returns a connection of root's, and the socket beneath it.
func wiretap(t *testing.T, s *sqltest.Server) (c *sqltest.Conn, socket net.Conn) {
	login := s.Login("petg")
	login.DialFunc = func(ctx context.Context, network, address string) (_ net.Conn, err error) {
		socket, err = new(net.Dialer).DialContext(ctx, network, address)
		return socket, err
	}
	c = sqltest.Connect(t, login)
	return c, socket
}

func TestConnection_ThatIsKilledOrDroppedFreesItsLocks(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	for _, dropped := range []bool{false, true} {
		c, socket := wiretap(t, s)
		c.Exec("BEGIN", "UPDATE site SET name = 'lost' WHERE id = 1", "SELECT GET_LOCK('named', 0)")
		id, outcome := launch(t, s, c, endless[1])
		if dropped {
			_ = socket.Close()
		} else {
			root.Exec("KILL " + id)
		}
		if <-outcome == nil {
			t.Error("the query succeeded")
		}
		root.Expect("well | 1", "SELECT name, GET_LOCK('named', 30) FROM site WHERE id = 1 FOR UPDATE")
		root.Exec("SELECT RELEASE_ALL_LOCKS()")
	}
}

func TestClient_ThatStallsHoldsUpNoWriterAndIsDropped(t *testing.T) {
	s := start(t, sqlfront.Config{})
	stalled, writer := s.Root("petg"), s.Root("petg")
	id := stalled.Rows("SELECT CONNECTION_ID()")
	stalled.Exec("SET net_write_timeout = 1")
	rows, err := stalled.QueryContext(t.Context(), "SELECT p.delay, REPEAT('x', 100000) FROM pipe p, "+thousand+" a, "+thousand+" b")
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	writer.Exec("UPDATE pipe SET delay = TIS_SET(delay, '2010-05-01 08:00', NULL, 1)", "OPTIMIZE TABLE pipe", "ALTER TABLE pipe ADD bore INT")
	eventually(t, "the stalled client is dropped", func() bool {
		return writer.Rows("SELECT id FROM information_schema.processlist WHERE id = "+id) == ""
	})
}

func TestClient_ThatIdlesInATransactionIsDropped(t *testing.T) {
	s := start(t, sqlfront.Config{})
	s.Root("petg").Exec("SET wait_timeout = 1", "BEGIN", "UPDATE site SET name = 'lost' WHERE id = 1")
	s.Root("petg").Expect("well", "SELECT name FROM site WHERE id = 1 FOR UPDATE")
}

func TestLimits_AreRefusedByName(t *testing.T) {
	s := start(t, sqlfront.Config{})
	setGlobal(t, s, "max_allowed_packet", "100000")
	setGlobal(t, s, "max_prepared_stmt_count", "2")
	c := s.Root("petg")
	s.Root("petg").Expect("! 1153 max_allowed_packet", "SELECT '"+strings.Repeat("x", 100000)+"'")
	c.Expect("! 1436 parentheses", "SELECT "+strings.Repeat("(", 129)+"1"+strings.Repeat(")", 129))
	c.Expect("1", "SELECT "+strings.Repeat("(", 128)+"1"+strings.Repeat(")", 128))
	doubling := func(steps int) string {
		text := "WITH c0 AS (SELECT 1 n)"
		for i := range steps {
			text += fmt.Sprintf(", c%d AS (SELECT a.n + b.n AS n FROM c%d a, C%[2]d b)", i+1, i)
		}
		return text + fmt.Sprint(" SELECT n FROM c", steps)
	}
	c.Expect("32", doubling(5))
	c.Expect("! 1436 WITH", doubling(80))
	c.Expect("! 1436 chains", "SELECT 1"+strings.Repeat("+1", 20000))
	c.Exec("PREPARE a FROM 'SELECT 1'", "PREPARE b FROM 'SELECT 2'")
	c.Expect("! 1461 max_prepared_stmt_count", "SELECT ?", 1)
	c.Exec("DEALLOCATE PREPARE a")
	c.Expect("1", "SELECT ?", 1)

	setGlobal(t, s, "max_connections", "2")
	expectLogin(t, 1040, s.Login(""))
}

func TestGarbage_EndsItsConnectionOnly(t *testing.T) {
	s := start(t, sqlfront.Config{})
	for _, garbage := range []string{"GET / HTTP/1.1\r\n\r\n", "\x00\x00\x00\x01", "\x05\x00\x00\x01\xff\xff\xff\xff\xff",
		"\x2b\x00\x00\x01\x00\x82\x20\x00" + strings.Repeat("\x00", 28) + "u\x00\xfe" + strings.Repeat("\xff", 8)} {
		socket, err := net.Dial("tcp", s.Addr())
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(socket, garbage)
		_ = socket.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, socket)
		_ = socket.Close()
	}
	s.Root("petg").Expect("3", "SELECT COUNT(*) FROM site")
	if panics := metric(t, s, "petg_panics_total"); panics != "0" {
		t.Errorf("%s panics", panics)
	}
}

func TestPanic_EndsItsStatementOnly(t *testing.T) {
	var log bytes.Buffer
	s := start(t, sqlfront.Config{
		Log: slog.New(slog.NewTextHandler(&log, nil)),
		Functions: []tis.Function{{Name: "FRAGILE", Args: []tis.Type{tis.TypeBigint}, Result: tis.TypeBigint,
			Compute: func(args []tis.Value) (tis.Value, error) { return tis.Int(6 / (3 - args[0].Int())), nil }}},
	})
	c := s.Root("petg")
	c.Exec("BEGIN", "INSERT INTO site VALUES (0, 'drain')")
	c.Expect("! 1815 divide by zero", "UPDATE site SET name = FRAGILE(id)")
	c.Exec("COMMIT")
	c.Expect("drain\nwell\ntank\ntap", "SELECT name FROM site ORDER BY id")
	if err := s.Close(); err != nil || !strings.Contains(log.String(), "limits_test.go") {
		t.Errorf("%v; the log lacks the stack:\n%s", err, &log)
	}
}

func TestSlowLog_HoldsSlowStatementsAndNoPasswords(t *testing.T) {
	var log bytes.Buffer
	s := start(t, sqlfront.Config{SlowLog: slog.New(slog.NewJSONHandler(&log, nil))})
	s.Root("petg").Exec("SELECT 'quick'", "SET long_query_time = 0", "SELECT name FROM site", "CREATE USER u IDENTIFIED BY 'hush'")
	if err := s.Close(); err != nil || strings.Contains(log.String(), "hush") || strings.Contains(log.String(), "quick") {
		t.Errorf("%v; the log holds too much:\n%s", err, &log)
	}
	type entry struct {
		User, Database, Statement string
		Rows                      int
	}
	for decoder := json.NewDecoder(&log); ; {
		var got entry
		if err := decoder.Decode(&got); err != nil {
			t.Fatalf("the statement was not logged: %v", err)
		} else if got == (entry{"root", "petg", "SELECT name FROM site", 3}) {
			return
		}
	}
}

func TestMetrics_CountCommitsMergesAndCache(t *testing.T) {
	s := start(t, sqlfront.Config{})
	names := []string{"commits_total", "flushes_total", "merges_total", "cache_bytes"}
	before := map[string]string{}
	for _, name := range names {
		before[name] = metric(t, s, "petg_"+name+`{database="petg"}`)
	}
	s.Root("petg").Exec("OPTIMIZE TABLE pipe", "INSERT INTO pipe__delay VALUES (10, '2010-05-01 08:30', NULL, 9)", "OPTIMIZE TABLE pipe", "SELECT * FROM pipe")
	for _, name := range names {
		if metric(t, s, "petg_"+name+`{database="petg"}`) == before[name] {
			t.Errorf("%s stayed at %s", name, before[name])
		}
	}
}
