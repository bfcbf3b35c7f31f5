package tables_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestScripts(t *testing.T) { sqltest.RunDir(t, "testdata") }

// waterworks starts a server whose database petg holds testdata/setup.sql.
func waterworks(t *testing.T) (*sqltest.Server, *sqltest.Conn) {
	t.Helper()
	setup, err := os.ReadFile("testdata/setup.sql")
	if err != nil {
		t.Fatal(err)
	}
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", string(setup))
	return s, s.Root("petg")
}

const everything = `
CREATE TABLE kinds (
  id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, b BOOLEAN DEFAULT TRUE, u TINYINT UNSIGNED, f FLOAT, d DECIMAL(30, 4) DEFAULT 1.5,
  c CHAR(3) COLLATE utf8mb4_general_ci, t TEXT, raw VARBINARY(4), e ENUM('it''s', 'a,b') DEFAULT 'it''s', s SET('x', 'y'), bits BIT(64),
  day DATE, at DATETIME(6), stamp TIMESTAMP DEFAULT '2001-02-03 04:05:06' ON UPDATE CURRENT_TIMESTAMP, span TIME(6), y YEAR, j JSON, p POINT,
  note VARCHAR(20) DEFAULT 'a''b\\c' COMMENT 'it''s', twice INT AS (u * 2) STORED, level TIS(DOUBLE, 100 MILLISECOND) COMMENT 'it''s',
  UNIQUE KEY head (t(3)), KEY (day, u), CONSTRAINT small CHECK (u < 250)) COMMENT 'all kinds';
INSERT INTO kinds (u, f, d, c, t, raw, e, s, bits, day, at, span, y, j, p, level) VALUES
  (200, 0.1, -12345678901234567890123456.789, 'é', 'text', x'00ff', 'a,b', 'y,x', 18446744073709551615,
   '1000-01-01', '9999-12-31 23:59:59.999999', '-838:59:59', 2155, '{"k": [1, 2.5, null]}', POINT(1, 2), TIS('2010-05-01 08:00:00.1', NULL, 0.3));
INSERT INTO kinds (id) VALUES (40), (41);
DELETE FROM kinds WHERE id = 41;
CREATE TABLE aqueduct (src INT REFERENCES station(id), dst INT REFERENCES station(id));
INSERT INTO aqueduct VALUES (1, 1), (1, 1);
CREATE VIEW peaks AS SELECT id, TIS_AGGR_MAX(flow) AS peak FROM pipe;
CREATE PROCEDURE stations() SELECT COUNT(*) FROM station;
`

// checkEverything holds a database to what the script above makes.
func checkEverything(c *sqltest.Conn) {
	c.Expect(`1 | 1 | 200 | 0.1 | -12345678901234567890123456.7890 | é | text | 00FF | a,b | x,y | 18446744073709551615 | `+
		`1000-01-01 | 9999-12-31 23:59:59.999999 | 2001-02-03 04:05:06 | -838:59:59 | 2155 | {"k": [1, 2.5, null]} | POINT(1 2) | a'b\c | 400`,
		`SELECT id, b, u, f, d, c, t, HEX(raw), e, s, CAST(bits AS UNSIGNED), day, at, stamp, span, y, j, ST_ASTEXT(p), note, twice FROM kinds WHERE id = 1`)
	c.Expect("1 | 2010-05-01 08:00:00.100 | open | 0.3", "SELECT * FROM kinds__level")
	c.Exec("INSERT INTO kinds (u) VALUES (1)")
	c.Expect(`42 | 1.5000 | it's | a'b\c | 2`, "SELECT id, d, e, note, twice FROM kinds WHERE u = 1")
	c.Expect("! 1062 head", "INSERT INTO kinds (t) VALUES ('texture')")
	c.Expect("! 3819 small", "INSERT INTO kinds (u) VALUES (251)")
	c.Expect("7 | 30\n8 | 5\n9 | NULL", "SELECT * FROM peaks")
	c.Expect("4 | 65", "SELECT COUNT(*), SUM(value) FROM pipe__flow")
	c.Expect("aqueduct | 2\npipe | 3", "SELECT type, COUNT(*) FROM graph_edges GROUP BY type ORDER BY type")
	c.Expect("4", "CALL stations()")
}

