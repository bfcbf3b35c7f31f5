package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// nameNewValues lets VALUES(column) work in INSERT … SELECT … ON DUPLICATE KEY
// UPDATE, by giving the query's rows the names under which the engine looks for it.
func nameNewValues(ctx *sql.Context, insert *sqlparser.Insert) {
	query, ok := insert.Rows.(sqlparser.SelectStatement)
	if !ok || !usesValues(insert.OnDup) || namesNewValues(query) {
		return
	}
	columns := insert.Columns
	if t, _ := resolve(ctx, insert.Table.DbQualifier.String(), insert.Table.Name.String()); t != nil && len(columns) == 0 {
		for _, column := range t.columns {
			columns = append(columns, sqlparser.NewColIdent(column.Name))
		}
	}
	insert.Rows = &sqlparser.Select{
		SelectExprs: sqlparser.SelectExprs{&sqlparser.StarExpr{}},
		From: sqlparser.TableExprs{&sqlparser.AliasedTableExpr{
			Auth: sqlparser.AuthInformation{AuthType: sqlparser.AuthType_IGNORE}, // the query's own tables are checked
			Expr: &sqlparser.Subquery{Select: query, Columns: columns},
			As:   sqlparser.NewTableIdent(planbuilder.OnDupValuesPrefix),
		}},
	}
}

func usesValues(assignments sqlparser.OnDup) (found bool) {
	for _, assignment := range assignments {
		_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // which fails only if this does
			_, values := node.(*sqlparser.ValuesFuncExpr)
			found = found || values
			return !found, nil
		}, assignment.Expr)
	}
	return found
}

// namesNewValues reports whether a query, which may run many times, has been changed already.
func namesNewValues(query sqlparser.SelectStatement) bool {
	plain, ok := query.(*sqlparser.Select)
	if !ok || len(plain.From) != 1 {
		return false
	}
	table, ok := plain.From[0].(*sqlparser.AliasedTableExpr)
	return ok && table.As.String() == planbuilder.OnDupValuesPrefix
}
