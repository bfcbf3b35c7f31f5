package tables_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestJoin_OfManyTablesSeeksInEach(t *testing.T) {
	c := sqltest.Start(t, sqlfront.Config{}).Root("petg")
	c.Exec(
		"CREATE TABLE stop (id INT PRIMARY KEY)",
		"CREATE TABLE leg (id INT PRIMARY KEY, src INT REFERENCES stop(id), dst INT REFERENCES stop(id), mark INT)",
		"INSERT INTO stop WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 500) SELECT i FROM n",
		"INSERT INTO leg SELECT id, id, id + 1, NULL FROM stop WHERE id < 500")
	for _, width := range []int{8, 10, 15, 16} {
		for _, join := range []string{"JOIN", "LEFT JOIN"} {
			from := "leg l1"
			for i := 2; i <= width; i++ {
				from += fmt.Sprintf(" %s leg l%d ON l%[2]d.src = l%d.dst", join, i, i-1)
			}
			query := fmt.Sprintf("SELECT l%d.dst FROM %s WHERE l1.id = 3", width, from)
			c.Expect(fmt.Sprint(3+width), query)
			if plan := c.Rows("EXPLAIN " + query); strings.Count(plan, "IndexedTableAccess") != width || strings.Contains(plan, "EmptyTable") {
				t.Errorf("%s\n%s", query, plan)
			}
			c.Exec(fmt.Sprintf("UPDATE %s SET l1.mark = l%d.dst WHERE l1.id = 3", from, width))
			c.Expect(fmt.Sprintf("3 | %d", 3+width), "SELECT id, mark FROM leg WHERE mark IS NOT NULL")
		}
	}
}
