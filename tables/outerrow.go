package tables

import (
	"slices"
	"strings"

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
				return opaque{e}, transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
	})
}

// repeatsName reports whether a name by which a plan reads a table is another's too, be
// it under an alias or in a derived table. The engine would have both seek what one of
// them seeks in the outer row.
func repeatsName(ctx *sql.Context, root sql.Node) bool {
	var shown []string
	bearers := map[string]int{}
	transform.InspectWithOpaque(ctx, root, func(_ *sql.Context, n sql.Node) bool {
		switch n.(type) {
		case *plan.TableAlias, sql.TableNode:
			name := strings.ToLower(n.(sql.Nameable).Name())
			shown = append(shown, name)
			bearers[name]++
			if table := tableOf(n); table != nil && !strings.EqualFold(table.Name(), name) {
				bearers[strings.ToLower(table.Name())]++
			}
			return false
		}
		return true
	})
	return slices.ContainsFunc(shown, func(name string) bool { return bearers[name] > 1 })
}

// showOuterRow gives the outer row to a derived table that names a column of it.
// The engine gives it to those of a subquery, but not to the ones inside them.
func showOuterRow(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	table, ok := n.(*plan.SubqueryAlias)
	if !ok || table.Correlated.Empty() || table.OuterScopeVisibility || table.IsLateral {
		return n, transform.SameTree, nil
	}
	shown := *table
	shown.OuterScopeVisibility = true
	return &shown, transform.NewTree, nil
}

// claimOwnColumns gives a table's name to the computed columns that a projection reads.
// The engine takes one that has none for the outer query's alias of that name.
func claimOwnColumns(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	project, ok := n.(*plan.Project)
	if !ok {
		return n, transform.SameTree, nil
	}
	own := project.Child.Schema(ctx)
	return transform.OneNodeExpressions(ctx, project, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if field, ok := e.(*expression.GetField); ok && field.Table() == "" && own.IndexOfColName(field.Name()) >= 0 {
			return field.WithTable("subquery"), transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	})
}

// inSubqueries applies a change to each node of a plan's subqueries, at any depth.
func inSubqueries(change transform.NodeFunc) (correct correction) {
	enter := func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		subquery, ok := e.(*plan.Subquery)
		if !ok {
			return e, transform.SameTree, nil
		}
		query, sameHere, err := transform.NodeWithOpaque(ctx, subquery.Query, change)
		if err != nil {
			return nil, transform.SameTree, err
		}
		query, sameBelow, err := correct(ctx, query)
		return subquery.WithQuery(query), sameHere && sameBelow, err
	}
	return func(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
		return transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			return transform.OneNodeExpressions(ctx, n, enter)
		})
	}
}

// An opaque is the condition inside it, in a form of which the planner makes no lookup or join.
type opaque struct{ sql.Expression }

func (c opaque) Children() []sql.Expression { return []sql.Expression{c.Expression} }

func (opaque) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return opaque{children[0]}, nil
}
