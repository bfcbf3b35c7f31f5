package tables

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

var (
	_ sql.InsertableTable   = (*history)(nil)
	_ sql.ReplaceableTable  = (*history)(nil)
	_ sql.UpdatableTable    = (*history)(nil)
	_ sql.DeletableTable    = (*history)(nil)
	_ sql.TruncateableTable = (*history)(nil)
)

func (h *history) Inserter(ctx *sql.Context) sql.RowInserter { return h.newEditor(ctx) }
func (h *history) Replacer(ctx *sql.Context) sql.RowReplacer { return h.newEditor(ctx) }
func (h *history) Updater(ctx *sql.Context) sql.RowUpdater   { return h.newEditor(ctx) }
func (h *history) Deleter(ctx *sql.Context) sql.RowDeleter   { return h.newEditor(ctx) }

// An entryEditor changes the rows of a history table. It erases at once and
// writes at the end, so that entries may move onto each other's places.
type entryEditor struct {
	unbuffered
	history *history
	portion tis.Interval // all that may change
	pending []entityEntry
	queue   entryQueue // of inserts
}

type entityEntry struct {
	id kernel.ID
	tis.Entry
}

func (h *history) newEditor(ctx *sql.Context) *entryEditor {
	portion, _ := h.changeable(ctx)
	return &entryEditor{history: h, portion: portion, queue: entryQueue{temporal: h.temporal}}
}

// oneChronon is the valid_to of a row that is given none.
type oneChronon struct{}

func (h *history) convert(ctx *sql.Context, v any) (tis.Value, error) {
	value, err := ConvertValue(ctx, h.temporal.Type, v)
	if err != nil {
		err = explain(err, h.temporal.String())
	}
	return value, err
}

// parse reads a row. The kernel checks the interval when it is written.
func (e *entryEditor) parse(ctx *sql.Context, row sql.Row) (tx *kernel.Tx, w entityEntry, err error) {
	h := e.history
	if tx, err = h.table.Tx(ctx); err != nil {
		return nil, w, err
	}
	if row[idAt] == nil {
		return nil, w, fault.New(kernel.ErrNotNull, "%s.id cannot be NULL", h.Name())
	} else if row[fromAt] == nil {
		return nil, w, fault.New(tis.ErrTime, "%s.valid_from cannot be NULL; give the time at which the value starts", h.Name())
	}
	if w.id, err = h.table.Find(ctx, &tx.View, row[idAt]); err != nil {
		return nil, w, err
	} else if w.id == 0 {
		key, _ := exactValue(ctx, row[idAt])
		return nil, w, fault.New(kernel.ErrMissingNode, "%s.id is %.64s, and table %s has no such row; insert that first", h.Name(), key, h.table.Name())
	}
	if w.From, err = ToTime(row[fromAt]); err != nil {
		return nil, w, err
	}
	if _, omitted := row[toAt].(oneChronon); omitted {
		w.To = h.temporal.Chronon.Next(w.From)
	} else if w.To, err = toBound(row[toAt], tis.Now); err != nil {
		return nil, w, err
	}
	w.Value, err = h.convert(ctx, row[valueAt])
	return tx, w, err
}

func (e *entryEditor) Insert(ctx *sql.Context, row sql.Row) error {
	tx, w, err := e.parse(ctx, row)
	if err != nil {
		return err
	}
	p := e.history.temporal
	if w.Writable() != nil || w.Value.IsNull() && !p.Chronon.Aligned(w.Interval) {
		return tx.SetTemporal(w.id, p, w.Interval, w.Value) // which words the refusal
	}
	return e.queue.add(ctx, tx, w.id, w.Entry)
}

func (e *entryEditor) Delete(ctx *sql.Context, row sql.Row) error {
	tx, w, err := e.parse(ctx, row)
	if err != nil {
		return err
	}
	return tx.SetTemporal(w.id, e.history.temporal, w.Intersect(e.portion), tis.Value{})
}

func (e *entryEditor) Update(ctx *sql.Context, old, row sql.Row) error {
	_, w, err := e.parse(ctx, row)
	if err == nil {
		err = w.Writable()
	}
	if err != nil {
		return err
	}
	if w.Interval = w.Intersect(e.portion); !w.Value.IsNull() {
		e.pending = append(e.pending, w)
	}
	return e.Delete(ctx, old)
}

