package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

const (
	// The engine weighs every order of a join, which takes a second for ten tables and
	// triples with each further one, unless there are unordered or more.
	maxOrdered, unordered = 9, 16
	// firstFiller is beyond the ids of a statement's own tables.
	firstFiller sql.TableId = 1 << 14
)

// keepingWideJoins makes a join of more than maxOrdered tables run in the order in
// which it is written. The engine has no setting for that, so for the time of its
// rule the join is filled up with tables that have no columns.
func keepingWideJoins(rule analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		filled, unfilled, err := transform.NodeWithCtx(ctx, n, outsideJoins, fillJoin)
		if err != nil || unfilled {
			return rule(ctx, a, n, scope, selector, flags)
		}
		if n, _, err = rule(ctx, a, filled, scope, selector, flags); err != nil {
			return nil, transform.SameTree, err
		}
		return transform.Node(ctx, n, dropFiller)
	}
}

func fillJoin(ctx *sql.Context, c transform.Context) (sql.Node, transform.TreeIdentity, error) {
	n, width := c.Node, 0
	if _, ok := n.(*plan.JoinNode); ok {
		width = countTables(n)
	}
	if width <= maxOrdered || width >= unordered {
		return n, transform.SameTree, nil
	}
	for ; width < unordered; width++ {
		n = plan.NewCrossJoin(ctx, n, plan.NewEmptyTableWithSchema(nil).(plan.TableIdNode).WithId(firstFiller+sql.TableId(width)))
	}
	return n, transform.NewTree, nil
}

func countTables(n sql.Node) (count int) {
	if _, table := n.(plan.TableIdNode); table {
		return 1
	}
	for _, child := range n.Children() {
		count += countTables(child)
	}
	return count
}

func dropFiller(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if join, ok := n.(*plan.JoinNode); ok && isFiller(join.Right()) {
		return join.Left(), transform.NewTree, nil
	}
	return n, transform.SameTree, nil
}

// isFiller looks through the nodes with which the engine may cache or hash a table.
func isFiller(n sql.Node) bool {
	if children := n.Children(); len(children) == 1 {
		return isFiller(children[0])
	}
	table, ok := n.(*plan.EmptyTable)
	return ok && table.Id() >= firstFiller
}
