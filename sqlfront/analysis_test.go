package sqlfront_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

const gauges = `
	CREATE TABLE gauge (id INT PRIMARY KEY, big BIGINT, price DECIMAL(6,2), day DATE, clock TIME, note VARCHAR(30), grade ENUM('b', 'a'), level TIS(BIGINT, HOUR));
	INSERT INTO gauge VALUES
		(1, 9007199254740993, 0.30, '2010-05-01', '08:30', '2010-05-01 08:00:00.75', 'b', NULL),
		(2, 9223372036854775807, 2.50, NULL, '08:30:00.25', NULL, 'a', NULL),
		(4, NULL, 1.25, NULL, NULL, NULL, NULL, NULL);
	INSERT INTO gauge__level (id, valid_from, value) VALUES
		(1, '2010-05-01 08:00', 9223372036854775807), (1, '2010-05-01 09:00', 9223372036854775806),
		(2, '2010-05-01 08:00', -1), (2, '2010-05-01 09:00', -2), (2, '2010-05-01 10:00', 1)`

func startGauges(t *testing.T) *sqltest.Server {
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", gauges)
	return s
}

// Scripts compare numbers and times by value, and these cases are about their text.
func TestValuesPrintAsInMySQL(t *testing.T) {
	c := startGauges(t).Root("petg")
	for query, want := range map[string]string{
		`SELECT SUM(big), SUM(id), AVG(id), AVG(price), CONCAT(SUM(id * 10000000)) FROM gauge`:                                                          "9232379236109516800 7 2.3333 1.350000 70000000",
		`SELECT id, SUM(value), AVG(value) FROM gauge__level GROUP BY id`:                                                                               "1 18446744073709551613 9223372036854775806.5000; 2 -2 -0.6667",
		`SELECT SUM(value), AVG(value), ROUND(AVG(value), 6) FROM gauge__level WHERE id + 0.0 = 2`:                                                      "-2 -0.6667 -0.666667",
		`SELECT AVG(id) * 100, SUM(id / 3), ROUND(STDDEV(id), 2), SUM(DISTINCT id % 2) FROM gauge`:                                                      "233.3333 2.3333 1.25 1",
		`SELECT SUM(big) OVER w, AVG(id) OVER w FROM gauge WINDOW w AS (ORDER BY id ROWS 1 PRECEDING)`:                                                  "9007199254740993 1.0000; 9232379236109516800 1.5000; 9223372036854775807 3.0000",
		`SELECT CEIL(price), FLOOR(price), price, ROUND(price, -1), ROUND(-price) FROM gauge WHERE id = 1`:                                              "1 0 0.30 0 0",
		`SELECT ROUND(2.5), ROUND(2.5e0), ROUND(1249999 / 10000000, 2)`:                                                                                 "3 2 0.12",
		`SELECT id FROM gauge WHERE id IN (SELECT AVG(id) FROM gauge WHERE id = 2)`:                                                                     "2",
		`SELECT id FROM gauge WHERE (id, id) IN (SELECT MAX(id), AVG(id) FROM gauge WHERE id = 2)`:                                                      "2",
		`SELECT COUNT(*) FROM gauge g JOIN (SELECT id, AVG(id) a FROM gauge GROUP BY id) m ON m.id + 0 = g.id + 0 AND m.a = g.id`:                       "3",
		`SELECT price > 0.295, price = 0.3, price > price - 0.001, price BETWEEN 0.301 AND 1 FROM gauge WHERE id = 1`:                                   "1 1 1 0",
		`SELECT COUNT(*) FROM (SELECT SUM(id) AS s FROM gauge) t WHERE s > 6.5`:                                                                         "1",
		`SELECT COALESCE(SUM(id * 10), 0.0) > 69, IFNULL(SUM(id), 0) / 2, SUM(id IN (SELECT 2)) FROM gauge`:                                             "1 3.5000 1",
		`SELECT SUM(CASE WHEN id > 1 THEN 1.0 ELSE 0 END) / COUNT(*), SUM(price IN (0.295, 2.5)) FROM gauge`:                                            "0.66667 1",
		`SELECT MIN(grade), MAX(UPPER(grade)) FROM gauge`:                                                                                               "a B",
		`SELECT clock FROM gauge WHERE id < 3`:                                                                                                          "08:30:00; 08:30:00.250000",
		`SELECT clock + INTERVAL 1 HOUR, CAST(note AS TIME) FROM gauge WHERE id = 1`:                                                                    "09:30:00 08:00:00.750000",
		`SELECT note + INTERVAL 1 HOUR, day + INTERVAL 1 DAY, day - INTERVAL 1 HOUR FROM gauge WHERE id = 1`:                                            "2010-05-01 09:00:00.750000 2010-05-02 2010-04-30 23:00:00",
		`SELECT DATE '2010-05-01' + INTERVAL big DAY FROM gauge WHERE id = 4`:                                                                           "NULL",
		`SELECT FROM_UNIXTIME(60), TIMESTAMPADD(HOUR, 1, day), PERIOD_DIFF(201001, 200911), PERIOD_ADD(201011, 2) FROM gauge WHERE id = 1`:              "1970-01-01 00:01:00 2010-05-01 01:00:00 2 201101",
		`WITH RECURSIVE d (day) AS (SELECT DATE('2010-05-01') UNION ALL SELECT day + INTERVAL 1 DAY FROM d WHERE day < '2010-05-02') SELECT day FROM d`: "2010-05-01; 2010-05-02",
	} {
		table, err := c.Query(query)
		var rows []string
		for _, row := range table {
			rows = append(rows, strings.Join(row, " "))
		}
		if got := strings.Join(rows, "; "); got != want || err != nil {
			t.Errorf("%s\nwant %s\ngot  %s, %v", query, want, got, err)
		}
	}
}

