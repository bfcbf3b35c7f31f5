package tables

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// Amend looks at a statement before the engine plans it. It refuses clauses that
// the engine would accept and ignore, and may change the tree.
func Amend(ctx *sql.Context, statement sqlparser.Statement) error {
	switch statement := statement.(type) {
	case *sqlparser.Insert:
		dropGeneratedValues(ctx, statement)
		nameNewValues(ctx, statement)
	case *sqlparser.DDL:
		SessionOf(ctx).declared = statement.TableSpec
		return checkClauses(ctx, statement)
	case *sqlparser.AlterTable:
		if len(statement.PartitionSpecs) > 0 {
			return errPartitions
		}
		for _, clause := range statement.Statements {
			if err := checkClauses(ctx, clause); err != nil {
				return err
			}
		}
	}
	return nil
}

// declares reports whether the latest CREATE TABLE spells a column out. Its plan
// does not tell those from the columns of its query.
func (s *Session) declares(column string) bool {
	return s.declared != nil && slices.ContainsFunc(s.declared.Columns, func(c *sqlparser.ColumnDefinition) bool { return c.Name.EqualString(column) })
}

var errPartitions = unsupported("partitions; history is split by time already, and DELETE … FOR PORTION OF drops the old")

func checkClauses(ctx *sql.Context, ddl *sqlparser.DDL) error {
	if ddl.PartitionSpec != nil || ddl.TableSpec != nil && ddl.TableSpec.PartitionOpt != nil {
		return errPartitions
	}
	if ddl.AlterCollationSpec != nil && converts(ctx.Query()) {
		return errConvert
	}
	if ddl.Action == sqlparser.RenameStr {
		for _, table := range slices.Concat(ddl.FromTables, ddl.ToTables) {
			if db := table.DbQualifier.String(); db != "" && !strings.EqualFold(db, ctx.GetCurrentDatabase()) {
				return unsupported("renaming a table in, from or to a database other than the current one, such as %s", db)
			}
		}
	}
	return nil
}

var errConvert = unsupported("CONVERT TO CHARACTER SET; modify each column")

// converts reports whether a statement has CONVERT TO, which leaves no trace in its tree.
func converts(statement string) bool {
	tokens := sqlparser.NewStringTokenizer(statement)
	for last := -1; last != 0 && last != sqlparser.LEX_ERROR; {
		token, _ := tokens.Scan()
		if last == sqlparser.CONVERT && token == sqlparser.TO {
			return true
		}
		last = token
	}
	return false
}

// dropGeneratedValues makes an INSERT compute its generated columns, whatever
// values it gives them, unless sql_mode is strict. MariaDB does so, and its
// dumps rely on it.
func dropGeneratedValues(ctx *sql.Context, insert *sqlparser.Insert) {
	rows, ok := insert.Rows.(*sqlparser.AliasedValues)
	if !ok || sql.LoadSqlMode(ctx).Strict() {
		return
	}
	t, _ := resolve(ctx, insert.Table.DbQualifier.String(), insert.Table.Name.String())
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
