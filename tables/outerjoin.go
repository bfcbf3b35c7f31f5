package tables

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// repeatConditions keeps the planner from losing conditions. In
//
//	a LEFT JOIN b ON … JOIN c ON c.x = b.x AND c.y = a.y
//
// it may join a and c first, and then forgets c.x = b.x or the left join itself.
// So such joins keep the order in which they are written, and each such condition
// is repeated in a filter above them all, unless the inner join is itself the
// optional side of an outer one.
func repeatConditions(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeWithCtx(ctx, root, outsideJoins, func(ctx *sql.Context, c transform.Context) (sql.Node, transform.TreeIdentity, error) {
		join, ok := c.Node.(*plan.JoinNode)
		if !ok {
			return c.Node, transform.SameTree, nil
		}
		conditions, _ := conditionsAtRisk(ctx, join)
		if conditions == nil && !riskUnderPadding(ctx, join) {
			return join, transform.SameTree, nil
		}
		ordered := join.WithComment("/*+ JOIN_ORDER(" + strings.Join(tableNames(join), ",") + ") */")
		if conditions == nil {
			return ordered, transform.NewTree, nil
		}
		return plan.NewFilter(ctx, expression.JoinAnd(conditions...), ordered), transform.NewTree, nil
	})
}

func outsideJoins(_ *sql.Context, c transform.Context) bool {
	_, inside := c.Parent.(*plan.JoinNode)
	return !inside
}

// conditionsAtRisk returns the conditions of inner joins that hold for all of n's
// rows and use a column that a left join may fill with NULL, or are above such a join
// and use one side only; and those columns.
func conditionsAtRisk(ctx *sql.Context, n sql.Node) (conditions []sql.Expression, padded sql.ColSet) {
	if filter, ok := n.(*plan.Filter); ok {
		return conditionsAtRisk(ctx, filter.Child)
	}
	join, ok := n.(*plan.JoinNode)
	if !ok || join.Op.IsFullOuter() {
		return nil, padded
	}
	conditions, padded = conditionsAtRisk(ctx, join.Left())
	switch {
	case join.Op.IsLeftOuter() || join.Op == plan.JoinTypeLateralLeft:
		padded = padded.Union(columnsOf(join.Right()))
	case join.Op.IsInner():
		more, right := conditionsAtRisk(ctx, join.Right())
		conditions, padded = append(conditions, more...), padded.Union(right)
		for _, condition := range expression.SplitConjunction(ctx, join.Filter) {
			oneSided := !uses(ctx, condition, columnsOf(join.Left())) || !uses(ctx, condition, columnsOf(join.Right()))
			if (uses(ctx, condition, padded) || oneSided && !padded.Empty()) && repeatable(ctx, condition) {
				conditions = append(conditions, condition)
			}
		}
	}
	return conditions, padded
}

func riskUnderPadding(ctx *sql.Context, n sql.Node) bool {
	if join, ok := n.(*plan.JoinNode); ok && !join.Op.IsInner() {
		if conditions, _ := conditionsAtRisk(ctx, join.Right()); conditions != nil {
			return true
		}
	}
	return !sql.IsOpaque(n) && slices.ContainsFunc(n.Children(), func(n sql.Node) bool { return riskUnderPadding(ctx, n) })
}

func tableNames(n sql.Node) (names []string) {
	if table, ok := n.(plan.TableIdNode); ok {
		return []string{table.Name()}
	}
	for _, child := range n.Children() {
		names = append(names, tableNames(child)...)
	}
	return names
}

func columnsOf(n sql.Node) (columns sql.ColSet) {
	if table, ok := n.(plan.TableIdNode); ok {
		return table.Columns()
	}
	for _, child := range n.Children() {
		columns = columns.Union(columnsOf(child))
	}
	return columns
}

func uses(ctx *sql.Context, e sql.Expression, columns sql.ColSet) bool {
	return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		field, ok := e.(*expression.GetField)
		return ok && columns.Contains(field.Id())
	})
}

// repeatable reports whether a condition gives the same answer twice.
func repeatable(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		f, ok := e.(sql.NonDeterministicExpression)
		return ok && f.IsNonDeterministic()
	})
}
