package compat

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
)

func init() {
	planbuilder.IsWindowFunc = func(ctx *sql.Context, name string) (bool, error) {
		if name == "cume_dist" || name == "nth_value" {
			return true, nil
		}
		return planbuilder.IsMySQLWindowFuncName(ctx, name)
	}
}

var windowFunctions = []sql.Function{
	sql.NewFunction0("cume_dist", newCumeDist),
	positional("nth_value", 2, newNthValue),
	positional("ntile", 1, newNtile),
}

// newCumeDist relies on the default frame, which ends with the row's last peer.
func newCumeDist(*sql.Context) sql.Expression {
	return aggregate{aggregation.NewCount(expression.NewLiteral(1, types.Int64)), &method{
		prefix: "cume_dist ", result: types.Float64,
		framed: func(_ *sql.Context, _ sql.Expression, rows []sql.Row) (perFrame, error) {
			return func(_, to int) (any, error) { return float64(to) / float64(len(rows)), nil }, nil
		},
	}}
}

// positional returns a window function whose last argument is a positive constant.
func positional(name string, arity int, build func(ctx *sql.Context, first sql.Expression, n int) aggregate) sql.Function {
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		// The engine loses an error that comes with no window function.
		if len(args) != arity {
			return aggregation.NewCount(nil), sql.ErrInvalidArgumentNumber.New(name, arity, len(args))
		}
		n, known := constantInt(ctx, args[arity-1])
		if _, unbound := args[arity-1].(*expression.BindVar); !unbound && (!known || n < 1) {
			return aggregation.NewCount(nil), sql.ErrInvalidArgumentDetails.New(name, "give a positive constant")
		}
		call := build(ctx, args[0], int(n))
		call.prefix = fmt.Sprint(name, " ", n, " ")
		return call, nil
	}}
}

func newNthValue(ctx *sql.Context, value sql.Expression, n int) aggregate {
	return aggregate{aggregation.NewMax(value), &method{
		result: value.Type(ctx),
		framed: func(ctx *sql.Context, operand sql.Expression, rows []sql.Row) (perFrame, error) {
			return func(from, to int) (any, error) {
				if n > to-from {
					return nil, nil
				}
				return operand.Eval(ctx, rows[from+n-1])
			}, nil
		},
	}}
}

// newNtile replaces the engine's, which takes NTILE(4) and NTILE(10) for one.
func newNtile(_ *sql.Context, _ sql.Expression, tiles int) aggregate {
	return aggregate{aggregation.NewCount(expression.NewLiteral(1, types.Int64)), &method{
		result: types.Uint64,
		framed: func(_ *sql.Context, _ sql.Expression, rows []sql.Row) (perFrame, error) {
			size, larger, row := len(rows)/tiles, len(rows)%tiles, -1
			return func(int, int) (any, error) {
				if row++; row < larger*(size+1) || size == 0 {
					return uint64(1 + row/(size+1)), nil
				}
				return uint64(1 + (row-larger)/size), nil
			}, nil
		},
	}}
}
