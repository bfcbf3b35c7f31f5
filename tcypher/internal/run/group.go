package run

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Guesses at what Go spends on an entry of a map, and on an accumulator.
const (
	mapEntryBytes    = 64
	accumulatorBytes = 64
)

// keySet numbers distinct tuples of values in the order it first sees them.
type keySet struct {
	holding
	numbers map[string]int
	key     []byte
}

func (m *Machine) newKeySet() *keySet {
	return &keySet{holding: holding{m: m}, numbers: map[string]int{}}
}

func (s *keySet) release() {
	s.holding.release()
	s.numbers, s.key = nil, nil
}

func (s *keySet) has(v value.Value) bool {
	s.key = v.AppendKey(s.key[:0])
	_, found := s.numbers[string(s.key)]
	return found
}

// insert reports whether the tuple is new.
func (s *keySet) insert(tuple ...value.Value) bool {
	s.key = s.key[:0]
	for _, v := range tuple {
		s.key = v.AppendKey(s.key)
	}
	_, isNew := s.number()
	return isNew
}

func (s *keySet) insertSlots(slots []*value.Value) (number int, isNew bool) {
	s.key = s.key[:0]
	for _, slot := range slots {
		s.key = slot.AppendKey(s.key)
	}
	return s.number()
}

func (s *keySet) number() (number int, isNew bool) {
	number, found := s.numbers[string(s.key)]
	if !found {
		number = len(s.numbers)
		s.add(mapEntryBytes + int64(len(s.key)))
		s.numbers[string(s.key)] = number
	}
	return number, !found
}

func (m *Machine) distinct(input []plan.Step, s *plan.Distinct, next flow) flow {
	keys, seen := m.slots(s.Keys), remember[*keySet](m)
	start := m.steps(input, func() bool {
		_, isNew := (*seen).insertSlots(keys)
		return !isNew || next()
	})
	return func() bool {
		*seen = m.newKeySet()
		defer (*seen).release()
		return start()
	}
}

// aggregator is one call of an aggregating function.
type aggregator struct {
	call      *syntax.Expr
	function  *library.Function
	arguments func() []value.Value
	result    *value.Value
}

// groups is the state of an Aggregate. Its slices hold one stretch for each group.
type groups struct {
	numbers, seen *keySet // seen is for DISTINCT, in all calls and groups
	keys          rows
	accumulators  []library.Accumulator
}

func (m *Machine) aggregate(input []plan.Step, s *plan.Aggregate, next flow) flow {
	aggregators := make([]aggregator, len(s.Aggregates))
	for i, item := range s.Aggregates {
		f := m.plan.Query.Library.Function(item.Expr.Name)
		aggregators[i] = aggregator{item.Expr, f, m.arguments(item.Expr, f, 0), m.slot(item.Symbol)}
	}
	keys, g := m.slots(s.Keys), remember[groups](m)
	open := func() {
		g.keys.save(keys)
		g.keys.add(accumulatorBytes * int64(len(aggregators)))
		for _, a := range aggregators {
			g.accumulators = append(g.accumulators, a.function.Aggregate())
		}
	}
	start := m.steps(input, func() bool {
		group, isNew := 0, false
		if len(keys) > 0 {
			if group, isNew = g.numbers.insertSlots(keys); isNew {
				open()
			}
		}
		for i := range aggregators {
			m.accumulate(&aggregators[i], g, group*len(aggregators)+i)
		}
		return true
	})
	return func() bool {
		*g = groups{numbers: m.newKeySet(), seen: m.newKeySet(), keys: rows{holding: holding{m: m}}}
		defer func() {
			g.keys.release()
			*g = groups{}
		}()
		if len(keys) == 0 {
			open()
		}
		start()
		g.numbers.release()
		g.seen.release()
		for group := range g.keys.count {
			g.keys.load(group, keys)
			for i, a := range aggregators {
				*a.result = g.accumulators[group*len(aggregators)+i].Result()
			}
			if !next() {
				return false
			}
		}
		return true
	}
}

func (m *Machine) accumulate(a *aggregator, g *groups, accumulator int) {
	args := a.arguments()
	if len(args) > 0 && (args[0].IsNull() || a.call.Distinct && !g.seen.insert(value.OfInt(int64(accumulator)), args[0])) {
		return
	}
	grown, err := g.accumulators[accumulator].Add(args)
	m.check(a.call.Pos, err)
	if grown != 0 {
		g.keys.add(grown)
	}
}
