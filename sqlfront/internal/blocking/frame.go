package blocking

import (
	"io"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation/window"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// withFrames returns a window whose aggregates are [framed].
func withFrames(n *plan.Window) *plan.Window {
	columns := slices.Clone(n.SelectExprs)
	for i, column := range columns {
		if alias, ok := column.(*expression.Alias); ok {
			column = alias.Child
		}
		switch fn := column.(type) {
		case sql.Aggregation:
			if fn.Window() != nil {
				columns[i] = framed{fn}
			}
		case *window.FirstValue:
			columns[i] = framed{fn}
		case *window.LastValue:
			columns[i] = framed{fn}
		}
	}
	return &plan.Window{UnaryNode: n.UnaryNode, SelectExprs: columns}
}

func isFramed(n *plan.Window) bool {
	return slices.ContainsFunc(n.SelectExprs, func(e sql.Expression) bool {
		_, ok := e.(framed)
		return ok
	})
}

// framed mends an aggregate over a window. The engine finds the ends of a RANGE
// only for one ascending number without NULLs, and sums nothing but NULLs to 0.
type framed struct{ sql.WindowAggregation }

func (f framed) NewWindowFunction(ctx *sql.Context) (sql.WindowFunction, error) {
	fn, err := f.WindowAggregation.NewWindowFunction(ctx)
	if err != nil {
		return nil, err
	}
	switch f.WindowAggregation.(type) {
	case *aggregation.Sum, *aggregation.Avg:
		fn = &nullIfEmpty{WindowFunction: fn, operand: f.Children()[0]}
	}
	frame := f.Window().Frame
	if frame == nil {
		frame = plan.NewRangeUnboundedPrecedingToCurrentRowFrame()
	}
	if strings.HasPrefix(frame.String(), "RANGE") {
		return ranged{fn, rangeFramer{by: f.Window().OrderBy, frame: frame}}, nil
	}
	return fn, nil
}

type ranged struct {
	sql.WindowFunction
	framer rangeFramer
}

func (r ranged) DefaultFramer() sql.WindowFramer { return &r.framer }

// rangeFramer gives each row of a partition the rows whose keys are in its RANGE.
type rangeFramer struct {
	by        sql.SortConditions
	frame     sql.WindowFrame
	partition sql.WindowInterval
	row       int
	last      sql.WindowInterval // both of its ends only move forward
}

func (f *rangeFramer) NewFramer(partition sql.WindowInterval) (sql.WindowFramer, error) {
	return &rangeFramer{f.by, f.frame, partition, partition.Start, sql.WindowInterval{Start: partition.Start, End: partition.Start}}, nil
}

func (f *rangeFramer) FirstIdx() int                         { return f.last.Start }
func (f *rangeFramer) LastIdx() int                          { return f.last.End }
func (f *rangeFramer) Interval() (sql.WindowInterval, error) { return f.last, nil }

func (f *rangeFramer) Next(ctx *sql.Context, rows sql.WindowBuffer) (_ sql.WindowInterval, err error) {
	if f.row >= f.partition.End {
		return sql.WindowInterval{}, io.EOF
	}
	if !f.frame.UnboundedPreceding() {
		f.last.Start, err = f.seek(ctx, rows, f.last.Start, f.frame.StartNPreceding(), f.frame.StartNFollowing(), false)
	}
	if f.frame.UnboundedFollowing() {
		f.last.End = f.partition.End
	} else if err == nil {
		f.last.End, err = f.seek(ctx, rows, f.last.End, f.frame.EndNPreceding(), f.frame.EndNFollowing(), true)
	}
	f.row++
	return sql.WindowInterval{Start: f.last.Start, End: max(f.last.Start, f.last.End)}, err
}

// seek moves from a row to the first that is at a bound of the frame, or past it.
func (f *rangeFramer) seek(ctx *sql.Context, rows sql.WindowBuffer, at int, preceding, following sql.Expression, past bool) (int, error) {
	bound := make(sql.Row, len(f.by))
	for i, key := range f.by {
		e, forward, back := key.Expr, expression.NewPlus, expression.NewMinus
		if key.Order == sql.Descending {
			forward, back = back, forward
		}
		if preceding != nil {
			e = back(e, preceding)
		} else if following != nil {
			e = forward(e, following)
		}
		var err error
		if bound[i], err = e.Eval(ctx, rows[f.row]); err != nil {
			return 0, err
		}
	}
	for ; at < f.partition.End; at++ {
		if order, err := f.compare(ctx, rows[at], bound, preceding != nil || following != nil); err != nil || order > 0 || order == 0 && !past {
			return at, err
		}
	}
	return at, nil
}

// compare places a row before or after a bound in the window's order. A bound
// that is shifted may not fit the key's type.
func (f *rangeFramer) compare(ctx *sql.Context, row, bound sql.Row, shifted bool) (int, error) {
	for i, key := range f.by {
		value, err := key.Expr.Eval(ctx, row)
		if err != nil {
			return 0, err
		}
		t := key.Expr.Type(ctx)
		if shifted && types.IsTime(t) {
			t = types.DatetimeMaxPrecision
		} else if shifted {
			t = types.InternalDecimalType
		}
		hasNull, order := types.CompareNulls(bound[i], value)
		if !hasNull {
			order, err = t.Compare(ctx, value, bound[i])
		}
		if key.Order == sql.Descending {
			order = -order
		}
		if order != 0 || err != nil {
			return order, err
		}
	}
	return 0, nil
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
