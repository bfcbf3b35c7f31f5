package kernel_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

func Example() {
	dir, err := os.MkdirTemp("", "city")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	db, err := kernel.Open(dir, kernel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	ctx := context.Background()
	eight, _ := tis.ParseTime("2010-05-01 08:00")
	var home kernel.ID
	err = db.Update(ctx, func(tx *kernel.Tx) error {
		travelTime, err := tx.Declare("road", "travel_time", tis.TypeInt, tis.Chronon{})
		if err != nil {
			return err
		}
		if home, err = tx.CreateNode([]string{"junction"}, kernel.Property{Name: "name", Value: tis.Text("home")}); err != nil {
			return err
		}
		work, err := tx.CreateNode([]string{"junction"}, kernel.Property{Name: "name", Value: tis.Text("work")})
		if err != nil {
			return err
		}
		road, err := tx.CreateEdge("road", home, work)
		if err != nil {
			return err
		}
		return tx.SetTemporal(road, travelTime, tis.Interval{From: eight, To: tis.Now}, tis.Int(90))
	})
	if err != nil {
		log.Fatal(err)
	}

	err = db.View(func(v *kernel.View) error {
		area, err := v.ReachableArea(ctx, kernel.Route{Type: "road", Cost: "travel_time", Start: home, Depart: eight}, 600)
		for _, arrival := range area {
			fmt.Println(v.Property(arrival.Node, "name"), arrival.At)
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// home 2010-05-01 08:00:00
	// work 2010-05-01 08:01:30
}
