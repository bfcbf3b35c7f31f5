package sqlcall

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// Args are the values of a call's arguments. A method that meets a bad one fails
// the call and returns something harmless, so a function reads them all and
// then carries on without checking.
type Args struct {
	outcome
	Ctx    *sql.Context
	values []any
	room   [5]any
}

// evaluate returns the values that the arguments have in row.
func evaluate(ctx *sql.Context, signature *Signature, args []sql.Expression, row sql.Row) (*Args, error) {
	a := &Args{outcome: outcome{signature: signature}, Ctx: ctx}
	a.values = a.room[:0]
	for _, arg := range args {
		value, err := evaluateLazily(ctx, arg, row)
		if err != nil {
			return nil, err
		}
		a.values = append(a.values, value)
	}
	return a, nil
}

// evaluateLazily is like Eval, but may give an empty series in place of NULL:
// telling the two apart would read outside the window that the caller wants.
func evaluateLazily(ctx *sql.Context, e sql.Expression, row sql.Row) (any, error) {
	if call, ok := e.(*scalarCall); ok {
		return call.compute(ctx, row)
	}
	return e.Eval(ctx, row)
}

// Len returns the number of arguments.
func (a *Args) Len() int { return len(a.values) }

// Raw returns the i-th argument as the engine gave it, or nil if it was left out.
func (a *Args) Raw(i int) any {
	if i >= len(a.values) {
		return nil
	}
	return a.values[i]
}

// Time returns the i-th argument, which must be an instant.
func (a *Args) Time(i int) tis.Time {
	t, err := tables.ToTime(a.Raw(i))
	a.Blame(i, err)
	return t
}

// Window returns the interval between the i-th argument and the next. A bound
// that is NULL or left out is unbounded.
func (a *Args) Window(i int) tis.Interval {
	window := tis.Always
	if a.Raw(i) != nil {
		window.From = a.Time(i)
	}
	if a.Raw(i+1) != nil {
		window.To = a.Time(i + 1)
	}
	window, err := tis.NewInterval(window.From, window.To)
	if a.Fail(err); a.Failed() {
		return tis.Interval{}
	}
	return window
}

// Span is like Window, for an interval to be written: it needs a start and a length.
func (a *Args) Span(i int) tis.Interval {
	if a.Raw(i) == nil {
		a.Blame(i, fault.New(tis.ErrTime, "a write cannot start at NULL; only its end may be open"))
	}
	span := a.Window(i)
	a.Fail(span.Writable())
	return span
}

// Value returns the i-th argument as a value of type t, or of its own if t is zero.
func (a *Args) Value(i int, t tis.Type) tis.Value {
	value, err := tables.ConvertValue(a.Ctx, t, a.Raw(i))
	a.Blame(i, err)
	return value
}

// Range returns the values from the i-th argument to the next, for a series of type t.
func (a *Args) Range(i int, t tis.Type) tis.Range {
	values, err := t.Range(a.Value(i, tis.Type{}), a.Value(i+1, tis.Type{}))
	a.Fail(err)
	return values
}

// Series returns the i-th argument. NULL is the empty series of the given shape.
func (a *Args) Series(i int, shape Shape) *tables.Cell {
	cell, err := tables.ToCell(a.Ctx, a.Raw(i))
	if a.Blame(i, err); cell != nil {
		return cell
	}
	var t tables.SeriesType
	if shape.Declared != nil {
		t = *shape.Declared
	}
	return tables.NewCell(t, tis.Series(nil))
}

// Interval returns the i-th argument, a result of TI. NULL is the empty interval.
func (a *Args) Interval(i int) tis.Interval {
	var document []byte
	switch value := a.Raw(i).(type) {
	case nil:
		return tis.Interval{}
	case sql.JSONWrapper:
		var err error
		document, err = types.MarshallJson(a.Ctx, value)
		a.Blame(i, err)
	default:
		document = []byte(a.Value(i, tis.Type{}).String())
	}
	interval, err := tis.ParseInterval(document)
	a.Blame(i, err)
	return interval
}

// Result returns v as an SQL value of type [tables.ValueType](t).
func (a *Args) Result(t tis.Type, v tis.Value) any {
	if v.Kind() != t.Kind {
		var err error
		v, err = t.Convert(v)
		a.Fail(err)
	}
	return tables.FromValue(t, v)
}
