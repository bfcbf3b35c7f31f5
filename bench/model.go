package main

import (
	"container/heap"
	"iter"
	"runtime"
	"slices"
	"sort"
	"sync"

	"github.com/petg-sql/petg-sql/internal/city"
)

// An answer is a digest of a result's rows that ignores their order.
type answer struct {
	rows int
	sum  uint64
}

func (a *answer) add(row ...int) {
	hash := uint64(len(row))
	for _, cell := range row {
		hash = (hash ^ uint64(cell)) * 0x9e3779b97f4a7c15
		hash ^= hash >> 29
	}
	a.rows++
	a.sum += hash
}

// A model holds the roads' travel times in the plainest way that is quick
// enough. It shares no code with the product.
type model struct {
	series   []series      // by road; shared between clones, so never changed in place
	outgoing [][]city.Road // by junction
	reports  int
}

// A series is the ticks at which a value changed. It starts at tick 0 and has no gaps.
type series []change

type change struct{ tick, value uint16 }

type entry struct {
	from, to second
	value    int
}

func newModel(c city.City) *model {
	m := &model{series: make([]series, c.Roads()+1), outgoing: make([][]city.Road, c.Junctions()+1)}
	for r := range c.AllRoads() {
		m.outgoing[r.Src] = append(m.outgoing[r.Src], r)
	}
	reports := make([]int, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	for worker := range reports {
		workers.Go(func() {
			var s series
			count := 0
			for road := 1 + worker; road <= c.Roads(); road += len(reports) {
				s = s[:0]
				for r := range c.History(road) {
					s = s.then(r.Tick, r.TravelTime)
					count++
				}
				m.series[road] = slices.Clone(s)
			}
			reports[worker] = count
		})
	}
	workers.Wait()
	for _, count := range reports {
		m.reports += count
	}
	return m
}

// then appends a change, unless it repeats the last value.
func (s series) then(tick, value int) series {
	if len(s) > 0 && int(s[len(s)-1].value) == value {
		return s
	}
	return append(s, change{uint16(tick), uint16(value)})
}

// entries yields the entries that overlap the window, clipped to it.
func (s series) entries(from, to second) iter.Seq[entry] {
	start := func(i int) second {
		if i == len(s) {
			return never
		}
		return second(int(s[i].tick) * tickSeconds)
	}
	return func(yield func(entry) bool) {
		first := max(sort.Search(len(s), func(i int) bool { return start(i) > from })-1, 0)
		for i := first; start(i) < to; i++ {
			if !yield(entry{max(start(i), from), min(start(i+1), to), int(s[i].value)}) {
				return
			}
		}
	}
}

func (m *model) clone() *model {
	c := *m
	c.series = slices.Clone(m.series)
	return &c
}

func (m *model) write(r request) {
	for _, report := range r.reports {
		value := report.TravelTime
		if r.kind == update {
			value = updatedValue
		}
		var s series
		for e := range m.series[report.Road].entries(0, r.from) {
			s = s.then(int(e.from)/tickSeconds, e.value)
		}
		s = s.then(int(r.from)/tickSeconds, value)
		for e := range m.series[report.Road].entries(r.to, never) {
			if r.to != never {
				s = s.then(int(e.from)/tickSeconds, e.value)
			}
		}
		m.series[report.Road] = s
	}
}

func (m *model) read(r request) (a answer) {
	switch r.kind {
	case history:
		for e := range m.series[r.id].entries(r.from, r.to) {
			a.add(int(e.from), int(e.to), e.value)
		}
	case snapshot, gatp:
		for road := 1; road < len(m.series); road++ {
			highest := 0
			for e := range m.series[road].entries(r.from, r.to) {
				highest = max(highest, e.value)
			}
			a.add(road, highest)
		}
	case etpc:
		for road := 1; road < len(m.series); road++ {
			for e := range m.series[road].entries(r.from, r.to) {
				if etpcLow <= e.value && e.value <= etpcHigh {
					a.add(road)
					break
				}
			}
		}
	case reach:
		a, _ = route(r, func(junction int, now second, offer func(dst int, from second, cost int)) error {
			for _, road := range m.outgoing[junction] {
				for e := range m.series[road.ID].entries(now, r.to+1) {
					offer(road.Dst, e.from, e.value)
				}
			}
			return nil
		})
	}
	return a
}

// route answers a reach request by Dijkstra's method. For each settled junction,
// expand offers every entry of its roads that ends after now and starts by the deadline.
func route(r request, expand func(junction int, now second, offer func(dst int, from second, cost int)) error) (a answer, err error) {
	best := map[int]second{r.id: r.from}
	queue := &arrivals{{r.id, r.from}}
	for queue.Len() > 0 && err == nil {
		here := heap.Pop(queue).(arrival)
		if here.at > best[here.junction] {
			continue
		}
		a.add(here.junction, int(here.at-r.from))
		err = expand(here.junction, here.at, func(dst int, from second, cost int) {
			at := max(from, here.at) + second(cost)
			if known, seen := best[dst]; at <= r.to && (!seen || at < known) {
				best[dst] = at
				heap.Push(queue, arrival{dst, at})
			}
		})
	}
	return a, err
}

type arrival struct {
	junction int
	at       second
}

// arrivals is a heap, earliest first.
type arrivals []arrival

func (h arrivals) Len() int           { return len(h) }
func (h arrivals) Less(i, j int) bool { return h[i].at < h[j].at }
func (h arrivals) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *arrivals) Push(a any)        { *h = append(*h, a.(arrival)) }
func (h *arrivals) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
