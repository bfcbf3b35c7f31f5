package sqlcall

// A call that names tables to its left reaches the engine as
// LATERAL (SELECT * FROM call). This file mends the engine's lateral joins.

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// lateralBuilder runs a lateral join that is on the right of another join. Such
// a join starts with that one's left row after the outer row. The engine leaves
// those extra columns in the way, for the right side and for whoever reads the result.
type lateralBuilder struct{ engine, next sql.NodeExecBuilder }

func (b lateralBuilder) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	if join, ok := n.(*plan.JoinNode); ok && join.Op.IsLateral() && len(row) > join.ScopeLen {
		if _, mended := join.Right().(*extrasLast); !mended {
			extra := extras{join.ScopeLen, len(row)}
			n, err := join.WithChildren(ctx, join.Left(), &extrasLast{plan.UnaryNode{Child: join.Right()}, extra})
			if err != nil {
				return nil, err
			}
			rows, err := b.engine.Build(ctx, n, row)
			if err != nil {
				return nil, err
			}
			return withoutExtras{rows, extra}, nil
		}
	}
	if b.next == nil {
		return nil, nil
	}
	return b.next.Build(ctx, n, row)
}

// extras says where in a row the extra columns are.
type extras struct{ from, to int }

// extrasLast runs its child with the extra columns moved to the end of the row,
// which is where it was planned to find them.
type extrasLast struct {
	plan.UnaryNode
	extras
}

func (n *extrasLast) BuildRowIter(ctx *sql.Context, builder sql.NodeExecBuilder, row sql.Row) (sql.RowIter, error) {
	return builder.Build(ctx, n.Child, slices.Concat(row[:n.from], row[n.to:], row[n.from:n.to]))
}

func (n *extrasLast) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &extrasLast{plan.UnaryNode{Child: children[0]}, n.extras}, nil
}

func (n *extrasLast) IsReadOnly() bool { return n.Child.IsReadOnly() }
func (n *extrasLast) String() string   { return n.Child.String() }

type withoutExtras struct {
	sql.RowIter
	extras
}

func (it withoutExtras) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := it.RowIter.Next(ctx)
	if err != nil {
		return nil, err
	}
	return slices.Delete(row, it.from, it.to), nil
}

// sparingLateralLeftJoins shows a rule that moves filters each lateral left join
// as a plain one. It would otherwise take it for an inner join, and lose rows.
func sparingLateralLeftJoins(stock analyzer.Rule) analyzer.Rule {
	const mark = "/* lateral */"
	disguise := rewrite(func(ctx *sql.Context, n sql.Node) (sql.Node, error) {
		if j, ok := n.(*plan.JoinNode); ok && j.Op == plan.JoinTypeLateralLeft {
			return plan.NewJoin(ctx, j.Left(), j.Right(), plan.JoinTypeLeftOuter, j.Filter).WithComment(j.Comment() + mark), nil
		}
		return nil, nil
	})
	reveal := rewrite(func(ctx *sql.Context, n sql.Node) (sql.Node, error) {
		if j, ok := n.(*plan.JoinNode); ok && strings.HasSuffix(j.Comment(), mark) {
			return plan.NewJoin(ctx, j.Left(), j.Right(), plan.JoinTypeLateralLeft, j.Filter).WithComment(strings.TrimSuffix(j.Comment(), mark)), nil
		}
		return nil, nil
	})
	return analyzer.Rule{Id: stock.Id, Apply: func(ctx *sql.Context, a *analyzer.Analyzer, root sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		disguised, none, err := disguise.apply(ctx, root)
		if none || err != nil {
			return stock.Apply(ctx, a, root, scope, selector, flags)
		}
		moved, same, err := stock.Apply(ctx, a, disguised, scope, selector, flags)
		if same || err != nil {
			return root, transform.SameTree, err
		}
		return reveal.apply(ctx, moved)
	}}
}

// markLateralJoins mends a join with USING or STRAIGHT_JOIN, which the engine
// builds as if its right side were not lateral.
func markLateralJoins(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	if j, ok := n.(*plan.JoinNode); ok && (j.Op == plan.JoinTypeInner || j.Op == plan.JoinTypeLeftOuter) {
		if derived, ok := j.Right().(*plan.SubqueryAlias); ok && derived.IsLateral {
			return plan.NewJoin(ctx, j.Left(), derived, j.Op.AsLateral(), j.Filter).WithComment(j.Comment()), nil
		}
	}
	return nil, nil
}

// keepLeftJoins gives a condition to a lateral left join ON TRUE, which the
// engine would plan as a cross join.
func keepLeftJoins(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	if j, ok := n.(*plan.JoinNode); ok && j.Op == plan.JoinTypeLateralLeft && j.Filter == nil {
		return plan.NewJoin(ctx, j.Left(), j.Right(), j.Op, expression.NewIsTrue(expression.NewTrue())).WithComment(j.Comment()), nil
	}
	return nil, nil
}

// keepCorrelatedExists hides from the engine an EXISTS that it would wrongly turn
// into a join. It looks for outer columns only in filters, and misses those in
// the arguments of a call and in the condition of a join.
func keepCorrelatedExists(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	filter, ok := n.(*plan.Filter)
	if !ok {
		return nil, nil
	}
	conditions, changed := expression.SplitConjunction(ctx, filter.Expression), false
	for i, condition := range conditions {
		if not, ok := condition.(*expression.Not); ok {
			condition = not.Child
		}
		if exists, ok := condition.(*plan.ExistsSubquery); ok && correlatedElsewhere(ctx, exists.Query.Query, exists.Query.Correlated()) {
			conditions[i], changed = expression.NewIsTrue(conditions[i]), true
		}
	}
	if !changed {
		return nil, nil
	}
	return filter.WithExpressions(ctx, expression.JoinAnd(conditions...))
}

