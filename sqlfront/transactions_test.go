package sqlfront_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// A contest is a server with two meters, and a connection that watches its locks.
type contest struct {
	*sqltest.Server
	t       *testing.T
	watcher *sqltest.Conn
}

func newContest(t *testing.T) contest {
	s := sqltest.Start(t, sqlfront.Config{Kernel: kernel.Options{FS: vfstest.New()}})
	s.Load("petg", `
		CREATE TABLE meter (id INT PRIMARY KEY, n INT, level TIS(INT, MINUTE), flow TIS(INT, MINUTE));
		INSERT INTO meter (id, n) VALUES (1, 0), (2, 0);
		INSERT INTO meter__level VALUES (1, '2020-01-01 08:00', '2020-01-01 12:00', 0)`)
	return contest{s, t, s.Root("petg")}
}

func (c contest) begin(level string) *sqltest.Conn {
	conn := c.Root("petg")
	conn.Exec("SET SESSION TRANSACTION ISOLATION LEVEL "+level, "BEGIN")
	return conn
}

// waiters returns once so many requests wait for a lock.
func (c contest) waiters(n int, outcome chan error) {
	c.t.Helper()
	for c.watcher.Rows("SELECT COUNT(*) FROM information_schema.data_locks WHERE status = 'WAITING'") != fmt.Sprint(n) {
		select {
		case err := <-outcome:
			c.t.Fatalf("the statement did not wait, and gave %v", err)
		case <-time.After(time.Millisecond):
		}
	}
}

// blocked starts a statement that must wait, and returns a check of the error number that it ends with.
func (c contest) blocked(conn *sqltest.Conn, statement string) (endsWith func(uint16)) {
	c.t.Helper()
	outcome := make(chan error, 1)
	go func() {
		_, err := conn.Query(statement)
		outcome <- err
	}()
	c.waiters(1, outcome)
	return func(number uint16) {
		c.t.Helper()
		if err := <-outcome; sqltest.Number(err) != number || number == 0 && err != nil {
			c.t.Fatalf("%s gave %v, want error number %d", statement, err, number)
		}
	}
}

var isolationLevels = []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}

func writeLevel(hour int) string {
	return fmt.Sprintf("INSERT INTO meter__level VALUES (1, '2020-01-01 %02d:00', '2020-01-01 %02d:00', 7)", hour, hour+1)
}

func TestLockTable_HoldsThroughSQL(t *testing.T) {
	slice := "'2020-01-01 %02[1]d:00', '2020-01-01 %02[2]d:00'"
	locks := []struct {
		row        string // by wanted lock: w waits, o waits if the intervals overlap
		statements []string
	}{
		{".w..", []string{"SELECT n FROM meter WHERE id = 1 FOR SHARE"}},
		{"wwww", []string{"UPDATE meter SET n = n + 1 WHERE id = 1", "SELECT n FROM meter WHERE id = 1 FOR UPDATE", "DELETE FROM meter WHERE id = 1"}},
		{".w.o", []string{
			"SELECT TIS_AGGR_MAX(level, " + slice + ") FROM meter WHERE id = 1 FOR SHARE",
			"SELECT * FROM TIS_SLICE('meter.level', " + slice + ") WHERE id = 1 LOCK IN SHARE MODE",
		}},
		{".woo", []string{
			"INSERT INTO meter__level VALUES (1, " + slice + ", 7)",
			"UPDATE meter SET level = TIS_SET(level, " + slice + ", 7) WHERE id = 1",
			"DELETE FROM meter__level FOR PORTION OF valid_time FROM '2020-01-01 %02d:00' TO '2020-01-01 %02d:00' WHERE id = 1",
			"SELECT TIS_AGGR_MAX(level, " + slice + ") FROM meter WHERE id = 1 FOR UPDATE",
		}},
	}
	at := func(statement string, hour int) string {
		if strings.Contains(statement, "%") {
			return fmt.Sprintf(statement, hour, hour+1)
		}
		return statement
	}
	c := newContest(t)
	a, b := c.Root("petg"), c.Root("petg")
	b.Exec("SET innodb_lock_wait_timeout = 5")
	for _, held := range locks {
		for i, wanted := range locks {
			for _, first := range held.statements {
				for _, second := range wanted.statements {
					for hour, waits := range map[int]string{9: "wo", 10: "w"} {
						t.Logf("%s; then %s", at(first, 9), at(second, hour))
						a.Exec("BEGIN", at(first, 9))
						b.Exec("BEGIN")
						if slices.Contains([]byte(waits), held.row[i]) {
							endsWith := c.blocked(b, at(second, hour))
							a.Exec("ROLLBACK")
							endsWith(0)
						} else {
							b.Exec(at(second, hour))
							a.Exec("ROLLBACK")
						}
						b.Exec("ROLLBACK")
					}
				}
			}
		}
	}
}