func (e *entryEditor) DiscardChanges(*sql.Context, error) error {
	e.pending, e.queue = nil, entryQueue{temporal: e.history.temporal}
	return nil
}

// Close makes the writes. UPDATE IGNORE completes a statement after each row, so
// StatementComplete would be too early.
func (e *entryEditor) Close(ctx *sql.Context) error {
	pending := e.pending
	if e.pending = nil; len(pending)+len(e.queue.entries) == 0 {
		return nil
	}
	tx, err := e.history.table.Tx(ctx)
	if err != nil {
		return err
	}
	for _, w := range pending {
		if err := lay(ctx, tx, e.history.temporal, w.id, w.Entry); err != nil {
			return err
		}
	}
	return e.queue.flush(ctx, tx)
}

// insertEntries runs INSERT, REPLACE or LOAD DATA on a history table. The engine
// would first round the times to the columns' type, and take an omitted valid_to
// for NULL.
func (b *builder) insertEntries(ctx *sql.Context, n *plan.InsertInto, h *history, outer sql.Row) (iter sql.RowIter, err error) {
	if n.OnDupExprs.HasUpdates() || len(n.Returning) > 0 {
		return nil, unsupported("ON DUPLICATE KEY UPDATE or RETURNING on the history table %s, where a later write simply wins", h.Name())
	}
	project, ok := n.Source.(*plan.Project)
	if !ok {
		return nil, unsupported("this form of INSERT on the history table %s", h.Name())
	}
	given := func(name string) int {
		return slices.IndexFunc(n.ColumnNames, func(column string) bool { return strings.EqualFold(column, name) })
	}
	if len(n.ColumnNames) > 0 && given(valueColumn) < 0 {
		return nil, fault.New(tis.ErrArgument, "%s needs a value; to erase, give NULL", h.Name())
	}
	from := project.Child
	if values, ok := from.(*plan.Values); ok && given(toColumn) >= 0 {
		markDefaultEnds(values, given(toColumn))
	}
	source, err := b.engine.Build(ctx, from, outer)
	if err != nil {
		return nil, err
	}
	omitted, ignore := len(n.ColumnNames) > 0 && given(toColumn) < 0, n.Ignore
	locate := func(err error) error { return err }
	if l, ok := source.(*loader); ok {
		// LOCAL implies IGNORE, but readings must not go missing unasked.
		l.history, locate, omitted, ignore = true, l.locate, !l.provides(toAt), ignore && !l.node.Local
	}
	defer func() {
		if closed := source.Close(ctx); err == nil && closed != nil {
			iter, err = nil, closed
		}
	}()
	editor, row := h.newEditor(ctx), make(sql.Row, len(h.schema))
	for count := 0; ; {
		values, err := source.Next(ctx)
		if errors.Is(err, io.EOF) {
			return asIter(affected(ctx, count), editor.Close(ctx))
		}
		for i := 0; i < len(row) && err == nil; i++ {
			row[i], err = project.Projections[i].Eval(ctx, values)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if omitted {
			row[toAt] = oneChronon{}
		}
		if err := editor.Insert(ctx, row); err == nil {
			count++
		} else if refusal := sql.CastSQLError(SQLError(err)); ignore && slices.Contains(badRowErrors, refusal.Num) {
			ctx.Warn(refusal.Num, "%s", refusal.Message)
		} else {
			return nil, locate(err)
		}
	}
}

// badRowErrors are the numbers of the errors that IGNORE turns into warnings.
var badRowErrors = []int{1048, 1264, 1292, 1366, 1406, 1452}

// markDefaultEnds makes DEFAULT, as the i-th value of a row, mean one chronon.
func markDefaultEnds(values *plan.Values, i int) {
	for _, tuple := range values.ExpressionTuples {
		if _, isDefault := tuple[i].(*expression.Wrapper); isDefault {
			tuple[i] = expression.NewLiteral(oneChronon{}, types.DatetimeMaxPrecision)
		}
	}
}

// affected returns the result of a statement that changed so many rows.
func affected(ctx *sql.Context, count int) sql.RowIter {
	ctx.GetLastQueryInfo().RowCount.Store(int64(count))
	return sql.RowsToRowIter(sql.NewRow(types.NewOkResult(count)))
}
