package blocking

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// window leaves window functions to the engine, but lets them be interrupted
// wherever they read a column. It returns nil once that has been arranged.
func (b builder) window(ctx *sql.Context, n *plan.Window, row sql.Row) (sql.RowIter, error) {
	if isFramed(n) {
		return nil, nil
	}
	changed, same, err := transform.OneNodeExpressions(ctx, n, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if column, ok := e.(*expression.GetField); ok {
			return interruptible{column}, transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	})
	if err != nil {
		return nil, err
	}
	if changed = withFrames(changed.(*plan.Window)); bool(same) && !isFramed(changed.(*plan.Window)) {
		return nil, nil
	}
	return b.engine.Build(ctx, changed, row)
}

type interruptible struct{ *expression.GetField }

func (c interruptible) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return c.GetField.Eval(ctx, row)
}