func TestRestart_KeepsEveryTypeAndDefinition(t *testing.T) {
	s, c := waterworks(t)
	s.Load("petg", everything)
	c.Exec("CREATE TEMPORARY TABLE scratch (id INT)", "CREATE DATABASE gone", "CREATE DATABASE `Ünï 100%`", "DROP DATABASE gone")
	definition := c.Rows("SHOW CREATE TABLE kinds")
	s.Restart()
	c = s.Root("petg")
	if after := c.Rows("SHOW CREATE TABLE kinds"); after != definition {
		t.Errorf("the table was\n%s\nand is\n%s", definition, after)
	}
	checkEverything(c)
	c.Expect("! 1146", "SELECT * FROM scratch")
	c.Expect("information_schema\nmysql\npetg\nÜnï 100%", "SHOW DATABASES")
}

func TestDump_RestoresWholeWithNoHistoryTwice(t *testing.T) {
	dump, shell := testenv.Tool(t, "mariadb-dump"), testenv.Tool(t, "mariadb")
	s, c := waterworks(t)
	s.Load("petg", everything)
	c.Exec("CREATE DATABASE restored")
	host, port, _ := net.SplitHostPort(s.Addr())
	run := func(input []byte, program string, args ...string) []byte {
		cmd := exec.Command(program, append([]string{"--no-defaults", "-h", host, "-P", port, "-u", "root"}, args...)...)
		var complaints bytes.Buffer
		cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
		output, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", program, err, &complaints)
		}
		return output
	}
	script := run(nil, dump, "--single-transaction", "--routines", "--hex-blob", "petg")
	if bytes.Contains(script, []byte("INSERT INTO `pipe__flow`")) {
		t.Error("the dump has a history table's rows")
	}
	run(script, shell, "restored")
	checkEverything(s.Root("restored"))
	c.Exec("CREATE DATABASE refreshed")
	run(script, shell, "refreshed")
	c.Exec("DELETE FROM refreshed.pipe", "DELETE FROM refreshed.station WHERE id = 3")
	run(script, shell, "refreshed")
	run(script, shell, "refreshed")
	checkEverything(s.Root("refreshed"))
}

// hourly gives pipe 9 a history of 99 entries.
const hourly = "INSERT INTO pipe__flow (id, valid_from, value) WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 99) SELECT 9, '2011-01-01 00:00:00' + INTERVAL i HOUR, i FROM n"

func TestExplain_ShowsWhatIsPushedDown(t *testing.T) {
	_, c := waterworks(t)
	c.Exec(hourly)
	for query, wanted := range map[string][]string{
		"SELECT value FROM pipe__flow WHERE id IN (7, 8) AND valid_from BETWEEN FROM_UNIXTIME(1) AND FROM_UNIXTIME(2)": {
			"index: [pipe__flow.id]", "TimeWindow: (pipe__flow.valid_from >= ", "columns: [id valid_from value]",
		},
		"SELECT (SELECT SUM(value) FROM pipe__flow WHERE id = (SELECT id FROM pipe WHERE bore = 20))":                           {"index: [pipe__flow.id]", "[8, 8]"},
		"SELECT p.bore FROM pipe p JOIN station s ON s.id = p.src WHERE s.id = 1":                                               {"index: [pipe.src]"},
		"SELECT value FROM pipe__flow WHERE valid_from > (SELECT MAX(valid_to) FROM pipe__flow WHERE id = 9) - INTERVAL 1 HOUR": {"TimeWindow: (pipe__flow.valid_from > "},
		"SELECT bore FROM pipe WHERE dst = 3": {"index: [pipe.dst]", "columns: [dst bore]"},
		"SELECT h.value FROM pipe__flow h JOIN pipe p ON p.id = h.id AND h.valid_from < FROM_UNIXTIME(p.bore) WHERE p.src = 1": {
			"LookupJoin", "index: [pipe__flow.id]", "keys: p.id", "TimeWindow: (h.valid_from < ",
		},
	} {
		plan := c.Rows("EXPLAIN PLAN " + query)
		for _, text := range wanted {
			if !strings.Contains(plan, text) {
				t.Errorf("the plan of %s lacks %q:\n%s", query, text, plan)
			}
		}
	}
}

