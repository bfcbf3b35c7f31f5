package tables

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
)

// seriesOf returns the named table with its temporal properties, or a history
// table's table with its one.
func seriesOf(ctx *sql.Context, db, name string) (*entityTable, []*kernel.Temporal, error) {
	found, err := lookUp(ctx, db, name)
	if err != nil {
		return nil, nil, err
	}
	switch t := found.(type) {
	case *history:
		return t.table, []*kernel.Temporal{t.temporal}, nil
	case *entityTable:
		view, err := t.View(ctx)
		if err != nil {
			return nil, nil, err
		}
		return t, view.Temporals(t.Name()), nil
	}
	return nil, nil, sql.ErrTableNotFound.New(name)
}

// Optimize is OPTIMIZE TABLE: it writes out and merges the committed history of
// a table, and returns when that is done. It checks no privilege.
func Optimize(ctx *sql.Context, db, table string) error {
	t, properties, err := seriesOf(ctx, db, table)
	if err != nil {
		return err
	}
	return t.db.kernel.Optimize(ctx, properties...)
}

// Check is CHECK TABLE. Tables share their database's files, so it verifies all
// of those. It checks no privilege.
func Check(ctx *sql.Context, db, table string) error {
	t, _, err := seriesOf(ctx, db, table)
	if err != nil {
		return err
	}
	return t.db.kernel.Check(ctx)
}