// correlatedElsewhere reports whether, anywhere in a query, a call has an
// argument that needs a row or a join has a condition on an outer column.
func correlatedElsewhere(ctx *sql.Context, query sql.Node, outer sql.ColSet) (found bool) {
	transform.InspectWithOpaque(ctx, query, func(ctx *sql.Context, n sql.Node) bool {
		holder, ok := n.(sql.Expressioner)
		_, isCall := n.(sql.TableFunction)
		_, isJoin := n.(*plan.JoinNode)
		found = found || ok && contains(ctx, holder.Expressions(), func(e sql.Expression) bool {
			switch e := e.(type) {
			case *expression.GetField:
				return isCall || isJoin && outer.Contains(e.Id())
			case *plan.Subquery:
				return isCall || isJoin && e.Correlated().Intersects(outer) || correlatedElsewhere(ctx, e.Query, outer)
			}
			return false
		})
		return !found
	})
	return found
}

// seekLaterally makes a lateral call seek the entity that a condition of its
// join, or of a filter right above that, picks by the columns to its left.
func seekLaterally(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	switch n := n.(type) {
	case *plan.JoinNode:
		return withSeeks(ctx, n, n.Filter, false)
	case *plan.Filter:
		if join, ok := n.Child.(*plan.JoinNode); ok {
			sought, err := withSeeks(ctx, join, n.Expression, true)
			if sought == nil || err != nil {
				return nil, err
			}
			return n.WithChildren(ctx, sought)
		}
	}
	return nil, nil
}

// withSeeks returns the join with a seek for each lateral call whose id the
// condition fixes, or nil if there is none. A condition that only decides
// which rows match says nothing about the join's left side.
func withSeeks(ctx *sql.Context, join *plan.JoinNode, condition sql.Expression, filters bool) (sql.Node, error) {
	left, right := join.Left(), join.Right()
	if inner, ok := left.(*plan.JoinNode); ok && filters {
		if sought, err := withSeeks(ctx, inner, condition, true); err != nil {
			return nil, err
		} else if sought != nil {
			left = sought
		}
	}
	if derived, ok := right.(*plan.SubqueryAlias); ok && join.Op.IsLateral() {
		if sought, err := seekIn(ctx, derived, join.Left(), condition); err != nil {
			return nil, err
		} else if sought != nil {
			right = sought
		}
	}
	if left == join.Left() && right == join.Right() {
		return nil, nil
	}
	return join.WithChildren(ctx, left, right)
}

func seekIn(ctx *sql.Context, derived *plan.SubqueryAlias, left sql.Node, condition sql.Expression) (sql.Node, error) {
	project, ok := derived.Child.(*plan.Project)
	if !ok {
		return nil, nil
	}
	below := project.Child
	if filter, ok := below.(*plan.Filter); ok {
		below = filter.Child
	}
	alias, ok := below.(*plan.TableAlias)
	if !ok {
		return nil, nil
	}
	call, ok := alias.Child.(*keyedCall)
	first, isField := project.Projections[0].(*expression.GetField)
	if id, _ := alias.Columns().Next(1); !ok || !isField || first.Id() != id {
		return nil, nil
	}
	id, _ := derived.Columns().Next(1)
	key := equalColumn(ctx, condition, id, left)
	if key == nil {
		return nil, nil
	}
	call = call.WithId(alias.Id()).WithColumns(alias.Columns()).(*keyedCall)
	seek, err := plan.NewIndexedAccessForTableNode(ctx, call, plan.NewLookupBuilder(ctx, idIndex{call}, []sql.Expression{key}, []bool{false}))
	if err != nil {
		return nil, err
	}
	child, _, err := rewrite(func(ctx *sql.Context, n sql.Node) (sql.Node, error) {
		if n == sql.Node(alias) {
			return alias.WithChildren(ctx, seek)
		}
		return nil, nil
	}).apply(ctx, project)
	if err != nil {
		return nil, err
	}
	return derived.WithChildren(ctx, child)
}

// equalColumn returns a column of the tables in left that the condition requires
// to equal the column with the given id, if the two compare as keys do.
func equalColumn(ctx *sql.Context, condition sql.Expression, id sql.ColumnId, left sql.Node) sql.Expression {
	for _, e := range expression.SplitConjunction(ctx, condition) {
		equals, ok := e.(*expression.Equals)
		if !ok {
			continue
		}
		sides := equals.Children()
		for range sides {
			slices.Reverse(sides)
			own, _ := sides[0].(*expression.GetField)
			other, _ := sides[1].(*expression.GetField)
			if own != nil && other != nil && own.Id() == id && provides(left, other.Id()) && comparesAsKey(own.Type(ctx), other.Type(ctx)) {
				return other
			}
		}
	}
	return nil
}

func provides(n sql.Node, column sql.ColumnId) bool {
	if table, ok := n.(plan.TableIdNode); ok {
		return table.Columns().Contains(column)
	}
	return slices.ContainsFunc(n.Children(), func(child sql.Node) bool { return provides(child, column) })
}

func comparesAsKey(key, other sql.Type) bool {
	return types.IsInteger(key) && types.IsInteger(other) || key.Equals(other)
}
