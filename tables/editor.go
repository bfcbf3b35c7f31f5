package tables

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

var (
	_ sql.ReplaceableTable   = (*entityTable)(nil)
	_ sql.InsertableTable    = (*entityTable)(nil)
	_ sql.UpdatableTable     = (*entityTable)(nil)
	_ sql.DeletableTable     = (*entityTable)(nil)
	_ sql.TruncateableTable  = (*entityTable)(nil)
	_ sql.AutoIncrementTable = (*entityTable)(nil)
)

// Inserter implements sql.InsertableTable.
func (t *entityTable) Inserter(*sql.Context) sql.RowInserter { return t.newEditor() }

// Replacer implements sql.ReplaceableTable.
func (t *entityTable) Replacer(*sql.Context) sql.RowReplacer { return t.newEditor() }

// Updater implements sql.UpdatableTable.
func (t *entityTable) Updater(*sql.Context) sql.RowUpdater { return t.newEditor() }

// Deleter implements sql.DeletableTable.
func (t *entityTable) Deleter(*sql.Context) sql.RowDeleter { return t.newEditor() }

// Truncate implements sql.TruncateableTable. The engine also calls it for a
// DELETE with no condition, which is no DDL and locks only what it deletes.
func (t *entityTable) Truncate(ctx *sql.Context) (int, error) {
	tx, err := t.Tx(ctx)
	if err != nil {
		return 0, err
	}
	count := tx.CountRows(t.def)
	if SessionOf(ctx).defines {
		return count, t.db.define(ctx, func(tx *kernel.Tx) error { return tx.TruncateTable(t.Name()) })
	}
	for id := range tx.Rows(t.def) {
		if err := cmp.Or(ctx.Err(), tx.Delete(id)); err != nil {
			return 0, err
		}
	}
	return count, nil
}

// unbuffered is the part of an editor that has nothing to do, because the
// kernel undoes a statement that fails.
type unbuffered struct{}

func (unbuffered) StatementBegin(*sql.Context)              {}
func (unbuffered) DiscardChanges(*sql.Context, error) error { return nil }
func (unbuffered) StatementComplete(*sql.Context) error     { return nil }
func (unbuffered) Close(*sql.Context) error                 { return nil }

// An editor changes the rows of a node or edge table.
type editor struct {
	unbuffered
	table *entityTable
	// The engine names a row by its values. Without a key, any equal row will do.
	byValues map[string][]kernel.ID
}

func (t *entityTable) newEditor() *editor {
	whole := *t
	whole.projection, whole.schema = projection{}, nil
	return &editor{table: &whole}
}

// static returns what the kernel stores for a row's static columns.
func (e *editor) static(ctx *sql.Context, row sql.Row) ([]tis.Value, error) {
	t := e.table
	if len(row) != len(t.columns) {
		return nil, sql.ErrUnexpectedRowLength.New(len(t.columns), len(row))
	}
	values := make([]tis.Value, len(row))
	for i, column := range t.columns {
		if t.def.Columns[i].Temporal {
			continue
		}
		var err error
		if values[i], err = ToStatic(ctx, column.Type, row[i]); err != nil {
			return nil, explain(err, t.Name()+"."+column.Name)
		}
	}
	return values, nil
}

// begin returns the transaction and a row's static values.
func (e *editor) begin(ctx *sql.Context, row sql.Row) (*kernel.Tx, []tis.Value, error) {
	tx, err := e.table.Tx(ctx)
	if err != nil {
		return nil, nil, err
	}
	values, err := e.static(ctx, row)
	return tx, values, err
}

func (e *editor) Insert(ctx *sql.Context, row sql.Row) error {
	tx, values, err := e.begin(ctx, row)
	if err != nil {
		return err
	}
	id, err := tx.InsertRow(e.table.def, values)
	if err != nil {
		return e.forEngine(ctx, err)
	}
	return e.assignSeries(ctx, tx, id, nil, row)
}

func (e *editor) Update(ctx *sql.Context, old, row sql.Row) error {
	tx, before, err := e.begin(ctx, old)
	if err != nil {
		return err
	}
	after, err := e.static(ctx, row)
	if err != nil {
		return err
	}
	id, err := e.identify(ctx, tx, before)
	if id == 0 {
		return err
	}
	// Writing only series must not lock the entity.
	if !slices.Equal(before, after) {
		if err := tx.UpdateRow(e.table.def, id, after); err != nil {
			return e.forEngine(ctx, err)
		}
	}
	return e.assignSeries(ctx, tx, id, old, row)
}

// touch writes a row as it is, for the sake of its lock.
func (e *editor) touch(ctx *sql.Context, row sql.Row) error {
	tx, values, err := e.begin(ctx, row)
	if err != nil {
		return err
	}
	id, err := e.identify(ctx, tx, values)
	if id == 0 {
		return err
	}
	return tx.UpdateRow(e.table.def, id, values)
}

func (e *editor) Delete(ctx *sql.Context, row sql.Row) error {
	tx, values, err := e.begin(ctx, row)
	if err != nil {
		return err
	}
	id, err := e.identify(ctx, tx, values)
	if id == 0 {
		return err
	}
	return tx.Delete(id)
}

