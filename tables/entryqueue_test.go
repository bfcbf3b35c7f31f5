package tables_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestLoadData_KeepsTheOrderOfEachEntitysRows(t *testing.T) {
	const meters, minutes, rows = 3, 1200, 2500
	c := sqltest.Start(t, sqlfront.Config{}).Root("petg")
	c.Exec("CREATE TABLE meter (id INT PRIMARY KEY, level TIS(INT, MINUTE))", "INSERT INTO meter (id) VALUES (0), (1), (2)")
	at := func(minute int) string { return time.Date(2020, 1, 1, 0, minute, 0, 0, time.UTC).Format(time.DateTime) }

	random := rand.New(rand.NewPCG(1, 2))
	var file strings.Builder
	var model [meters][minutes + 1]string
	for range rows {
		id, from, value := random.IntN(meters), random.IntN(minutes-3), []string{"1", "2", ""}[random.IntN(3)]
		to := from + 1 + random.IntN(3)
		end := at(to)
		if random.IntN(400) == 0 {
			to, end = minutes+1, ""
		}
		fmt.Fprintf(&file, "%d\t%s\t%s\t%s\n", id, at(from), end, value)
		for minute := from; minute < to; minute++ {
			model[id][minute] = value
		}
	}
	mysql.RegisterReaderHandler("levels", func() io.Reader { return strings.NewReader(file.String()) })
	c.Exec("LOAD DATA LOCAL INFILE 'Reader::levels' INTO TABLE meter__level")

	for id, want := range model {
		got, err := c.Query("SELECT COALESCE(value_last, '') FROM TIS_SAMPLE('meter.level', ?, ?, 60) WHERE id = ?", at(0), at(len(want)), id)
		if err != nil || len(got) != len(want) {
			t.Fatalf("got %d rows and %v", len(got), err)
		}
		for minute, row := range got {
			if row[0] != want[minute] {
				t.Errorf("meter %d at minute %d has %q, want %q", id, minute, row[0], want[minute])
			}
		}
	}
}

func TestInsert_WarnsOfTheSameOpenEndsAsRowByRow(t *testing.T) {
	c := sqltest.Start(t, sqlfront.Config{Kernel: kernel.Options{FS: vfstest.New()}}).Root("petg")
	c.Exec("CREATE TABLE meter (id INT PRIMARY KEY, apart TIS(INT, HOUR), together TIS(INT, HOUR))", "INSERT INTO meter (id) VALUES (0), (1)")
	warnings := func(column string, rows ...string) int {
		c.Exec("INSERT INTO meter__" + column + " SELECT " + strings.Join(rows, " UNION ALL SELECT "))
		return strings.Count(c.Rows("SHOW WARNINGS"), "replaced later history")
	}
	random, total := rand.New(rand.NewPCG(3, 4)), 0
	for range 80 {
		var rows []string
		want := 0
		for range 6 {
			from, end := random.IntN(8), "NULL"
			if random.IntN(2) == 0 {
				end = fmt.Sprintf("'2020-01-01 %d:00'", from+1+random.IntN(2))
			}
			row := fmt.Sprintf("%d, '2020-01-01 %d:00', %s, NULLIF(%d, 0)", random.IntN(2), from, end, random.IntN(4))
			rows, want = append(rows, row), want+warnings("apart", row)
		}
		if got := warnings("together", rows...); got != want {
			t.Fatalf("%q gave %d warnings, want %d", rows, got, want)
		}
		c.Expect(c.Rows("SELECT apart FROM meter"), "SELECT together FROM meter")
		total += want
	}
	if total == 0 {
		t.Error("no row was warned of")
	}
}