func TestIncrements_AreNeverLost(t *testing.T) {
	const connections, each = 4, 10
	for _, level := range isolationLevels {
		for name, increment := range map[string]string{
			"column":  "UPDATE meter SET n = n + 1 WHERE id = 1",
			"scan":    "UPDATE meter SET n = n + 1 WHERE id + 0 = 1",
			"upsert":  "INSERT INTO meter (id, n) VALUES (1, 1) ON DUPLICATE KEY UPDATE n = n + 1",
			"join":    "UPDATE meter a JOIN meter b ON b.id = a.id SET a.n = b.n + 1 WHERE a.id = 1",
			"series":  "UPDATE meter SET level = TIS_SET(level, '2020-01-01 09:00', '2020-01-01 10:00', TIS_AT(level, '2020-01-01 09:00') + 1) WHERE id = 1",
			"portion": "UPDATE meter__level FOR PORTION OF valid_time FROM '2020-01-01 09:00' TO '2020-01-01 10:00' SET value = value + 1 WHERE id = 1",
			"entry":   "UPDATE meter__level SET value = value + 1 WHERE id = 1",
			"select":  "INSERT INTO meter__level (id, valid_from, value) SELECT id, '2020-01-01 09:00', TIS_AT(level, '2020-01-01 09:00') + 1 FROM meter WHERE id = 1",
		} {
			t.Run(level+"/"+name, func(t *testing.T) {
				c := newContest(t)
				var wg sync.WaitGroup
				for range connections {
					conn := c.begin(level)
					wg.Go(func() {
						for done := 0; done < each; {
							_, err := conn.Query(increment)
							if _, next := conn.Query("BEGIN"); next != nil || err != nil && sqltest.Number(err) != 1213 {
								t.Error(err, next)
								return
							} else if err == nil {
								done++
							}
						}
					})
				}
				wg.Wait()
				c.watcher.Expect(fmt.Sprint(connections*each), "SELECT n + TIS_AT(level, '2020-01-01 09:00') FROM meter WHERE id = 1")
			})
		}
	}
}

func TestSerializable_SeesNoPhantoms(t *testing.T) {
	for read, phantom := range map[string]string{
		"SELECT COUNT(*) FROM meter":                                "INSERT INTO meter (id) VALUES (9)",
		"SELECT id FROM meter WHERE n = 5":                          "UPDATE meter SET n = 5 WHERE id = 2",
		"SELECT id FROM meter WHERE id = 9":                         "INSERT INTO meter (id) VALUES (9)",
		"SELECT id FROM meter WHERE id > 5":                         "INSERT INTO meter (id) VALUES (9)",
		"SELECT COUNT(*) FROM graph_nodes":                          "INSERT INTO meter (id) VALUES (9)",
		"SELECT * FROM meter__flow WHERE id = 2":                    "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT * FROM meter__flow WHERE id = 9":                    "INSERT INTO meter (id) VALUES (9)",
		"SELECT COUNT(*) FROM meter__flow":                          "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT flow FROM meter AS OF '2020-06-01'":                 "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT flow FROM meter WHERE id = 2":                       "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT id FROM meter WHERE flow IS NULL":                   "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"DELETE FROM meter__flow WHERE value > 0":                   "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT * FROM TIS_SLICE('meter.flow', NULL, NULL)":         "INSERT INTO meter__flow VALUES (2, '2020-01-01', NULL, 1)",
		"SELECT * FROM TIS_WITHIN('meter.level', NULL, NULL, 7, 7)": writeLevel(9),
	} {
		t.Run(read, func(t *testing.T) {
			c := newContest(t)
			reader := c.begin("SERIALIZABLE")
			before := reader.Rows(read)
			endsWith := c.blocked(c.Root("petg"), phantom)
			if again := reader.Rows(read); again != before {
				t.Errorf("read %q, then %q", before, again)
			}
			reader.Exec("COMMIT")
			endsWith(0)
		})
	}
}

