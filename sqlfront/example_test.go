package sqlfront_test

import (
	"database/sql"
	"fmt"
	"log"
	"os"

	_ "github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/sqlfront"
	"github.com/petg-sql/petg-sql/tis"
)

// A server with two functions of its own: one of a series, and one of values.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	rises := tis.Aggregate{
		Name:   "TIS_AGGR_RISES",
		Result: tis.TypeBigint,
		Compute: func(s tis.Source, window tis.Interval) (tis.Value, error) {
			entries, err := tis.Collect(s, window)
			var n int64
			for i := 1; i < len(entries); i++ {
				if entries[i].Value.Float() > entries[i-1].Value.Float() {
					n++
				}
			}
			return tis.Int(n), err
		},
	}
	fahrenheit := tis.Function{
		Name:   "FAHRENHEIT",
		Args:   []tis.Type{tis.TypeDouble},
		Result: tis.TypeDouble,
		Compute: func(args []tis.Value) (tis.Value, error) {
			if args[0].IsNull() {
				return args[0], nil
			}
			return tis.Float(args[0].Float()*9/5 + 32), nil
		},
	}
	server, err := sqlfront.Start(sqlfront.Config{
		Dir:        dir,
		Listen:     "127.0.0.1:0",
		Aggregates: []tis.Aggregate{rises},
		Functions:  []tis.Function{fahrenheit},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	db, err := sql.Open("mysql", "root@tcp("+server.Addr()+")/petg?multiStatements=true")
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(`
		CREATE TABLE oven (id INT PRIMARY KEY, heat TIS(DOUBLE, MINUTE));
		INSERT INTO oven (id) VALUES (1);
		INSERT INTO oven__heat VALUES
			(1, '2024-03-01 06:00', NULL, 20), (1, '2024-03-01 06:10', NULL, 180),
			(1, '2024-03-01 06:40', NULL, 150), (1, '2024-03-01 06:50', NULL, 200)`); err != nil {
		log.Fatal(err)
	}
	var count, peak int
	if err := db.QueryRow("SELECT TIS_AGGR_RISES(heat), FAHRENHEIT(TIS_AGGR_MAX(heat)) FROM oven").Scan(&count, &peak); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rises, up to %d °F\n", count, peak)
	// Output: 2 rises, up to 392 °F
}
