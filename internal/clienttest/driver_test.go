package clienttest

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

func TestGoDriver(t *testing.T) {
	s := town(t)
	settings := s.Login("petg")
	settings.ParseTime = true
	c, nine := sqltest.Connect(t, settings), time.Date(2024, 3, 1, 9, 0, 0, 0, time.UTC)

	c.Expect("junction\nroad", "SELECT table_name FROM information_schema.tables WHERE table_schema = ? AND table_type = 'BASE TABLE' ORDER BY 1", "petg")
	c.Expect("dst\nid\nsrc", "SELECT column_name FROM information_schema.key_column_usage WHERE table_name = ? ORDER BY 1", "road")
	c.Expect("3 | Mølle", "SELECT * FROM TCYPHER(?, ?)", "MATCH (:junction {id: $id})-->(b) RETURN b.id, b.name", `{"id": 2}`)

	var from, to time.Time
	var value any
	err := c.QueryRowContext(t.Context(), "SELECT valid_from, valid_to, value FROM TIS_SLICE('road.travel_time', ?, NULL) WHERE id = ?", nine.Local(), 1).Scan(&from, &to, &value)
	if err != nil || !from.Equal(nine) || to.Year() != 9999 || value != int64(90) {
		t.Errorf("got %v, %v, %#v, %v; want 90 from %v on", from, to, value, err, nine)
	}

	const series = `[{"from": "2024-03-01 08:00:00", "to": null, "value": 1.5}]`
	c.Exec("CREATE TABLE pump (id INT PRIMARY KEY, flow TIS(DOUBLE, MINUTE))")
	c.Rows("INSERT INTO pump VALUES (?, ?)", 1, series)
	for _, end := range []struct{ statement, entries string }{{"ROLLBACK", "1"}, {"COMMIT", "12"}} {
		c.Exec("BEGIN")
		for minute := range 10 {
			c.Rows("INSERT INTO pump__flow (id, valid_from, value) VALUES (?, ?, ?)", 1, nine.Add(time.Duration(minute)*time.Minute), minute)
		}
		c.Exec(end.statement)
		c.Expect(end.entries, "SELECT COUNT(*) FROM pump__flow")
	}
	c.Rows("UPDATE pump__flow FOR PORTION OF valid_time FROM ? TO ? SET value = ?", nine, nine.Add(time.Hour), 1.5)
	c.Expect(series, "SELECT flow FROM pump WHERE id = ?", 1)

	for statement, state := range map[string]string{
		"INSERT INTO junction VALUES (?, 'again')":          "23000",
		"INSERT INTO road (id, src, dst) VALUES (9, ?, 77)": "23000",
		"SELECT TIS_AT(status, ?) FROM road":                "22007",
		"SELECT * FROM lane WHERE id = ?":                   "42S02",
	} {
		_, err := c.Query(statement, 1)
		if refusal, ok := errors.AsType[*mysql.MySQLError](err); !ok || string(refusal.SQLState[:]) != state {
			t.Errorf("%s: got %v, want SQLSTATE %s", statement, err, state)
		}
	}
}

const endlessQuery = `SELECT SUM(a.seconds + b.seconds) FROM road r,
	TIS_SAMPLE(r.travel_time, '2024-01-01', '2027-01-01', 1) a, TIS_SAMPLE(r.travel_time, '2024-01-01', '2027-01-01', 1) b`

func awaitEndlessQuery(t *testing.T, s *sqltest.Server, running bool) {
	t.Helper()
	watcher, deadline := s.Root("petg"), time.Now().Add(time.Minute)
	for strings.Contains(watcher.Rows("SHOW FULL PROCESSLIST"), "SUM(a.seconds") != running {
		if time.Now().After(deadline) {
			t.Fatalf("the query is running: %v", !running)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// The driver cancels by hanging up.
func TestGoDriver_CancelEndsTheQueryOnTheServer(t *testing.T) {
	s := town(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	db, done := sqltest.Open(t, s.Login("petg")), make(chan error, 1)
	go func() {
		_, err := db.ExecContext(ctx, endlessQuery)
		done <- err
	}()
	awaitEndlessQuery(t, s, true)
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	awaitEndlessQuery(t, s, false)
}
