package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// The engine has no ROLLUP and no windows over groups, and in HAVING it confuses
// names. So a query with any of these becomes two: one that makes the groups, and
// a plain one that reads them.
//
//	SELECT k, RANK() OVER (ORDER BY SUM(x)) FROM t GROUP BY k HAVING MAX(y) > 1
//
//	SELECT c1 AS k, RANK() OVER (ORDER BY c2)
//	FROM (SELECT k AS c1, SUM(x) AS c2, MAX(y) AS c3 FROM t GROUP BY k) g WHERE c3 > 1

// A split is one such change in progress.
type split struct {
	outer, inner *sqlparser.Select
	name         string // of the inner query, and unique in the statement
	tables       []string
	keys         []sqlparser.Expr // with positions and aliases looked up
	rollup       bool
	lifted       map[string]sqlparser.Expr // the inner query's columns, by what they compute
	err          error
}

func splitGrouped(query *sqlparser.Select, number int) error {
	s := split{outer: query, name: fmt.Sprint("groups_", number), lifted: map[string]sqlparser.Expr{}}
	keys := query.GroupBy
	if last := len(keys) - 1; last > 0 && callOf(RollupFunction, keys[last]) != nil {
		s.rollup, keys = true, keys[:last]
	}
	uses := func(test func(sqlparser.Expr) bool) bool {
		return holds(&query.SelectExprs, test) || holds(&query.Having, test) || holds(&query.Window, test) || holds(&query.OrderBy, test)
	}
	if len(keys) == 0 && !uses(isAggregate) || !s.rollup && query.Having == nil && !uses(isWindowed) {
		return nil
	}
	if slices.ContainsFunc(query.SelectExprs, isStar) || !s.findKeys(keys) {
		if s.rollup {
			return unsupported("WITH ROLLUP with * or with this position", "name the columns")
		}
		return nil
	}
	s.inner = &sqlparser.Select{Comments: query.Comments, From: query.From, Where: query.Where, GroupBy: slices.Clone(s.keys)}
	s.tables = tablesOf(&query.From)
	s.liftClauses()
	query.Comments, query.GroupBy, query.Where, query.Having = nil, nil, query.Having, nil
	query.From = derived(s.name, s.inner)
	return s.err
}

// findKeys reports whether it can tell what each item of GROUP BY means.
func (s *split) findKeys(written sqlparser.GroupBy) bool {
	for _, key := range written {
		if _, position := key.(*sqlparser.SQLVal); position {
			if key = itemAt(s.outer, key); key == nil {
				return false
			}
		} else if named := s.selected(key); named != nil && !hidesColumn(named, columnOf(key)) {
			key = named
		}
		key = unparenthesized(key)
		if _, constant := key.(*sqlparser.SQLVal); constant { // or it would be read as a position
			key = &sqlparser.ParenExpr{Expr: key}
		}
		s.keys = append(s.keys, key)
	}
	return true
}

// hidesColumn reports whether the alias of e is evidently a column's name as well.
func hidesColumn(e sqlparser.Expr, alias *sqlparser.ColName) bool {
	return columnOf(e) == nil && holds(&e, func(e sqlparser.Expr) bool { return isAggregate(e) || alike(e, alias) })
}

// selected returns the result column that e is the name of, or nil.
func (s *split) selected(e sqlparser.Expr) sqlparser.Expr {
	if name := columnOf(e); name != nil && name.Qualifier.IsEmpty() {
		for _, item := range s.outer.SelectExprs {
			if item, ok := item.(*sqlparser.AliasedExpr); ok && item.As.Equal(name.Name) {
				return item.Expr
			}
		}
	}
	return nil
}

func isStar(item sqlparser.SelectExpr) bool {
	_, plain := item.(*sqlparser.AliasedExpr)
	return !plain
}

func (s *split) liftClauses() {
	query := s.outer
	s.showKeys()
	for _, item := range query.SelectExprs {
		keepName(item.(*sqlparser.AliasedExpr))
	}
	walk(&query.SelectExprs, s.lift)
	walk(&query.Window, s.lift)
	walk(&query.Having, s.liftOrResolve)
	for _, order := range query.OrderBy {
		if _, position := order.Expr.(*sqlparser.SQLVal); !position && s.selected(order.Expr) == nil {
			walk(&order.Expr, s.liftOrResolve)
		}
	}
	if s.rollup && len(query.OrderBy) == 0 {
		query.OrderBy = s.rollupOrder()
	}
}

