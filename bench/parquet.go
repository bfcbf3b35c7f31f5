package main

import (
	"errors"
	"log"
	"path/filepath"
	"time"
)

// checkParquet exports the graph, and has DuckDB compute each road's least,
// greatest and time-weighted travel time from the files.
func (x *contestant) checkParquet(p *petg) error {
	duck, err := dialDuckDB("")
	if errors.Is(err, errMissing) {
		log.Printf("skipping the Parquet check with DuckDB: %v", err)
		return nil
	} else if err != nil {
		return err
	}
	defer duck.close()
	dir := filepath.Join(p.dir, "export")
	defer remove(dir)
	begin := time.Now()
	if err := p.tool("export", "--graph", "--output", dir); err != nil {
		return err
	}
	log.Printf("petg-sql: exported Parquet in %.1f s", time.Since(begin).Seconds())

	end := second(x.workload.city.Ticks() * tickSeconds)
	var want answer
	for road := 1; road < len(x.model.series); road++ {
		least, most, integral := int(never), 0, 0
		for e := range x.model.series[road].entries(0, end) {
			least, most, integral = min(least, e.value), max(most, e.value), integral+e.value*int(e.to-e.from)
		}
		want.add(road, least, most, integral)
	}
	err = errors.Join(
		x.client.verify(want, `SELECT id, TIS_AGGR_MIN(travel_time), TIS_AGGR_MAX(travel_time), TIS_AGGR_INTEGRAL(travel_time, NULL, ?) FROM road`, end.time()),
		duck.verify(want, `SELECT id, min(value), max(value), sum(value * (least(epoch(valid_to), $1) - epoch(valid_from)))
			FROM read_parquet(`+quote(filepath.Join(dir, "**", "*travel_time", "*", "*.parquet"))+`) GROUP BY id`, end.time().Unix()))
	if err == nil {
		log.Printf("DuckDB reads the export and gets the same aggregates for %d roads", want.rows)
	}
	return err
}
