package functions

import (
	"iter"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// operands are the series arguments that a table function starts with. They are
// all expressions, or all name columns of one table.
type operands struct {
	shapes []sqlcall.Shape
	// named says that the rows start with an id. The table is then known too,
	// unless the statement is only being described.
	named     bool
	table     tables.Table
	temporals []*kernel.Temporal
}

func bindOperands(b *sqlcall.Binding, n int) *operands {
	in := &operands{shapes: make([]sqlcall.Shape, n)}
	for i := range n {
		switch {
		case b.NamesColumn(i):
			in.named = true
			in.bindColumn(b, i)
		case b.IsPlaceholder(i): // whichever form it turns out to be, let the statement mention id
			in.named = in.named || i == 0
		default:
			in.shapes[i] = b.Series(i)
		}
	}
	if in.table != nil && len(in.temporals) < n && !b.Unbound(0) && !b.Unbound(n-1) {
		b.Fail(errMixedOperands)
	}
	return in
}

var errMixedOperands = fault.New(tis.ErrArgument,
	"give two series, or name two columns of the same table; to pair two tables, join them and pass their columns")

func (in *operands) bindColumn(b *sqlcall.Binding, i int) {
	table, column := b.Column(i)
	if table == nil {
		return
	}
	temporal := table.Temporal(column)
	switch {
	case temporal == nil:
		b.Blame(i, fault.New(tis.ErrArgument, "%s.%s is not a TIS column", table.Name(), column))
	case in.table != nil && in.table.Def() != table.Def():
		b.Fail(errMixedOperands)
	default:
		in.table, in.temporals = table, append(in.temporals, temporal)
		in.shapes[i] = sqlcall.ShapeOf(tables.SeriesType{Of: temporal.Type, Chronon: temporal.Chronon})
	}
}

// timeType returns the type of bounds that come from the operands, or have the given digits.
func (in *operands) timeType(digits int) sql.Type {
	for _, shape := range in.shapes {
		digits = max(digits, shape.Digits)
	}
	return sqlcall.TimeType(digits)
}

// plan returns the plan of a function that has the given columns after id.
func (in *operands) plan(columns sql.Schema, run func(*sqlcall.Args, *subjects)) sqlcall.TablePlan {
	if in.named {
		columns = slices.Insert(columns, 0, &sql.Column{Name: "id", Type: sqlcall.KeyType(in.table)})
	}
	return sqlcall.TablePlan{Columns: columns, Keyed: in.table, Run: func(a *sqlcall.Args, chosen sqlcall.Choice, emit func(sql.Row) bool) {
		s := &subjects{operands: in, args: a, out: emit}
		if in.table == nil {
			s.takeValues()
		} else {
			s.takeEntities(chosen)
		}
		run(a, s)
	}}
}

// subjects steps through what a call is about: each chosen entity, or just the
// values of its expressions.
type subjects struct {
	*operands
	args *sqlcall.Args
	out  func(sql.Row) bool

	count    int
	of       tis.Type // of the first operand's values
	entities iter.Seq[kernel.ID]
	view     *kernel.View
	cursors  []*kernel.Cursor

	// The current subject. Its key is looked up for its first row.
	series [2]tis.Source
	id     kernel.ID
	key    any
}

func (s *subjects) takeValues() {
	s.count, s.entities = 1, slices.Values([]kernel.ID{0})
	for i, shape := range s.shapes {
		if text, ok := s.args.Raw(i).(string); ok && sqlcall.IsName(text) {
			s.args.Blame(i, fault.New(tis.ErrArgument,
				"%.64q is not a series; a name such as 'table.column' must be a literal, a ? or a @variable", text))
		}
		cell := s.args.Series(i, shape)
		if s.series[i] = cell; i == 0 {
			s.of = valueType(s.args, cell)
		}
	}
}

func (s *subjects) takeEntities(chosen sqlcall.Choice) {
	view, err := s.table.View(s.args.Ctx)
	if s.args.Fail(err); err != nil {
		return
	}
	s.view, s.of = view, s.shapes[0].Of
	s.entities, s.count = chosen.Entities(s.args, view)
	for _, temporal := range s.temporals {
		s.cursors = append(s.cursors, view.Cursor(temporal))
	}
}

// each yields once for each subject, for as long as the call has not failed.
func (s *subjects) each(yield func() bool) {
	if s.args.Failed() {
		return
	}
	for s.id = range s.entities {
		s.key = nil
		for i, cursor := range s.cursors {
			s.series[i] = cursor.Seek(s.id)
		}
		if s.args.Fail(s.args.Ctx.Err()); s.args.Failed() || !yield() {
			return
		}
	}
}

// within is [tis.Within] for the current subject. On a column it skips what the
// stored minima and maxima rule out.
func (s *subjects) within(window tis.Interval, values tis.Range) (tis.Time, bool, error) {
	if s.table == nil {
		return tis.Within(s.series[0], window, values)
	}
	return s.cursors[0].Within(s.id, window, values)
}

// emit gives a row of the current subject, and reports whether more are wanted.
func (s *subjects) emit(cells ...any) bool {
	row := make(sql.Row, 0, len(cells)+1)
	if s.table != nil {
		if s.key == nil {
			s.key = s.table.Key(s.view, s.id)
		}
		row = append(row, s.key)
	}
	return s.out(append(row, cells...))
}
