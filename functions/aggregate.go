package functions

import (
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// aggregate binds a built-in aggregate or a program's own.
func aggregate(f tis.Aggregate) sqlcall.Scalar {
	bind := func(b *sqlcall.Binding) sqlcall.ScalarPlan {
		shape, result := b.Series(0), f.Result
		if result == (tis.Type{}) {
			result = shape.Of
		}
		return sqlcall.ScalarPlan{Type: tables.ValueType(result), Compute: func(a *sqlcall.Args) any {
			s, window := a.Series(0, shape), a.Window(1)
			if a.Failed() {
				return nil
			}
			value, err := f.Compute(s, window)
			return checked(a, result, value, err)
		}}
	}
	return sqlcall.Scalar{Signature: sqlcall.Signature{Name: f.Name, Params: []string{"s", "from", "to"}, Optional: 2}, Bind: bind}
}

// userFunction binds a program's own scalar function.
func userFunction(f tis.Function) sqlcall.Scalar {
	compute := func(a *sqlcall.Args) any {
		args := make([]tis.Value, len(f.Args))
		for i, t := range f.Args {
			args[i] = a.Value(i, t)
		}
		if a.Failed() {
			return nil
		}
		value, err := f.Compute(args)
		return checked(a, f.Result, value, err)
	}
	params := make([]string, len(f.Args))
	for i, t := range f.Args {
		params[i] = t.String()
	}
	return sqlcall.Scalar{Signature: signature(f.Name, params...), Bind: func(*sqlcall.Binding) sqlcall.ScalarPlan {
		return sqlcall.ScalarPlan{Type: tables.ValueType(f.Result), Compute: compute}
	}}
}

// checked holds what a function computed to the type that it promised.
func checked(a *sqlcall.Args, t tis.Type, value tis.Value, err error) any {
	if err == nil {
		value, err = t.Convert(value)
	}
	a.Fail(err)
	return tables.FromValue(t, value)
}
