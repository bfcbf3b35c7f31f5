package procedure

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A scope holds what one block declares, by lower-case name.
type scope struct {
	outer      *scope
	variables  map[string]*variable
	cursors    map[string]*cursor
	conditions map[string]*ast.DeclareCondition
	handlers   []*ast.DeclareHandler
	handling   error // what one of the handlers is now dealing with
}

func newScope(outer *scope) *scope {
	return &scope{outer: outer, variables: map[string]*variable{}, cursors: map[string]*cursor{}, conditions: map[string]*ast.DeclareCondition{}}
}

// innermost returns the nearest declaration of a name, or nil.
func innermost[T any](s *scope, name string, declared func(*scope) map[string]*T) *T {
	for name = strings.ToLower(name); s != nil; s = s.outer {
		if found := declared(s)[name]; found != nil {
			return found
		}
	}
	return nil
}

func (s *scope) variable(name string) *variable {
	return innermost(s, name, func(s *scope) map[string]*variable { return s.variables })
}

func (s *scope) cursor(name string) *cursor {
	return innermost(s, name, func(s *scope) map[string]*cursor { return s.cursors })
}

func (s *scope) condition(name string) *ast.DeclareCondition {
	return innermost(s, name, func(s *scope) map[string]*ast.DeclareCondition { return s.conditions })
}

type variable struct {
	name  string
	typ   sql.Type
	value any
}

func (v *variable) set(ctx *sql.Context, value any) error {
	converted, inRange, err := v.typ.Convert(ctx, value)
	if err != nil {
		return err
	} else if inRange != sql.InRange {
		return mysql.NewSQLError(1264, "22003", "%v is out of range for %s, of type %s", value, v.name, v.typ)
	}
	v.value = converted
	return nil
}

// A reference is a variable given to CALL, which may assign to it.
type reference struct {
	sql.Expression
	to *variable
}

// planned puts a ready expression into a syntax tree.
type planned struct{ sql.Expression }

func (p planned) WithResolvedChildren(context.Context, []any) (any, error) { return p.Expression, nil }

// bind puts the variables' values in place of their names, until undo is called.
// It uses reflection, since the parser's Walk misses clauses and cannot replace.
func (s *scope) bind(statement ast.Statement) (undo func()) {
	b := binder{scope: s}
	switch statement := statement.(type) {
	case *ast.Call:
		b.arguments = statement.Params
		b.visit(reflect.ValueOf(statement))
	case *ast.DDL: // elsewhere in a definition, a name is a column's
		b.visit(reflect.ValueOf(statement.OptSelect))
	case *ast.AlterTable:
	default:
		b.visit(reflect.ValueOf(statement))
	}
	return func() {
		for _, r := range b.replaced {
			r.place.Set(reflect.ValueOf(r.name))
		}
	}
}

type binder struct {
	scope     *scope
	arguments []ast.Expr
	replaced  []replacement
}

type replacement struct {
	place reflect.Value
	name  *ast.ColName
}

// named returns the variable that a node names, if it names one.
func (b *binder) named(node any) (*ast.ColName, *variable) {
	if name, ok := node.(*ast.ColName); ok && name != nil && name.Qualifier.IsEmpty() {
		return name, b.scope.variable(name.Name.String())
	}
	return nil, nil
}

func (b *binder) visit(node reflect.Value) {
	if !node.IsValid() || !node.CanInterface() {
		return
	}
	switch node.Kind() {
	case reflect.Interface: // the target of an assignment is no interface, and so stays
		name, v := b.named(node.Interface())
		if v == nil || !node.CanSet() {
			b.visit(node.Elem())
			return
		}
		var value sql.Expression = expression.NewLiteral(v.value, v.typ)
		if slices.Contains(b.arguments, ast.Expr(name)) {
			value = reference{value, v}
		}
		node.Set(reflect.ValueOf(ast.InjectedExpr{Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}, Expression: planned{value}}))
		b.replaced = append(b.replaced, replacement{node, name})
	case reflect.Pointer:
		b.visit(node.Elem())
	case reflect.Slice:
		for i := range node.Len() {
			b.visit(node.Index(i))
		}
	case reflect.Struct:
		for i := range node.NumField() {
			b.visit(node.Field(i))
		}
	}
}

// nameColumns keeps a variable's name as the heading of a column that shows it.
func (s *scope) nameColumns(statement ast.Statement) {
	_ = ast.Walk(func(node ast.SQLNode) (bool, error) {
		if query, ok := node.(*ast.Select); ok && query != nil {
			for _, item := range query.SelectExprs {
				if column, ok := item.(*ast.AliasedExpr); ok && column.As.IsEmpty() {
					if name, v := (&binder{scope: s}).named(column.Expr); v != nil {
						column.As = name.Name
					}
				}
			}
		}
		return true, nil
	}, statement)
}
