package sqlfront

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// typeDefaults returns the source of an INSERT with its defaults and generated
// values reading times as times. The engine hands them the text that the
// statement gave, and its arithmetic then drops the time of day.
func typeDefaults(ctx *sql.Context, insert *plan.InsertInto) (sql.Node, error) {
	if !slices.ContainsFunc(insert.Destination.Schema(ctx), func(c *sql.Column) bool { return c.Generated != nil || !c.Default.IsLiteral() }) {
		return insert.Source, nil
	}
	source, _, err := transform.NodeExprs(ctx, insert.Source, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if _, ok := e.(*sql.ColumnDefaultValue); !ok {
			return e, transform.SameTree, nil
		}
		return transform.Expr(ctx, e, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if column, ok := e.(*expression.GetField); ok && types.IsTime(column.Type(ctx)) {
				return storedTime{column}, transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
	})
	return source, err
}

// storedTime reads a column of the row being inserted as the column will hold it.
type storedTime struct{ *expression.GetField }

func (t storedTime) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := t.GetField.Eval(ctx, row)
	if err == nil {
		value, _, err = t.Type(ctx).Convert(ctx, value)
	}
	return value, err
}
