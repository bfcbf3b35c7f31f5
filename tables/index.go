package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
)

const primaryName = "PRIMARY"

// An index is one of the kernel's, or an end of an edge table, or the key of a
// history table's entities.
type index struct {
	name, db, table string
	comment         string
	prefixes        []uint16
	unique          bool
	columns         []int // in the node or edge table
	types           []sql.ColumnExpressionType
	position        int // among the kernel's indexes, or byEnd
	// A loose index has a column that the kernel orders otherwise than SQL does.
	loose     bool
	unordered bool
}

const byEnd = -1

func (s *shape) listIndexes(db string) []*index {
	var all []*index
	for i, x := range s.def.Indexes {
		all = append(all, s.newIndex(db, x, i))
	}
	for _, x := range s.notes.EndIndexes {
		all = append(all, s.newIndex(db, x.index(), byEnd))
	}
	return all
}

func (s *shape) newIndex(db string, def kernel.Index, position int) *index {
	x := &index{
		name: def.Name, db: db, table: s.def.Name, comment: decode[indexNotes](def.Meta).Comment,
		unique: def.Unique, position: position, columns: s.positions(def.Columns), unordered: len(def.Prefixes) > 0,
	}
	if def.Primary {
		x.name = primaryName
	}
	for _, length := range def.Prefixes {
		x.prefixes = append(x.prefixes, uint16(length))
	}
	for _, i := range x.columns {
		column := s.columns[i]
		x.types = append(x.types, sql.ColumnExpressionType{Type: column.Type, Expression: s.def.Name + "." + column.Name})
		x.loose = x.loose || !sortsAsStored(column.Type)
	}
	return x
}

// endOf returns the node table, and the way from it, of an index that is [byEnd].
func (s *shape) endOf(x *index) (nodes string, direction kernel.Direction) {
	if s.def.Columns[x.columns[0]].Name == dstColumn {
		return s.def.To.Table, kernel.Incoming
	}
	return s.def.From.Table, kernel.Outgoing
}

var _ sql.OrderedIndex = (*index)(nil)

func (x *index) ID() string                               { return x.name }
func (x *index) Database() string                         { return x.db }
func (x *index) Table() string                            { return x.table }
func (x *index) IsUnique() bool                           { return x.unique }
func (x *index) Comment() string                          { return x.comment }
func (x *index) PrefixLengths() []uint16                  { return x.prefixes }
func (*index) IsSpatial() bool                            { return false }
func (*index) IsFullText() bool                           { return false }
func (*index) IsVector() bool                             { return false }
func (*index) IsGenerated() bool                          { return false }
func (*index) IndexType() string                          { return "BTREE" }
func (*index) CanSupport(*sql.Context, ...sql.Range) bool { return true }
func (*index) CanSupportOrderBy(sql.Expression) bool      { return false }
func (x *index) Reversible(*sql.Context) bool             { return !x.unordered }

// CoversColumns is true because a row is as near as its key: both are in memory.
func (*index) CoversColumns([]string) bool { return true }

func (x *index) ColumnExpressionTypes(*sql.Context) []sql.ColumnExpressionType { return x.types }

func (x *index) Expressions() []string {
	expressions := make([]string, len(x.types))
	for i, column := range x.types {
		expressions[i] = column.Expression
	}
	return expressions
}

func (x *index) Order(*sql.Context) sql.IndexOrder {
	if x.unordered {
		return sql.IndexOrderNone
	}
	return sql.IndexOrderAsc
}

var _ sql.IndexAddressableTable = (*entityTable)(nil)

// GetIndexes implements sql.IndexAddressable.
func (t *entityTable) GetIndexes(*sql.Context) ([]sql.Index, error) {
	indexes := make([]sql.Index, len(t.indexes))
	for i, x := range t.indexes {
		indexes[i] = x
	}
	return indexes, nil
}

// PreciseMatch implements sql.IndexAddressable. The engine's ranges can be wider
// than the conditions that they come from, so it must keep those.
func (*entityTable) PreciseMatch() bool { return false }

// IndexedAccess implements sql.IndexAddressable.
func (t *entityTable) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable {
	return &indexedTable{entityTable: t}
}

// An indexedTable is a table as one node of a plan looks up its rows.
type indexedTable struct {
	*entityTable
	sorted sortedRows
	// constraint marks the lookups of a foreign key, which see the statement's
	// writes and keep what they find from changing.
	constraint bool
}

func (t *indexedTable) LookupPartitions(_ *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	chosen := newSelection(lookup, &t.sorted)
	chosen.constraint = t.constraint
	return sql.PartitionsToPartitionIter(chosen), nil
}

func newSelection(lookup sql.IndexLookup, sorted *sortedRows) selection {
	chosen := selection{index: lookup.Index.(*index), reverse: lookup.IsReverse, sorted: sorted}
	ranges, _ := lookup.Ranges.(sql.MySQLRangeCollection)
	for _, r := range ranges {
		chosen.ranges = append(chosen.ranges, slices.Clone(r)) // the engine reuses them
	}
	return chosen
}
