package tcypher_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher"
)

func Example() {
	dir, err := os.MkdirTemp("", "roads")
	if err != nil {
		log.Fatal(err)
	}
	db, err := kernel.Open(dir, kernel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	engine, err := tcypher.New(tcypher.Config{})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	var result *tcypher.Result
	err = db.Update(ctx, func(tx *kernel.Tx) error {
		_, err := engine.Run(ctx, tx, `
			CREATE (:junction {name: "A"})-[r:road]->(:junction {name: "B"})
			SET r.travel_time = TIS("2010-05-01 08:00"~NOW: 60, "2010-05-01 08:10"~"2010-05-01 08:20": 900)`, nil)
		if err != nil {
			return err
		}
		result, err = engine.Run(ctx, tx, `
			MATCH (a)-[r:road]->(b)
			RETURN b.name AS to, TIS_AGGR_MAX(r.travel_time, $from~NOW) AS worst`, map[string]any{"from": "2010-05-01 08:15"})
		return err
	})
	if err := errors.Join(err, db.Close(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Columns, result.Rows)
	// Output: [to worst] [[B 900]]
}

func ExampleError() {
	engine, err := tcypher.New(tcypher.Config{})
	if err != nil {
		log.Fatal(err)
	}
	_, err = engine.Prepare("MATCH (a)-[:road->(b) RETURN b")
	fmt.Println(err)
	// Output: SyntaxError at line 1, column 17: expected a type, a length, a map of properties or ']', found '-'
}
