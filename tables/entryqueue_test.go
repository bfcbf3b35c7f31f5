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
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestLoadData_KeepsTheOrderOfEachEntitysRows(t *testing.T) {
	const meters, minutes, rows = 3, 400, 900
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
		if random.IntN(150) == 0 {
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
