package tables

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// The columns of a history table.
const (
	idColumn    = "id"
	fromColumn  = "valid_from"
	toColumn    = "valid_to"
	valueColumn = "value"
)

// Their positions.
const (
	idAt = iota
	fromAt
	toAt
	valueAt
)

// A history is the history table of one TIS column: a row for each entry.
type history struct {
	table    *entityTable
	temporal *kernel.Temporal
	schema   sql.Schema
	projection
	sorted *sortedRows

	// A scan yields the whole entries that overlap both intervals. The scope is
	// part of the table's meaning; the window only spares reading.
	scope, window    tis.Interval
	bounds           []bound
	filtered, joined bool // pushDown has seen the filter, the join
}

var (
	_ serverView                = (*history)(nil)
	_ sql.IndexedTable          = (*history)(nil)
	_ sql.IndexAddressableTable = (*history)(nil)
	_ sql.ProjectedTable        = (*history)(nil)
	_ sql.StatisticsTable       = (*history)(nil)
)

func newHistory(t *entityTable, p *kernel.Temporal) *history {
	h := &history{table: t, temporal: p, scope: tis.Always, window: tis.Always, sorted: &sortedRows{}}
	h.schema = sql.Schema{
		{Name: idColumn, Type: t.KeyType(), PrimaryKey: true},
		{Name: fromColumn, Type: timeType(p.Chronon), PrimaryKey: true},
		{Name: toColumn, Type: timeType(p.Chronon), Nullable: true},
		{Name: valueColumn, Type: ValueType(p.Type), Nullable: true},
	}
	name := h.Name()
	for _, column := range h.schema {
		column.Source, column.DatabaseSource = name, t.db.name
	}
	return h
}

func (h *history) Name() string                   { return historyName(h.temporal.Label, h.temporal.Name) }
func (h *history) String() string                 { return h.Name() }
func (h *history) Database() string               { return h.table.db.name }
func (h *history) Collation() sql.CollationID     { return h.table.Collation() }
func (h *history) Schema(*sql.Context) sql.Schema { return h.project(h.schema) }
func (h *history) IsTemporary() bool              { return h.table.IsTemporary() }
func (h *history) PreciseMatch() bool             { return false }

func (h *history) query() string {
	property := strings.NewReplacer(`'`, `''`, `\`, `\\`).Replace(h.temporal.String())
	return fmt.Sprintf("SELECT * FROM TIS_SLICE('%s', NULL, NULL)", property)
}

func (h *history) WithProjections(_ *sql.Context, names []string) (sql.Table, error) {
	projected := *h
	return &projected, projected.choose(h.schema, names)
}

// PrimaryKeySchema gives the planner every column, whatever the projection.
func (h *history) PrimaryKeySchema(*sql.Context) sql.PrimaryKeySchema {
	return sql.NewPrimaryKeySchema(h.schema, idAt, fromAt)
}

// RowCount counts at least one entry for each entity, so that the planner joins
// from a table to its history and not the other way round.
func (h *history) RowCount(ctx *sql.Context) (uint64, bool, error) {
	view, err := h.table.View(ctx)
	if err != nil {
		return 0, false, err
	}
	return uint64(max(view.EstimateEntries(h.temporal), int64(view.Unlocked().CountRows(h.table.def)))), false, nil
}

func (h *history) DataLength(ctx *sql.Context) (uint64, error) {
	const bytesPerEntry = 2
	rows, _, err := h.RowCount(ctx)
	return rows * bytesPerEntry, err
}

// GetIndexes offers the table's primary key as an index on id. It claims no
// order, which keeps the planner from merge joins that read all history.
func (h *history) GetIndexes(*sql.Context) ([]sql.Index, error) {
	x := *h.table.indexes[0]
	x.name, x.table, x.unique, x.unordered = idColumn, h.Name(), false, true
	x.types = []sql.ColumnExpressionType{{Type: h.table.KeyType(), Expression: h.Name() + "." + idColumn}}
	return []sql.Index{&x}, nil
}

func (h *history) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable { return h }

func (h *history) LookupPartitions(_ *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(newSelection(lookup, h.sorted)), nil
}

func (h *history) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	return h.table.Partitions(ctx)
}

func (h *history) PartitionRows(ctx *sql.Context, partition sql.Partition) (sql.RowIter, error) {
	b, err := h.table.db.use(ctx, false)
	if err != nil || h.window.Empty() {
		return sql.RowsToRowIter(), err
	}
	it := &entryIter{
		history: h, view: b.snapshot(), cursor: b.reader(ctx, h.temporal).cursor(), columns: h.columnsOf(len(h.schema)),
		entities: partition.(selection).entities(ctx, h.table.shape, b.snapshot()), wanted: h.scope.Intersect(h.window), limit: 16,
	}
	if it.wanted.Empty() { // an entry may still reach into both
		it.wanted = h.scope
	}
	return it, nil
}

// entryIter reads each entity's entries a batch at a time.
type entryIter struct {
	*entities
	history *history
	view    *kernel.View
	cursor  *kernel.Cursor
	columns []int
	wanted  tis.Interval

	id          kernel.ID
	key         any
	unread      tis.Interval
	limit       int
	room, batch tis.Series
}

const entryBatch = 512

func (it *entryIter) Next(ctx *sql.Context) (sql.Row, error) {
	for len(it.batch) == 0 {
		if err := it.fill(ctx); err != nil {
			return nil, err
		}
	}
	e := &it.batch[0]
	it.batch = it.batch[1:]
	row := make(sql.Row, len(it.columns))
	for i, column := range it.columns {
		switch column {
		case idAt:
			if it.key == nil {
				it.key = it.history.table.Key(it.view, it.id)
			}
			row[i] = it.key
		case fromAt:
			row[i] = FromTime(e.From)
		case toAt:
			row[i] = FromTime(e.To)
		case valueAt:
			row[i] = FromValue(it.history.temporal.Type, e.Value)
		}
	}
	return row, nil
}

func (it *entryIter) fill(ctx *sql.Context) (err error) {
	if it.unread.Empty() {
		if it.id, err = it.next(ctx); err != nil {
			return err
		}
		it.key = nil
		if it.unread, err = tis.Whole(it.cursor.Seek(it.id), it.wanted); err != nil {
			return err
		}
	}
	it.room, err = it.cursor.Read(it.room[:0], it.id, it.unread, it.limit)
	if it.batch = it.room; len(it.batch) < it.limit {
		it.unread = tis.Interval{}
	} else {
		it.unread.From, it.limit = it.batch[it.limit-1].To, min(2*it.limit, entryBatch)
	}
	return err
}

// erase removes an interval from every series, and returns how many entries it touched.
func (h *history) erase(ctx *sql.Context, iv tis.Interval) (count int, err error) {
	tx, err := h.table.Tx(ctx)
	if err != nil {
		return 0, err
	}
	view := tx.Unlocked()
	cursor := view.Cursor(h.temporal)
	for id := range view.Rows(h.table.def) {
		err := tis.Scan(cursor.Seek(id), iv, func(batch tis.Series) bool {
			count += len(batch)
			return true
		})
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
	}
	return count, tx.EraseTemporal(h.temporal, iv)
}

func (h *history) Truncate(ctx *sql.Context) (int, error) { return h.erase(ctx, tis.Always) }
