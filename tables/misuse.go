package tables

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// refuseSeriesAsNumber finds the likes of AVG(column) and column > 100 on a TIS
// column, to which the engine would answer as if the series were zero.
func refuseSeriesAsNumber(ctx *sql.Context, n sql.Node) (err error) {
	transform.InspectExpressions(ctx, n, func(ctx *sql.Context, e sql.Expression) bool {
		if err != nil || e == nil {
			return false
		}
		if query, ok := e.(*plan.Subquery); ok {
			err = refuseSeriesAsNumber(ctx, query.Query)
		}
		for _, operand := range e.Children() {
			if column, ok := operand.(*expression.GetField); ok && isSeries(column.Type(ctx)) && wantsNumber(ctx, e) {
				err = fault.New(tis.ErrArgument,
					"%s is a series, not one value; take a value with TIS_AT(%[1]s, time) or a TIS_AGGR function, or use AS OF or the history table", column.Name())
			}
		}
		return true
	})
	return err
}

func isSeries(t sql.Type) bool {
	_, ok := t.(SeriesType)
	return ok
}

func wantsNumber(ctx *sql.Context, e sql.Expression) bool {
	switch e := e.(type) {
	case expression.ArithmeticOp, *expression.UnaryMinus, *expression.Between, *aggregation.Sum, *aggregation.Avg, *aggregation.Min, *aggregation.Max:
		return true
	case expression.Comparer:
		return types.IsNumber(e.Left().Type(ctx)) || types.IsNumber(e.Right().Type(ctx)) || isWord(e.Left()) || isWord(e.Right())
	}
	return false
}

// isWord reports whether e is a constant text that cannot be a series' JSON.
func isWord(e sql.Expression) bool {
	literal, ok := e.(*expression.Literal)
	if !ok {
		return false
	}
	text, ok := literal.Value().(string)
	return ok && !strings.HasPrefix(strings.TrimSpace(text), "[")
}
