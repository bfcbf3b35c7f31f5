package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// hideOuterConditions keeps a subquery's conditions on the outer row away from its
// own indexes. The engine matches columns to indexes by name alone, so in
//
//	(SELECT … FROM road r WHERE r.src = j.id AND j.id > 4)
//
// it would read the roads whose own id is above 4.
func hideOuterConditions(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		filter, ok := n.(*plan.Filter)
		if !ok || tableOf(filter.Child) == nil {
			return n, transform.SameTree, nil
		}
		own := columnsOf(filter.Child)
		if own.Empty() {
			return n, transform.SameTree, nil
		}
		isOuter := func(e sql.Expression) bool {
			field, ok := e.(*expression.GetField)
			return ok && field.Id() != 0 && !own.Contains(field.Id())
		}
		return transform.OneNodeExpressions(ctx, filter, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if _, left, right, ok := analyzer.IndexLeafChildren(e); ok && (isOuter(left) || isOuter(right)) && !uses(ctx, e, own) {
				return outerCondition{e}, transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
	})
}

// An outerCondition is the condition inside it, in a form that no index can serve.
type outerCondition struct{ sql.Expression }

func (c outerCondition) Children() []sql.Expression { return []sql.Expression{c.Expression} }

func (outerCondition) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return outerCondition{children[0]}, nil
}
