package tables

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// coster corrects the engine's costs of joins. The engine takes a lookup of one
// row's history or edges to yield all there are, and where it expects one row
// on the left it is content to scan the right for each.
type coster struct{ memo.Coster }

const rescanPenalty = 1000

func (c coster) EstimateCost(ctx *sql.Context, e memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	cost, err := c.Coster.EstimateCost(ctx, e, stats)
	join, ok := e.(memo.JoinRel)
	if !ok || err != nil {
		return cost, err
	}
	if unsound(ctx, join) {
		return math.Inf(1), nil
	}
	j := join.JoinPrivate()
	if lookup, ok := e.(*memo.LookupJoin); ok {
		if rows, known := fanOut(ctx, lookup.Lookup.Table); known {
			return min(cost, float64(max(j.Left.RelProps.GetStats().RowCount(), 1))*rows), nil
		}
	}
	for _, table := range j.Right.RelProps.TableIdNodes() {
		if historyOf(table) != nil && !j.Op.IsLookup() && !j.Op.IsHash() && !j.Op.IsLateral() {
			return (cost + 1) * rescanPenalty, nil
		}
	}
	return cost, nil
}

// unsound reports whether a way to join may give wrong rows.
func unsound(ctx *sql.Context, join memo.JoinRel) bool {
	if repeatsRows(join.JoinPrivate()) {
		return true
	}
	inexact := func(scan *memo.IndexScan) bool { return roundsKey(ctx, scan.Table) }
	switch join := join.(type) {
	case *memo.MergeJoin: // it takes both sides to be in one order, whatever their types
		return true
	case *memo.RangeHeapJoin: // it loses a side's filter to an index, and misreads rows inside a subquery
		return true
	case *memo.HashJoin: // in a key of several columns it tells 3 from 3.0
		return len(join.LeftAttrs) > 1 && !slices.EqualFunc(join.LeftAttrs, join.RightAttrs, func(a, b sql.Expression) bool {
			return places(a.Type(ctx)) == places(b.Type(ctx))
		})
	case *memo.LookupJoin:
		return inexact(join.Lookup)
	case *memo.ConcatJoin:
		return slices.ContainsFunc(join.Concat, inexact)
	}
	return false
}

// places returns the scale of a decimal, and 0 for any other type.
func places(t sql.Type) uint8 {
	if d, ok := t.(sql.DecimalType); ok {
		return d.Scale()
	}
	return 0
}

// repeatsRows reports whether a join stands for EXISTS, as an inner join with the
// subquery's distinct rows, though several of those may match one row.
func repeatsRows(join *memo.JoinBase) bool {
	for _, side := range []*memo.ExprGroup{join.Left, join.Right} {
		if _, distinct := side.First.(*memo.Distinct); join.Op.IsPartial() || !distinct && !side.RelProps.Distinct.IsHash() {
			continue
		}
		tables := side.RelProps.OutputTables()
		isOwnColumn := func(e sql.Expression) bool {
			field, ok := e.(*expression.GetField)
			return ok && tables.Contains(int(field.TableId()))
		}
		for _, condition := range join.Filter {
			if _, equality := condition.(*expression.Equals); !equality || !slices.ContainsFunc(condition.Children(), isOwnColumn) {
				return true
			}
		}
	}
	return false
}

// roundsKey reports whether a lookup's key may change as the engine converts it to
// the index's type, so that 2.5 would find 3. The join does not test the rows again.
func roundsKey(ctx *sql.Context, access *plan.IndexedTableAccess) bool {
	columns := access.Index().ColumnExpressionTypes(ctx)
	for i, key := range access.Expressions() {
		from, to := key.Type(ctx), columns[i].Type
		if isFractional(from) && to != types.Float64 && !from.Equals(to) || timeDigits(from) > timeDigits(to) && types.IsTime(to) {
			return true
		}
	}
	return false
}

// timeDigits ranks the types of times by how fine they are.
func timeDigits(t sql.Type) int {
	if at, ok := t.(sql.DatetimeType); ok && !types.IsDateType(t) {
		return at.Precision()
	}
	return -1
}

// fanOut returns how many rows one lookup of an entity's history, or of a node's
// edges, yields on average.
func fanOut(ctx *sql.Context, access *plan.IndexedTableAccess) (rows float64, known bool) {
	var found, keys sql.StatisticsTable
	switch t := tableOf(access).(type) {
	case *history:
		found, keys = t, t.table
	case *indexedTable:
		x := access.Index().(*index)
		if x.position != byEnd {
			return 0, false
		}
		nodes, _ := t.endOf(x)
		found, keys = t, &entityTable{db: t.db, shape: t.catalog.table(nodes)}
	default:
		return 0, false
	}
	// A failure here is the scan's to report.
	all, _, _ := found.RowCount(ctx)
	distinct, _, _ := keys.RowCount(ctx)
	return max(float64(all)/float64(max(distinct, 1)), 1), true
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
