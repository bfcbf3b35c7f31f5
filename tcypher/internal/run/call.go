package run

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// arguments compiles a call's arguments from the given one on. The result reuses its slice.
func (m *Machine) arguments(call *syntax.Expr, f *library.Function, first int) func() []value.Value {
	evals := m.exprs(call.Args[first:])
	args := make([]value.Value, len(evals))
	m.resets = append(m.resets, func() { clear(args) })
	return func() []value.Value {
		m.fill(call.Pos, args, evals)
		for i, v := range args {
			if want := f.Param(first + i); !want.Has(v.Kind()) {
				fail(call.Args[first+i].Pos, diag.Type.New("InvalidArgumentValue", "expected %s for %s, found %s", want, f.Name, v.Kind()))
			}
		}
		return args
	}
}

func (m *Machine) function(e *syntax.Expr) eval {
	f := m.plan.Query.Library.Function(e.Name)
	switch {
	case f.Series != nil:
		return m.seriesFunction(e, f)
	case f.Name == "coalesce":
		return m.coalesce(e)
	}
	arguments := m.arguments(e, f, 0)
	return func() value.Value {
		args := arguments()
		if !f.TakesNull && slices.ContainsFunc(args, value.Value.IsNull) {
			return null
		}
		v, err := f.Call(m.graph, args)
		clear(args)
		return m.made(e.Pos, v, err)
	}
}

// coalesce computes no argument after the one it returns.
func (m *Machine) coalesce(e *syntax.Expr) eval {
	choices := m.exprs(e.Args)
	return func() value.Value {
		for _, choice := range choices {
			if v := choice(); !v.IsNull() {
				return v
			}
		}
		return null
	}
}

// bind compiles the arguments of a series function other than its series. If they are constant,
// as a window usually is, they are read once for the run.
func (m *Machine) bind(e *syntax.Expr, f *library.Function) func() *library.Bound {
	arguments, kept := m.arguments(e, f, f.Series.Sources), remember[*library.Bound](m)
	constant := !slices.ContainsFunc(e.Args[f.Series.Sources:], func(arg *syntax.Expr) bool { return !arg.Constant() })
	return func() *library.Bound {
		if *kept == nil || !constant {
			var err error
			*kept, err = f.Series.Bind(arguments())
			m.check(e.Pos, err)
		}
		return *kept
	}
}

func (m *Machine) seriesFunction(e *syntax.Expr, f *library.Function) eval {
	if e.Type.Kinds == value.AnySeries {
		source := m.source(e)
		return func() value.Value {
			v, err := m.graph.Collect(source())
			return m.made(e.Pos, v, err)
		}
	}
	bind, source := m.bind(e, f), m.source(e.Args[0])
	var second func() tis.Source
	if f.Series.Sources == 2 {
		second = m.source(e.Args[1])
	}
	return func() value.Value {
		bound := bind()
		if bound == nil {
			return null
		}
		var other tis.Source
		if second != nil {
			other = second()
		}
		v, err := bound.Reduce(m.graph, source(), other)
		return m.made(e.Pos, v, err)
	}
}

var noSeries tis.Source = tis.Series(nil)

// source compiles an expression that gives a series, so that nothing is read until a window is
// asked for. Its result is good until it is called again.
func (m *Machine) source(e *syntax.Expr) func() tis.Source {
	inMemory := func(v value.Value) tis.Source {
		if v.IsNull() {
			return noSeries
		}
		series, err := v.AsSeries()
		m.check(e.Pos, err)
		return series
	}
	if e.Op == syntax.Property {
		subject, column := m.expr(e.Args[0]), &graph.Column{Name: e.Name}
		m.resets = append(m.resets, func() { *column = graph.Column{Name: e.Name} })
		return func() tis.Source {
			v := subject()
			if !isEntity(v) || m.graph.Guarded() && m.graph.Readable(graph.ID(v)) != nil || !column.Seek(m.graph, graph.ID(v)) {
				return inMemory(m.field(e.Pos, v, e.Name))
			}
			return column
		}
	}
	if f := m.plan.Query.Library.Function(e.Name); e.Op == syntax.Function && f.Series != nil && e.Type.Kinds == value.AnySeries {
		bind, base := m.bind(e, f), m.source(e.Args[0])
		return func() tis.Source {
			if bound := bind(); bound != nil {
				return bound.Derive(base())
			}
			return noSeries
		}
	}
	compute := m.expr(e)
	return func() tis.Source { return inMemory(compute()) }
}

// call compiles CALL. A procedure with no outputs passes each row on once.
func (m *Machine) call(s *plan.Call, next flow) flow {
	p := s.Procedure
	evals := make([]eval, len(s.Args))
	for i, arg := range s.Args {
		evals[i] = m.typed(arg, p.Params[i].Accepts())
	}
	return func() bool {
		args := make([]value.Value, len(p.Params))
		m.fill(s.Start(), args, evals)
		for i := range s.Args {
			var err error
			args[i], err = p.Params[i].Convert(args[i])
			m.check(s.Args[i].Pos, err)
		}
		// A failure further on must not unwind through a program's own procedure.
		var failed any
		more := true
		err := p.Run(m.graph, args, func(outputs []value.Value) bool {
			if !more || len(p.Outputs) == 0 {
				return false
			}
			defer func() { failed = recover() }()
			for _, y := range s.Yields {
				*m.slot(y.Symbol) = outputs[y.Index]
			}
			more = false
			m.tick()
			more = next()
			return more
		})
		if failed != nil {
			panic(failed)
		}
		m.check(s.Start(), err)
		if len(p.Outputs) == 0 {
			return next()
		}
		return more
	}
}
