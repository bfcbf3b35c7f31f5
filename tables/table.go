package tables

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// Table is a node or edge table, as one statement uses it.
type Table interface {
	sql.PrimaryKeyTable
	sql.StatisticsTable
	sql.TemporaryTable
	sql.CheckTable
	sql.Databaseable
	GetDeclaredForeignKeys(ctx *sql.Context) ([]sql.ForeignKeyConstraint, error)
	GetReferencedForeignKeys(ctx *sql.Context) ([]sql.ForeignKeyConstraint, error)

	// Def returns the kernel's definition, which is a new one after any DDL on the table.
	Def() *kernel.Table
	// View is [Read] for the database that holds the table.
	View(ctx *sql.Context) (*kernel.View, error)
	// Tx is [Write] for the database that holds the table.
	Tx(ctx *sql.Context) (*kernel.Tx, error)
	// Temporal returns the property behind a TIS column, or nil.
	Temporal(column string) *kernel.Temporal
	// KeyType returns the type of the primary key, or nil unless that is one column.
	KeyType() sql.Type
	// Key returns a row's primary key, which is one column, as a value of [Table.KeyType].
	Key(view *kernel.View, id kernel.ID) any
	// Find returns the row whose one-column primary key equals an SQL value, or zero.
	Find(ctx *sql.Context, view *kernel.View, key any) (kernel.ID, error)
}

// An entityTable is the one kind of [Table]. The engine finds its many other methods by assertion.
type entityTable struct {
	db *database
	*shape
	catalog *catalog
	projection
	asOf   *tis.Time
	schema sql.Schema // a copy of the shape's, since the engine changes what it is given
}

var (
	_ sql.ProjectedTable  = (*entityTable)(nil)
	_ sql.PrimaryKeyTable = (*entityTable)(nil)
	_ sql.StatisticsTable = (*entityTable)(nil)
	_ sql.CommentedTable  = (*entityTable)(nil)
	_ sql.TemporaryTable  = (*entityTable)(nil)
)

func (t *entityTable) Def() *kernel.Table { return t.def }

func (t *entityTable) View(ctx *sql.Context) (*kernel.View, error) { return t.db.read(ctx) }

func (t *entityTable) Tx(ctx *sql.Context) (*kernel.Tx, error) {
	if t.asOf != nil {
		return nil, refuse(erNotUpdatable, "%s AS OF a time cannot be changed; use TIS_SET or FOR PORTION OF", t.Name())
	}
	return t.db.write(ctx)
}

func (t *entityTable) Temporal(column string) *kernel.Temporal {
	if of := t.catalog.histories[strings.ToLower(historyName(t.Name(), column))]; of.table == t.shape {
		return of.temporal
	}
	return nil
}

func (t *entityTable) KeyType() sql.Type {
	if key := t.def.KeyColumn(); key >= 0 {
		return t.columns[key].Type
	}
	return nil
}

func (t *entityTable) Key(view *kernel.View, id kernel.ID) any {
	key := view.Key(t.def, id)
	if key.IsNull() {
		return nil
	}
	value, _ := FromStatic(nil, t.KeyType(), key) // the kernel has held it to the type
	return value
}

func (t *entityTable) Find(ctx *sql.Context, view *kernel.View, key any) (kernel.ID, error) {
	value, err := exactValue(ctx, key)
	if err != nil {
		return 0, err
	}
	return view.Find(t.def, value), nil
}

// Name implements sql.Table.
func (t *entityTable) Name() string { return t.def.Name }

// String implements sql.Table.
func (t *entityTable) String() string { return t.def.Name }

// Database implements sql.Databaseable.
func (t *entityTable) Database() string { return t.db.name }

// Collation implements sql.Table.
func (t *entityTable) Collation() sql.CollationID { return collationNamed(t.notes.Collation) }

// Comment implements sql.CommentedTable.
func (t *entityTable) Comment() string { return t.notes.Comment }

// IsTemporary implements sql.TemporaryTable.
func (t *entityTable) IsTemporary() bool { return t.db.isTemporary() }

// Schema implements sql.Table.
func (t *entityTable) Schema(*sql.Context) sql.Schema {
	if t.schema == nil {
		t.schema = t.project(t.allColumns())
	}
	return t.schema
}

func (t *entityTable) allColumns() sql.Schema {
	schema := t.columns.Copy()
	for _, column := range schema {
		if series, ok := column.Type.(SeriesType); ok && t.asOf != nil {
			column.Type, column.Comment = ValueType(series.Of), ""
		}
	}
	return schema
}

// PrimaryKeySchema implements sql.PrimaryKeyTable.
func (t *entityTable) PrimaryKeySchema(*sql.Context) sql.PrimaryKeySchema {
	return sql.NewPrimaryKeySchema(t.allColumns(), t.primaryKey()...)
}

// WithProjections implements sql.ProjectedTable.
func (t *entityTable) WithProjections(_ *sql.Context, names []string) (sql.Table, error) {
	projected := *t
	projected.schema = nil
	return &projected, projected.choose(t.columns, names)
}

// RowCount implements sql.StatisticsTable. The count takes no lock, so for a
// statement that locks its reads it is only an estimate.
func (t *entityTable) RowCount(ctx *sql.Context) (count uint64, exact bool, err error) {
	view, err := t.View(ctx)
	if err != nil {
		return 0, false, err
	}
	return uint64(view.Unlocked().CountRows(t.def)), !SessionOf(ctx).locking(), nil
}

// DataLength implements sql.StatisticsTable, with a rough size of the static columns.
func (t *entityTable) DataLength(ctx *sql.Context) (uint64, error) {
	const bytesPerColumn = 8
	rows, _, err := t.RowCount(ctx)
	return rows * bytesPerColumn * uint64(len(t.columns)), err
}

// Partitions implements sql.Table.
func (t *entityTable) Partitions(*sql.Context) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(selection{}), nil
}

// PartitionRows implements sql.Table.
func (t *entityTable) PartitionRows(ctx *sql.Context, partition sql.Partition) (sql.RowIter, error) {
	b, err := t.db.use(ctx, false)
	if err != nil {
		return nil, err
	}
	chosen := partition.(selection)
	view := chosen.viewIn(b)
	return &rowIter{entities: chosen.entities(ctx, t.shape, view), rows: t.newRowReader(ctx, b, view)}, nil
}

// A projection is the columns that a scan yields: all, until some are chosen.
type projection struct {
	names  []string
	chosen []int
}

// Projections implements sql.ProjectedTable.
func (p *projection) Projections() []string { return p.names }

func (p *projection) choose(schema sql.Schema, names []string) error {
	p.names, p.chosen = names, make([]int, len(names))
	for i, name := range names {
		if p.chosen[i] = schema.IndexOfColName(name); p.chosen[i] < 0 {
			return sql.ErrColumnNotFound.New(name)
		}
	}
	return nil
}

// columnsOf returns the positions of the projection's columns among so many.
func (p *projection) columnsOf(count int) []int {
	if p.chosen != nil {
		return p.chosen
	}
	all := make([]int, count)
	for i := range all {
		all[i] = i
	}
	return all
}

func (p *projection) project(schema sql.Schema) sql.Schema {
	projected := sql.Schema{}
	for _, i := range p.columnsOf(len(schema)) {
		projected = append(projected, schema[i])
	}
	return projected
}
