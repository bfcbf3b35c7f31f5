package check

import (
	"maps"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// statement checks the outermost query.
func (c *checker) statement(q *syntax.Query) {
	for i, clauses := range q.Branches {
		c.scope = newScope(nil)
		if call, ok := clauses[0].(*syntax.Call); ok && len(clauses) == 1 {
			q.Branches[i] = c.standaloneCall(call)
		} else {
			c.Writes = c.clauses(clauses) || c.Writes
			c.concluded(clauses)
		}
	}
	c.columns(q, len(q.Branches) > 1)
}

// subquery checks an expression that has a query, which sees every outer variable.
func (c *checker) subquery(e *syntax.Expr) {
	outer, rule := c.scope, c.aggregates
	c.aggregates, c.open = noAggregate, append(c.open, subquery{e, c.Slots})
	for _, clauses := range e.Query.Branches {
		if c.scope = newScope(outer); c.clauses(clauses) {
			fail(e.Pos, "InvalidClauseComposition", "a subquery in an expression cannot change the graph; expected only reading clauses, or CALL { }")
		}
	}
	c.columns(e.Query, len(e.Query.Branches) > 1)
	for _, result := range e.Args {
		c.expr(result)
	}
	c.scope, c.aggregates, c.open = outer, rule, c.open[:len(c.open)-1]
	e.Volatile, c.Subqueries = true, append(c.Subqueries, e)
}

// collect checks COLLECT { }, and makes it a pattern comprehension of its one column.
func (c *checker) collect(e *syntax.Expr) {
	if c.subquery(e); len(e.Query.Columns) != 1 {
		fail(e.Pos, "InvalidClauseComposition", "expected COLLECT { } to end with RETURN and one column")
	}
	e.Op, e.Args = syntax.PatternList, []*syntax.Expr{syntax.Use(e.Query.Columns[0].Symbol, e.Pos)}
}

// callSubquery checks CALL { }, and adds its columns to the scope.
func (c *checker) callSubquery(s *syntax.Subquery) {
	outer, imported := c.scope, c.imports(s)
	for _, clauses := range s.Query.Branches {
		c.scope = newScope(imported)
		if with, ok := clauses[0].(*syntax.Projection); ok && !with.Return && !s.Scoped {
			c.scope.symbols = outer.visible()
		}
		s.Writes = c.clauses(clauses) || s.Writes
		c.concluded(clauses)
		for _, item := range returned(clauses) {
			if !item.Aliased && item.Symbol != item.Expr.Symbol {
				fail(item.Pos, "NoExpressionAlias", "expected AS and a name after %s in CALL { }", item.Name)
			}
		}
	}
	c.columns(s.Query, true)
	c.scope = outer
	for _, column := range s.Query.Columns {
		c.requireFree(column)
		c.scope.symbols[column.Name] = column.Symbol
	}
}

// imports returns the variables that all of a subquery sees, or nil if it does not list them.
func (c *checker) imports(s *syntax.Subquery) *scope {
	switch {
	case !s.Scoped:
		return nil
	case s.Star:
		return c.scope
	}
	imported := newScope(nil)
	for _, v := range s.Imports {
		if imported.symbols[v.Name] = c.lookup(v.Name); imported.symbols[v.Name] == nil {
			undefined(v.Pos, v.Name)
		}
	}
	return imported
}

// visible returns a copy of what each name means in s.
func (s *scope) visible() map[string]*syntax.Symbol {
	if s == nil {
		return map[string]*syntax.Symbol{}
	}
	symbols := s.outer.visible()
	maps.Copy(symbols, s.symbols)
	return symbols
}

// returned returns the items of the RETURN that ends a branch, if one does.
func returned(clauses []syntax.Clause) []*syntax.Item {
	if p, ok := clauses[len(clauses)-1].(*syntax.Projection); ok && p.Return {
		return p.Items
	}
	return nil
}

// columns sets q's columns. If copied, they have slots of their own, which each branch fills.
func (c *checker) columns(q *syntax.Query, copied bool) {
	for _, item := range returned(q.Branches[0]) {
		q.Columns = append(q.Columns, item.Variable)
	}
	if !copied {
		return
	}
	for i := range q.Columns {
		q.Columns[i].Symbol = c.newSymbol(q.Columns[i].Name, value.Type{})
	}
	for _, clauses := range q.Branches {
		items, pos := returned(clauses), clauses[len(clauses)-1].Start()
		c.spend(pos, len(items)*len(q.Columns))
		unite(q.Columns, items, pos)
	}
}

// unite puts a branch's items in the order of the union's columns.
func unite(columns []syntax.Variable, items []*syntax.Item, pos diag.Pos) {
	for i, column := range columns {
		j := slices.IndexFunc(items, func(item *syntax.Item) bool { return item.Name == column.Name })
		if j < 0 || len(items) != len(columns) {
			break
		}
		items[i], items[j] = items[j], items[i]
		column.Symbol.Type = column.Symbol.Type.Or(items[i].Symbol.Type)
	}
	if !slices.EqualFunc(columns, items, func(c syntax.Variable, item *syntax.Item) bool { return c.Name == item.Name }) {
		fail(pos, "DifferentColumnsInUnion", "expected the same column names on every side of UNION; rename them with AS")
	}
}
