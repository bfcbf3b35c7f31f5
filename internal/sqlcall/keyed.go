package sqlcall

import (
	"github.com/dolthub/go-mysql-server/sql"
)

// A keyedCall is a call whose rows belong to the entities of a table. To the
// engine it is also a table, with an index on id.
type keyedCall struct{ tableCall }

var (
	_ sql.TableFunction         = (*keyedCall)(nil)
	_ sql.TableNode             = (*keyedCall)(nil)
	_ sql.IndexAddressableTable = (*keyedCall)(nil)
	_ sql.StatisticsTable       = (*keyedCall)(nil)
)

// RowCount guesses how many rows the call gives for all its entities. Unless it is
// sparse that depends on the window, and a large number makes seeks win.
func (c *keyedCall) RowCount(ctx *sql.Context) (rows uint64, exact bool, err error) {
	if !c.plan.Sparse {
		return 1 << 24, false, nil
	}
	entities, _, err := c.plan.Keyed.RowCount(ctx)
	return entities/2 + 1, false, err
}

func (c *keyedCall) Partitions(*sql.Context) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(Choice{table: c.plan.Keyed}), nil
}

func (c *keyedCall) LookupPartitions(_ *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(choose(c.plan.Keyed, lookup)), nil
}

// PartitionRows is given no row. Arguments that need one are values by now; see [rowArguments].
func (c *keyedCall) PartitionRows(ctx *sql.Context, partition sql.Partition) (sql.RowIter, error) {
	return c.start(ctx, nil, partition.(Choice))
}

func (c *keyedCall) CollationCoercibility(*sql.Context) (sql.CollationID, byte) {
	return sql.Collation_binary, 7
}

func (c *keyedCall) Collation() sql.CollationID              { return sql.Collation_Default }
func (c *keyedCall) DataLength(*sql.Context) (uint64, error) { return 0, nil }
func (c *keyedCall) GetIndexes(*sql.Context) ([]sql.Index, error) {
	return []sql.Index{idIndex{c}}, nil
}
func (c *keyedCall) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable { return c }
func (c *keyedCall) PreciseMatch() bool                                           { return false }
func (c *keyedCall) UnderlyingTable() sql.Table                                   { return c }

// idIndex is the index on the first column of a keyed call.
type idIndex struct{ call *keyedCall }

func (x idIndex) ColumnExpressionTypes(*sql.Context) []sql.ColumnExpressionType {
	return []sql.ColumnExpressionType{{Expression: x.Expressions()[0], Type: x.call.plan.Columns[0].Type}}
}

func (x idIndex) Database() string                         { return x.call.database.Name() }
func (x idIndex) Expressions() []string                    { return []string{x.Table() + ".id"} }
func (x idIndex) Table() string                            { return x.call.Name() }
func (idIndex) CanSupport(*sql.Context, ...sql.Range) bool { return true }
func (idIndex) CanSupportOrderBy(sql.Expression) bool      { return false }
func (idIndex) Comment() string                            { return "" }
func (idIndex) CoversColumns([]string) bool                { return true }
func (idIndex) ID() string                                 { return "id" }
func (idIndex) IndexType() string                          { return "BTREE" }
func (idIndex) IsFullText() bool                           { return false }
func (idIndex) IsGenerated() bool                          { return false }
func (idIndex) IsSpatial() bool                            { return false }
func (idIndex) IsUnique() bool                             { return false }
func (idIndex) IsVector() bool                             { return false }
func (idIndex) PrefixLengths() []uint16                    { return nil }
