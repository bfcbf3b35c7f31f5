package functions_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// The model keeps a series as one cell per tick of 30 seconds, with 0 for a gap.
// The columns' chronon is two ticks, so windows also cut chronons in half. Writes
// leave the first and last ticks alone, but for open ends: tick 0 stands for all
// earlier time, and the last one for all later time.
const (
	ticks       = 48
	tickSeconds = 30
)

type model [ticks]int

// A span is the ticks from one up to another. Its bounds 0 and ticks are unbounded.
type span struct{ from, to int }

type entry struct {
	span
	value int
}

func instant(tick int) string {
	if tick == ticks {
		return "9999-12-31 23:59:59"
	}
	return time.Date(1969, 12, 31, 23, 50, tick*tickSeconds, 0, time.UTC).Format(time.DateTime)
}

func bound(tick int) string {
	if tick == 0 || tick == ticks {
		return "NULL"
	}
	return "'" + instant(tick) + "'"
}

func (s span) String() string { return bound(s.from) + ", " + bound(s.to) }

// randomWrite returns an entry on the chronon. Its value may be 0, which erases.
func randomWrite(r *rand.Rand) entry {
	from := 2 + 2*r.IntN(ticks/2-3)
	to := min(from+2+2*r.IntN(5), ticks-2)
	if r.IntN(8) == 0 {
		to = ticks
	}
	return entry{span{from, to}, r.IntN(5)}
}

// randomWindow returns a span that may be empty, or unbounded on either side.
func randomWindow(r *rand.Rand) span {
	from := 1 + r.IntN(ticks-1)
	w := span{from, from + r.IntN(min(ticks-from, 16))}
	if r.IntN(6) == 0 {
		w.from = 0
	}
	if r.IntN(6) == 0 {
		w.to = ticks
	}
	return w
}

func (m model) set(e entry) model {
	for t := e.from; t < e.to; t++ {
		m[t] = e.value
	}
	return m
}

func (m model) slice(w span) (sliced model) {
	copy(sliced[w.from:w.to], m[w.from:w.to])
	return sliced
}

func (m model) when(lo, hi int) model {
	for t, v := range m {
		if v < lo || v > hi {
			m[t] = 0
		}
	}
	return m
}

func (m model) entries() (entries []entry) {
	for t, v := range m {
		if v != 0 && t > 0 && m[t-1] == v {
			entries[len(entries)-1].to++
		} else if v != 0 {
			entries = append(entries, entry{span{t, t + 1}, v})
		}
	}
	return entries
}

// cells returns the value of each tick that has one.
func (m model) cells() []int { return slices.DeleteFunc(m[:], func(v int) bool { return v == 0 }) }

func (m model) json() string {
	var items []string
	for _, e := range m.entries() {
		to := `"` + instant(e.to) + `"`
		if e.to == ticks {
			to = "null"
		}
		items = append(items, fmt.Sprintf(`{"from": "%s", "to": %s, "value": %d}`, instant(e.from), to, e.value))
	}
	if items == nil {
		return "NULL"
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// summary is what the aggregates say of a model, as SQL prints it.
type summary struct{ min, max, avg, first, last, integral, seconds string }

func (m model) summary() summary {
	cells := m.cells()
	if len(cells) == 0 {
		return summary{"NULL", "NULL", "NULL", "NULL", "NULL", "NULL", "0"}
	}
	sum := 0
	for _, v := range cells {
		sum += v
	}
	return summary{
		min: text(slices.Min(cells)), max: text(slices.Max(cells)), first: text(cells[0]), last: text(cells[len(cells)-1]),
		avg: fmt.Sprint(float64(sum) / float64(len(cells))), integral: text(sum * tickSeconds), seconds: text(len(cells) * tickSeconds),
	}
}

// text returns a value of the model as SQL writes it.
func text(v int) string { return cmp.Or(strings.TrimLeft(fmt.Sprint(v), "0"), "NULL") }

func row(cells ...any) string {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = fmt.Sprint(cell)
	}
	return strings.Join(texts, " | ")
}

func bit(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
