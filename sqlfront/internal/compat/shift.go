package compat

import (
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
)

// precisionFunctions give times the fractional digits that they have in MySQL.
func precisionFunctions() []sql.Function {
	all := []sql.Function{
		sql.Function1{Name: syntax.ShiftFunction, Fn: newShift},
		sql.FunctionN{Name: "from_unixtime", Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
			call, err := stock("from_unixtime").NewInstance(ctx, args)
			if err == nil && len(args) == 1 && isWhole(args[0].Type(ctx)) {
				call = retyped{call, types.Datetime}
			}
			return call, err
		}},
	}
	all = append(all, sql.FunctionN{Name: "timestamp", Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if len(args) == 1 && inSeconds(ctx, args[0]) {
			return asDatetime(args[0], 0), nil
		}
		return stock("timestamp").NewInstance(ctx, args)
	}})
	for _, name := range []string{"date_add", "date_sub", "adddate", "subdate"} {
		all = append(all, sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
			call, err := stock(name).NewInstance(ctx, args)
			if err == nil && types.IsDatetimeType(call.Type(ctx)) && inSeconds(ctx, args[0]) && inSeconds(ctx, args[1]) {
				call = retyped{call, types.Datetime}
			}
			return call, err
		}})
	}
	return all
}

func isWhole(t sql.Type) bool {
	d, decimal := t.(sql.DecimalType)
	return types.IsInteger(t) || decimal && d.Scale() == 0
}

// inSeconds reports whether a time or an INTERVAL is sure to have no fraction of a second.
func inSeconds(ctx *sql.Context, e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Interval:
		return !strings.Contains(e.Unit, "MICROSECOND") && (e.Unit != "SECOND" || isWhole(e.Child.Type(ctx)))
	case *expression.Literal, *expression.UserVar:
		value, _ := e.Eval(ctx, nil)
		if text, ok := value.(string); ok {
			return !strings.Contains(text, ".")
		}
	}
	if t, ok := e.Type(ctx).(sql.DatetimeType); ok {
		return t.Precision() == 0
	}
	return !types.IsText(e.Type(ctx)) && !types.IsTimespan(e.Type(ctx))
}

// newShift mends time + INTERVAL and time - INTERVAL, which the engine computes
// as a DATETIME in whole seconds whatever the time is.
func newShift(ctx *sql.Context, e sql.Expression) sql.Expression {
	sum, ok := e.(*expression.Arithmetic)
	if !ok {
		return e
	}
	from, step := sum.LeftChild, sum.RightChild
	if _, first := from.(*expression.Interval); first {
		from, step = step, from
	}
	interval, ok := step.(*expression.Interval)
	if !ok || types.IsDeferredType(from.Type(ctx)) {
		return e
	}
	unsure := interval.Child.IsNullable(ctx) // the engine's sum panics on a NULL
	if !unsure && isDay(ctx, from) && !strings.Contains(interval.Unit, "HOUR") && !strings.Contains(interval.Unit, "MINUTE") && !strings.Contains(interval.Unit, "SECOND") {
		return expression.NewConvert(e, expression.ConvertToDate)
	}
	if !unsure && inSeconds(ctx, from) && inSeconds(ctx, interval) {
		return e
	}
	name := "date_add"
	if sum.Op == "-" {
		name = "date_sub"
	}
	call, err := stock(name).NewInstance(ctx, []sql.Expression{from, interval})
	if err != nil {
		return e
	}
	if t, ok := from.Type(ctx).(sql.DatetimeType); ok && inSeconds(ctx, interval) && !types.IsDateType(call.Type(ctx)) {
		return retyped{call, sqlcall.TimeType(t.Precision())}
	}
	return call
}

func isDay(ctx *sql.Context, e sql.Expression) bool {
	if literal, ok := e.(*expression.Literal); ok {
		text, _ := literal.Value().(string)
		if _, err := time.Parse(time.DateOnly, text); err == nil {
			return true
		}
	}
	return types.IsDateType(e.Type(ctx))
}