// The same condition, hidden from pushdown, must pick the same rows.
func TestPushdown_NeverChangesAResult(t *testing.T) {
	_, c := waterworks(t)
	random := rand.New(rand.NewPCG(1, 2))
	instant := func() string {
		return fmt.Sprintf("'2010-05-01 %02d:%02d:00%s'", 7+random.IntN(5), 30*random.IntN(2), []string{"", "", ".000001"}[random.IntN(3)])
	}
	for range 400 {
		var pushed, hidden []string
		for range 1 + random.IntN(3) {
			column, limit := []string{"valid_from", "valid_to"}[random.IntN(2)], instant()
			if random.IntN(2) == 0 {
				column, limit = limit, column
			}
			condition := column + []string{" < ", " <= ", " = ", " >= ", " > "}[random.IntN(5)] + limit
			pushed, hidden = append(pushed, condition), append(hidden, "IF("+condition+", 1, 0)")
		}
		const query = "SELECT h.*, s.id FROM station s JOIN pipe__flow h ON h.id = s.id + 6 WHERE %s ORDER BY h.id, valid_from"
		c.Expect(c.Rows(fmt.Sprintf(query, strings.Join(hidden, " AND "))), fmt.Sprintf(query, strings.Join(pushed, " AND ")))
	}
}

func TestScan_ReadsPastItsBatches(t *testing.T) {
	_, c := waterworks(t)
	c.Exec(
		"INSERT INTO pipe (id, src, dst) WITH RECURSIVE n (i) AS (SELECT 100 UNION ALL SELECT i + 1 FROM n WHERE i < 999) SELECT i, 4, 4 FROM n",
		"INSERT INTO pipe__flow (id, valid_from, value) SELECT 9, '2011-01-01 00:00:00' + INTERVAL 5 * id MINUTE, id FROM pipe WHERE src = 4",
		"UPDATE pipe SET id = id + 1000 WHERE id >= 100",
	)
	c.Expect("900 | 1394550", "SELECT COUNT(*), SUM(id) FROM pipe WHERE dst = 4")
	c.Expect("900 | 494550", "SELECT COUNT(*), SUM(h.value) FROM pipe p JOIN pipe__flow h USING (id) WHERE h.valid_from > '2011-01-01'")
	c.Expect("1999\n1998", "SELECT id FROM pipe ORDER BY id DESC LIMIT 2")
}

// A history too large to send shows whether a write has built it as JSON.
func TestUpdate_LeavesALargeSeriesUnread(t *testing.T) {
	s, c := waterworks(t)
	usual := c.Rows("SELECT @@global.max_allowed_packet")
	c.Exec("SET GLOBAL max_allowed_packet = 1024")
	defer c.Exec("SET GLOBAL max_allowed_packet = " + usual)
	small := s.Root("petg")
	c.Exec(hourly)
	small.Expect("! 1301 max_allowed_packet", "SELECT flow FROM pipe WHERE id = 9")
	small.Exec("UPDATE pipe p JOIN station s ON s.id = p.src SET bore = 1, flow = TIS_SET(flow, '2012-01-01', NULL, s.id)")
	small.Expect("100", "SELECT TIS_AGGR_COUNT(flow) FROM pipe WHERE id = 9")
}