func TestDeadlock_RollsBackOneVictim(t *testing.T) {
	c := newContest(t)
	a, b := c.begin("READ COMMITTED"), c.begin("READ COMMITTED")
	a.Exec(writeLevel(9))
	b.Exec("UPDATE meter SET n = n + 10 WHERE id = 2")
	endsWith := c.blocked(a, "UPDATE meter SET n = n + 1 WHERE id = 2")
	if _, err := b.Query(writeLevel(9)); err == nil || !strings.Contains(err.Error(), "1213 (40001)") {
		t.Errorf("the victim got %v", err)
	}
	endsWith(0)
	a.Exec("COMMIT")
	b.Exec("COMMIT")
	b.Expect("1", "SELECT n FROM meter WHERE id = 2")
}

func TestWait_EndsOnKillQueryAndTheTransactionGoesOn(t *testing.T) {
	c := newContest(t)
	c.begin("READ COMMITTED").Exec(writeLevel(9))
	b := c.begin("READ COMMITTED")
	id := b.Rows("SELECT CONNECTION_ID()")
	b.Exec("UPDATE meter SET n = 1 WHERE id = 2")
	endsWith := c.blocked(b, writeLevel(9))
	c.watcher.Exec("KILL QUERY " + id)
	endsWith(1317)
	b.Exec("COMMIT")
	c.watcher.Expect("1", "SELECT n FROM meter WHERE id = 2")
}

func TestWait_EndsWhenItsHolderIsKilled(t *testing.T) {
	c := newContest(t)
	a := c.begin("READ COMMITTED")
	a.Exec("UPDATE meter SET n = 10 WHERE id = 1")
	endsWith := c.blocked(c.Root("petg"), "UPDATE meter SET n = n + 1 WHERE id = 1")
	c.watcher.Exec("KILL " + c.watcher.Rows("SELECT blocked_by FROM information_schema.data_locks WHERE status = 'WAITING'"))
	endsWith(0)
	c.watcher.Expect("1", "SELECT n FROM meter WHERE id = 1")
}

func TestWait_EndsWhenItsConnectionDrops(t *testing.T) {
	c := newContest(t)
	a := c.begin("READ COMMITTED")
	a.Exec(writeLevel(9))

	login := c.Login("petg")
	login.MultiStatements = true
	pool := sqltest.Open(t, login)
	ctx, hangUp := context.WithCancel(t.Context()) // the driver then closes its socket
	outcome := make(chan error, 1)
	go func() {
		_, err := pool.ExecContext(ctx, "SET innodb_lock_wait_timeout = 3600; BEGIN; UPDATE meter SET n = 5 WHERE id = 2; "+writeLevel(9))
		outcome <- err
	}()
	c.waiters(1, outcome)
	hangUp()
	c.waiters(0, nil)
	a.Expect("0", "SELECT n FROM meter WHERE id = 2 FOR UPDATE")
}

func TestDataLocks_ShowsWhoWaitsForWhat(t *testing.T) {
	c := newContest(t)
	a, b := c.begin("READ COMMITTED"), c.Root("petg")
	holder, waiter := a.Rows("SELECT CONNECTION_ID()"), b.Rows("SELECT CONNECTION_ID()")
	a.Exec(writeLevel(9))
	endsWith := c.blocked(b, "INSERT INTO meter__level VALUES (1, '2020-01-01 09:30', NULL, 1)")
	c.watcher.Expect(
		holder+" | GRANTED | X | petg | meter | 1 | level | 2020-01-01 09:00:00 | 2020-01-01 10:00:00 | NULL\n"+
			waiter+" | WAITING | X | petg | meter | 1 | level | 2020-01-01 09:30:00 | 9999-12-31 23:59:59 | "+holder,
		`SELECT connection_id, status, mode, table_schema, table_name, entity_key, property,
			CAST(valid_from AS DATETIME), CAST(valid_to AS DATETIME), blocked_by
		FROM information_schema.data_locks WHERE scope = 'interval' ORDER BY status`)
	a.Exec("COMMIT")
	endsWith(0)
	c.watcher.Expect("0", "SELECT COUNT(*) FROM information_schema.data_locks")

	c.watcher.Exec("CREATE USER analyst", "GRANT SELECT ON petg.* TO analyst")
	login := c.Login("petg")
	login.User = "analyst"
	sqltest.Connect(t, login).Expect("! 1227 PROCESS", "SELECT * FROM information_schema.data_locks")
}

