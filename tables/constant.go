package tables

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// RunSubqueries puts in place of each subquery of e its value, for a clause that
// needs that while the statement is planned. It leaves a subquery that names an
// outer column, may write, or waits for a parameter.
func RunSubqueries(ctx *sql.Context, e sql.Expression) (sql.Expression, error) {
	s := SessionOf(ctx)
	if s == nil || !hasOnlyScalarSubqueries(ctx, e) {
		return e, nil
	}
	e, _, err := transform.Expr(ctx, e, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		query, ok := e.(*plan.Subquery)
		if !ok || !isConstantQuery(ctx, query) || hasParameters(ctx, query.Query) {
			return e, transform.SameTree, nil
		}
		value, err := runNow(ctx, s.provider.analyzer, query, nil)
		return value, transform.NewTree, err
	})
	return e, err
}

func isConstantQuery(ctx *sql.Context, query *plan.Subquery) bool {
	return query.Correlated().Empty() && !runsCypher(ctx, query.Query) && !holds[*plan.RecursiveTable](query.Query) && !types.IsTuple(query.Type(ctx))
}

func hasOnlyScalarSubqueries(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e.(type) {
		case *plan.InSubquery, *plan.ExistsSubquery, *numberMembership:
			return true
		}
		return false
	})
}

func hasParameters(ctx *sql.Context, n sql.Node) bool {
	return HasExpression(ctx, n, is[*expression.BindVar])
}

// runsCypher reports whether a plan calls TCYPHER, which may write.
func runsCypher(ctx *sql.Context, n sql.Node) bool {
	return search(ctx, n, func(n sql.Node) bool {
		call, ok := n.(sql.TableFunction)
		return ok && strings.EqualFold(call.Name(), "tcypher")
	}, func(e sql.Expression) bool {
		call, ok := e.(sql.FunctionExpression)
		return ok && strings.EqualFold(call.FunctionName(), "tcypher")
	})
}

// HasExpression reports whether an expression of a plan, or of any query inside it, passes a test.
func HasExpression(ctx *sql.Context, n sql.Node, test func(sql.Expression) bool) bool {
	return search(ctx, n, func(sql.Node) bool { return false }, test)
}

func search(ctx *sql.Context, n sql.Node, node func(sql.Node) bool, expr func(sql.Expression) bool) bool {
	within := func(n sql.Node) bool { return search(ctx, n, node, expr) }
	if node(n) || slices.ContainsFunc(n.Children(), within) {
		return true
	}
	holder, ok := n.(sql.Expressioner)
	return ok && slices.ContainsFunc(holder.Expressions(), func(e sql.Expression) bool {
		return e != nil && transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
			query, ok := e.(*plan.Subquery)
			return expr(e) || ok && within(query.Query)
		})
	})
}
