package importer

import (
	"strings"
	"sync"

	"github.com/petg-sql/petg-sql/tis"
)

// When daylight saving ends, the clocks show the same hour twice. If a file has
// an entity's readings in order of time, the place where its clock times turn
// back says which belong to the first round and which to the second.

// A round is one of the two times that the clocks show an hour.
type round uint8

const (
	firstRound round = iota + 1
	secondRound
)

// A timeline follows one entity's times down a file.
type timeline struct {
	last       tis.Time // outside any repeated hour; 0 before the first
	ups, downs int      // steps between those
	folds      []*repeatedHour
	open       bool // the last row was in the last of the folds
}

// A repeatedHour is an unbroken run of an entity's rows in such an hour.
type repeatedHour struct {
	before, after tis.Time // 0 if there is no such row
	lines         []int
	clocks        []tis.Time
}

// round returns the round of the time in a line and column, or 0 if the order
// of the rows does not settle it.
func (j *job) round(s *source, column, line int) round {
	rounds, ok := s.folds.Load(column)
	if !ok {
		rounds, _ = s.folds.LoadOrStore(column, sync.OnceValue(func() map[int]round { return j.settleFolds(s, column) }))
	}
	return rounds.(func() map[int]round)()[line]
}

func (j *job) settleFolds(s *source, column int) map[int]round {
	r := j.newReader(s)
	timelines := map[string]*timeline{}
	for row, err := range s.Rows() {
		if err != nil {
			break // the check will meet the error too
		}
		stamp, err := r.stamp(row, column)
		if err != nil || !stamp.Local {
			continue
		}
		var key string
		if s.key != none {
			key = row.Cells[s.key].Text
		}
		t := timelines[key]
		if t == nil {
			t = &timeline{}
			timelines[strings.Clone(key)] = t
		}
		if earlier, later, skipped := r.zone.Instants(stamp.Time); earlier == later || skipped {
			t.addPlain(stamp.Time)
		} else {
			t.addRepeated(stamp.Time, row.Line)
		}
	}
	rounds := map[int]round{}
	for _, t := range timelines {
		for _, hour := range t.folds {
			t.settle(hour, rounds)
		}
	}
	return rounds
}

func (t *timeline) addPlain(clock tis.Time) {
	if t.open {
		t.folds[len(t.folds)-1].after, t.open = clock, false
	}
	if t.last != 0 && clock > t.last {
		t.ups++
	} else if t.last != 0 && clock < t.last {
		t.downs++
	}
	t.last = clock
}

func (t *timeline) addRepeated(clock tis.Time, line int) {
	if !t.open {
		t.folds, t.open = append(t.folds, &repeatedHour{before: t.last}), true
	}
	hour := t.folds[len(t.folds)-1]
	hour.lines, hour.clocks = append(hour.lines, line), append(hour.clocks, clock)
}

// settle gives the hour's rows their rounds, if exactly one direction of time
// fits the rows around it and makes its clock times turn back exactly once.
func (t *timeline) settle(hour *repeatedHour, rounds map[int]round) {
	const strays = 10 // an ordered file may still have one late row in this many
	forward, backward := none, none
	if t.downs*strays <= t.ups {
		forward = hour.turn(1)
	}
	if t.ups*strays <= t.downs {
		backward = hour.turn(-1)
	}
	if (forward == none) == (backward == none) || forward != none && len(hour.lines) < 3 && hour.before == 0 && hour.after == 0 {
		return
	}
	for i, line := range hour.lines {
		if rounds[line] = firstRound; forward != none && i >= forward || i < backward {
			rounds[line] = secondRound
		}
	}
}

// turn returns the one row at which time, running in the given direction, fails
// to advance; or none.
func (h *repeatedHour) turn(direction tis.Time) int {
	const longest = 24 * 3600 * 1_000_000
	first := h.clocks[0]
	if h.before != 0 && (first-h.before)*direction < 0 || h.after != 0 && (h.after-first)*direction < 0 {
		return none
	}
	turn := none
	for i := 1; i < len(h.clocks); i++ {
		step := (h.clocks[i] - h.clocks[i-1]) * direction
		if step > longest || step < -longest || step <= 0 && turn != none {
			return none
		}
		if step <= 0 {
			turn = i
		}
	}
	return turn
}
