package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// keepExistences hides from the planner each EXISTS of which it would make a wrong
// join. It takes a table of an UPDATE's subquery for the target, and loses columns
// where an uncorrelated subquery is one of several.
func keepExistences(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	_, updates := root.(*plan.Update)
	return transform.NodeExprs(ctx, root, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		exists, ok := e.(*plan.ExistsSubquery)
		if !ok {
			return e, transform.SameTree, nil
		}
		if outer := exists.Query.Correlated(); updates || outer.Empty() || !joinable(ctx, exists.Query.Query, outer) {
			return &existence{Expression: exists, constant: exists.Query.CanCacheResults()}, transform.NewTree, nil
		}
		query, same, err := keepExistences(ctx, exists.Query.Query) // which the planner takes on in the same pass
		return plan.NewExistsSubquery(exists.Query.WithQuery(query)), same, err
	})
}

// joinable reports whether a query has a row just when its tables have one that
// passes its WHERE, and names the outer columns only there. The planner drops all
// other clauses, though COUNT(*) makes a row of none and LIMIT 0 none of any.
func joinable(ctx *sql.Context, n sql.Node, outer sql.ColSet) bool {
	switch n := n.(type) {
	case *plan.Project, *plan.Sort, *plan.Distinct:
		return joinable(ctx, n.Children()[0], outer)
	case *plan.GroupBy:
		return len(n.GroupByExprs) > 0 && joinable(ctx, n.Child, outer)
	case *plan.Limit:
		count, constant := n.Limit.(*expression.Literal)
		return constant && count.String() != "0" && joinable(ctx, n.Child, outer)
	case *plan.Filter:
		return standsAlone(ctx, n.Child, outer)
	}
	return false
}

// standsAlone reports whether n is tables, joined or not, that need no outer column.
func standsAlone(ctx *sql.Context, n sql.Node, outer sql.ColSet) bool {
	switch n := n.(type) {
	case *plan.JoinNode:
		return (n.Filter == nil || !uses(ctx, n.Filter, outer)) &&
			!slices.ContainsFunc(n.Children(), func(side sql.Node) bool { return !standsAlone(ctx, side, outer) })
	case *plan.SubqueryAlias:
		return n.CanCacheResults()
	case *plan.TableAlias, *plan.ResolvedTable:
		return true
	}
	return false
}

// An existence is an EXISTS that runs its query: once, if the answer is constant.
type existence struct {
	sql.Expression
	constant bool
	answer   any
}

func (e *existence) Children() []sql.Expression { return []sql.Expression{e.Expression} }

func (e *existence) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &existence{Expression: children[0], constant: e.constant}, nil
}

func (e *existence) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	if e.answer == nil || !e.constant {
		if e.answer, err = e.Expression.Eval(ctx, row); err != nil {
			return nil, err
		}
	}
	return e.answer, nil
}
