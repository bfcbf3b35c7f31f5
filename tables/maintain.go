package tables

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// seriesOf returns the named table with its temporal properties, or a history
// table's table with its one.
func seriesOf(ctx *sql.Context, db, name string) (*Table, *kernel.View, []*kernel.Temporal, error) {
	t, p, err := ResolveHistory(ctx, db, name)
	if t == nil && err == nil {
		t, err = Resolve(ctx, db, name)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	view, err := t.View(ctx)
	if err != nil || p != nil {
		return t, view, []*kernel.Temporal{p}, err
	}
	return t, view, view.Temporals(t.Name()), nil
}

// Optimize is OPTIMIZE TABLE: it writes out and merges the committed history of
// a table, and returns when that is done. It checks no privilege.
func Optimize(ctx *sql.Context, db, table string) error {
	t, _, properties, err := seriesOf(ctx, db, table)
	if err != nil {
		return err
	}
	return t.db.kernel.Optimize(ctx, properties...)
}

// Check is CHECK TABLE: it reads every row and all history of a table, which
// verifies the checksums of the blocks that hold it. It checks no privilege.
func Check(ctx *sql.Context, db, table string) error {
	t, view, properties, err := seriesOf(ctx, db, table)
	if err != nil {
		return err
	}
	view = view.Unlocked()
	var cursors []*kernel.Cursor
	for _, p := range properties {
		cursors = append(cursors, view.Cursor(p))
	}
	var values []tis.Value
	for id := range view.Rows(t.def) {
		values = view.Row(values[:0], t.def, id)
		for i, value := range values {
			_, bad := FromStatic(ctx, t.columns[i].Type, value)
			err = cmp.Or(err, bad)
		}
		for _, cursor := range cursors {
			err = cmp.Or(err, tis.Scan(cursor.Seek(id), tis.Always, func(tis.Series) bool { return true }))
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
