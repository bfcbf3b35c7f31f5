package blocking

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
)

func init() {
	planbuilder.IsAggregateFunc = func(ctx *sql.Context, name string) (bool, error) {
		if name == syntax.RollupFunction {
			return true, nil
		}
		return planbuilder.IsMySQLAggregateFuncName(ctx, name)
	}
}

// Functions returns those that WITH ROLLUP is rewritten to.
func Functions() []sql.Function {
	return []sql.Function{
		sql.Function1{Name: syntax.RollupFunction, Fn: func(*sql.Context, sql.Expression) sql.Expression {
			return aggregation.NewMax(keysKept{expression.NewLiteral(int64(0), types.Int64)})
		}},
		sql.Function2{Name: syntax.RolledFunction, Fn: func(_ *sql.Context, key, total sql.Expression) sql.Expression {
			return rolled{key, total}
		}},
	}
}

// keysKept is the operand of the aggregate that asks a grouping for totals. In
// each group the grouping replaces it with the number of keys that the group has.
type keysKept struct{ sql.Expression }

func (keysKept) String() string { return syntax.RollupFunction }

func (k keysKept) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return k, nil
}

func asksForTotals(a sql.Aggregation) bool {
	operands := a.Children()
	if len(operands) != 1 {
		return false
	}
	_, ok := operands[0].(keysKept)
	return ok
}

func newKeyCount(kept int) sql.AggregationBuffer {
	return aggregation.NewFirstBuffer(expression.NewLiteral(int64(kept), types.Int64))
}

// rolled is a key that is NULL in the totals over it.
type rolled struct {
	sql.Expression
	total sql.Expression
}

func (r rolled) IsNullable(*sql.Context) bool { return true }
func (r rolled) Children() []sql.Expression   { return []sql.Expression{r.Expression, r.total} }

func (r rolled) String() string {
	return syntax.RolledFunction + "(" + r.Expression.String() + ", " + r.total.String() + ")"
}

func (r rolled) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, r.Expression)
}

func (rolled) WithChildren(_ *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	return rolled{args[0], args[1]}, nil
}

func (r rolled) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if total, err := sql.EvaluateCondition(ctx, r.total, row); sql.IsTrue(total) || err != nil {
		return nil, err
	}
	return r.Expression.Eval(ctx, row)
}
