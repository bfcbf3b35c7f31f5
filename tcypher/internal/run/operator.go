package run

import (
	"regexp"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

var arithmetic = map[syntax.Op]func(a, b value.Value) (value.Value, error){
	syntax.Add: value.Add, syntax.Subtract: value.Subtract, syntax.Multiply: value.Multiply,
	syntax.Divide: value.Divide, syntax.Modulo: value.Modulo, syntax.Power: value.Power, syntax.Interval: value.Between,
}

var stringTests = map[syntax.Op]func(s, part string) bool{
	syntax.StartsWith: strings.HasPrefix, syntax.EndsWith: strings.HasSuffix, syntax.Contains: strings.Contains,
}

func (m *Machine) operator(e *syntax.Expr) eval {
	switch e.Op {
	case syntax.Plus:
		return m.typed(e.Args[0], value.Numbers)
	case syntax.Negate:
		operand := m.typed(e.Args[0], value.Numbers|value.Durations)
		return func() value.Value {
			v, err := value.Negate(operand())
			return m.made(e.Pos, v, err)
		}
	case syntax.Not:
		operand := m.typed(e.Args[0], value.Bools)
		return func() value.Value { return not(operand()) }
	case syntax.IsNull, syntax.IsNotNull:
		present, want := m.present(e.Args[0]), e.Op == syntax.IsNotNull
		return func() value.Value { return value.OfBool(present() == want) }
	case syntax.And, syntax.Or, syntax.Xor:
		return m.logic(e)
	case syntax.Chain:
		return m.chain(e)
	case syntax.In:
		return m.in(e)
	case syntax.Matches:
		return m.stringTest(e, m.matcher(e.Pos))
	}
	if test := stringTests[e.Op]; test != nil {
		return m.stringTest(e, test)
	}
	left, right := m.expr(e.Args[0]), m.expr(e.Args[1])
	if apply := arithmetic[e.Op]; apply != nil {
		return func() value.Value {
			a := left()
			m.check(e.Pos, m.graph.Memory.Hold(a.Weight()))
			v, err := apply(a, right())
			m.graph.Memory.Release(a.Weight())
			return m.made(e.Pos, v, err)
		}
	}
	compare := comparison(e.Op)
	return func() value.Value { return compare(left(), right()) }
}

func not(v value.Value) value.Value {
	if v.IsNull() {
		return null
	}
	return value.OfBool(!v.IsTrue())
}

// present compiles IS NOT NULL. Of a temporal property it reads one entry, not the whole series.
func (m *Machine) present(e *syntax.Expr) func() bool {
	if e.Op != syntax.Property {
		operand := m.expr(e)
		return func() bool { return !operand().IsNull() }
	}
	subject := m.expr(e.Args[0])
	return func() bool {
		v := subject()
		if !isEntity(v) {
			return !m.field(e.Pos, v, e.Name).IsNull()
		}
		has, err := m.graph.HasProperty(graph.ID(v), e.Name)
		m.check(e.Pos, err)
		return has
	}
}

func isEntity(v value.Value) bool { return v.Kind() == value.Node || v.Kind() == value.Edge }

func (m *Machine) logic(e *syntax.Expr) eval {
	left, right := m.typed(e.Args[0], value.Bools), m.typed(e.Args[1], value.Bools)
	if e.Op == syntax.Xor {
		return func() value.Value { return not(value.Equal(left(), right())) }
	}
	decisive := e.Op == syntax.Or // the value of one side that makes the other irrelevant
	return func() value.Value {
		a := left()
		if !a.IsNull() && a.IsTrue() == decisive {
			return a
		}
		if b := right(); b.IsNull() || b.IsTrue() == decisive {
			return b
		}
		return a
	}
}

var relations = map[syntax.Op]value.Relation{
	syntax.Less: value.Less, syntax.LessEqual: value.Less | value.Same,
	syntax.Greater: value.Greater, syntax.GreaterEqual: value.Greater | value.Same,
}

func comparison(op syntax.Op) func(a, b value.Value) value.Value {
	switch op {
	case syntax.Equal:
		return value.Equal
	case syntax.NotEqual:
		return func(a, b value.Value) value.Value { return not(value.Equal(a, b)) }
	}
	wanted := relations[op]
	return func(a, b value.Value) value.Value {
		r := value.Compare(a, b)
		if r == value.Incomparable {
			return null
		}
		return value.OfBool(r&wanted != 0)
	}
}

func (m *Machine) chain(e *syntax.Expr) eval {
	operands := m.exprs(e.Args)
	links := make([]func(a, b value.Value) value.Value, len(e.Links))
	for i, op := range e.Links {
		links[i] = comparison(op)
	}
	return func() value.Value {
		result, left := value.OfBool(true), operands[0]()
		for i, compare := range links {
			right := operands[i+1]()
			if holds := compare(left, right); holds.IsNull() {
				result = null
			} else if !holds.IsTrue() {
				return holds
			}
			left = right
		}
		return result
	}
}

func (m *Machine) in(e *syntax.Expr) eval {
	sought, list := m.expr(e.Args[0]), m.typed(e.Args[1], value.Lists)
	search := func(v value.Value, items []value.Value) value.Value {
		result := value.OfBool(false)
		for _, item := range items {
			if equal := value.Equal(v, item); equal.IsTrue() {
				return equal
			} else if equal.IsNull() {
				result = null
			}
		}
		return result
	}
	// A long list that is the same as last time is searched through a set, if that is exact.
	const long, plain = 16, value.Ints | value.Strings | value.Entities
	last := remember[struct {
		first *value.Value
		size  int
		set   *keySet
		built bool
	}](m)
	return func() value.Value {
		v, all := sought(), list()
		if all.IsNull() {
			return null
		}
		items := all.Items()
		if len(items) < long || v.IsNull() || !plain.Has(v.Kind()) {
			return search(v, items)
		}
		if last.first != &items[0] || last.size != len(items) {
			if last.set != nil {
				last.set.release()
			}
			last.first, last.size, last.set, last.built = &items[0], len(items), nil, false
		} else if !last.built {
			last.set, last.built = m.setOf(items, plain), true
		}
		if last.set == nil {
			return search(v, items)
		}
		return value.OfBool(last.set.has(v))
	}
}

// setOf returns the set of items, or nil if any is null or of another kind.
func (m *Machine) setOf(items []value.Value, kinds value.Kinds) *keySet {
	set := m.newKeySet()
	for _, item := range items {
		if item.IsNull() || !kinds.Has(item.Kind()) {
			set.release()
			return nil
		}
		set.insert(item)
	}
	return set
}

func (m *Machine) stringTest(e *syntax.Expr, test func(s, part string) bool) eval {
	left, right := m.expr(e.Args[0]), m.expr(e.Args[1])
	return func() value.Value {
		a, b := left(), right()
		if a.Kind() != value.String || b.Kind() != value.String {
			return null
		}
		return value.OfBool(test(a.Text(), b.Text()))
	}
}

// matcher returns the test of =~, which compiles a pattern only when it differs from the last.
func (m *Machine) matcher(pos diag.Pos) func(s, pattern string) bool {
	last := remember[*regexp.Regexp](m)
	return func(s, pattern string) bool {
		if *last == nil || (*last).String() != pattern {
			compiled, err := regexp.Compile(pattern)
			if err != nil {
				fail(pos, diag.Argument.New("InvalidArgumentValue", "expected a regular expression in RE2 syntax: %.200v", err))
			}
			compiled.Longest()
			*last = compiled
		}
		span := (*last).FindStringIndex(s)
		return span != nil && span[0] == 0 && span[1] == len(s)
	}
}
