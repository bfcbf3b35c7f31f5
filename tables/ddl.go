package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// isDefinition reports whether n is DDL.
func isDefinition(ctx *sql.Context, n sql.Node) bool {
	switch n := n.(type) {
	case *plan.Truncate: // what the engine makes of a DELETE names the current database
		return n.DatabaseName() != ctx.GetCurrentDatabase()
	case *plan.TableCopier, *plan.AlterAutoIncrement, *plan.AlterDefaultSet, *plan.AlterDefaultDrop,
		*plan.AlterTableCollation, *plan.AlterTableComment, *plan.RenameForeignKey:
		return true
	}
	return plan.IsDDLNode(n)
}

func (b *builder) define(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	s, commits := SessionOf(ctx), true
	switch n := n.(type) {
	case *plan.TableCopier:
		return b.createAsSelect(ctx, n, row)
	case *plan.CreateTable:
		s.creating, commits = n, !n.Temporary()
		for _, x := range n.Indexes() {
			if x.IsPrimary() && slices.ContainsFunc(x.Columns, func(c sql.IndexColumn) bool { return c.Length > 0 }) {
				return nil, errPrimaryPrefix
			}
		}
	case *plan.DropTable:
		s.dropping, commits = true, slices.ContainsFunc(n.Tables, func(n sql.Node) bool {
			t, _ := tableOf(n).(*entityTable)
			return t == nil || !t.IsTemporary()
		})
	case *plan.CreateCheck: // which may read a column that its statement has just added
		if t, ok := tableOf(n.Table).(*entityTable); ok {
			if err := t.refresh(ctx, t.Name()); err != nil {
				return nil, err
			}
		}
	case *plan.CreateView:
		if findServerView(ctx, n.Database().Name(), n.Name) != nil {
			return asIter(affected(ctx, 0), keepServerView(ctx, n.Name))
		}
	}
	if commits {
		return nil, s.beginDefinition()
	}
	s.after = append(s.after, func() error { return s.commitTemporaries(ctx) })
	return nil, nil
}

// createAsSelect matches the query's columns to the new table's by name, where
// the engine goes by position, and leaves alone a table that is there already.
func (b *builder) createAsSelect(ctx *sql.Context, n *plan.TableCopier, row sql.Row) (sql.RowIter, error) {
	create, ok := n.Destination.(*plan.CreateTable)
	if !ok {
		return nil, nil
	}
	db := create.Database()
	SessionOf(ctx).creating = create
	existing, err := lookUp(ctx, db.Name(), create.Name())
	if err != nil {
		return nil, err
	}
	created, err := b.engine.Build(ctx, create, row)
	if t, _ := existing.(*entityTable); err != nil || existing != nil && create.Temporary() == (t != nil && t.IsTemporary()) {
		return created, err
	}
	t, err := resolve(ctx, db.Name(), create.Name())
	if err != nil {
		return nil, err
	}
	var values []sql.Expression
	given := n.Source.Schema(ctx)
	for _, column := range create.PkSchema().Schema {
		var value sql.Expression = expression.NewLiteral(nil, column.Type)
		if i := given.IndexOfColName(column.Name); i >= 0 {
			value = expression.NewGetField(i, given[i].Type, column.Name, true)
		} else if column.Default != nil && column.Default.IsLiteral() {
			value = column.Default
		} else if column.Default != nil || column.Generated != nil {
			return nil, unsupported("the computed column %s in CREATE TABLE … AS SELECT; create the table, then INSERT … SELECT", column.Name)
		}
		if column.AutoIncrement {
			if value, err = expression.NewAutoIncrement(ctx, t, value); err != nil {
				return nil, err
			}
		}
		values = append(values, value)
	}
	if len(create.Checks()) > 0 || len(create.ForeignKeys()) > 0 && !t.def.Edge {
		return nil, unsupported("CHECK or FOREIGN KEY in CREATE TABLE … AS SELECT; add it with ALTER TABLE")
	}
	insert := plan.NewInsertInto(db, plan.NewResolvedTable(t, db, nil), plan.NewProject(ctx, values, n.Source), false, nil, nil, false)
	return b.engine.Build(ctx, insert.WithAutoIncrementIdx(-1), row)
}
