// Package blocking mends the operators that hold on to their input: grouping,
// sorting, windows, DISTINCT and set operations.
//
// The engine groups on two goroutines. They share a session that is not safe
// for that, and if an aggregate fails the other goroutine waits for ever. Its
// sort evaluates the keys at every comparison, and neither that nor a window
// function can be interrupted.
package blocking

import (
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
)

// Install makes an engine use the operators, unless its own builder has others.
func Install(engine *rowexec.BaseBuilder) {
	engine.PriorityBuilder = builder{engine: engine, next: engine.PriorityBuilder}
}

type builder struct{ engine, next sql.NodeExecBuilder }

func (b builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	if rows, err := b.next.Build(ctx, node, row); rows != nil || err != nil {
		return rows, err
	}
	var op operator
	switch n := node.(type) {
	case *plan.SetOp:
		return b.combine(ctx, n, row)
	case *plan.Distinct:
		if len(n.DistinctOn()) > 0 || !equatesSpellings(n.Schema(ctx)) {
			return nil, nil
		}
		return b.distinct(ctx, n.Child, row)
	case *plan.Sort:
		op = &sorting{by: n.SortConditions}
	case *plan.GroupBy:
		if len(n.GroupByExprs) == 0 {
			return nil, nil
		}
		op = newGrouping(ctx, n)
	case *plan.Window:
		return b.window(ctx, n, row)
	default:
		return nil, nil
	}
	input, err := b.engine.Build(ctx, node.Children()[0], row)
	if err != nil {
		return nil, err
	}
	return &iterator{operator: op, input: input}, nil
}

// An operator is given every row, is told that there are no more, and is then
// asked for rows until it returns io.EOF.
type operator interface {
	add(*sql.Context, sql.Row) error
	finish(*sql.Context) error
	next(*sql.Context) (sql.Row, error)
	release(*sql.Context)
}

type iterator struct {
	operator
	input    sql.RowIter
	finished bool
}

func (it *iterator) Next(ctx *sql.Context) (sql.Row, error) {
	for !it.finished {
		row, err := it.input.Next(ctx)
		if it.finished = errors.Is(err, io.EOF); it.finished {
			err = it.finish(ctx)
		} else if err == nil {
			err = it.add(ctx, row)
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return it.next(ctx)
}

func (it *iterator) Close(ctx *sql.Context) error {
	it.release(ctx)
	return it.input.Close(ctx)
}
