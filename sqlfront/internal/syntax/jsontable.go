package syntax

import "github.com/dolthub/vitess/go/vt/sqlparser"

// wrapDocument makes a derived table of a JSON_TABLE, a lateral one if it names a column.
// The engine joins a bare one in a way of its own, which loses rows in outer joins.
func wrapDocument(from sqlparser.TableExpr) sqlparser.TableExpr {
	table, ok := from.(*sqlparser.JSONTableExpr)
	if !ok {
		return from
	}
	all := &sqlparser.Select{SelectExprs: sqlparser.SelectExprs{&sqlparser.StarExpr{}}, From: sqlparser.TableExprs{table}}
	wrapped := derived(table.Alias.String(), all)[0].(*sqlparser.AliasedTableExpr)
	walk(&table.Data, func(e *sqlparser.Expr) bool {
		wrapped.Lateral = wrapped.Lateral || columnOf(*e) != nil
		return !wrapped.Lateral
	})
	return wrapped
}
