package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

var _ sql.AlterableTable = (*entityTable)(nil)

// place puts a column where the order says, or else at the given position.
func (d *draft) place(c kernel.Column, order *sql.ColumnOrder, at int) error {
	if order != nil && order.First {
		at = 0
	} else if order != nil {
		after, err := d.column(order.AfterColumn)
		if err != nil {
			return err
		}
		at = after + 1
	}
	d.Columns = slices.Insert(d.Columns, at, c)
	return nil
}

// AddColumn implements sql.AlterableTable.
func (t *entityTable) AddColumn(ctx *sql.Context, column *sql.Column, order *sql.ColumnOrder) error {
	c, err := kernelColumn(ctx, column)
	if err != nil {
		return err
	}
	declared := *column
	column.Nullable, column.Default = true, nil // or the engine would fill the rows once more
	// The kernel fills in a constant or a serial. Anything else is filled in below.
	value := declared.Generated
	if value == nil && declared.Default != nil && !declared.Default.IsLiteral() {
		value = declared.Default
	}
	computed := value != nil || c.NotNull && c.Default.IsNull() && !c.AutoIncrement
	err = t.alter(ctx, func(next *draft) error {
		if _, err := next.column(c.Name); err == nil {
			return sql.ErrColumnExists.New(c.Name)
		}
		added := c
		added.NotNull = c.NotNull && !computed
		return next.place(added, order, len(next.Columns))
	})
	if err == nil && computed {
		err = t.fillColumn(ctx, c, value)
	}
	if err == nil && declared.PrimaryKey {
		err = t.CreatePrimaryKey(ctx, []sql.IndexColumn{{Name: c.Name}})
	}
	return err
}

