package city

import (
	"iter"
	"math"
	"math/bits"
)

const (
	reportChance  = 0.205
	changeChance  = 0.4
	maxTravelTime = 3000
)

// A Report is what a road's sensor says in one tick.
type Report struct {
	Road, Tick int
	TravelTime int // seconds
	JamStatus  int // 1 … 3
	Queues     int // 1 … 5
}

// An Order is a sequence in which the reports may arrive.
type Order int

// The orders. Each holds the same reports.
const (
	ByTime   Order = iota // oldest first, then by road
	ByRoad                // one road after another, each oldest first
	Reversed              // ByTime backwards
	Shuffled              // at random
)

// Orders lists every Order.
var Orders = []Order{ByTime, ByRoad, Reversed, Shuffled}

func (o Order) String() string {
	return [...]string{"by time", "by road", "reversed", "shuffled"}[o]
}

// Reports yields every report of the city.
func (c City) Reports(order Order) iter.Seq[Report] {
	return func(yield func(Report) bool) {
		roads, ticks := c.Roads(), c.Ticks()
		slots := roads * ticks
		for i := range slots {
			switch order {
			case ByRoad:
				i = i%ticks*roads + i/ticks
			case Reversed:
				i = slots - 1 - i
			case Shuffled:
				i = c.permute(i, slots)
			}
			if road, tick := i%roads+1, i/roads; c.reports(road, tick) && !yield(c.report(road, tick)) {
				return
			}
		}
	}
}

// History yields one road's reports, oldest first.
func (c City) History(road int) iter.Seq[Report] {
	return func(yield func(Report) bool) {
		for tick := range c.Ticks() {
			if c.reports(road, tick) && !yield(c.report(road, tick)) {
				return
			}
		}
	}
}

// A choice names one of the independent random draws of a road and tick.
type choice uint64

const (
	whetherReports choice = iota
	whetherChanges        // and the two after it: one per value
	_
	_
	newValue // likewise
	_
	_
	normalAngle
	freeTime
	shuffleRound
)

func (c City) reports(road, tick int) bool {
	return tick == 0 || c.uniform(whetherReports, road, tick) < reportChance
}

func (c City) report(road, tick int) Report {
	// Each value is the one drawn by the latest report that changed it.
	var changed [3]int
	for t, unknown := tick, len(changed); t > 0 && unknown > 0; t-- {
		if !c.reports(road, t) {
			continue
		}
		for v := range changed {
			if changed[v] == 0 && c.uniform(whetherChanges+choice(v), road, t) < changeChance {
				changed[v] = t
				unknown--
			}
		}
	}
	radius := math.Sqrt(-2 * math.Log(1-c.uniform(newValue, road, changed[0])))
	normal := radius * math.Cos(2*math.Pi*c.uniform(normalAngle, road, changed[0]))
	return Report{
		Road:       road,
		Tick:       tick,
		TravelTime: int(min(float64(c.free(road))*(1+math.Exp(1.4*normal-1)), maxTravelTime)),
		JamStatus:  1 + int(c.hash(newValue+1, road, changed[1])%3),
		Queues:     1 + int(c.hash(newValue+2, road, changed[2])%5),
	}
}

func (c City) free(road int) int { return 4 + int(c.hash(freeTime, road, 0)%9) }

// permute maps [0, n) onto itself at random: a Feistel network over the
// enclosing power of four, applied again while the result is out of range.
func (c City) permute(i, n int) int {
	half := (bits.Len(uint(n)) + 1) / 2
	mask := 1<<half - 1
	for {
		left, right := i>>half, i&mask
		for round := range 4 {
			left, right = right, left^int(c.hash(shuffleRound, right, round))&mask
		}
		if i = left<<half | right; i < n {
			return i
		}
	}
}

// uniform returns a number in [0, 1).
func (c City) uniform(what choice, road, tick int) float64 {
	return float64(c.hash(what, road, tick)>>11) / (1 << 53)
}

func (c City) hash(what choice, road, tick int) uint64 {
	x := (uint64(road)<<32 | uint64(tick)<<4 | uint64(what)) ^ (c.Seed+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
