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

// foldSubqueries runs each subquery that bounds a time or gives a key and is the same
// for all rows, and puts its value in its place, where it can be pushed down. That is
// sound because a plan is made for one execution, on its snapshot.
func foldSubqueries(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	if flags == nil || !flags.SubqueryIsSet() || SessionOf(ctx) == nil || plan.IsDDLNode(n) {
		return n, transform.SameTree, nil
	}
	fold := func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if query, ok := e.(*plan.Subquery); ok && query.CanCacheResults() && isConstantQuery(ctx, query) {
			// A failure is left for the statement to meet, if it needs the value.
			if value, err := runNow(ctx, a, query, new(*flags)); err == nil {
				return value, transform.NewTree, nil
			}
		}
		return e, transform.SameTree, nil
	}
	return transform.NodeExprs(ctx, n, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if !boundsTime(ctx, e) && !seeksKey(ctx, e) {
			return e, transform.SameTree, nil
		}
		return transform.Expr(ctx, e, fold)
	})
}

// folding runs foldSubqueries before a rule.
func folding(rule analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		return before(func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			return foldSubqueries(ctx, a, n, scope, selector, flags)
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

// seeksKey reports whether e is column = (SELECT …), of integers or of one collation's texts.
func seeksKey(ctx *sql.Context, e sql.Expression) bool {
	equals, ok := e.(*expression.Equals)
	if !ok {
		return false
	}
	if !slices.ContainsFunc(e.Children(), is[*expression.GetField]) || !slices.ContainsFunc(e.Children(), is[*plan.Subquery]) {
		return false
	}
	a, b := equals.Left().Type(ctx), equals.Right().Type(ctx)
	x, _ := a.(sql.StringType)
	y, _ := b.(sql.StringType)
	return types.IsInteger(a) && types.IsInteger(b) || x != nil && y != nil && x.Collation() == y.Collation()
}

func is[Expression sql.Expression](e sql.Expression) bool {
	_, ok := e.(Expression)
	return ok
}

// keepComparisons hides from the planner each comparison with a subquery that was not
// folded. The join that it would make overlooks NULL, and takes many rows for one.
func keepComparisons(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		filter, ok := n.(*plan.Filter)
		if !ok {
			return n, transform.SameTree, nil
		}
		conditions, same := expression.SplitConjunction(ctx, filter.Expression), transform.SameTree
		for i, condition := range conditions {
			if comparesWithQuery(condition) {
				conditions[i], same = opaque{condition}, transform.NewTree
			}
		}
		return plan.NewFilter(ctx, expression.JoinAnd(conditions...), filter.Child), same, nil
	})
}

func comparesWithQuery(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Not:
		return comparesWithQuery(e.Child)
	case expression.Comparer:
		query, ok := e.Right().(*plan.Subquery)
		return ok && query.CanCacheResults()
	}
	return false
}

// runNow returns the value of a scalar subquery as a literal.
func runNow(ctx *sql.Context, a *analyzer.Analyzer, query *plan.Subquery, flags *sql.QueryFlags) (sql.Expression, error) {
	s := SessionOf(ctx)
	defer func(was bool) { s.building = was }(s.building)
	planned, err := a.Analyze(ctx, query.Query, nil, flags)
	if err != nil {
		return nil, err
	}
	iter, err := a.ExecBuilder.Build(ctx, plan.NewLimit(expression.NewLiteral(int64(2), types.Int64), planned), nil)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, iter)
	switch {
	case err != nil:
		return nil, err
	case len(rows) > 1:
		return nil, sql.ErrExpectedSingleRow.New()
	case len(rows) == 0:
		rows = []sql.Row{{nil}}
	}
	return expression.NewLiteral(rows[0][0], query.Type(ctx)), nil
}
