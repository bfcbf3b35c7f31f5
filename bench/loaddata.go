package main

import (
	"fmt"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/city"
)

// measureLoadData fills one history table with a single LOAD DATA statement.
func (b *bench) measureLoadData() error {
	m := b.cityModel()
	files, err := b.cityFiles(b.city, city.ByTime)
	if err != nil {
		return err
	}
	entries, err := b.entryFile()
	if err != nil {
		return err
	}
	p, err := b.startPetg(files)
	if err != nil {
		return err
	}
	defer p.stop()
	if err := p.fill(city.Schema, []string{"junction", files.junctions}, []string{"road", files.roads}); err != nil {
		return err
	}
	c, err := p.connect()
	if err != nil {
		return err
	}
	defer c.close()

	mysql.RegisterLocalFile(entries)
	begin := time.Now()
	if err := c.exec(fmt.Sprintf(`LOAD DATA LOCAL INFILE %q INTO TABLE road__travel_time FIELDS TERMINATED BY ',' IGNORE 1 LINES`, entries)); err != nil {
		return err
	}
	took, rows := time.Since(begin), 0
	for _, s := range m.series {
		rows += len(s)
	}
	b.remarks = append(b.remarks, fmt.Sprintf("LOAD DATA took %s s for %d entries, with a peak of %d MB.", figure(took.Seconds()), rows, p.peakMemory()/1e6))
	return c.verify(dashboards[1].expect(m, request{}, 0, never), dashboards[1].petg)
}
