package city

import (
	"iter"
	"time"
)

// Tick is the time between two chances to report.
const Tick = 5 * time.Minute

// TicksPerDay is the number of ticks in a day.
const TicksPerDay = int(24 * time.Hour / Tick)

// Start is the instant of tick 0.
var Start = time.Date(2010, time.May, 1, 0, 0, 0, 0, time.UTC)

// Schema holds the statements that create tables for the CSV files.
var Schema = []string{
	`CREATE TABLE junction (id INT PRIMARY KEY, name VARCHAR(64))`,
	`CREATE TABLE road (
  id          INT PRIMARY KEY,
  src         INT NOT NULL REFERENCES junction(id),
  dst         INT NOT NULL REFERENCES junction(id),
  travel_time TIS(INT, 5 MINUTE),
  jam_status  TIS(INT, 5 MINUTE),
  queues      TIS(INT, 5 MINUTE)
)`,
}

// A City is wholly determined by its three fields.
type City struct {
	Seed uint64
	Side int // crossings along each axis; even, so that directions alternate around the torus
	Days int
}

// A Road leads from junction Src to junction Dst.
type Road struct {
	ID, Src, Dst int
	Free         int // seconds to drive it when it is empty
}

// Junctions returns the number of junctions. Their ids start at 1, crossings first.
func (c City) Junctions() int { return 3 * c.Side * c.Side }

// Roads returns the number of roads. Their ids start at 1.
func (c City) Roads() int { return 4 * c.Side * c.Side }

// Ticks returns the length of the history in ticks.
func (c City) Ticks() int { return c.Days * TicksPerDay }

// Time returns the instant at which a tick starts.
func Time(tick int) time.Time { return Start.Add(time.Duration(tick) * Tick) }

// Road returns the road with the given id.
func (c City) Road(id int) Road {
	block, secondHalf := (id-1)/2, (id-1)%2 == 1
	crossing, vertical := block/2, block%2 == 1
	x, y := crossing%c.Side, crossing/c.Side

	from, to, street := crossing, y*c.Side+(x+1)%c.Side, y
	if vertical {
		to, street = (y+1)%c.Side*c.Side+x, x
	}
	if street%2 == 1 {
		from, to = to, from
	}
	if middle := c.Side*c.Side + block; secondHalf {
		from = middle
	} else {
		to = middle
	}
	return Road{ID: id, Src: from + 1, Dst: to + 1, Free: c.free(id)}
}

// AllRoads yields every road by ascending id.
func (c City) AllRoads() iter.Seq[Road] {
	return func(yield func(Road) bool) {
		for id := 1; id <= c.Roads() && yield(c.Road(id)); id++ {
		}
	}
}
