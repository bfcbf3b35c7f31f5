// Package check decides whether a parsed query means anything, without looking at a database.
//
// It gives every variable a symbol and every expression a type, expands * and splits aggregates
// from the expressions round them. It does so in place, after which the tree never changes and
// may be shared.
package check

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Query is a checked query.
type Query struct {
	*syntax.Query
	Library    *library.Library
	Slots      int            // how many symbols it has
	Parameters []*syntax.Expr // the first use of each
	Subqueries []*syntax.Expr // every expression that has a query
	Writes     bool
	Dates      bool // it calls a function that makes a date or a duration, without which there are none
}

// Check checks q. Its error is a *diag.Error.
func Check(q *syntax.Query, lib *library.Library) (checked *Query, err error) {
	defer diag.Catch(&err)
	c := &checker{Query: Query{Query: q, Library: lib}, parameters: map[string]bool{}}
	c.statement(q)
	return &c.Query, nil
}

type checker struct {
	Query
	scope      *scope
	parameters map[string]bool
	open       []subquery // the subqueries being checked, outermost first
	aggregates aggregation
	work       int
	height     int // of the expression being checked
}

// subquery notes which outer variables an expression's query reads.
type subquery struct {
	expr      *syntax.Expr
	firstSlot int
}

type scope struct {
	symbols map[string]*syntax.Symbol
	outer   *scope
}

func newScope(outer *scope) *scope { return &scope{map[string]*syntax.Symbol{}, outer} }

func fail(pos diag.Pos, code, format string, args ...any) {
	panic(diag.Syntax.At(pos, code, format, args...))
}

// maxWork bounds the steps that compiling a query may take. Some of that work grows with the square
// of a query's size and cannot be interrupted, so the checker totals it for all stages.
const maxWork = 20_000_000

func (c *checker) spend(pos diag.Pos, work int) {
	if c.work += work; c.work > maxWork {
		panic(diag.Limit.At(pos, "QueryTooComplex", "the query has too many clauses and variables to compile; split it, or UNWIND a parameter"))
	}
}

// lookup returns the symbol that a name means here, or nil.
func (c *checker) lookup(name string) *syntax.Symbol {
	for s := c.scope; s != nil; s = s.outer {
		if symbol := s.symbols[name]; symbol != nil {
			for _, sub := range c.open {
				c.spend(sub.expr.Pos, len(sub.expr.Uses))
				if symbol.Slot < sub.firstSlot && !slices.Contains(sub.expr.Uses, symbol) {
					sub.expr.Uses = append(sub.expr.Uses, symbol)
				}
			}
			return symbol
		}
	}
	return nil
}

func (c *checker) newSymbol(name string, t value.Type) *syntax.Symbol {
	c.Slots++
	return &syntax.Symbol{Name: name, Slot: c.Slots - 1, Type: t}
}

// shadow binds v, hiding any outer variable of its name.
func (c *checker) shadow(v *syntax.Variable, t value.Type) {
	v.Symbol = c.newSymbol(v.Name, t)
	if v.Name != "" {
		c.scope.symbols[v.Name] = v.Symbol
	}
}

// declare binds v, whose name must be free.
func (c *checker) declare(v *syntax.Variable, t value.Type) {
	c.requireFree(*v)
	c.shadow(v, t)
}

func (c *checker) requireFree(v syntax.Variable) {
	if c.lookup(v.Name) != nil {
		fail(v.Pos, "VariableAlreadyBound", "the variable `%s` is already bound; expected a new name", v.Name)
	}
}

func undefined(pos diag.Pos, name string) {
	fail(pos, "UndefinedVariable", "the variable `%s` is not defined; expected a name bound by an earlier clause", name)
}
