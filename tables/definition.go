package tables

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// What SQL knows of a table beyond the kernel is kept as JSON in the Meta of
// the table, its columns and its indexes. The JSON names are a file format. A
// table made through the kernel's own API has none of it, and gets defaults.

type tableNotes struct {
	Collation   string       `json:"collation,omitempty"`
	Comment     string       `json:"comment,omitempty"`
	ForeignKeys []foreignKey `json:"foreign_keys,omitempty"`
	Checks      []check      `json:"checks,omitempty"`
	// EndIndexes are indexes on src or dst alone, which the adjacency lists serve.
	EndIndexes []endIndex `json:"end_indexes,omitempty"`
}

type foreignKey struct {
	Name          string   `json:"name"`
	Columns       []string `json:"columns"`
	Parent        string   `json:"parent"`
	ParentColumns []string `json:"parent_columns"`
	OnDelete      string   `json:"on_delete,omitempty"`
	OnUpdate      string   `json:"on_update,omitempty"`
}

type check struct {
	Name       string `json:"name"`
	Expression string `json:"expression"`
	Enforced   bool   `json:"enforced"`
}

type endIndex struct {
	Name   string `json:"name"`
	Column string `json:"column"`
	Notes  string `json:"notes,omitempty"`
}

func (x endIndex) index() kernel.Index {
	return kernel.Index{Name: x.Name, Columns: []string{x.Column}, Meta: x.Notes}
}

type columnNotes struct {
	Type      string `json:"type,omitempty"`
	Default   string `json:"default,omitempty"`
	OnUpdate  string `json:"on_update,omitempty"`
	Generated string `json:"generated,omitempty"`
	Comment   string `json:"comment,omitempty"`
}

type indexNotes struct {
	Comment string `json:"comment,omitempty"`
}

func encode[Notes any](notes Notes) string {
	text, _ := json.Marshal(notes) // plain structs cannot fail
	return string(text)
}

// decode takes text that another program keeps in Meta for no notes at all.
func decode[Notes any](text string) (notes Notes) {
	_ = json.Unmarshal([]byte(text), &notes)
	return notes
}

// A shape is one version of a table's definition. It is immutable.
type shape struct {
	def     *kernel.Table
	notes   tableNotes
	columns sql.Schema
	indexes []*index
}

func newShape(ctx context.Context, db string, def *kernel.Table) (*shape, error) {
	s := &shape{def: def, notes: decode[tableNotes](def.Meta)}
	for i := range def.Columns {
		column, err := sqlColumn(ctx, &def.Columns[i])
		if err != nil {
			return nil, fmt.Errorf("column %s.%s: %w", def.Name, def.Columns[i].Name, err)
		}
		column.Source, column.DatabaseSource = def.Name, db
		s.columns = append(s.columns, column)
	}
	for _, i := range s.primaryKey() {
		s.columns[i].PrimaryKey = true
	}
	s.indexes = s.listIndexes(db)
	return s, nil
}

// primaryKey returns the positions of the primary key's columns.
func (s *shape) primaryKey() []int {
	if len(s.def.Indexes) == 0 || !s.def.Indexes[0].Primary {
		return nil
	}
	return s.positions(s.def.Indexes[0].Columns)
}

func (s *shape) positions(columns []string) []int {
	var positions []int
	for _, name := range columns {
		positions = append(positions, s.def.Column(name))
	}
	return positions
}

func collationNamed(name string) sql.CollationID {
	if collation, err := sql.ParseCollation("", name, false); err == nil && name != "" {
		return collation
	}
	return sql.Collation_Default
}

