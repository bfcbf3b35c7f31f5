package blocking

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// withFrames returns a window whose aggregates are [framed], or nil if they are already.
func withFrames(n *plan.Window) sql.Node {
	var changed sql.Node
	columns := slices.Clone(n.SelectExprs)
	for i, column := range columns {
		if alias, ok := column.(*expression.Alias); ok {
			column = alias.Child
		}
		if _, done := column.(framed); done {
			return nil
		}
		if aggregate, ok := column.(sql.Aggregation); ok && aggregate.Window() != nil {
			columns[i], changed = framed{aggregate}, &plan.Window{UnaryNode: n.UnaryNode, SelectExprs: columns}
		}
	}
	return changed
}

// framed mends an aggregate over a window. The engine finds the end of a running
// frame only for one ascending number without NULLs, and sums nothing but NULLs to 0.
type framed struct{ sql.Aggregation }

func (f framed) NewWindowFunction(ctx *sql.Context) (sql.WindowFunction, error) {
	fn, err := f.Aggregation.NewWindowFunction(ctx)
	if err != nil {
		return nil, err
	}
	switch f.Aggregation.(type) {
	case *aggregation.Sum, *aggregation.Avg:
		fn = &nullIfEmpty{WindowFunction: fn, operand: f.Children()[0]}
	}
	switch w := f.Window(); w.Frame.(type) {
	case nil, *plan.RangeUnboundedPrecedingToCurrentRowFrame:
		fn = running{fn, w.OrderBy.ToExpressions()}
	}
	return fn, nil
}

// running computes a function from the start of the partition to the row's last peer.
type running struct {
	sql.WindowFunction
	order []sql.Expression
}

func (r running) DefaultFramer() sql.WindowFramer {
	return runningFramer{WindowFramer: aggregation.NewPeerGroupFramer(r.order)}
}

type runningFramer struct {
	sql.WindowFramer
	start int
}

func (f runningFramer) NewFramer(partition sql.WindowInterval) (sql.WindowFramer, error) {
	peers, err := f.WindowFramer.NewFramer(partition)
	return runningFramer{peers, partition.Start}, err
}

func (f runningFramer) Next(ctx *sql.Context, rows sql.WindowBuffer) (sql.WindowInterval, error) {
	peers, err := f.WindowFramer.Next(ctx, rows)
	return sql.WindowInterval{Start: f.start, End: peers.End}, err
}

// nullIfEmpty is NULL for a frame in which the operand always is.
type nullIfEmpty struct {
	sql.WindowFunction
	operand sql.Expression
	start   int
	values  []int // how many there are before each row of the partition
}

func (n *nullIfEmpty) StartPartition(ctx *sql.Context, partition sql.WindowInterval, rows sql.WindowBuffer) error {
	n.start, n.values = partition.Start, append(n.values[:0], 0)
	count := 0
	for _, row := range rows[partition.Start:partition.End] {
		value, err := n.operand.Eval(ctx, row)
		if err != nil {
			return err
		} else if value != nil {
			count++
		}
		n.values = append(n.values, count)
	}
	return n.WindowFunction.StartPartition(ctx, partition, rows)
}

func (n *nullIfEmpty) Compute(ctx *sql.Context, frame sql.WindowInterval, rows sql.WindowBuffer) (any, error) {
	if frame.End <= frame.Start || n.values[frame.End-n.start] == n.values[frame.Start-n.start] {
		return nil, nil
	}
	return n.WindowFunction.Compute(ctx, frame, rows)
}