func TestDDL_WaitsForWritersAndLeavesReadersTheirSnapshot(t *testing.T) {
	for _, ddl := range []string{
		"DROP TABLE meter", "TRUNCATE meter", "ALTER TABLE meter DROP COLUMN level",
		"ALTER TABLE meter ADD COLUMN site INT DEFAULT 3", "RENAME TABLE meter TO gauge", "CREATE UNIQUE INDEX u ON meter (n, id)",
	} {
		t.Run(ddl, func(t *testing.T) {
			c := newContest(t)
			const read = "SELECT * FROM meter"
			reader, writer := c.begin("REPEATABLE READ"), c.begin("READ COMMITTED")
			before := reader.Rows(read)
			writer.Exec(writeLevel(9))
			endsWith := c.blocked(c.Root("petg"), ddl)
			writer.Exec(writeLevel(10), "COMMIT")
			endsWith(0)
			if after := reader.Rows(read); after != before {
				t.Errorf("read %q, then %q", before, after)
			}
			reader.Expect("! 1213", writeLevel(11))
			c.watcher.Expect("", "CALL petg_check()")
		})
	}
}

func TestDDL_BesideRunningStatementsLosesNoWrite(t *testing.T) {
	c := newContest(t)
	var (
		wg    sync.WaitGroup
		added atomic.Int64
		over  atomic.Bool
	)
	for _, level := range isolationLevels {
		for _, increment := range []string{
			"UPDATE meter SET n = n + ? WHERE id = 1",
			"UPDATE meter SET level = TIS_SET(level, '2020-01-01 09:00', '2020-01-01 10:00', TIS_AT(level, '2020-01-01 09:00') + ?) WHERE id = 1",
		} {
			conn := c.Root("petg")
			conn.Exec("SET SESSION TRANSACTION ISOLATION LEVEL " + level)
			wg.Go(func() {
				for !over.Load() {
					_, err := conn.Query(increment, 1)
					if err == nil {
						added.Add(1)
						_, err = conn.Query("INSERT INTO meter__flow (id, valid_from, value) SELECT id, '2020-01-01', n FROM meter WHERE id = 2")
					}
					if number := sqltest.Number(err); err != nil && number != 1213 && number != 1146 {
						t.Error(err)
						return
					}
				}
			})
		}
	}
	for i := 0; i < 5 || added.Load() < 100 && !t.Failed(); i++ {
		for _, ddl := range []string{
			"ALTER TABLE meter ADD COLUMN site INT DEFAULT 3 FIRST", "CREATE INDEX by_n ON meter (n)", "ALTER TABLE meter DROP COLUMN flow",
			"ALTER TABLE meter MODIFY n BIGINT", "RENAME TABLE meter TO gauge", "RENAME TABLE gauge TO meter",
			"ALTER TABLE meter ADD COLUMN flow TIS(INT, MINUTE)", "DROP INDEX by_n ON meter", "ALTER TABLE meter DROP COLUMN site",
			"ALTER TABLE meter MODIFY n INT",
		} {
			_, err := c.watcher.Query(ddl)
			for sqltest.Number(err) == 1213 {
				_, err = c.watcher.Query(ddl)
			}
			if err != nil {
				t.Errorf("%s: %v", ddl, err)
			}
		}
	}
	over.Store(true)
	wg.Wait()
	c.watcher.Expect(fmt.Sprint(added.Load()), "SELECT n + TIS_AT(level, '2020-01-01 09:00') FROM meter WHERE id = 1")
	c.watcher.Expect("", "CALL petg_check()")
}

func TestFullDisk_RefusesWritesAndKeepsServingReads(t *testing.T) {
	fs := vfstest.New()
	config := sqlfront.Config{Dir: "data", Listen: "127.0.0.1:0", Kernel: kernel.Options{FS: fs}}
	server, err := sqlfront.Start(config)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close() // with the disk's error, which sqltest would count against the test
	conn := sqltest.Connect(t, (&sqltest.Server{Server: server}).Login("petg"))
	conn.Exec("CREATE TABLE counter (n INT)", "INSERT INTO counter VALUES (0)")

	fs.SetCapacity(fs.Usage("data") + 1000)
	acknowledged := -1
	for ; err == nil; acknowledged++ {
		_, err = conn.Query("UPDATE counter SET n = n + 1")
	}
	if !strings.Contains(err.Error(), "no space left") {
		t.Errorf("a full disk gave %v", err)
	}
	t.Log(err)
	conn.Expect(fmt.Sprint(acknowledged), "SELECT n FROM counter")
	if parts, err := conn.Query("CALL petg_backup()"); err != nil || len(parts) == 0 {
		t.Errorf("a backup gave %d parts and %v", len(parts), err)
	}
	config.Kernel.FS = fs.PowerCut(nil)
	sqltest.Start(t, config).Root("petg").Expect(fmt.Sprint(acknowledged), "SELECT n FROM counter")
}
