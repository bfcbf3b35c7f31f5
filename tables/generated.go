package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// DropGeneratedValues makes an INSERT compute its generated columns, whatever
// values it gives them, unless sql_mode is strict. MariaDB does so, and its
// dumps rely on it.
func DropGeneratedValues(ctx *sql.Context, insert *sqlparser.Insert) {
	rows, ok := insert.Rows.(*sqlparser.AliasedValues)
	if !ok || sql.LoadSqlMode(ctx).Strict() {
		return
	}
	t, _ := Resolve(ctx, insert.Table.DbQualifier.String(), insert.Table.Name.String())
	if t == nil {
		return
	}
	for at, column := range t.columns {
		if len(insert.Columns) > 0 {
			at = insert.Columns.FindColumn(sqlparser.NewColIdent(column.Name))
		}
		if column.Generated == nil || at < 0 {
			continue
		}
		for _, row := range rows.Values {
			if at < len(row) {
				row[at] = &sqlparser.Default{}
			}
		}
	}
}
