package tables

import (
	"slices"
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
	if isSeries(t) {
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

// updateSource yields each row of an UPDATE twice over: as it is, and as it will be.
func (b *builder) updateSource(ctx *sql.Context, n *plan.UpdateSource, row sql.Row) (_ sql.RowIter, err error) {
	checked := *n
	if checked.UpdateExprs, err = checkedAssignments(ctx, n.UpdateExprs, n.Child); checked.UpdateExprs == nil {
		return nil, err
	}
	rows, err := b.engine.Build(ctx, &checked, row)
	if err != nil {
		return nil, err
	}
	updates := &updates{RowIter: rows}
	target, _ := plan.GetUpdatable(n.Child)
	if indexed, ok := target.(*indexedTable); ok {
		target = indexed.entityTable
	}
	if t, ok := target.(*entityTable); ok && slices.ContainsFunc(n.UpdateExprs.ExplicitUpdateExprs(), func(e sql.Expression) bool {
		return !isSeries(e.Type(ctx))
	}) {
		updates.editor = t.newEditor()
	}
	return updates, nil
}

type updates struct {
	sql.RowIter
	editor *editor // if static columns of one table are set
}

func (u *updates) Next(ctx *sql.Context) (sql.Row, error) {
	both, err := u.RowIter.Next(ctx)
	if err != nil {
		return nil, err
	}
	old, row := both[:len(both)/2], both[len(both)/2:]
	for i := range old { // which the engine hashes, in a join
		if cell, ok := old[i].(*Cell); ok {
			if old[i] = cell.markAssigned(); row[i] == any(cell) {
				row[i] = old[i]
			}
		}
	}
	if u.editor == nil {
		return both, nil
	}
	// The engine skips a row that stays as it is, but MySQL locks it, and clients rely on that.
	same, err := old.Equals(ctx, row, u.editor.table.columns)
	if same {
		err = u.editor.touch(ctx, old)
	}
	return both, err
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
			if _, portion := value.history.changeable(ctx); portion {
				return nil, fault.New(tis.ErrArgument, "FOR PORTION OF cannot set %s; use a plain UPDATE to move whole entries", column.Name())
			}
			column = expression.NewGetField(column.Index(), types.DatetimeMaxPrecision, column.Name(), true)
		}
		checked = append(checked, expression.NewSetField(column, value))
	}
	return plan.NewUpdateExprs(checked, len(assignments.ExplicitUpdateExprs())), nil
}
