package run

import (
	"cmp"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// rows remembers some slots of many rows.
type rows struct {
	holding
	values []value.Value
	count  int
}

func weight(values []value.Value) (bytes int64) {
	for _, v := range values {
		bytes += value.Size + v.Weight()
	}
	return bytes
}

func (r *rows) save(slots []*value.Value) {
	for _, slot := range slots {
		r.values = append(r.values, *slot)
	}
	r.count++
	r.add(weight(r.values[len(r.values)-len(slots):]))
}

// release frees the rows, for a step may finish long before its query does.
func (r *rows) release() {
	r.holding.release()
	r.values = nil
}

func (r *rows) load(i int, slots []*value.Value) {
	r.m.tick()
	for j, slot := range slots {
		*slot = r.values[i*len(slots)+j]
	}
}

func (m *Machine) eager(input []plan.Step, s *plan.Eager, next flow) flow {
	keep, saved := m.slots(s.Keep), remember[rows](m)
	start := m.steps(input, func() bool {
		saved.save(keep)
		return true
	})
	return func() bool {
		*saved = rows{holding: holding{m: m}}
		defer saved.release()
		start()
		for i := range saved.count {
			if saved.load(i, keep); !next() {
				return false
			}
		}
		return true
	}
}

// sorter holds rows as their sort keys followed by the slots to keep. Under a limit it holds at
// most about twice as many: whenever it has that many, it sorts them and drops the worse half.
type sorter struct {
	rows
	step   *plan.Sort
	width  int
	wanted int64
	cutoff []value.Value // the keys of the worst row that survived the last trim
}

func (s *sorter) row(i int) []value.Value { return s.values[i*s.width : (i+1)*s.width] }

func (s *sorter) compare(a, b []value.Value) int {
	for i, key := range s.step.Keys {
		if order := value.Order(a[i], b[i]); order != 0 && key.Descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return 0
}

// order returns the numbers of the wanted rows, best first. Ties keep their order of arrival.
func (s *sorter) order() []int {
	order := make([]int, s.count)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		s.m.tick()
		return cmp.Or(s.compare(s.row(i), s.row(j)), i-j)
	})
	return order[:min(int64(len(order)), s.wanted)]
}

func (s *sorter) trim() {
	const slack = 64
	if int64(s.count-slack)/2 <= s.wanted {
		return
	}
	var kept []value.Value
	for _, i := range s.order() {
		kept = append(kept, s.row(i)...)
	}
	s.release()
	s.add(weight(kept))
	s.values, s.count = kept, int(s.wanted)
	s.cutoff = kept[max(len(kept)-s.width, 0):]
}

func (m *Machine) sort(input []plan.Step, step *plan.Sort, next flow) flow {
	keys, evals := make([]value.Value, len(step.Keys)), make([]eval, len(step.Keys))
	var slots []*value.Value
	for i, key := range step.Keys {
		evals[i], slots = m.expr(key.Expr), append(slots, &keys[i])
	}
	slots = append(slots, m.slots(step.Keep)...)
	m.resets = append(m.resets, func() { clear(keys) })
	s, bounds := remember[sorter](m), m.bounds(step.Page)
	start := m.steps(input, func() bool {
		if m.fill(0, keys, evals); len(s.cutoff) == 0 || s.compare(keys, s.cutoff) < 0 {
			s.save(slots)
			s.trim()
		}
		return true
	})
	return func() bool {
		first, end := bounds()
		*s = sorter{rows: rows{holding: holding{m: m}}, step: step, width: len(slots), wanted: end}
		defer s.release()
		start()
		order := s.order()
		for _, i := range order[min(first, int64(len(order))):] {
			if s.load(i, slots); !next() {
				return false
			}
		}
		return true
	}
}