func TestNestedQuantifiersAreRefusedBeforeTheyMultiply(t *testing.T) {
	query := "SELECT 1" + strings.Repeat(" > ALL (SELECT 1", 30) + strings.Repeat(")", 30) + " FROM gauge"
	startGauges(t).Root("petg").Expect("! 1436", query)
}

func TestSumsOfIntegersAreDecimals(t *testing.T) {
	s := startGauges(t)
	rows, err := sqltest.Open(t, s.Login("petg")).Query(`SELECT SUM(value), AVG(value), SUM(value * 1e0) FROM gauge__level`)
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	var got []string
	for _, column := range columns {
		got = append(got, column.DatabaseTypeName())
	}
	if want := []string{"DECIMAL", "DECIMAL", "DOUBLE"}; !slices.Equal(got, want) || err != nil {
		t.Errorf("the types are %v, %v; want %v", got, err, want)
	}
}

func TestSubqueriesGiveTimesAndNames(t *testing.T) {
	s := startGauges(t)
	s.Run("petg", `
> CREATE VIEW latest AS SELECT id, level FROM gauge AS OF (SELECT MAX(valid_from) FROM gauge__level) WHERE id = 2
> SELECT level FROM latest
1
> INSERT INTO gauge__level (id, valid_from, value) VALUES (2, '2010-05-02', 7)
> SELECT level FROM latest
7
> SELECT level FROM gauge AS OF (SELECT MIN(valid_from) FROM gauge__level) + INTERVAL 1 HOUR g WHERE g.id = 2
-2
> SELECT level FROM gauge AS OF (SELECT valid_from FROM gauge__level)
! 1242
> SELECT level FROM gauge AS OF (SELECT MAX(valid_from) FROM gauge__level WHERE valid_from < NOW()) WHERE id = 2
7
> EXPLAIN SELECT level FROM gauge AS OF (SELECT t FROM TCYPHER('CREATE (:x) RETURN "2010-05-01" AS t') c)
! 1235 TCYPHER
> EXPLAIN SELECT level FROM gauge AS OF (SELECT TCYPHER('CREATE (:x)'))
! 1235 TCYPHER
> SELECT id, value FROM TIS_SLICE((SELECT CONCAT('gauge.', 'level')), '2010-05-02', NULL)
2 | 7`)
	var level int
	err := sqltest.Open(t, s.Login("petg")).QueryRow(
		`SELECT level FROM gauge AS OF (SELECT MAX(valid_from) FROM gauge__level WHERE id = ?) WHERE id = ?`, 1, 2).Scan(&level)
	if level != -2 || err != nil {
		t.Errorf("with parameters the level is %d, %v; want -2", level, err)
	}
}

func TestCallReturnsEveryResultSet(t *testing.T) {
	s := startGauges(t)
	c := s.Root("petg")
	c.Exec(`CREATE PROCEDURE middle() BEGIN SELECT 2; SELECT 3; END`)
	c.Exec(`CREATE PROCEDURE report(n INT) BEGIN SELECT n; CALL middle(); DELETE FROM gauge WHERE id = 4; SELECT COUNT(*) + 2 FROM gauge; END`)
	db := sqltest.Open(t, s.Login("petg"))
	for query, args := range map[string][]any{`CALL report(1)`: nil, `CALL report(?)`: {1}} {
		rows, err := db.Query(query, args...)
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		for more := true; more && rows.Next(); more = rows.NextResultSet() {
			var n int
			if err := rows.Scan(&n); err != nil {
				t.Fatal(err)
			}
			got = append(got, n)
		}
		if err := rows.Close(); !slices.Equal(got, []int{1, 2, 3, 4}) || err != nil {
			t.Errorf("%s gives %v, %v; want 1 to 4", query, got, err)
		}
	}
}
