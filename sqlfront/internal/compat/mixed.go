package compat

import (
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
)

// mixedTimeFunctions are those that the engine gets wrong when times come as
// text, or as a TIME, among its DATETIMEs.
func mixedTimeFunctions() []sql.Function {
	return []sql.Function{
		extreme("greatest"), extreme("least"),
		clockPart("hour", time.Hour, 839), clockPart("minute", time.Minute, 60), clockPart("second", time.Second, 60),
		sql.FunctionN{Name: "convert_tz", Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
			whole := len(args) > 0 && inSeconds(ctx, args[0])
			if len(args) > 0 && types.IsText(args[0].Type(ctx)) { // a bad one would be NULL, without a warning
				args[0] = asDatetime(args[0], types.MaxDatetimePrecision)
			}
			call, err := stock("convert_tz").NewInstance(ctx, args)
			if err == nil && whole {
				call = retyped{call, types.Datetime}
			}
			return call, err
		}},
	}
}

func asDatetime(e sql.Expression, digits int) sql.Expression {
	return expression.NewConvertWithLengthAndScale(e, expression.ConvertToDatetime, digits, 0)
}

// extreme mends GREATEST or LEAST, which make 0 of a time and a text.
func extreme(name string) sql.Function {
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		has := func(kind func(sql.Type) bool) bool {
			return slices.ContainsFunc(args, func(arg sql.Expression) bool { return kind(arg.Type(ctx)) })
		}
		if !has(types.IsTime) || has(types.IsNumber) {
			return stock(name).NewInstance(ctx, args)
		}
		days, digits := !has(func(t sql.Type) bool { return !types.IsDateType(t) }), 0
		for i, arg := range args {
			if t, ok := arg.Type(ctx).(sql.DatetimeType); ok {
				digits = max(digits, t.Precision())
				continue
			}
			if _, literal := arg.(*expression.Literal); !literal || strings.Contains(arg.String(), ".") {
				digits = types.MaxDatetimePrecision
			}
			args[i] = asDatetime(arg, types.MaxDatetimePrecision)
		}
		call, err := stock(name).NewInstance(ctx, args)
		if err != nil {
			return nil, err
		} else if days {
			return expression.NewConvert(call, expression.ConvertToDate), nil
		}
		return asDatetime(call, digits), nil
	}}
}

// clockPart mends HOUR, MINUTE or SECOND for a time of day or a duration.
func clockPart(name string, unit time.Duration, wrap int64) sql.Function {
	own := scalar(strings.ToUpper(name), []string{"time"}, types.Int32, func(a *sqlcall.Args) any {
		return int32(int64(clock(a).Abs()/unit) % wrap)
	}).Function()
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if len(args) == 1 && (types.IsText(args[0].Type(ctx)) || types.IsTimespan(args[0].Type(ctx))) {
			return own.NewInstance(ctx, args)
		}
		return stock(name).NewInstance(ctx, args)
	}}
}

// clock reads the first argument as a TIME, or takes the time of day of an instant.
func clock(a *sqlcall.Args) time.Duration {
	if _, err := tables.ToTime(a.Raw(0)); err != nil {
		if span, err := types.Time.ConvertToTimeDuration(a.Raw(0)); err == nil {
			return span
		}
	}
	instant := a.Time(0).Go()
	return instant.Sub(instant.Truncate(24 * time.Hour))
}
