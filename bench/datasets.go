package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
)

// A dataset is real readings, and the most bytes that each may take.
type dataset struct {
	name    string
	files   string                         // a pattern under the data folder
	counts  func(column, cell string) bool // whether a cell is a reading
	schema  []string
	imports func(dir string, files []string) [][]string
	seconds int    // that one reading lasts
	total   string // a query for the seconds that have a value
	bytes   float64
}

var datasets = []dataset{
	{
		name:   "Aarhus travel times",
		files:  "aarhus/readings/*.csv",
		counts: func(column, cell string) bool { return column == "avgMeasuredTime" && cell != "0" },
		schema: []string{
			`CREATE TABLE junction (id INT PRIMARY KEY, street VARCHAR(64), lat DOUBLE, lon DOUBLE)`,
			`CREATE TABLE road (id INT PRIMARY KEY, src INT REFERENCES junction(id), dst INT REFERENCES junction(id), length INT, travel_time TIS(INT, 5 MINUTE))`,
		},
		imports: func(dir string, files []string) [][]string {
			return [][]string{
				{"junction", filepath.Join(dir, "aarhus/junction.csv")},
				{"road", filepath.Join(dir, "aarhus/road.csv")},
				slices.Concat([]string{"road", "--time-column", "TIMESTAMP", "--id-from-name", `(\d+)`, "--map", "avgMeasuredTime=travel_time", "--null", "0"}, files),
			}
		},
		seconds: 300,
		total:   `SELECT SUM(TIS_AGGR_DURATION(travel_time)) FROM road`,
		bytes:   1.25,
	},
	{
		name:   "EIA-930 values as DOUBLE",
		files:  "eia930/*.csv",
		counts: func(column, cell string) bool { return column != "period" && cell != "" },
		schema: []string{`CREATE TABLE meter (id VARCHAR(32) PRIMARY KEY, reading TIS(DOUBLE, HOUR))`},
		imports: func(_ string, files []string) [][]string {
			return [][]string{slices.Concat([]string{"meter", "--create", "--time-column", "period", "--wide", "reading", "--id-from-header", `^E_(.+)$`}, files)}
		},
		seconds: 3600,
		total:   `SELECT SUM(TIS_AGGR_DURATION(reading)) FROM meter`,
		bytes:   2,
	},
}

func (b *bench) measureDatasets() error {
	dir, err := filepath.Abs(b.shared)
	for i := 0; i < len(datasets) && err == nil; i++ {
		if err = b.measureDataset(dir, datasets[i]); err != nil {
			err = fmt.Errorf("%s: %w", datasets[i].name, err)
		}
	}
	return err
}

func (b *bench) measureDataset(dir string, d dataset) error {
	files, err := filepath.Glob(filepath.Join(dir, d.files))
	if len(files) == 0 {
		log.Printf("skipping %s: nothing matches %s", d.name, filepath.Join(dir, d.files))
		return err
	}
	readings := 0
	for _, path := range files {
		n, err := d.count(path)
		if err != nil {
			return err
		}
		readings += n
	}
	p, err := b.startPetg(cityFiles{})
	if err != nil {
		return err
	}
	defer p.stop()
	if err := p.fill(d.schema, d.imports(dir, files)...); err != nil {
		return err
	}
	c, err := p.connect()
	if err != nil {
		return err
	}
	var want answer
	want.add(readings * d.seconds)
	err = c.verify(want, d.total)
	c.close()
	p.halt()
	bytes, unreadable := p.size()
	b.atMost(fmt.Sprintf("%s: bytes for each of %d", d.name, readings), float64(bytes)/float64(readings), d.bytes, "")
	return errors.Join(err, unreadable)
}

// count returns the number of readings in a file whose first column is the time.
// A repeated time counts once.
func (d dataset) count(path string) (int, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	rows, err := csv.NewReader(file).ReadAll()
	if err := errors.Join(err, file.Close()); err != nil {
		return 0, err
	}
	seen := map[[2]string]bool{}
	for r := 1; r < len(rows); r++ {
		for i, cell := range rows[r] {
			if d.counts(rows[0][i], cell) {
				seen[[2]string{rows[r][0], rows[0][i]}] = true
			}
		}
	}
	return len(seen), nil
}
