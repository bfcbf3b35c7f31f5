package tables

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// assigned is the value in "column = value" of an UPDATE. It converts itself to
// the column's type, where the engine would clamp a number that is out of range
// and round a time.
type assigned struct {
	sql.Expression
	column  *expression.GetField
	history *history // if the column is a history table's
}

func (a assigned) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	given, err := a.Expression.Eval(ctx, row)
	if given == nil || err != nil {
		return nil, err
	}
	if a.history != nil {
		value, err := a.forHistory(ctx, given)
		return value, SQLError(err)
	}
	t, from := a.column.Type(ctx), a.Type(ctx)
	if _, series := t.(SeriesType); series {
		cell, err := ToCell(ctx, given)
		if err != nil || row[a.column.Index()] == any(cell) {
			return cell, explain(err, "column "+a.column.Name())
		}
		return cell.markAssigned(), nil
	}
	if types.IsText(t) && (types.IsEnum(from) || types.IsSet(from)) {
		if given, _, err = types.ConvertToCollatedString(ctx, given, from); err != nil {
			return nil, err
		}
	}
	value, err := fit(ctx, t, given)
	if types.ErrLengthBeyondLimit.Is(err) {
		err = types.ErrLengthBeyondLimit.New(given, a.column.Name())
	}
	if err != nil { // in the form that IGNORE looks for
		return nil, sql.NewWrappedTypeConversionError(given, a.column.Index(), err)
	}
	return value, nil
}

func (a assigned) forHistory(ctx *sql.Context, given any) (any, error) {
	switch strings.ToLower(a.column.Name()) {
	case idColumn:
		return fit(ctx, a.column.Type(ctx), given)
	case valueColumn:
		value, err := a.history.convert(ctx, given)
		return FromValue(a.history.temporal.Type, value), err
	}
	at, err := ToTime(given)
	return FromTime(at), err
}

// checkedAssignments returns the assignments with their values made [assigned],
// or nil if that has been done. Their columns come from source.
func checkedAssignments(ctx *sql.Context, assignments *plan.UpdateExprs, source sql.Node) (*plan.UpdateExprs, error) {
	histories := map[sql.TableId]*history{}
	transform.InspectWithOpaque(ctx, source, func(_ *sql.Context, n sql.Node) bool {
		if table, ok := n.(plan.TableIdNode); ok && historyOf(n) != nil {
			histories[table.Id()] = historyOf(n)
		}
		return true
	})
	var checked []sql.Expression
	for _, e := range assignments.AllExpressions() {
		column, ok := e.Children()[0].(*expression.GetField)
		if _, done := e.Children()[1].(assigned); done || !ok {
			return nil, nil
		}
		value := assigned{e.Children()[1], column, histories[column.TableId()]}
		if value.history != nil && timeColumn(column, column.TableId()) != "" {
			if !SessionOf(ctx).portion.Empty() {
				return nil, fault.New(tis.ErrArgument, "FOR PORTION OF cannot set %s; use a plain UPDATE to move whole entries", column.Name())
			}
			column = expression.NewGetField(column.Index(), types.DatetimeMaxPrecision, column.Name(), true)
		}
		checked = append(checked, expression.NewSetField(column, value))
	}
	return plan.NewUpdateExprs(checked, len(assignments.ExplicitUpdateExprs())), nil
}
