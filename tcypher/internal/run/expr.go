package run

import (
	"maps"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

var null value.Value

// expr compiles e, or returns nil if there is none. A constant is computed when first needed, and
// then kept for the run.
func (m *Machine) expr(e *syntax.Expr) eval {
	switch {
	case e == nil:
		return nil
	case e.Op == syntax.Literal:
		return func() value.Value { return e.Value }
	case e.Op == syntax.Ref:
		slot := m.slot(e.Symbol)
		return func() value.Value { return *slot }
	case !e.Constant():
		return m.compute(e)
	}
	compute, kept := m.compute(e), remember[struct {
		value.Value
		known bool
	}](m)
	return func() value.Value {
		if !kept.known {
			kept.Value, kept.known = compute(), true
			m.check(e.Pos, m.graph.Memory.Hold(kept.Weight()))
		}
		return kept.Value
	}
}

func (m *Machine) exprs(all []*syntax.Expr) []eval {
	evals := make([]eval, len(all))
	for i, e := range all {
		evals[i] = m.expr(e)
	}
	return evals
}

// typed compiles an expression whose value must be null or of the given kinds.
func (m *Machine) typed(e *syntax.Expr, want value.Kinds) eval {
	compute := m.expr(e)
	if e == nil || e.Type.Kinds != 0 && e.Type.Kinds&^want == 0 {
		return compute
	}
	return func() value.Value {
		v := compute()
		if !want.Has(v.Kind()) {
			mismatch(e.Pos, want, v)
		}
		return v
	}
}

func (m *Machine) compute(e *syntax.Expr) eval {
	switch e.Op {
	case syntax.Parameter:
		return func() value.Value { return m.parameters.Field(e.Name) }
	case syntax.List:
		items := m.items(e.Pos, e.Args)
		return func() value.Value { return m.made(e.Pos, value.OfList(items()), nil) }
	case syntax.Map:
		return m.mapLiteral(e)
	case syntax.Project:
		return m.mapProjection(e)
	case syntax.Property:
		return m.property(e)
	case syntax.HasLabels:
		return m.hasLabels(e)
	case syntax.FitsLabels:
		return m.fitsLabels(e)
	case syntax.Index:
		return m.index(e)
	case syntax.Slice:
		return m.slice(e)
	case syntax.Function:
		return m.function(e)
	case syntax.Case:
		return m.conditional(e)
	case syntax.Comprehension:
		return m.comprehension(e)
	case syntax.Quantifier:
		return m.quantifier(e)
	case syntax.Reduce:
		return m.reduce(e)
	case syntax.PatternTest, syntax.PatternList, syntax.Exists, syntax.Count:
		return m.subquery(e)
	}
	return m.operator(e)
}

// items compiles expressions into a function that returns their values in a new slice.
func (m *Machine) items(pos diag.Pos, all []*syntax.Expr) func() []value.Value {
	evals := m.exprs(all)
	return func() []value.Value {
		values := make([]value.Value, len(evals))
		m.fill(pos, values, evals)
		return values
	}
}

// fill computes values, counting each against the memory limit while the rest are computed.
func (m *Machine) fill(pos diag.Pos, values []value.Value, evals []eval) {
	var held int64
	for i, compute := range evals {
		values[i] = compute()
		if w := values[i].Weight(); w > 0 {
			held += w
			m.check(pos, m.graph.Memory.Hold(w))
		}
	}
	m.graph.Memory.Release(held)
}

func (m *Machine) mapLiteral(e *syntax.Expr) eval {
	last := map[string]*syntax.Expr{}
	for i, key := range e.Names {
		last[key] = e.Args[i]
	}
	keys := slices.Sorted(maps.Keys(last))
	args := make([]*syntax.Expr, len(keys))
	for i, key := range keys {
		args[i] = last[key]
	}
	values := m.items(e.Pos, args)
	return func() value.Value { return m.made(e.Pos, value.OfSorted(keys, values()), nil) }
}

func (m *Machine) mapProjection(e *syntax.Expr) eval {
	subject, additions := m.typed(e.Args[0], value.Entities|value.Maps), m.expr(e.Args[1])
	return func() value.Value {
		v := subject()
		if v.IsNull() {
			return null
		} else if !e.Star {
			return additions()
		}
		own, err := m.graph.Properties(v)
		m.check(e.Pos, err)
		merged := map[string]value.Value{}
		for _, part := range []value.Value{own, additions()} {
			keys, values := part.Fields()
			for i, key := range keys {
				merged[key] = values[i]
			}
		}
		return m.made(e.Pos, value.OfMap(merged), nil)
	}
}

func (m *Machine) property(e *syntax.Expr) eval {
	pos, name := e.Pos, e.Name
	if subject := e.Args[0]; subject.Op == syntax.Ref {
		slot := m.slot(subject.Symbol)
		return func() value.Value { return m.field(pos, *slot, name) }
	}
	subject := m.expr(e.Args[0])
	return func() value.Value { return m.field(pos, subject(), name) }
}

func (m *Machine) field(pos diag.Pos, v value.Value, name string) value.Value {
	switch v.Kind() {
	case value.Node, value.Edge:
		property, err := m.graph.Property(graph.ID(v), name)
		m.check(pos, err)
		return property
	case value.Map:
		return v.Field(name)
	case value.Interval:
		switch name {
		case "from":
			return value.OfTime(v.Interval().From)
		case "to":
			return value.OfTime(v.Interval().To)
		}
	case value.Null:
	default:
		component, err := v.Component(name)
		m.check(pos, err)
		return component
	}
	return null
}

func (m *Machine) hasLabels(e *syntax.Expr) eval {
	subject := m.typed(e.Args[0], value.Entities)
	return func() value.Value {
		v := subject()
		if v.IsNull() {
			return null
		}
		has, err := m.graph.HasLabels(graph.ID(v), e.Names)
		m.check(e.Pos, err)
		return value.OfBool(has)
	}
}

func (m *Machine) fitsLabels(e *syntax.Expr) eval {
	subject := m.typed(e.Args[0], value.Entities)
	return func() value.Value {
		v := subject()
		if v.IsNull() {
			return null
		}
		m.check(e.Pos, m.graph.Readable(graph.ID(v)))
		return value.OfBool(e.Formula.Holds(m.graph.View.Labels(graph.ID(v))))
	}
}

func (m *Machine) index(e *syntax.Expr) eval {
	subject, index := m.typed(e.Args[0], value.Lists|value.Maps|value.Entities), m.expr(e.Args[1])
	return func() value.Value {
		switch v, i := subject(), index(); {
		case v.IsNull() || i.IsNull():
		case v.Kind() == value.List && i.Kind() == value.Int:
			return library.Item(v.Items(), i.Int())
		case v.Kind() == value.List:
			mismatch(e.Args[1].Pos, value.Ints, i)
		case i.Kind() == value.String:
			return m.field(e.Pos, v, i.Text())
		default:
			fail(e.Args[1].Pos, diag.Type.New("MapElementAccessByNonString", "expected a string as the key of %s, found %s", v.Kind(), i.Kind()))
		}
		return null
	}
}

func (m *Machine) slice(e *syntax.Expr) eval {
	subject, from, to := m.typed(e.Args[0], value.Lists), m.typed(e.Args[1], value.Ints), m.typed(e.Args[2], value.Ints)
	return func() value.Value {
		v := subject()
		if v.IsNull() {
			return null
		}
		n := int64(len(v.Items()))
		bounds := [2]int64{0, n}
		for i, bound := range [2]eval{from, to} {
			if bound == nil {
				continue
			}
			b := bound()
			if b.IsNull() {
				return null
			}
			if bounds[i] = min(b.Int(), n); b.Int() < 0 {
				bounds[i] = max(b.Int()+n, 0)
			}
		}
		return value.OfList(v.Items()[bounds[0]:max(bounds[0], bounds[1])])
	}
}

func (m *Machine) conditional(e *syntax.Expr) eval {
	last := len(e.Args) - 1
	subject, otherwise := m.expr(e.Args[0]), m.expr(e.Args[last])
	var whens, thens []eval
	for i := 1; i < last; i += 2 {
		want := value.Anything
		if subject == nil {
			want = value.Bools
		}
		whens, thens = append(whens, m.typed(e.Args[i], want)), append(thens, m.expr(e.Args[i+1]))
	}
	return func() value.Value {
		wanted := value.OfBool(true)
		if subject != nil {
			wanted = subject()
		}
		for i, when := range whens {
			if value.Equal(wanted, when()).IsTrue() {
				return thens[i]()
			}
		}
		if otherwise == nil {
			return null
		}
		return otherwise()
	}
}
