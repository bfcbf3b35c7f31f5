package run

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// each compiles a loop that binds item to each item of a list or entry of a series and calls body,
// until that returns false. Any other value counts as a list of itself. The loop reports whether
// it ran to the end, and whether the list was null. Ranges and stored series are never built.
func (m *Machine) each(list *syntax.Expr, want value.Kinds, item *syntax.Symbol, body flow) func() (finished, isNull bool) {
	slot := m.slot(item)
	visit := func(v value.Value) bool {
		m.tick()
		*slot = v
		return body()
	}
	entries := func(s tis.Source) (finished, empty bool) {
		finished, empty = true, true
		m.check(list.Pos, tis.Scan(s, tis.Always, func(batch tis.Series) bool {
			empty = false
			finished = !slices.ContainsFunc(batch, func(e tis.Entry) bool { return !visit(value.OfEntry(e)) })
			return finished
		}))
		return finished, empty
	}
	if list.Op == syntax.Function && list.Name == "range" {
		return m.eachInRange(list, visit)
	}
	if list.Type.Kinds == value.AnySeries && !m.plan.Query.Writes {
		source := m.source(list)
		return func() (bool, bool) { return entries(source()) }
	}
	compute := m.typed(list, want)
	return func() (bool, bool) {
		switch v := compute(); v.Kind() {
		case value.Null:
			return true, true
		case value.Series:
			return entries(v.Series())
		case value.List:
			m.check(list.Pos, m.graph.Memory.Hold(v.Weight()))
			defer m.graph.Memory.Release(v.Weight())
			return !slices.ContainsFunc(v.Items(), func(item value.Value) bool { return !visit(item) }), false
		default:
			return visit(v), false
		}
	}
}

func (m *Machine) eachInRange(call *syntax.Expr, visit func(value.Value) bool) func() (finished, isNull bool) {
	evals, args := m.exprs(call.Args), make([]value.Value, len(call.Args))
	return func() (bool, bool) {
		if m.fill(call.Pos, args, evals); slices.ContainsFunc(args, value.Value.IsNull) {
			return true, true
		}
		first, step, length, err := library.Range(args)
		m.check(call.Pos, err)
		for i := range length {
			if !visit(value.OfInt(first + i*step)) {
				return false, false
			}
		}
		return true, false
	}
}

const iterable = value.Lists | value.AnySeries

// listBuilder makes a list whose length is not known beforehand.
type listBuilder struct {
	items []value.Value
	bytes int64
}

func (b *listBuilder) add(m *Machine, e *syntax.Expr, v value.Value) {
	b.items, b.bytes = append(b.items, v), b.bytes+value.Size+v.Weight()
	m.check(e.Pos, m.graph.Memory.Hold(value.Size+v.Weight()))
}

// take returns the list, and leaves b empty.
func (b *listBuilder) take(m *Machine, e *syntax.Expr) value.Value {
	list := value.OfList(b.items)
	m.graph.Memory.Release(b.bytes)
	*b = listBuilder{}
	return m.made(e.Pos, list, nil)
}

func (m *Machine) comprehension(e *syntax.Expr) eval {
	item, list := e.Locals[0].Symbol, remember[listBuilder](m)
	where, result := m.typed(e.Args[1], value.Bools), m.expr(e.Args[2])
	if result == nil {
		result = m.expr(syntax.Use(item, e.Pos))
	}
	loop := m.each(e.Args[0], iterable, item, func() bool {
		if where == nil || where().IsTrue() {
			list.add(m, e, result())
		}
		return true
	})
	return func() value.Value {
		if _, isNull := loop(); isNull {
			return null
		}
		return list.take(m, e)
	}
}

// quantifier counts the items that hold, or for all() those that fail, until the count settles it.
func (m *Machine) quantifier(e *syntax.Expr) eval {
	where, counted, enough := m.typed(e.Args[1], value.Bools), e.Name != "all", 1
	if e.Name == "single" {
		enough = 2
	}
	var count int
	var unsure bool
	loop := m.each(e.Args[0], iterable, e.Locals[0].Symbol, func() bool {
		if holds := where(); holds.IsNull() {
			unsure = true
		} else if holds.IsTrue() == counted {
			count++
		}
		return count < enough
	})
	return func() value.Value {
		count, unsure = 0, false
		if _, isNull := loop(); isNull || unsure && count < enough {
			return null
		}
		if e.Name == "any" || e.Name == "single" {
			return value.OfBool(count == 1)
		}
		return value.OfBool(count == 0)
	}
}

func (m *Machine) reduce(e *syntax.Expr) eval {
	accumulator, initial, step := m.slot(e.Locals[1].Symbol), m.expr(e.Args[1]), m.expr(e.Args[2])
	loop := m.each(e.Args[0], iterable, e.Locals[0].Symbol, func() bool {
		*accumulator = step()
		return true
	})
	return func() value.Value {
		*accumulator = initial()
		_, isNull := loop()
		result := *accumulator
		if *accumulator = null; isNull {
			return null
		}
		return result
	}
}

func (m *Machine) subquery(e *syntax.Expr) eval {
	steps := m.plan.Subqueries[e.Query]
	if e.Op == syntax.PatternList {
		result, list := m.expr(e.Args[0]), remember[listBuilder](m)
		start := m.steps(steps, func() bool {
			list.add(m, e, result())
			return true
		})
		return func() value.Value {
			start()
			return list.take(m, e)
		}
	}
	var rows int64
	start := m.steps(steps, func() bool {
		rows++
		return e.Op == syntax.Count
	})
	return func() value.Value {
		rows = 0
		if start(); e.Op == syntax.Count {
			return value.OfInt(rows)
		}
		return value.OfBool(rows > 0)
	}
}