// showKeys gives the inner query a column for each key. One that is a table's
// column keeps its name too, by which a subquery may know it.
func (s *split) showKeys() {
	for i, key := range s.keys {
		s.column(s.key(i))
		column := columnOf(key)
		namesake := func(other sqlparser.Expr) bool {
			return columnOf(other) != nil && columnOf(other).Name.Equal(column.Name)
		}
		if column != nil && !slices.ContainsFunc(s.keys[:i], namesake) {
			s.inner.SelectExprs = append(s.inner.SelectExprs, &sqlparser.AliasedExpr{Expr: s.key(i), As: column.Name})
		}
	}
}

// column returns a column of the inner query that computes e.
func (s *split) column(e sqlparser.Expr) sqlparser.Expr {
	text := sqlparser.String(e)
	if s.lifted[text] == nil {
		column := sqlparser.NewColName(fmt.Sprint(s.name, "_", len(s.lifted)))
		s.inner.SelectExprs = append(s.inner.SelectExprs, &sqlparser.AliasedExpr{Expr: e, As: column.Name})
		s.lifted[text] = column
	}
	return s.lifted[text]
}

func (s *split) keyIndex(e sqlparser.Expr) int {
	return slices.IndexFunc(s.keys, func(key sqlparser.Expr) bool { return alike(key, e) })
}

// lift moves an expression to the inner query if only that can compute it.
func (s *split) lift(place *sqlparser.Expr) (enter bool) {
	e := *place
	if i := s.keyIndex(e); i >= 0 {
		*place = s.column(s.key(i))
	} else if isAggregate(e) || s.mayOwn(columnOf(e)) {
		*place = s.column(e)
	} else if f := callOf("grouping", e); f != nil {
		*place = s.grouping(f)
	} else if subquery := subqueryOf(e); subquery != nil {
		s.liftOuterColumns(subquery)
	} else {
		return true
	}
	return false
}

// mayOwn reports whether a column may be of the grouped tables, and not of a query around them.
func (s *split) mayOwn(column *sqlparser.ColName) bool {
	return column != nil && (column.Qualifier.IsEmpty() || slices.Contains(s.tables, tableOf(column)))
}

func tableOf(column *sqlparser.ColName) string {
	return strings.ToLower(column.Qualifier.Name.String())
}

// liftOrResolve is lift for a clause that may name result columns.
func (s *split) liftOrResolve(place *sqlparser.Expr) (enter bool) {
	if named := s.selected(*place); named != nil && s.keyIndex(*place) < 0 {
		*place = &sqlparser.ParenExpr{Expr: named}
		return false
	}
	return s.lift(place)
}

// liftOuterColumns lifts the columns that a subquery takes from the grouped tables.
func (s *split) liftOuterColumns(subquery *sqlparser.Subquery) {
	its := map[*sqlparser.ColName]bool{}
	for _, query := range inward[sqlparser.Select](subquery) {
		tables := tablesOf(&query.From)
		walk(query, func(place *sqlparser.Expr) bool {
			if column := columnOf(*place); column != nil && slices.Contains(tables, tableOf(column)) {
				its[column] = true
			}
			return true
		})
	}
	walk(subquery, func(place *sqlparser.Expr) bool {
		if column := columnOf(*place); column != nil && !column.Qualifier.IsEmpty() && !its[column] {
			s.lift(place)
		}
		return true
	})
}

// tablesOf returns the names, in lower case, that a FROM clause brings in.
func tablesOf(from *sqlparser.TableExprs) (names []string) {
	walk(from, func(place *sqlparser.TableExpr) bool {
		var name string
		switch t := (*place).(type) {
		case *sqlparser.AliasedTableExpr:
			table, _ := t.Expr.(sqlparser.TableName)
			name = cmp.Or(t.As.String(), table.Name.String())
		case *sqlparser.TableFuncExpr:
			name = cmp.Or(t.Alias.String(), t.Name)
		case *sqlparser.JSONTableExpr:
			name = t.Alias.String()
		default:
			return true
		}
		names = append(names, strings.ToLower(name))
		return false
	})
	return names
}
