package syntax

import (
	"slices"
	"strconv"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// keepAnchorTypes makes the first query of a recursive table decide the types of
// its times, so that a calendar of days is not one of microseconds.
func keepAnchorTypes(with *sqlparser.With) {
	for _, table := range with.Ctes {
		definition, ok := table.Expr.(*sqlparser.Subquery)
		if !ok || !with.Recursive {
			continue
		}
		if union, ok := definition.Select.(*sqlparser.SetOp); ok && reads(union.Right, table.As) {
			if anchor, ok := union.Left.(*sqlparser.Select); ok {
				wrapItems(anchor, AnchorFunction, func(sqlparser.Expr) bool { return true })
			}
		}
	}
}

func reads(query sqlparser.SelectStatement, table sqlparser.TableIdent) (found bool) {
	walk(&query, func(from *sqlparser.AliasedTableExpr) bool {
		name, _ := from.Expr.(sqlparser.TableName)
		found = found || name.Name == table
		return !found
	})
	return found
}

// carryOuterColumns keeps a window or a grouping from dropping the columns that only a subquery reads.
func carryOuterColumns(query *sqlparser.Select) {
	if len(query.GroupBy) > 0 || holds(&query.SelectExprs, isWindowed) || holds(&query.OrderBy, isWindowed) {
		wrapItems(query, CorrelatedFunction, func(item sqlparser.Expr) bool {
			return holds(&item, func(e sqlparser.Expr) bool { return subqueryOf(e) != nil })
		})
	}
}

// itemAt returns the result column whose position e is, or nil.
func itemAt(query *sqlparser.Select, e sqlparser.Expr) sqlparser.Expr {
	position, ok := e.(*sqlparser.SQLVal)
	if !ok || position.Type != sqlparser.IntVal {
		return nil
	}
	n, _ := strconv.Atoi(string(position.Val))
	if n < 1 || n > len(query.SelectExprs) || slices.ContainsFunc(query.SelectExprs[:n], isStar) {
		return nil
	}
	return query.SelectExprs[n-1].(*sqlparser.AliasedExpr).Expr
}

// wrapItems passes some result columns through a function, and keeps their names.
func wrapItems(query *sqlparser.Select, function string, wanted func(sqlparser.Expr) bool) {
	for _, item := range query.SelectExprs {
		if item, ok := item.(*sqlparser.AliasedExpr); ok && wanted(item.Expr) {
			keepName(item)
			item.Expr = call(function, item.Expr)
		}
	}
}

// keepName gives an item that is about to change its present name as an alias.
func keepName(item *sqlparser.AliasedExpr) {
	if column := columnOf(item.Expr); column != nil && item.As.IsEmpty() {
		item.As = column.Name
	} else if item.As.IsEmpty() {
		item.As = sqlparser.NewColIdent(item.InputExpression)
	}
}
