package sqlfront_test

import (
	"io"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestPrepare_TakesOurSyntax(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	create, err := c.PrepareContext(t.Context(), "CREATE TABLE valve (id INT PRIMARY KEY, site INT REFERENCES site(id) ON DELETE CASCADE, shut TIS(BOOLEAN))")
	if err == nil {
		_, err = create.Exec()
	}
	if err != nil {
		t.Fatal(err)
	}
	c.Expect("", "SELECT * FROM valve__shut")
	c.Expect("", "UPDATE pipe__delay FOR PORTION OF valid_time FROM ? TO ? SET value = ? WHERE id = ?", "2010-05-01 08:10", "2010-05-01 08:20", 6, 10)
	c.Expect("08:00 | 5\n08:10 | 6", "SELECT s.valid_from, s.value FROM pipe p, TIS_SLICE(p.delay, NULL, ?) s WHERE p.id = ? FOR SHARE", "2010-05-01 08:15", 10)
	c.Expect("6", "SELECT delay FROM pipe AS OF ? WHERE id = ?", "2010-05-01 08:15", 10)
	c.Expect("4 | 5", "SELECT @x := ? + 1, @x + 1", 3)
	c.Expect("! 1366 NaN", "SELECT ? + 1", math.NaN())
	c.Expect("! 1146 nowhere", "SELECT * FROM nowhere WHERE id = ?", 1)
}

func TestBinaryRows_AgreeWithTextRows(t *testing.T) {
	c := sqltest.Start(t, sqlfront.Config{}).Root("petg")
	c.Exec(`CREATE TABLE kinds (id INT PRIMARY KEY, a TINYINT, b SMALLINT UNSIGNED, c MEDIUMINT, d BIGINT, e BIGINT UNSIGNED, f FLOAT,
		g DOUBLE, h DECIMAL(9, 3), i DATE, j DATETIME(6), k DATETIME, l TIME(6), m YEAR, n ENUM('x', 'y'), o JSON, p BLOB, q TEXT)`,
		"INSERT INTO kinds (id) VALUES (2)")
	values := []any{-128, 65535, -8388608, int64(math.MinInt64), uint64(math.MaxUint64), 0.5, -1234567.25, "-12.500", "1999-12-31",
		"2010-05-01 08:00:00.000012", "2010-05-01 00:00:00", "-100:02:03.000400", 2024, "y", `{"a": 1}`, []byte{0xff, 0, '\''}, "größe '?'"}
	c.Rows("INSERT INTO kinds VALUES (1"+strings.Repeat(", ?", len(values))+")", values...)
	want := "1 | -128 | 65535 | -8388608 | -9223372036854775808 | 18446744073709551615 | 0.5 | -1234567.25 | -12.500 | 1999-12-31 | " +
		"2010-05-01 08:00:00.000012 | 2010-05-01 00:00:00 | -100:02:03.000400 | 2024 | y | {\"a\": 1} | \xff\x00' | größe '?'\n2" +
		strings.Repeat(" | NULL", len(values))
	c.Expect(want, "SELECT * FROM kinds ORDER BY id")
	c.Expect(want, "SELECT * FROM kinds WHERE id > ? ORDER BY id", 0)
}

func TestColumns_AreNamedAsWritten(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	want := []string{"@a := 1 + 1", "5--1", "(SELECT MAX(value) FROM pipe, TIS_SLICE(delay, NULL, NULL))", "TIS_AT(delay,  '2020-01-01')"}
	rows, err := c.QueryContext(t.Context(), "SELECT "+strings.Join(want, ", ")+" FROM pipe")
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	if got, _ := rows.Columns(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestErrors_CarryMySQLsNumberAndState(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	for statement, want := range map[string]string{
		"SELEC 1":                                        "1064 (42000)",
		"SELECT * FROM nowhere":                          "1146 (42S02)",
		"SELECT nothing FROM site":                       "1054 (42S22)",
		"SELECT id FROM site, pipe":                      "1052 (23000)",
		"SELECT nothing()":                               "1305 (42000)",
		"SELECT (SELECT id FROM site)":                   "1242 (21000)",
		"SELECT TIS_AT(delay, 'noon') FROM pipe":         "1292 (22007)",
		"USE nowhere":                                    "1049 (42000)",
		"CREATE TABLE site (id INT)":                     "1050 (42S01)",
		"INSERT INTO site VALUES (1, 'twin')":            "1062 (23000)",
		"INSERT INTO site VALUES (NULL, 'nobody')":       "1048 (23000)",
		"INSERT INTO site VALUES (7)":                    "1136 (21S01)",
		"INSERT INTO site VALUES (7, REPEAT('long', 9))": "1406 (22001)",
		"INSERT INTO site VALUES (9999999999, 'far')":    "1264 (22003)",
		"INSERT INTO pipe VALUES (12, 1, 9, NULL)":       "1452 (23000)",
		"DELETE FROM site WHERE id = 3":                  "1451 (23000)",
		"SELECT @@nothing":                               "1193 (HY000)",
	} {
		if _, err := c.Query(statement); err == nil || !strings.HasPrefix(err.Error(), "Error "+want) {
			t.Errorf("%s: want %s, got %v", statement, want, err)
		}
	}
}

const thousand = "(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT i FROM n)"

func TestErrors_AfterRowsWereSentKeepTheConnection(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	query := "SELECT REPEAT('x', 1000), TIS_AT(delay, IF(i < 900, '2020-01-01', 'noon')) FROM " + thousand + " n, pipe WHERE id = "
	c.Expect("! 1292 noon", query+"10")
	c.Expect("! 1292 noon", query+"?", 10)
	c.Expect("1", "SELECT 1")
}

func TestPackets_MaySpanFrames(t *testing.T) {
	c := sqltest.Start(t, sqlfront.Config{}).Root("petg")
	const frame = 1<<24 - 1
	for _, size := range []int{frame - 4, frame + 10} { // with its length, the first fills one frame exactly
		if text := strings.Repeat("z", size); c.Rows("SELECT '"+text+"' AS z") != text {
			t.Errorf("%d bytes did not come back", size)
		}
	}
}

func TestMultiStatements_StopAtTheFirstError(t *testing.T) {
	s := start(t, sqlfront.Config{})
	login := s.Login("petg")
	login.MultiStatements = true
	c := sqltest.Connect(t, login)
	_, err := c.ExecContext(t.Context(), `INSERT INTO site VALUES (4, ';'); SELECT 1;
		CREATE PROCEDURE p() BEGIN INSERT INTO site VALUES (5, 'five'); INSERT INTO site VALUES (1, 'twin'); END;
		CALL p(); INSERT INTO site VALUES (6, 'never')`)
	if sqltest.Number(err) != 1062 {
		t.Errorf("got %v", err)
	}
	c.Expect("4\n5", "SELECT id FROM site WHERE id > 3 ORDER BY id")
}

func TestLoadDataLocal_IsAllOrNothing(t *testing.T) {
	s := start(t, sqlfront.Config{})
	c := s.Root("petg")
	var file string
	mysql.RegisterReaderHandler(t.Name(), func() io.Reader { return strings.NewReader(file) })
	defer mysql.DeregisterReaderHandler(t.Name())
	load := "LOAD DATA LOCAL INFILE 'Reader::" + t.Name() + "' INTO TABLE pipe__delay (id, valid_from, value)"
	const reading = "10\t2010-05-01 07:00\t1\n"
	file = reading + "10\tnoon\t2\n" + strings.Repeat(reading, 50000)
	s.Root("petg").Expect("! 1292 noon", load) // the driver then closes its connection
	c.Expect("NULL", "SELECT TIS_AT(delay, '2010-05-01 07:00') FROM pipe WHERE id = 10")
	file = reading
	c.Exec(load)
	c.Expect("1", "SELECT TIS_AT(delay, '2010-05-01 07:00') FROM pipe WHERE id = 10")
}

func TestStatement_ThatWaitedAnswersOnceFromTheCommittedData(t *testing.T) {
	s := start(t, sqlfront.Config{})
	holder, waiter := s.Root("petg"), s.Root("petg")
	holder.Exec("BEGIN", "UPDATE site SET name = 'spring' WHERE id = 1")
	waiter.Exec("SET @n = 0")
	done := make(chan struct{})
	go func() {
		defer close(done)
		table, err := waiter.Query("SELECT name, @n := @n + 1, REPEAT('x', 200) FROM site, " + thousand + " n WHERE id = 1 FOR UPDATE")
		if err != nil || len(table) != 1000 || table[0][0] != "spring" || table[999][1] != "1000" {
			t.Errorf("got %d rows, %v: %.60v", len(table), err, table[max(len(table)-1, 0):])
		}
	}()
	eventually(t, "the statement waits", func() bool { return metric(t, s, `petg_lock_waits_total{database="petg"}`) == "1" })
	holder.Exec("COMMIT")
	<-done
}

func TestShell_ReadsAShortInfoText(t *testing.T) {
	shell := testenv.Tool(t, "mariadb")
	host, port, _ := strings.Cut(start(t, sqlfront.Config{}).Addr(), ":")
	out, err := exec.Command(shell, "--no-defaults", "-h", host, "-P", port, "-uroot", "-N", "petg", "-e",
		"PREPARE p FROM 'SELECT name FROM site WHERE id = 1'; EXECUTE p").CombinedOutput()
	if string(out) != "well\n" {
		t.Errorf("%v\n%s", err, out)
	}
}
