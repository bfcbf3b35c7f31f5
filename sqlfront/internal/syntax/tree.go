package syntax

import (
	"reflect"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// walk visits each place of type T under root, and what is inside it if visit
// says so. The parser's own Walk gives no places, and misses several clauses.
func walk[T, Root any](root *Root, visit func(*T) (enter bool)) {
	wanted := reflect.TypeFor[T]()
	definition := reflect.TypeFor[sqlparser.TableSpec]() // which is stored, and so left as it was written
	var descend func(reflect.Value)
	descend = func(v reflect.Value) {
		if !v.IsValid() || !v.CanInterface() || v.IsZero() || v.Type() == definition {
			return
		}
		if v.Type() == wanted && v.CanAddr() && !visit(v.Addr().Interface().(*T)) {
			return
		}
		switch v.Kind() {
		case reflect.Pointer, reflect.Interface:
			descend(v.Elem())
		case reflect.Struct:
			for i := range v.NumField() {
				descend(v.Field(i))
			}
		case reflect.Slice:
			for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Uint8; i++ {
				descend(v.Index(i))
			}
		}
	}
	descend(reflect.ValueOf(root))
}

// inward returns the places of type T under root, each after those inside it.
func inward[T, Root any](root *Root) (places []*T) {
	seen := map[*T]bool{} // a mended tree shares nodes
	walk(root, func(place *T) bool {
		if seen[place] {
			return false
		}
		seen[place], places = true, append(places, place)
		return true
	})
	slices.Reverse(places)
	return places
}

// holds reports whether some expression under root, subqueries aside, passes a test.
func holds[Root any](root *Root, test func(sqlparser.Expr) bool) (found bool) {
	walk(root, func(e *sqlparser.Expr) bool {
		found = found || test(*e)
		return !found && subqueryOf(*e) == nil
	})
	return found
}

// subqueryOf returns the query that e is, or is EXISTS of, and otherwise nil.
func subqueryOf(e sqlparser.Expr) *sqlparser.Subquery {
	if exists, ok := e.(*sqlparser.ExistsExpr); ok {
		return exists.Subquery
	}
	query, _ := e.(*sqlparser.Subquery)
	return query
}

func isAggregate(e sqlparser.Expr) bool {
	switch e := e.(type) {
	case *sqlparser.GroupConcatExpr:
		return true
	case *sqlparser.FuncExpr:
		known, _ := planbuilder.IsAggregateFunc(nil, e.Name.Lowered())
		return known && e.Over == nil
	}
	return false
}

func isWindowed(e sqlparser.Expr) bool {
	f, ok := e.(*sqlparser.FuncExpr)
	return ok && f.Over != nil
}

// callOf returns e if it is a call of the named function, and otherwise nil.
func callOf(name string, e sqlparser.Expr) *sqlparser.FuncExpr {
	if f, ok := e.(*sqlparser.FuncExpr); ok && f.Name.EqualString(name) {
		return f
	}
	return nil
}

func call(name string, args ...sqlparser.Expr) *sqlparser.FuncExpr {
	f := &sqlparser.FuncExpr{Name: sqlparser.NewColIdent(name)}
	for _, arg := range args {
		f.Exprs = append(f.Exprs, &sqlparser.AliasedExpr{Expr: arg})
	}
	return f
}

// derived returns a FROM clause that reads a query.
func derived(name string, query sqlparser.SelectStatement, columns ...sqlparser.ColIdent) sqlparser.TableExprs {
	return sqlparser.TableExprs{&sqlparser.AliasedTableExpr{
		Auth: sqlparser.AuthInformation{AuthType: sqlparser.AuthType_IGNORE}, // the query's own tables are checked
		Expr: &sqlparser.Subquery{Select: query, Columns: columns},
		As:   sqlparser.NewTableIdent(name),
	}}
}

// columnOf returns e if it names a column, and otherwise nil.
func columnOf(e sqlparser.Expr) *sqlparser.ColName {
	if c, ok := e.(*sqlparser.ColName); ok && !strings.HasPrefix(c.Name.String(), "@") {
		return c
	}
	return nil
}

// alike reports whether two expressions differ at most in the letter case of
// their words, and in that one leaves out a column's table.
func alike(a, b sqlparser.Expr) bool {
	if reflect.TypeOf(a) != reflect.TypeOf(b) {
		return false
	}
	x, y := newEditor(sqlparser.String(a), false), newEditor(sqlparser.String(b), false)
	for i, k := 0, 0; i < len(x.tokens) || k < len(y.tokens); i, k = i+1, k+1 {
		if qualified := x.at(i + 1).Is("."); qualified && !y.at(k+1).Is(".") {
			i = x.afterName(i) - 1
		} else if !qualified {
			k = max(k, y.afterName(k)-1)
		}
		if s, t := x.at(i), y.at(k); s.Text != t.Text && (s.Kind == String || !strings.EqualFold(s.Text, t.Text)) {
			return false
		}
	}
	return true
}

func unparenthesized(e sqlparser.Expr) sqlparser.Expr {
	if p, ok := e.(*sqlparser.ParenExpr); ok {
		return unparenthesized(p.Expr)
	}
	return e
}
