package fastpath_test

import (
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

func TestPlans_FollowTheSchemaAndTheSession(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 12)
	other := r.server.Root("petgtest")
	r.fill("another", 5)
	const all = "SELECT * FROM junction WHERE id = ?"
	kept, err := c.PrepareContext(t.Context(), "SELECT name FROM junction WHERE id = ?")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = kept.Close() }()
	for _, change := range []struct {
		on   *sqltest.Conn
		text string
	}{
		{other, "ALTER TABLE junction ADD COLUMN height INT DEFAULT 3 FIRST"},
		{other, "UPDATE junction SET name = 'new' WHERE id = 2"},
		{other, "ALTER TABLE junction DROP COLUMN level"},
		{c, "CREATE TEMPORARY TABLE junction (id INT PRIMARY KEY, name INT)"},
		{c, "INSERT INTO junction VALUES (2, 22)"},
		{c, "DROP TABLE junction"},
		{c, "SET sql_select_limit = 1"},
		{c, "SET sql_select_limit = DEFAULT, time_zone = '+02:00'"},
		{c, "SET character_set_results = latin1"},
		{c, "SET NAMES utf8mb4"},
		{c, "USE another"},
		{other, "DROP TABLE another.road"},
	} {
		change.on.Exec(change.text)
		r.agree(c, c, statement{all, []any{2}})
		r.agree(c, c, statement{text: "SELECT name, UNIX_TIMESTAMP(built) FROM road"})
		var name string
		if err := kept.QueryRowContext(t.Context(), 2).Scan(&name); (err == nil) != (name != "") || name != c.Rows("SELECT name FROM junction WHERE id = 2"+general) {
			t.Errorf("after %s, a statement prepared before gives %q, %v", change.text, name, err)
		}
	}
	if !r.agree(c, c, statement{all, []any{2}}) {
		t.Error("the fast path did not come back")
	}
}

func TestPlans_FollowPrivileges(t *testing.T) {
	r := newRig(t)
	root := r.fill("petgtest", 12)
	root.Exec("CREATE USER guest", "GRANT SELECT ON petgtest.meter TO guest")
	login := r.server.Login("petgtest")
	login.User = "guest"
	guest := sqltest.Connect(t, login)
	for _, change := range []struct {
		text string
		fast int // of the statements below
	}{
		{"GRANT SELECT ON petgtest.road TO guest", 3},
		{"GRANT SELECT ON petgtest.junction TO guest", 4},
		{"GRANT INSERT, UPDATE ON petgtest.road TO guest", 6},
		{"REVOKE SELECT ON petgtest.road FROM guest", 1},
		{"REVOKE INSERT, UPDATE ON petgtest.road FROM guest", 0},
		{"GRANT ALL ON petgtest.* TO guest", 7},
		{"REVOKE ALL ON petgtest.* FROM guest", 0},
	} {
		root.Exec(change.text)
		fast := 0
		for _, text := range []string{
			`SELECT id, TIS_AT(speed, '2010-05-01 08:30') FROM road`,
			`SELECT COUNT(*) FROM road__speed`,
			`SELECT * FROM TIS_SLICE('road.speed', NULL, NULL)`,
			`SELECT * FROM REACHABLE_AREA('road.travel_time', 1, '2010-05-01 08:30', 60)`,
			`INSERT INTO road__speed VALUES (1, '2011-01-01', '2011-01-02', 5)`,
			`REPLACE INTO road__speed VALUES (1, '2011-01-01', '2011-01-02', 5)`,
			`UPDATE road SET speed = TIS_SET(speed, '2011-01-01', '2011-01-02', 5) WHERE id = 1`,
		} {
			if r.agree(guest, guest, statement{text: text}) {
				fast++
			}
		}
		if fast != change.fast {
			t.Errorf("after %s, %d statements took a fast path, not %d", change.text, fast, change.fast)
		}
	}
}

func TestFastPaths_KeepTransactionsApart(t *testing.T) {
	r := newRig(t)
	a := r.fill("petgtest", 12)
	b := r.server.Root("petgtest")
	const read = `SELECT TIS_AT(speed, '2011-01-01') FROM road WHERE id = 1`
	const write = `UPDATE road SET speed = TIS_SET(speed, '2011-01-01', NULL, ?) WHERE id = 1`
	a.Expect("", write, 1)

	a.Exec("BEGIN")
	a.Expect("", write, 2)
	a.Expect("2", read)
	b.Expect("1", read)
	b.Exec("SET innodb_lock_wait_timeout = 1")
	b.Expect("! 1205", write, 3)
	a.Exec("COMMIT")

	b.Exec("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "BEGIN")
	b.Expect("2", read)
	a.Expect("", write, 4)
	b.Expect("2", read)
	b.Exec("COMMIT", "START TRANSACTION READ ONLY")
	b.Expect("4", read)
	b.Expect("! 1792", write, 5)
}

func TestFastPaths_StopAtTheTimeLimit(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 2100)
	c.Exec("SET max_execution_time = 20")
	before := r.fastStatements()
	c.Expect("! 3024", `SELECT MAX(value_avg) FROM TIS_SAMPLE('road.speed', '2010-05-01 08:00', '2010-05-01 14:00', 1)`)
	if r.fastStatements() == before {
		t.Error("the statement took the general path")
	}
}
