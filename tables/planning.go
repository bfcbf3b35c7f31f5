package tables

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// coster keeps the planner from scanning a history table once for each row of
// another, as it would where it expects only one such row.
type coster struct{ memo.Coster }

const rescanPenalty = 1000

func (c coster) EstimateCost(ctx *sql.Context, e memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	cost, err := c.Coster.EstimateCost(ctx, e, stats)
	if join, ok := e.(memo.JoinRel); ok {
		j := join.JoinPrivate()
		for _, table := range j.Right.RelProps.TableIdNodes() {
			if historyOf(table) != nil && !j.Op.IsLookup() && !j.Op.IsHash() && !j.Op.IsLateral() {
				return (cost + 1) * rescanPenalty, err
			}
		}
	}
	return cost, err
}

// explain runs EXPLAIN on a plan that shows the bounds of each scan of history.
func (b *builder) explain(ctx *sql.Context, n *plan.DescribeQuery, row sql.Row) (sql.RowIter, error) {
	query, _, err := transform.NodeWithOpaque(ctx, n.Query(), func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if changed, err := pushDown(ctx, n); changed != nil || err != nil {
			return changed, transform.NewTree, err
		}
		return n, transform.SameTree, nil
	})
	if err != nil {
		return nil, err
	}
	query, same, err := transform.NodeWithOpaque(ctx, query, func(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if h := historyOf(n); h != nil && len(h.bounds) > 0 && len(n.Children()) == 0 {
			return window{n}, transform.NewTree, nil
		}
		return n, transform.SameTree, nil
	})
	if same || err != nil {
		return nil, err
	}
	return b.engine.Build(ctx, n.WithQuery(query), row)
}

// window is the scan of a history table as EXPLAIN prints it.
type window struct{ sql.Node }

func (w window) String() string {
	var bounds []string
	for _, b := range historyOf(w.Node).bounds {
		bounds = append(bounds, b.condition.String())
	}
	printer := sql.NewTreePrinter()
	_ = printer.WriteNode("TimeWindow: %s", strings.Join(bounds, ", ")) // it fails only on a second call
	_ = printer.WriteChildren(w.Node.String())
	return printer.String()
}

func (w window) BuildRowIter(ctx *sql.Context, b sql.NodeExecBuilder, row sql.Row) (sql.RowIter, error) {
	return b.Build(ctx, w.Node, row)
}