func TestUpdate_LosesNothingUnderContention(t *testing.T) {
	s, c := waterworks(t)
	var writers sync.WaitGroup
	for range 4 {
		db := sqltest.Open(t, s.Login("petg"))
		writers.Go(func() {
			for range 10 {
				for _, statement := range []string{
					"UPDATE pipe SET bore = bore + 1 WHERE id = 9",
					"UPDATE pipe SET flow = TIS_SET(flow, '2010-05-01', NULL, COALESCE(TIS_AT(flow, '2010-05-01'), 0) + 1) WHERE id = 9",
					"UPDATE pipe__flow SET value = value + 1 WHERE id = 8",
				} {
					if _, err := db.Exec(statement); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
	writers.Wait()
	c.Expect("20 | 45\n50 | 40", "SELECT bore, TIS_AGGR_MAX(flow) FROM pipe WHERE id > 7")
}

func TestLoadData_FillsEveryWritableTable(t *testing.T) {
	s, c := waterworks(t)
	load := func(want, content, rest string) {
		t.Helper()
		mysql.RegisterReaderHandler("in", func() io.Reader { return strings.NewReader(content) })
		// The driver hangs up after a load that fails.
		s.Root("petg").Expect(want, "LOAD DATA LOCAL INFILE 'Reader::in' INTO TABLE "+rest)
	}
	const csv = ` FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' `
	load("", "id,name\n5,\"NULL\"\n6,\"a,\nb\"\n\n7,\\N\n1,again\n", "station"+csv+"IGNORE 1 LINES")
	c.Expect("5 | 4\n6 | 4\n7 | NULL", "SELECT id, LENGTH(name) FROM station WHERE id > 4")
	load("", "5\t6\t20\tx\tspare\n", "pipe (src, dst, id, @note) SET bore = LENGTH(@note)")
	load("", "20,2010-05-01 08:00,1\n20,2010-05-01T10:10:00+02:00,2\n", "pipe__flow"+csv+"(id, valid_from, value)")
	load("", "20,2010-05-01 09:00,,3\n", "pipe__flow"+csv)
	c.Expect("1 | 08:05 | 1\n1 | 08:15 | 2\n1 | open | 3", "SELECT bore, valid_to, value FROM pipe JOIN pipe__flow USING (id) WHERE id = 20")

	load("! 1366 in:2: column id", "8,ok\nnine,bad\n", "station"+csv)
	load("! 1261 in:1", "8;semicolons\n", "station"+csv)
	load("! 1452 in:2", "9,2010-05-01,,1\n99,2010-05-01,,1\n", "pipe__flow"+csv)
	load("! 1292 in:1", "9,yesterday,,1\n", "pipe__flow"+csv)
	c.Expect("7 | NULL", "SELECT (SELECT MAX(id) FROM station), flow FROM pipe WHERE id = 9")
}

func TestPrivileges_OfATableGuardItsHistory(t *testing.T) {
	s, root := waterworks(t)
	root.Exec("CREATE USER ann, bob", "GRANT SELECT, INSERT ON petg.pipe TO ann", "GRANT ALL ON petg.station TO bob")
	as := func(user string) *sqltest.Conn {
		login := s.Login("petg")
		login.User = user
		return sqltest.Connect(t, login)
	}
	ann, bob := as("ann"), as("bob")
	ann.Exec("INSERT INTO pipe (id, src, dst) VALUES (1, 1, 1)", "INSERT INTO pipe__flow VALUES (1, '2010-05-01', NULL, 1)")
	ann.Expect("5", "SELECT COUNT(*) FROM pipe__flow")
	ann.Expect("pipe\npipe__flow\npipe__state", "SHOW TABLES")
	ann.Expect("! 1142", "DELETE FROM pipe__flow")
	ann.Expect("! 1142", "TRUNCATE pipe__flow")
	ann.Expect("! 1142", "SELECT * FROM station")
	for _, table := range []string{"pipe__flow", "pipe__flow AS OF '2010-05-01'", "graph_nodes", "graph_edges"} {
		bob.Expect("! denied", "SELECT COUNT(*) FROM "+table)
	}
	ann.Expect("pipe\npipe__flow\npipe__state", "SELECT table_name FROM information_schema.tables WHERE table_schema = 'petg' ORDER BY 1")
	for _, list := range []string{"tables", "columns", "statistics", "views", "key_column_usage", "table_constraints", "referential_constraints"} {
		bob.Expect("", "SELECT table_name FROM information_schema."+list+" WHERE table_name LIKE 'pipe%'")
	}
	root.Exec("GRANT SELECT ON petg.graph_edges TO bob")
	bob.Expect("! 1044", "SELECT COUNT(*) FROM graph_edges")
}

func TestShowCreate_ReadsBackAnEnumWithABackslash(t *testing.T) {
	_, c := waterworks(t)
	c.Exec(`CREATE TABLE valve (state ENUM('a\\b', 'c') DEFAULT 'a\\b')`)
	_, definition, _ := strings.Cut(c.Rows("SHOW CREATE TABLE valve"), " | ")
	c.Exec("DROP TABLE valve", definition, "INSERT INTO valve VALUES ()")
	c.Expect(`a\b`, "SELECT state FROM valve")
}

func TestShowFunctionStatus_ListsTCypher(t *testing.T) {
	_, c := waterworks(t)
	if listed := c.Rows("SHOW FUNCTION STATUS WHERE Db = 'petg'"); !strings.HasPrefix(listed, "petg | TCYPHER | FUNCTION") {
		t.Errorf("the functions are %q", listed)
	}
}
