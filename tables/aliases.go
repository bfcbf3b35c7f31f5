package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// unaliasCounts drops the alias that the engine gives a table's stored count. It is
// an alias of itself, and a condition on it would overflow the stack.
func unaliasCounts(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if project, ok := n.(*plan.Project); ok {
			if _, counts := project.Child.(*plan.TableCountLookup); counts {
				if alias, ok := project.Projections[0].(*expression.Alias); ok {
					return plan.NewProject(ctx, alias.Children(), project.Child), transform.NewTree, nil
				}
			}
		}
		return n, transform.SameTree, nil
	})
}

// misreadsAlias reports whether the engine, which replaces aliases by what they stand
// for as it pushes a condition down, would fail at that. It follows an alias of itself
// until the stack overflows, and leaves one of a constant where it means nothing.
func misreadsAlias(ctx *sql.Context, root sql.Node) bool {
	var circular, constant sql.ColSet
	var conditions []sql.Expression
	transform.Inspect(root, func(n sql.Node) bool {
		switch n := n.(type) {
		case *plan.Filter:
			conditions = append(conditions, expression.SplitConjunction(ctx, n.Expression)...)
		case *plan.Project:
			for _, e := range n.Projections {
				if alias, ok := e.(*expression.Alias); ok {
					if columns := columnsIn(ctx, alias.Child); columns.Empty() {
						constant.Add(alias.Id())
					} else if columns.Contains(alias.Id()) {
						circular.Add(alias.Id())
					}
				}
			}
		}
		return true
	})
	return slices.ContainsFunc(conditions, func(condition sql.Expression) bool {
		columns := columnsIn(ctx, condition)
		return columns.Intersects(circular) || columns.Intersects(constant) && !columns.SubsetOf(constant)
	})
}

func columnsIn(ctx *sql.Context, e sql.Expression) (columns sql.ColSet) {
	transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		if field, ok := e.(*expression.GetField); ok {
			columns.Add(field.Id())
		}
		return false
	})
	return columns
}

// sealUnions keeps conditions out of a derived table that is a UNION or the like. They
// would reach no table there, and their columns could be taken for an outer query's.
func sealUnions(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if table, ok := n.(*plan.SubqueryAlias); ok && table.ScopeMapping != nil {
			if _, union := table.Child.(*plan.SetOp); union {
				return table.WithScopeMapping(nil), transform.NewTree, nil
			}
		}
		return n, transform.SameTree, nil
	})
}

// sortByResults makes SELECT DISTINCT … ORDER BY 1 sort by its result column. The
// engine would compute that again, from columns that are gone by then.
func sortByResults(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		sort, ok := n.(*plan.Sort)
		if !ok {
			return n, transform.SameTree, nil
		}
		if _, distinct := sort.Child.(*plan.Distinct); !distinct {
			return n, transform.SameTree, nil
		}
		by, same := slices.Clone(sort.SortConditions), transform.SameTree
		for i := range by {
			if alias, ok := by[i].Expr.(*expression.Alias); ok {
				by[i].Expr, same = expression.NewGetField(int(alias.Id()), alias.Type(ctx), alias.Name(), true), transform.NewTree
			}
		}
		return plan.NewSort(by, sort.Child), same, nil
	})
}