// sqlColumn describes a column of the kernel to the engine.
func sqlColumn(ctx context.Context, c *kernel.Column) (column *sql.Column, err error) {
	notes := decode[columnNotes](c.Meta)
	column = &sql.Column{
		Name: c.Name, Nullable: !c.NotNull || c.Temporal, AutoIncrement: c.AutoIncrement, Comment: notes.Comment,
		Default: unresolved(notes.Default), OnUpdate: unresolved(notes.OnUpdate), Generated: unresolved(notes.Generated),
	}
	switch {
	case c.AutoIncrement:
		column.Extra = "auto_increment"
	case notes.Generated != "":
		column.Extra = "STORED GENERATED"
	}
	switch {
	case c.Temporal:
		series := SeriesType{c.Type, c.Chronon}
		column.Type, column.Comment = series, strings.TrimSpace(series.declaration()+" "+notes.Comment)
	case notes.Type == "":
		column.Type = nearestType(c.Type)
	default:
		column.Type, err = planbuilder.ParseColumnTypeString(ctx, notes.Type)
		if text, ok := column.Type.(sql.TypeWithCollation); ok && text.Collation() == sql.Collation_Unspecified {
			column.Type, err = text.WithNewCollation(sql.Collation_Default)
		}
	}
	return column, err
}

func unresolved(expression string) *sql.ColumnDefaultValue {
	if expression == "" {
		return nil
	}
	return sql.NewUnresolvedColumnDefaultValue(expression)
}

func nearestType(t tis.Type) sql.Type {
	switch t.Kind {
	case tis.KindBytes:
		return types.LongBlob
	case tis.KindInstant:
		return types.DatetimeMaxPrecision
	case tis.KindDecimal:
		return types.MustCreateColumnDecimalType(types.DecimalTypeMaxPrecision, types.DecimalTypeMaxScale)
	case tis.KindJSON:
		return types.JSON
	}
	return ValueType(t)
}

// kernelColumn turns a column as declared into one for the kernel.
func kernelColumn(ctx *sql.Context, column *sql.Column) (kernel.Column, error) {
	if column.HiddenSystem {
		return kernel.Column{}, unsupported("indexes on expressions; index a generated column")
	}
	if column.Type.Type() == sqltypes.TypeJSON && declares(column.Comment) {
		series, comment, err := parseDeclaration(column.Comment)
		if err != nil {
			return kernel.Column{}, explain(err, "column "+column.Name)
		}
		return temporalColumn(column, series, comment)
	}
	t := column.Type
	if t.Type() == sqltypes.Null {
		t = types.MustCreateBinary(sqltypes.Binary, 0)
	}
	c := kernel.Column{Name: column.Name, NotNull: !column.Nullable, AutoIncrement: column.AutoIncrement}
	notes := columnNotes{
		Type: t.String(), Comment: column.Comment,
		Default: column.Default.String(), OnUpdate: column.OnUpdate.String(), Generated: column.Generated.String(),
	}
	if types.IsEnum(t) || types.IsSet(t) { // whose String escapes only quotes
		notes.Type = strings.ReplaceAll(notes.Type, `\`, `\\`)
	}
	if spatial, ok := t.(sql.SpatialColumnType); ok {
		if srid, set := spatial.GetSpatialTypeSRID(); set {
			notes.Type += fmt.Sprintf(" SRID %d", srid)
		}
	}
	c.Meta = encode(notes)
	// What is stored must open again, so the type is taken as it will read back.
	stored, err := sqlColumn(ctx, &c)
	if err != nil {
		return c, unsupported("columns of type %s", t)
	}
	if err := storeAs(&c, stored.Type); err != nil {
		return c, err
	}
	if column.Default != nil && column.Default.Resolved() && column.Default.IsLiteral() {
		value, err := column.Default.Eval(ctx, nil)
		if err == nil {
			c.Default, err = ToStatic(ctx, stored.Type, value)
		}
		return c, explain(err, "default of column "+column.Name)
	}
	return c, nil
}

func temporalColumn(column *sql.Column, series SeriesType, comment string) (kernel.Column, error) {
	c := kernel.Column{
		Name: column.Name, Temporal: true, Type: series.Of, Chronon: series.Chronon,
		Meta: encode(columnNotes{Comment: comment}),
	}
	hasDefault := column.Default != nil && column.Default.String() != "NULL"
	if !column.Nullable || hasDefault || column.Generated != nil || column.OnUpdate != nil || column.AutoIncrement {
		return c, unsupported("NOT NULL, a key, a default or a generated value on the TIS column %s", column.Name)
	}
	return c, nil
}