// fillColumn gives every row a value in column c, by default its type's zero, and
// then holds the column to its definition.
func (t *entityTable) fillColumn(ctx *sql.Context, c kernel.Column, value *sql.ColumnDefaultValue) error {
	at := t.def.Column(c.Name)
	typ := t.columns[at].Type
	var e sql.Expression = expression.NewLiteral(typ.Zero(), typ)
	if value != nil {
		var err error
		e, _, err = transform.Expr(ctx, value, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if field, ok := e.(*expression.GetField); ok {
				return field.WithIndex(t.columns.IndexOfColName(field.Name())), transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
		if err != nil {
			return err
		}
	}
	values, err := t.compute(ctx, c.Name, typ, func(row sql.Row) (any, error) { return e.Eval(ctx, row) })
	if err != nil {
		return err
	}
	return t.rewrite(ctx, c, values)
}

// compute returns what each row is to store in a column of the given type.
func (t *entityTable) compute(ctx *sql.Context, column string, typ sql.Type, of func(sql.Row) (any, error)) (map[kernel.ID]tis.Value, error) {
	rows, err := t.newEditor().current(ctx)
	if err != nil {
		return nil, err
	}
	values := map[kernel.ID]tis.Value{}
	for id := range rows.view.Rows(t.def) {
		row, err := rows.row(ctx, id)
		var value any
		if err == nil {
			value, err = of(row)
		}
		if err == nil {
			values[id], err = ToStatic(ctx, typ, value)
		}
		if err != nil {
			return nil, explain(err, t.Name()+"."+column)
		}
	}
	return values, nil
}

// rewrite stores values in the column of c's name, and then makes it c.
func (t *entityTable) rewrite(ctx *sql.Context, c kernel.Column, values map[kernel.ID]tis.Value) error {
	tx, err := t.Tx(ctx)
	if err != nil {
		return err
	}
	at := t.def.Column(c.Name)
	for id := range tx.Rows(t.def) {
		if row := tx.Row(nil, t.def, id); row[at] != values[id] {
			row[at] = values[id]
			if err := tx.UpdateRow(t.def, id, row); err != nil {
				return err
			}
		}
	}
	return t.alter(ctx, func(next *draft) error {
		c.ID = next.Columns[at].ID
		next.Columns[at] = c
		return nil
	})
}

// DropColumn implements sql.AlterableTable. The column leaves its indexes, and
// an index that is left with none goes too.
func (t *entityTable) DropColumn(ctx *sql.Context, name string) error {
	return t.alter(ctx, func(next *draft) error {
		i, err := next.column(name)
		if err != nil {
			return err
		}
		name := next.Columns[i].Name
		if next.Columns = slices.Delete(next.Columns, i, i+1); len(next.Columns) == 0 {
			return fault.New(kernel.ErrSchema, "%s is the last column of %s; use DROP TABLE", name, next.Name)
		}
		for j := range next.Indexes {
			x := &next.Indexes[j]
			if k := slices.Index(x.Columns, name); k >= 0 {
				if x.Columns = slices.Delete(x.Columns, k, k+1); x.Prefixes != nil {
					x.Prefixes = slices.Delete(x.Prefixes, k, k+1)
				}
			}
		}
		next.Indexes = slices.DeleteFunc(next.Indexes, func(x kernel.Index) bool { return len(x.Columns) == 0 })
		return nil
	})
}

// ModifyColumn implements sql.AlterableTable.
func (t *entityTable) ModifyColumn(ctx *sql.Context, name string, column *sql.Column, order *sql.ColumnOrder) error {
	if err := t.refresh(ctx, t.Name()); err != nil {
		return err
	}
	at := t.columns.IndexOfColName(name)
	if at < 0 {
		return sql.ErrTableColumnNotFound.New(t.Name(), name)
	}
	old := t.def.Columns[at]
	c, err := modified(ctx, old, column)
	if err != nil {
		return err
	}
	// SQL converts values by rules of its own, such as rounding. For the while,
	// the kernel's column takes both the old values and the new.
	interim := c
	var values map[kernel.ID]tis.Value
	stored, err := sqlColumn(ctx, &c)
	if err != nil {
		return err
	}
	if from := t.columns[at].Type; !c.Temporal && !from.Equals(stored.Type) {
		values, err = t.compute(ctx, old.Name, stored.Type, func(row sql.Row) (any, error) {
			noMember := row[at] == uint16(0) && types.IsEnum(stored.Type)
			if row[at] != nil && !noMember && (types.IsEnum(from) || types.IsSet(from)) && !types.IsNumber(column.Type) {
				text, _, err := types.ConvertToCollatedString(ctx, row[at], from)
				return text, err
			}
			return row[at], nil
		})
		if err != nil {
			return err
		}
		if at != t.def.KeyColumn() {
			interim.Type, interim.Range, interim.OneOf = tis.Type{}, tis.Range{}, nil
		}
	}
	err = t.alter(ctx, func(next *draft) error {
		if i, err := next.column(c.Name); err == nil && i != at {
			return sql.ErrColumnExists.New(c.Name)
		}
		next.renameInIndexes(old.Name, c.Name)
		next.Columns = slices.Delete(next.Columns, at, at+1)
		if err := next.place(interim, order, at); err != nil {
			return err
		}
		next.link(t.catalog, next.notes.ForeignKeys)
		return nil
	})
	switch {
	case err != nil:
		return err
	case column.Generated != nil && column.Generated.Resolved() && c.Meta != old.Meta:
		return t.fillColumn(ctx, c, column.Generated)
	case values != nil:
		err = t.rewrite(ctx, c, values)
	}
	if err == nil && column.PrimaryKey && t.primaryKey() == nil {
		err = t.CreatePrimaryKey(ctx, []sql.IndexColumn{{Name: c.Name}})
	}
	return err
}

// modified returns what a new declaration makes of a column. It never changes
// whether, or how, the column holds a series.
func modified(ctx *sql.Context, old kernel.Column, column *sql.Column) (kernel.Column, error) {
	c, err := kernelColumn(ctx, column)
	series := SeriesType{old.Type, old.Chronon}
	if err == nil && old.Temporal && !c.Temporal && column.Type.Type() == sqltypes.TypeJSON {
		c, err = temporalColumn(column, series, column.Comment)
	}
	switch {
	case err != nil:
		return c, err
	case old.Temporal != c.Temporal:
		return c, unsupported("changing column %s between static and TIS; add a new column, copy the values, and drop the old", old.Name)
	case old.Temporal && (c.Type != old.Type || !c.Chronon.Equal(old.Chronon)):
		return c, unsupported("changing the type of column %s from %s; add a new column, copy its history table, and drop the old", old.Name, series.declaration())
	}
	c.ID = old.ID
	if column.Default != nil && !column.Default.Resolved() { // it is the stored one
		c.Default = old.Default
	}
	return c, nil
}
