package sqlcall

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// rowArguments stands above a call, or a seek in one, and holds its arguments.
// It evaluates them in the outer row, and runs its child on their values.
//
// It is needed for two reasons. A seek hides the call from the engine, which
// must still plan the arguments' subqueries and place their columns. And a
// subquery must be given a row of just the width that it was planned for, while
// a join hands its right side a wider one.
type rowArguments struct {
	plan.UnaryNode
	args []sql.Expression
	// first is the child's first column. Where the engine places it, the outer row ends.
	first *expression.GetField
}

var _ sql.ExecBuilderNode = (*rowArguments)(nil)

// exposeArguments puts a [rowArguments] above a call that needs one.
func exposeArguments(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	alias, ok := n.(*plan.TableAlias)
	if !ok {
		return nil, nil
	}
	child := alias.Child
	var args []sql.Expression
	switch node := child.(type) {
	case *plan.IndexedTableAccess:
		if call, ok := node.TableNode.(*keyedCall); ok && contains(ctx, call.args, readsRow) {
			args = call.args
		}
	case anyCall:
		if contains(ctx, node.Expressions(), isSubquery) {
			args, child = node.Expressions(), node.withArgs(nil)
		}
	}
	if args == nil {
		return nil, nil
	}
	first := child.Schema(ctx)[0]
	field := expression.NewGetFieldWithTable(0, 0, first.Type, "", first.Source, first.Name, first.Nullable)
	return alias.WithChildren(ctx, &rowArguments{plan.UnaryNode{Child: child}, args, field})
}

func contains(ctx *sql.Context, expressions []sql.Expression, match func(sql.Expression) bool) bool {
	return slices.ContainsFunc(expressions, func(e sql.Expression) bool {
		return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool { return match(e) })
	})
}

func isSubquery(e sql.Expression) bool {
	_, ok := e.(*plan.Subquery)
	return ok
}

func (n *rowArguments) BuildRowIter(ctx *sql.Context, builder sql.NodeExecBuilder, row sql.Row) (sql.RowIter, error) {
	planned := make(sql.Row, n.first.Index()+len(n.Schema(ctx)))
	copy(planned[:n.first.Index()], row)
	values := make([]sql.Expression, len(n.args))
	for i, arg := range n.args {
		value, err := evaluateLazily(ctx, arg, planned)
		if err != nil {
			return nil, err
		}
		values[i] = expression.NewLiteral(value, arg.Type(ctx))
	}
	child, _, err := rewrite(func(_ *sql.Context, n sql.Node) (sql.Node, error) {
		switch n := n.(type) {
		case *plan.IndexedTableAccess:
			return n.WithTable(n.TableNode.(anyCall).withArgs(values).(*keyedCall))
		case anyCall:
			return n.withArgs(values), nil
		}
		return nil, nil
	}).apply(ctx, n.Child)
	if err != nil {
		return nil, err
	}
	return builder.Build(ctx, child, row)
}

func (n *rowArguments) Expressions() []sql.Expression { return append(slices.Clip(n.args), n.first) }

func (n rowArguments) WithExpressions(_ *sql.Context, expressions ...sql.Expression) (sql.Node, error) {
	last := len(expressions) - 1
	n.args, n.first = expressions[:last], expressions[last].(*expression.GetField)
	return &n, nil
}

func (n rowArguments) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	n.Child = children[0]
	return &n, nil
}

func (n *rowArguments) IsReadOnly() bool { return true }
func (n *rowArguments) Name() string     { return n.first.Table() }

func (n *rowArguments) String() string {
	if call, ok := n.Child.(anyCall); ok {
		return call.withArgs(n.args).String()
	}
	return n.Child.String()
}
