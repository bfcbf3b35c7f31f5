package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// foldingTimeBounds runs each subquery that bounds valid_from or valid_to and is
// the same for all rows, and puts its value in its place, where it can be pushed
// down. That is sound because a plan is made for one execution, on its snapshot.
func foldingTimeBounds(rule analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if flags == nil || !flags.SubqueryIsSet() || SessionOf(ctx) == nil || plan.IsDDLNode(n) {
			return rule(ctx, a, n, scope, selector, flags)
		}
		fold := func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if query, ok := e.(*plan.Subquery); ok && query.CanCacheResults() && isConstantQuery(ctx, query) {
				// A failure is left for the statement to meet, if it needs the value.
				if rows, err := runNow(ctx, a, query.Query, new(*flags)); err == nil && len(rows) == 1 {
					return expression.NewLiteral(rows[0][0], query.Type(ctx)), transform.NewTree, nil
				}
			}
			return e, transform.SameTree, nil
		}
		return before(func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			return transform.NodeExprs(ctx, n, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
				if !boundsTime(ctx, e) {
					return e, transform.SameTree, nil
				}
				return transform.Expr(ctx, e, fold)
			})
		})(rule)(ctx, a, n, scope, selector, flags)
	}
}

// boundsTime reports whether e compares valid_from or valid_to, and has only scalar subqueries.
func boundsTime(ctx *sql.Context, e sql.Expression) bool {
	return isComparison(e) && slices.ContainsFunc(e.Children(), func(operand sql.Expression) bool {
		field, ok := operand.(*expression.GetField)
		return ok && timeColumn(field, field.TableId()) != ""
	}) && hasOnlyScalarSubqueries(ctx, e)
}

// runNow returns up to two rows of a query.
func runNow(ctx *sql.Context, a *analyzer.Analyzer, query sql.Node, flags *sql.QueryFlags) ([]sql.Row, error) {
	s := SessionOf(ctx)
	defer func(was bool) { s.building = was }(s.building)
	query, err := a.Analyze(ctx, query, nil, flags)
	if err != nil {
		return nil, err
	}
	rows, err := a.ExecBuilder.Build(ctx, plan.NewLimit(expression.NewLiteral(int64(2), types.Int64), query), nil)
	if err != nil {
		return nil, err
	}
	return sql.RowIterToRows(ctx, rows)
}
