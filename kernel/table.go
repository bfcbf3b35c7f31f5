package kernel

import (
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// TableID names a table for as long as it exists, through renames.
type TableID uint32

// Table gives types and keys to the entities that bear its name as their label
// or type; they are its rows. They may have other properties beside its columns.
type Table struct {
	ID   TableID // set by the kernel
	Name string
	// Edge marks an edge table. That has columns named src and dst, which are
	// the keys of each edge's start, in table From, and end, in table To.
	Edge     bool
	From, To Endpoint
	Columns  []Column
	// Indexes lists the primary key first, if there is one.
	Indexes []Index
	// FirstSerial is the least value that an auto-increment column is given.
	FirstSerial int64
	// Meta is stored for the caller, and means nothing to the kernel.
	Meta string

	// Derived by prepare.
	key     int      // the column that alone is the primary key, or -1
	serial  int      // the auto-increment column, or -1
	indexed [][]int  // each index's columns
	stored  []string // the columns that records hold
}

// Endpoint is the node table at one end of an edge table.
type Endpoint struct {
	Table string
	// Cascade deletes a node's edges with it, where otherwise they would keep it.
	Cascade bool
	// Follow lets a node's key change, where otherwise its edges would keep it.
	Follow bool
}

// Column is a property of a table's rows.
type Column struct {
	// ID is set by the kernel, and tells [Tx.AlterTable] which column this was.
	ID   uint32
	Name string
	Type tis.Type
	// Temporal marks a column that holds a series. Of the fields below, only
	// Chronon and Meta apply to one.
	Temporal bool
	Chronon  tis.Chronon

	NotNull       bool
	AutoIncrement bool
	// IgnoreCase makes texts that differ only in letter case the same key.
	IgnoreCase bool
	// Default is for a new entity that is not given the property, and for the
	// rows that are there when the column is added.
	Default tis.Value
	// Range and, unless it is empty, OneOf narrow the values of Type.
	Range tis.Range
	OneOf []tis.Value
	// Meta is stored for the caller, and means nothing to the kernel.
	Meta string
}

// Index orders a table's rows by static columns.
type Index struct {
	Name    string
	Columns []string
	// Primary implies Unique, and NotNull for the columns.
	Primary, Unique bool
	// Prefixes, unless it is empty, says for each column how many characters of
	// a text, or bytes, make its key. Zero means all.
	Prefixes []int
	// Meta is stored for the caller, and means nothing to the kernel.
	Meta string
}

// noTable stands for the table of the entities that have none.
var noTable = &Table{key: -1, serial: -1}

var endNames = [2]string{"src", "dst"}

// Clone returns a copy of t that may be changed and passed to [Tx.AlterTable].
func (t *Table) Clone() Table {
	clone := *t
	clone.Columns, clone.Indexes = slices.Clone(t.Columns), slices.Clone(t.Indexes)
	for i := range clone.Columns {
		clone.Columns[i].OneOf = slices.Clone(clone.Columns[i].OneOf)
	}
	for i := range clone.Indexes {
		clone.Indexes[i].Columns = slices.Clone(clone.Indexes[i].Columns)
		clone.Indexes[i].Prefixes = slices.Clone(clone.Indexes[i].Prefixes)
	}
	return clone
}

// Column returns the position of the named column, or -1.
func (t *Table) Column(name string) int {
	for i := range t.Columns {
		if t.Columns[i].Name == name {
			return i
		}
	}
	return -1
}

// KeyColumn returns the position of the column that alone is the primary key, or -1.
func (t *Table) KeyColumn() int { return t.key }

func (t *Table) label() label { return label{t.Name, t.Edge} }

func (t *Table) endpoints() [2]Endpoint { return [2]Endpoint{t.From, t.To} }

func (t *Table) endNamed(column string) (Direction, bool) {
	if t.Edge && column == endNames[Incoming] {
		return Incoming, true
	}
	return Outgoing, t.Edge && column == endNames[Outgoing]
}

func (t *Table) integral(i int) bool {
	first := &t.Columns[t.indexed[i][0]]
	return len(t.indexed[i]) == 1 && first.NotNull && first.Type.Kind == tis.KindInt
}

// sameIndexes reports whether every row has the same keys under both definitions.
func (t *Table) sameIndexes(other *Table) bool {
	samePrefixes := slices.EqualFunc(t.Indexes, other.Indexes, func(a, b Index) bool { return slices.Equal(a.Prefixes, b.Prefixes) })
	return t.Name == other.Name && t.key == other.key && t.serial == other.serial && samePrefixes && slices.EqualFunc(t.indexed, other.indexed, func(a, b []int) bool {
		return slices.EqualFunc(a, b, func(i, j int) bool { return t.Columns[i].sameValues(&other.Columns[j]) })
	})
}

// sameValues reports whether the columns have one name and accept the same values.
func (c *Column) sameValues(other *Column) bool {
	return c.ID == other.ID && c.Name == other.Name && c.Type == other.Type && c.Temporal == other.Temporal &&
		c.NotNull == other.NotNull && c.AutoIncrement == other.AutoIncrement && c.IgnoreCase == other.IgnoreCase &&
		c.Range == other.Range && slices.Equal(c.OneOf, other.OneOf)
}

// prepare checks that t makes sense by itself, and fills in what follows from it.
func (t *Table) prepare() error {
	t.key, t.serial, t.indexed, t.stored = -1, -1, nil, nil
	if t.Name == "" {
		return fault.New(ErrSchema, "a table needs a name")
	}
	if err := t.prepareIndexes(); err != nil {
		return err
	}
	for i := range t.Columns {
		if err := t.prepareColumn(i); err != nil {
			return fault.New(ErrSchema, "column %s.%s %w", t.Name, t.Columns[i].Name, err)
		}
	}
	for _, name := range endNames {
		if i := t.Column(name); t.Edge && (i < 0 || t.Columns[i].Temporal) {
			return fault.New(ErrSchema, "edge table %s needs a static column %s", t.Name, name)
		}
	}
	return nil
}

func (t *Table) prepareIndexes() error {
	if i := slices.IndexFunc(t.Indexes, func(x Index) bool { return x.Primary }); i > 0 {
		primary := t.Indexes[i]
		t.Indexes = slices.Insert(slices.Delete(t.Indexes, i, i+1), 0, primary)
	}
	for i := range t.Indexes {
		x := &t.Indexes[i]
		if len(x.Columns) == 0 || x.Primary && i > 0 {
			return fault.New(ErrSchema, "index %s of table %s has no column, or is a second primary key", x.Name, t.Name)
		}
		if len(x.Prefixes) > 0 && (len(x.Prefixes) != len(x.Columns) || x.Primary && len(x.Columns) == 1) {
			return fault.New(ErrSchema, "index %s of table %s needs a prefix for each column, and a one-column primary key can have none", x.Name, t.Name)
		}
		var columns []int
		for _, name := range x.Columns {
			c := t.Column(name)
			if c < 0 || t.Columns[c].Temporal {
				return fault.New(ErrSchema, "table %s has no static column %s to index", t.Name, name)
			}
			t.Columns[c].NotNull = t.Columns[c].NotNull || x.Primary
			columns = append(columns, c)
		}
		x.Unique = x.Unique || x.Primary
		if x.Primary && len(columns) == 1 {
			t.key = columns[0]
		}
		t.indexed = append(t.indexed, columns)
	}
	return nil
}

func (t *Table) prepareColumn(i int) error {
	c := &t.Columns[i]
	_, isEnd := t.endNamed(c.Name)
	switch {
	case c.Name == "" || t.Column(c.Name) != i:
		return fault.New(ErrSchema, "needs a name of its own")
	case c.Temporal:
		if t.key < 0 || !t.Columns[t.key].canKeySeries() {
			return fault.New(ErrSchema, "is a TIS, so its table needs a one-column primary key, integer or text")
		}
		return checkSeriesType(c.Type)
	case c.AutoIncrement && (t.serial >= 0 || isEnd):
		return fault.New(ErrSchema, "cannot be auto-increment: a table has one such column, and an edge's end is none")
	case c.AutoIncrement:
		t.serial = i
	}
	if isEnd {
		c.NotNull = true
	} else {
		t.stored = append(t.stored, c.Name)
	}
	return nil
}

// canKeySeries counts a decimal as an integer: that is how a key too large for an int64 is held.
func (c *Column) canKeySeries() bool {
	return c.Type.Kind == tis.KindInt || c.Type.Kind == tis.KindText || c.Type.Kind == tis.KindDecimal
}

// accept returns v as the column stores it.
func (t *Table) accept(c *Column, v tis.Value) (tis.Value, error) {
	v, err := c.Type.Convert(v)
	switch {
	case err != nil:
		return v, inColumn(t.Name, c.Name, err)
	case v.IsNull():
		if c.NotNull {
			return v, fault.New(ErrNotNull, "column %s.%s cannot be NULL", t.Name, c.Name)
		}
	case !c.Range.Contains(v):
		return v, fault.New(tis.ErrRange, "%.64s is out of range for column %s.%s", v, t.Name, c.Name)
	case len(c.OneOf) > 0 && !slices.Contains(c.OneOf, v):
		return v, fault.New(tis.ErrValue, "%.64q is not one of the values of column %s.%s", v, t.Name, c.Name)
	}
	return v, nil
}
