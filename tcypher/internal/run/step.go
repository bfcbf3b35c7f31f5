package run

import (
	"fmt"
	"math"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// steps compiles a list of steps whose rows go to next. The result runs them on the present row,
// and may be called again for another.
func (m *Machine) steps(steps []plan.Step, next flow) flow {
	for i := len(steps) - 1; i >= 0; i-- {
		// These steps care where their input begins and ends, so they run it themselves.
		switch input := steps[:i]; s := steps[i].(type) {
		case *plan.Aggregate:
			return m.aggregate(input, s, next)
		case *plan.Distinct:
			return m.distinct(input, s, next)
		case *plan.Sort:
			return m.sort(input, s, next)
		case *plan.Page:
			return m.page(input, s, next)
		case *plan.Eager:
			return m.eager(input, s, next)
		case *plan.Delete:
			start := m.steps(input, m.delete(s, next))
			return func() bool {
				more := start()
				m.check(s.Start(), m.graph.Sweep())
				return more
			}
		}
		next = m.step(steps[i], next)
	}
	return next
}

func (m *Machine) step(step plan.Step, next flow) flow {
	switch s := step.(type) {
	case *plan.Scan:
		return m.scan(s, next)
	case *plan.Share:
		return m.share(s, next)
	case *plan.Require:
		return m.require(s, next)
	case *plan.Ends:
		return m.ends(s, next)
	case *plan.Expand:
		return m.expand(s, next)
	case *plan.Walk:
		return m.walk(s, next)
	case *plan.Differ:
		return m.differ(s, next)
	case *plan.Path:
		return func() bool {
			m.bindPath(s.Pattern)
			return next()
		}
	case *plan.Filter:
		holds := m.typed(s.Condition, value.Bools)
		return func() bool { return !holds().IsTrue() || next() }
	case *plan.Optional:
		return m.optional(s, next)
	case *plan.Apply:
		return m.steps(s.Steps, next)
	case *plan.Unwind:
		loop := m.each(s.List, value.Anything, s.Item, next)
		return func() bool {
			finished, _ := loop()
			return finished
		}
	case *plan.Compute:
		return m.assign(s, next)
	case *plan.Call:
		return m.call(s, next)
	case *plan.Union:
		return m.union(s, next)
	case *plan.Create:
		return m.create(s, next)
	case *plan.Merge:
		return m.merge(s, next)
	case *plan.Set:
		return then(m.changes(s.Changes), next)
	case *plan.Foreach:
		body := m.steps(s.Steps, func() bool { return true })
		return then(func() { body() }, next)
	}
	panic(fmt.Sprintf("run: no way to run %T", step))
}

func then(act func(), next flow) flow {
	return func() bool {
		act()
		return next()
	}
}

func (m *Machine) slots(symbols []*syntax.Symbol) []*value.Value {
	slots := make([]*value.Value, len(symbols))
	for i, s := range symbols {
		slots[i] = m.slot(s)
	}
	return slots
}

// assign counts what its slots hold until they get their next values.
func (m *Machine) assign(s *plan.Compute, next flow) flow {
	evals, slots, held := make([]eval, len(s.Items)), make([]*value.Value, len(s.Items)), remember[int64](m)
	for i, item := range s.Items {
		evals[i], slots[i] = m.expr(item.Expr), m.slot(item.Symbol)
	}
	return func() bool {
		if *held != 0 {
			m.graph.Memory.Release(*held)
			*held = 0
		}
		for i, compute := range evals {
			v := compute()
			if *slots[i] = v; v.Weight() > 0 {
				*held += v.Weight()
				m.check(s.Items[i].Pos, m.graph.Memory.Hold(v.Weight()))
			}
		}
		return next()
	}
}

func (m *Machine) optional(s *plan.Optional, next flow) flow {
	var found bool
	binds, start := m.slots(s.Binds), m.steps(s.Steps, func() bool {
		found = true
		return next()
	})
	return func() bool {
		found = false
		if more := start(); found {
			return more
		}
		for _, slot := range binds {
			*slot = null
		}
		return next()
	}
}

func (m *Machine) union(s *plan.Union, next flow) flow {
	columns, branches := m.slots(s.Columns), make([]flow, len(s.Branches))
	for i, steps := range s.Branches {
		results := m.slots(s.Results[i])
		branches[i] = m.steps(steps, func() bool {
			for j, column := range columns {
				*column = *results[j]
			}
			return next()
		})
	}
	return func() bool {
		for _, branch := range branches {
			if !branch() {
				return false
			}
		}
		return true
	}
}

// bounds compiles SKIP and LIMIT into the numbers of the first row wanted, and of the first after that.
func (m *Machine) bounds(p plan.Page) func() (first, end int64) {
	skip, limit := m.rowCount(p.Skip, 0), m.rowCount(p.Limit, math.MaxInt64)
	return func() (int64, int64) {
		first := skip()
		return first, first + min(limit(), math.MaxInt64-first)
	}
}

func (m *Machine) rowCount(e *syntax.Expr, otherwise int64) func() int64 {
	compute := m.expr(e)
	return func() int64 {
		if e == nil {
			return otherwise
		}
		n := compute()
		if n.Kind() != value.Int {
			fail(e.Pos, diag.Syntax.New("InvalidArgumentType", "expected an integer as a number of rows, found %s", n.Kind()))
		} else if n.Int() < 0 {
			fail(e.Pos, diag.Syntax.New("NegativeIntegerArgument", "expected a number of rows to be 0 or more, found %d", n.Int()))
		}
		return n.Int()
	}
}

// page stops its input at the limit. No write is lost by that, since an Eager follows each.
func (m *Machine) page(input []plan.Step, s *plan.Page, next flow) flow {
	var seen, first, end int64
	var more bool
	bounds, start := m.bounds(*s), m.steps(input, func() bool {
		if seen++; seen > first && seen <= end {
			more = next()
		}
		return more && seen < end
	})
	return func() bool {
		first, end = bounds()
		seen, more = 0, true
		start()
		return more
	}
}
