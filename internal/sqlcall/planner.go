package sqlcall

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// Install teaches an analyzer to seek in the rows of table functions.
func Install(a *analyzer.Analyzer) {
	a.Coster = seekCoster{a.Coster}
	for _, batch := range a.Batches {
		var rules []analyzer.Rule
		for _, stock := range batch.Rules {
			switch stock.Id.String() {
			case "optimizeJoins":
				rules = append(rules, rule(numberColumns), stock, rule(exposeArguments))
			case "applyIndexesFromOuterScope":
				rules = append(rules, stock, rule(exposeArguments))
			default:
				rules = append(rules, stock)
			}
		}
		batch.Rules = rules
	}
}

// rule returns a rule that offers each aliased table to rewrite, which returns
// what replaces the alias's child, or nil.
func rule(rewrite func(*sql.Context, *plan.TableAlias) sql.Node) analyzer.Rule {
	apply := func(ctx *sql.Context, _ *analyzer.Analyzer, root sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			if alias, ok := n.(*plan.TableAlias); ok {
				if child := rewrite(ctx, alias); child != nil {
					n, err := alias.WithChildren(ctx, child)
					return n, transform.NewTree, err
				}
			}
			return n, transform.SameTree, nil
		})
	}
	return analyzer.Rule{Id: -1, Apply: apply}
}

// numberColumns gives a call the ids that the engine gave only to its alias,
// which is made anew from the call when an index is chosen.
func numberColumns(_ *sql.Context, alias *plan.TableAlias) sql.Node {
	if call, ok := alias.Child.(*keyedCall); ok && call.columns.Empty() {
		return &keyedCall{call.tableCall, alias.Id(), alias.Columns()}
	}
	return nil
}

// exposeArguments puts a [rowArguments] above a seek in a call that needs one.
func exposeArguments(ctx *sql.Context, alias *plan.TableAlias) sql.Node {
	seek, ok := alias.Child.(*plan.IndexedTableAccess)
	if !ok {
		return nil
	}
	needsRow := func(arg sql.Expression) bool {
		return transform.InspectExpr(ctx, arg, func(_ *sql.Context, e sql.Expression) bool { return readsRow(e) })
	}
	if call, ok := seek.TableNode.(*keyedCall); ok && slices.ContainsFunc(call.args, needsRow) {
		return &rowArguments{plan.UnaryNode{Child: seek}, call}
	}
	return nil
}

// rowArguments holds the arguments of a call that a seek hides from the engine,
// which must still plan their subqueries and place their columns. It evaluates
// them in the outer row, and runs the seek on their values.
type rowArguments struct {
	plan.UnaryNode
	call *keyedCall
}

var _ sql.ExecBuilderNode = (*rowArguments)(nil)

func (n *rowArguments) BuildRowIter(ctx *sql.Context, builder sql.NodeExecBuilder, row sql.Row) (sql.RowIter, error) {
	values := make([]sql.Expression, len(n.call.args))
	for i, arg := range n.call.args {
		value, err := arg.Eval(ctx, row)
		if err != nil {
			return nil, err
		}
		values[i] = expression.NewLiteral(value, arg.Type(ctx))
	}
	child, _, err := transform.Node(ctx, n.Child, func(_ *sql.Context, n2 sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if seek, ok := n2.(*plan.IndexedTableAccess); ok {
			bound, err := seek.WithTable(n.call.withArgs(values))
			return bound, transform.NewTree, err
		}
		return n2, transform.SameTree, nil
	})
	if err != nil {
		return nil, err
	}
	return builder.Build(ctx, child, row)
}

func (n *rowArguments) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &rowArguments{plan.UnaryNode{Child: children[0]}, n.call}, nil
}

func (n *rowArguments) WithExpressions(_ *sql.Context, args ...sql.Expression) (sql.Node, error) {
	return &rowArguments{n.UnaryNode, n.call.withArgs(args)}, nil
}

func (n *rowArguments) Expressions() []sql.Expression { return n.call.args }
func (n *rowArguments) IsReadOnly() bool              { return true }
func (n *rowArguments) Name() string                  { return n.call.Name() }
func (n *rowArguments) String() string                { return n.Child.String() }

// seekCoster prices a join that seeks in a call by the number of seeks. The
// engine's price grows with its guess at the result, and so loses to a scan.
type seekCoster struct{ memo.Coster }

func (c seekCoster) EstimateCost(ctx *sql.Context, e memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	if join, ok := e.(*memo.LookupJoin); ok {
		if _, ok := join.Lookup.Table.TableNode.(*keyedCall); ok {
			return float64(join.Left.RelProps.GetStats().RowCount()) + 1, nil
		}
	}
	return c.Coster.EstimateCost(ctx, e, stats)
}
