package functions_test

import (
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// BenchmarkCallPerRow starts a table function for each of 10,000 rows.
func BenchmarkCallPerRow(b *testing.B) {
	c := sqltest.Start(b, sqlfront.Config{}).Root("petg")
	c.Exec("CREATE TABLE pump (id INT PRIMARY KEY, flow TIS(INT))",
		"INSERT INTO pump SELECT UNIX_TIMESTAMP(bucket), TIS(bucket, NULL, 1) FROM TIS_SAMPLE(NULL, FROM_UNIXTIME(1), FROM_UNIXTIME(10001), 1)")
	for name, query := range map[string]string{
		"seek":    "SELECT MAX(p.id + w.first_at) FROM pump p JOIN TIS_WITHIN('pump.flow', NULL, NULL, 2, 3) w ON w.id = p.id WHERE p.id + 0 > 0",
		"lateral": "SELECT MAX(p.id + w.first_at) FROM pump p, TIS_WITHIN(p.flow, NULL, NULL, 2, 3) w",
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				c.Rows(query)
			}
		})
	}
}
