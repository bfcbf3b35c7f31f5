package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// assignment is "column = value" in an UPDATE. It stands in for the engine's,
// which clamps a number that is out of range and rounds a time.
type assignment struct {
	*expression.SetField
	column  *expression.GetField
	history bool // the column is a history table's, whose editor checks values itself
}

func (a assignment) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	at := a.column.Index()
	if at < 0 || at >= len(row) {
		return nil, expression.ErrIndexOutOfBounds.New(at, len(row))
	}
	given, err := a.RightChild.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	value, err := a.convert(ctx, given, row[at])
	if types.ErrLengthBeyondLimit.Is(err) {
		err = types.ErrLengthBeyondLimit.New(given, a.column.Name())
	}
	if err != nil {
		return nil, sql.NewWrappedTypeConversionError(given, at, SQLError(err))
	}
	row = row.Copy()
	row[at] = value
	return row, nil
}

func (a assignment) convert(ctx *sql.Context, given, old any) (any, error) {
	t := a.column.Type(ctx)
	if given == nil {
		return nil, nil
	}
	if a.history && types.IsTime(t) {
		at, err := ToTime(given)
		return FromTime(at), err
	}
	if _, series := t.(SeriesType); series {
		cell, err := ToCell(ctx, given)
		if cell == nil {
			return nil, err
		} else if previous, _ := old.(*Cell); previous == cell {
			return cell, nil
		}
		return cell.markAssigned(), nil
	}
	if from := a.RightChild.Type(ctx); types.IsText(t) && (types.IsEnum(from) || types.IsSet(from)) {
		converted, _, err := types.TypeAwareConversion(ctx, given, from, t)
		return converted, err
	}
	return fit(ctx, t, given)
}

// checkedAssignments returns the assignments with the engine's replaced by ours,
// or nil if that has been done. Their columns come from source.
func checkedAssignments(ctx *sql.Context, assignments *plan.UpdateExprs, source sql.Node) *plan.UpdateExprs {
	histories := map[sql.TableId]*history{}
	transform.InspectWithOpaque(ctx, source, func(_ *sql.Context, n sql.Node) bool {
		if table, ok := n.(plan.TableIdNode); ok {
			histories[table.Id()] = historyOf(n)
		}
		return true
	})
	var checked []sql.Expression
	for _, e := range assignments.AllExpressions() {
		set, ok := e.(*expression.SetField)
		if !ok {
			return nil
		}
		column, ok := set.LeftChild.(*expression.GetField)
		if !ok {
			return nil
		}
		a := assignment{SetField: set, column: column}
		if h := histories[column.TableId()]; h != nil {
			a.history = true
			if column.Name() == valueColumn {
				a.SetField = expression.NewSetField(column, entryValue{set.RightChild, h}).(*expression.SetField)
			}
		}
		checked = append(checked, a)
	}
	return plan.NewUpdateExprs(checked, len(assignments.ExplicitUpdateExprs()))
}

// entryValue holds an expression to the type of a history table's values.
type entryValue struct {
	sql.Expression
	history *history
}

func (e entryValue) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	given, err := e.Expression.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	value, err := e.history.convert(ctx, given)
	return FromValue(e.history.temporal.Type, value), SQLError(err)
}
