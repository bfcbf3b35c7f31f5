// Package demo fills an empty database with a small made-up city, and shows
// what can be asked about it.
package demo

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/shell"
)

// City has 432 junctions, 576 roads and two days of reports from 2010-05-01.
var City = city.City{Seed: 1, Side: 12, Days: 2}

// unfinished names a table that is there only while the city is being made. It
// tells a city that was cut short from tables that are somebody's own.
const unfinished = "demo_unfinished"

// Load makes the city, unless the database has tables already.
func Load(ctx context.Context, db *sql.DB) (made bool, err error) {
	tables, _, err := client.TableNames(ctx, db)
	if err != nil || len(tables) > 0 && !slices.Contains(tables, unfinished) {
		return false, err
	}
	for _, statement := range slices.Concat([]string{"CREATE TABLE " + unfinished + " (id INT PRIMARY KEY)"}, city.Schema) {
		if _, err := db.ExecContext(ctx, strings.Replace(statement, "TABLE", "TABLE IF NOT EXISTS", 1)); err != nil {
			return false, err
		}
	}
	reports := func(w io.Writer) error {
		_, err := City.WriteReports(w, city.ByTime)
		return err
	}
	for _, step := range []struct {
		write   func(io.Writer) error
		options importer.Options
	}{
		{City.WriteJunctions, importer.Options{Table: "junction"}},
		{City.WriteRoads, importer.Options{Table: "road"}},
		{reports, importer.Options{Table: "road", TimeColumn: "time", Hold: "next", OpenEnd: true}},
	} {
		var csv bytes.Buffer
		if err := step.write(&csv); err != nil {
			return false, err
		}
		step.options.Files, step.options.Stdin = []string{"-"}, &csv
		if _, err := importer.Run(ctx, db, step.options); err != nil {
			return false, err
		}
	}
	_, err = db.ExecContext(ctx, "DROP TABLE "+unfinished)
	return true, err
}

const example = `SELECT j.name, a.arrival, a.seconds
FROM REACHABLE_AREA('road.travel_time', 1, '2010-05-01 08:00', 40) a
JOIN junction j ON j.id = a.id
ORDER BY a.seconds, j.id;`

// Show loads the city if need be, and prints a query with its answer.
func Show(ctx context.Context, db *sql.DB, out io.Writer) error {
	made, err := Load(ctx, db)
	if err != nil {
		return fmt.Errorf("making the demo city: %w", err)
	}
	if made {
		fmt.Fprintf(out, "Made a demo city: %d junctions, %d roads and %d days of traffic reports.\n", City.Junctions(), City.Roads(), City.Days)
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	var answer strings.Builder
	err = (&shell.Shell{Conn: conn, Out: &answer, Log: out}).Script(ctx, strings.NewReader(example))
	if !made && client.ErrorNumber(err) != 0 {
		_, err = fmt.Fprintln(out, "This database has tables of its own, so they are left as they are. For the demo city, pass --data with a new folder.")
		return err
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "\nWhere can you get to within 40 seconds, leaving junction 1 at 08:00?\n\n%s\n\n%s", example, &answer)
	return err
}
