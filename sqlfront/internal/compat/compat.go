// Package compat holds functions of MySQL that BI tools put in their queries,
// and that the engine lacks or gets wrong.
package compat

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Functions returns the functions, which go ahead of the engine's own.
func Functions() []sql.Function {
	all := []sql.Function{
		sql.NewFunction0("session_user", function.NewUser),
		sql.NewFunction0("system_user", function.NewUser),
		choosing("if", 1), choosing("ifnull", 0), choosing("coalesce", 0), readingEnumsAsText("replace", 0),
		readingEnumsAsText("upper", 0), readingEnumsAsText("lower", 0), readingEnumsAsText("min", 0), readingEnumsAsText("max", 0),
		sql.FunctionN{Name: "str_to_date", Fn: newStrToDate},
		comparand, padding("lpad"), padding("rpad"),
	}
	for _, s := range slices.Concat(timeFunctions, clockFunctions) {
		all = append(all, s.Function())
	}
	return slices.Concat(all, mixedTimeFunctions(), precisionFunctions(), aggregateFunctions(), roundingFunctions(), windowFunctions, wrappers)
}

func stock(name string) sql.Function {
	return function.BuiltIns[slices.IndexFunc(function.BuiltIns, func(f sql.Function) bool { return f.FunctionName() == name })]
}

// choosing mends a function that returns one of its arguments, from the given one
// on. Among decimals the engine takes the type of the last, or the longest there is.
func choosing(name string, from int) sql.Function {
	original := readingEnumsAsText(name, from)
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		choices := args[min(from, len(args)):]
		common := commonDecimal(ctx, choices)
		if common == nil {
			return original.NewInstance(ctx, args)
		}
		for i, choice := range choices {
			choices[i] = retyped{choice, anyDecimal}
		}
		call, err := original.NewInstance(ctx, args)
		return retyped{call, common}, err
	}}
}

// commonDecimal returns nil unless the values are exact numbers, and one is a decimal.
func commonDecimal(ctx *sql.Context, values []sql.Expression) sql.Type {
	scale := int64(-1)
	for _, value := range values {
		if t, ok := value.Type(ctx).(sql.DecimalType); ok {
			scale = max(scale, int64(t.Scale()))
		} else if t := value.Type(ctx); !types.IsInteger(t) && t != types.Null {
			return nil
		}
	}
	if scale < 0 {
		return nil
	}
	return decimalType(scale)
}

// readingEnumsAsText mends a function that would take an ENUM or a SET for its
// number, in the arguments from the given one on. Drivers list tables with
// IF(TABLE_TYPE = 'BASE TABLE', 'TABLE', TABLE_TYPE).
func readingEnumsAsText(name string, from int) sql.Function {
	original := stock(name)
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		for i := from; i < len(args); i++ {
			if t := args[i].Type(ctx); types.IsEnum(t) || types.IsSet(t) {
				args[i] = expression.NewEnumToString(args[i])
			}
		}
		return original.NewInstance(ctx, args)
	}}
}
