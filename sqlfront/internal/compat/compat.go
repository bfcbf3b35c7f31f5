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
		readingEnumsAsText("if", 1), readingEnumsAsText("ifnull", 0), readingEnumsAsText("coalesce", 0), readingEnumsAsText("replace", 0),
		sql.FunctionN{Name: "str_to_date", Fn: newStrToDate},
		padding("lpad"), padding("rpad"),
	}
	for _, s := range slices.Concat(timeFunctions, clockFunctions) {
		all = append(all, s.Function())
	}
	return append(all, mixedTimeFunctions()...)
}

func stock(name string) sql.Function {
	return function.BuiltIns[slices.IndexFunc(function.BuiltIns, func(f sql.Function) bool { return f.FunctionName() == name })]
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