// identify returns the row that has these values, or zero if the statement has
// deleted it already.
func (e *editor) identify(ctx *sql.Context, tx *kernel.Tx, values []tis.Value) (kernel.ID, error) {
	t := e.table
	if key := t.def.KeyColumn(); key >= 0 {
		return tx.Find(t.def, values[key]), nil
	}
	for _, x := range t.indexes {
		var key []tis.Value
		for _, column := range x.columns {
			key = append(key, values[column])
		}
		if x.unique && !slices.Contains(key, tis.Value{}) {
			for id := range tx.Scan(t.def, x.position, kernel.KeyRange{Lo: key, Hi: key}) {
				return id, nil
			}
			return 0, nil
		}
	}
	packed := tis.List(values...).Text()
	if len(e.byValues[packed]) == 0 {
		if err := e.indexByValues(ctx); err != nil {
			return 0, err
		}
	}
	equal := e.byValues[packed]
	if len(equal) == 0 {
		return 0, nil
	}
	e.byValues[packed] = equal[1:]
	return equal[0], nil
}

func (e *editor) indexByValues(ctx *sql.Context) error {
	rows, err := e.current(ctx)
	if err != nil {
		return err
	}
	e.byValues = map[string][]kernel.ID{}
	for id := range rows.view.Rows(e.table.def) {
		row, err := rows.row(ctx, id)
		if err != nil {
			return err
		}
		values, err := e.static(ctx, row)
		if err != nil {
			return err
		}
		packed := tis.List(values...).Text()
		e.byValues[packed] = append(e.byValues[packed], id)
	}
	return nil
}

// current returns a reader of rows as the statement has left them so far.
func (e *editor) current(ctx *sql.Context) (rowReader, error) {
	b, err := e.table.db.use(ctx, true)
	if err != nil {
		return rowReader{}, err
	}
	now := &branch{tx: b.tx}
	return e.table.newRowReader(ctx, now, now.snapshot()), nil
}

// forEngine wraps a refusal in the kind that IGNORE, REPLACE and ON DUPLICATE
// KEY UPDATE look for.
func (e *editor) forEngine(ctx *sql.Context, err error) error {
	if errors.Is(err, kernel.ErrMissingNode) {
		return sql.ErrForeignKeyChildViolation.Wrap(err, "", e.table.Name(), "", "")
	}
	duplicate, ok := errors.AsType[*kernel.DuplicateError](err)
	if !ok {
		return err
	}
	rows, err := e.current(ctx)
	if err != nil {
		return err
	}
	holder, err := rows.row(ctx, duplicate.Holder)
	if err != nil {
		return err
	}
	return sql.NewUniqueKeyErr(duplicate.Error(), duplicate.Primary, holder)
}

// assignSeries gives the TIS columns their values in row. A new row has no old.
func (e *editor) assignSeries(ctx *sql.Context, tx *kernel.Tx, id kernel.ID, old, row sql.Row) error {
	for i, column := range e.table.def.Columns {
		if !column.Temporal {
			continue
		}
		var before *Cell
		if old != nil {
			before, _ = old[i].(*Cell)
		}
		after, err := ToCell(ctx, row[i])
		if err == nil && after != before {
			err = assignSeries(ctx, tx, e.table.Temporal(column.Name), id, before, after)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// IndexedAccess implements sql.ForeignKeyEditor, as do the two methods below.
func (e *editor) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable {
	return &indexedTable{entityTable: e.table, constraint: true}
}

func (e *editor) GetIndexes(ctx *sql.Context) ([]sql.Index, error) { return e.table.GetIndexes(ctx) }
func (e *editor) PreciseMatch() bool                               { return true }

// PeekNextAutoIncrementValue implements sql.AutoIncrementTable.
func (t *entityTable) PeekNextAutoIncrementValue(ctx *sql.Context) (uint64, error) {
	if !t.columns.HasAutoIncrement() {
		return 0, sql.ErrNoAutoIncrementCol
	}
	view, err := t.View(ctx)
	if err != nil {
		return 0, err
	}
	return uint64(view.PeekSerial(t.def)), nil
}

// GetNextAutoIncrementValue implements sql.AutoIncrementTable. The kernel takes
// note of a given value when it stores the row.
func (t *entityTable) GetNextAutoIncrementValue(ctx *sql.Context, given any) (uint64, error) {
	tx, err := t.Tx(ctx)
	if err != nil || given != nil {
		return 0, err
	}
	return uint64(tx.NextSerial(t.def)), nil
}

// AutoIncrementSetter implements sql.AutoIncrementTable.
func (t *entityTable) AutoIncrementSetter(*sql.Context) sql.AutoIncrementSetter { return t.newEditor() }

func (e *editor) SetAutoIncrementValue(ctx *sql.Context, first uint64) error {
	return e.table.alter(ctx, func(next *draft) error {
		next.FirstSerial = int64(min(first, 1<<63-1))
		return nil
	})
}

func (e *editor) AcquireAutoIncrementLock(*sql.Context) (func(), error) { return func() {}, nil }
