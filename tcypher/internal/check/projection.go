package check

import (
	"maps"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func (c *checker) projection(p *syntax.Projection) {
	before, after := c.scope, newScope(c.scope.outer)
	if p.Star {
		c.expandStar(p)
	}
	for _, item := range p.Items {
		c.with(mayAggregate, item.Expr)
		item.Aggregated = item.Expr.Find(c.isAggregate) != nil
		if item.Expr.Op == syntax.Ref {
			item.Symbol = item.Expr.Symbol // a new name needs no new slot
		} else {
			item.Symbol = c.newSymbol(item.Name, item.Expr.Type)
		}
		if after.symbols[item.Name] != nil {
			fail(item.Pos, "ColumnNameConflict", "two columns are named `%s`; rename one with AS", item.Name)
		}
		after.symbols[item.Name] = item.Symbol
	}

	// ORDER BY and WHERE see the new names and, behind them, the old.
	c.scope = &scope{after.symbols, before}
	g := grouping{c, p, before.outer}
	aggregates := slices.ContainsFunc(p.Items, func(item *syntax.Item) bool { return item.Aggregated })
	for i, key := range p.Order {
		if aggregates {
			c.with(mayAggregate, key.Expr)
		} else {
			c.expr(key.Expr)
		}
		if aggregates || p.Distinct {
			p.Order[i].Expr = g.afterwards(key.Expr)
		}
	}
	if c.predicate(p.Where); p.Where != nil && (aggregates || p.Distinct) {
		p.Where = g.afterwards(p.Where)
	}
	c.rowCount(p.Skip, "SKIP")
	c.rowCount(p.Limit, "LIMIT")
	for _, item := range p.Items {
		if item.Aggregated {
			item.Expr = g.aggregated(item.Expr)
		}
		if !p.Return && !item.Aliased && item.Symbol != item.Expr.Symbol {
			fail(item.Pos, "NoExpressionAlias", "expected AS and a name after %s in WITH", item.Name)
		}
	}
	c.scope = after
}

func (c *checker) expandStar(p *syntax.Projection) {
	if len(c.scope.symbols) == 0 && p.Return && c.scope.outer == nil {
		fail(p.Start(), "NoVariablesInScope", "RETURN * has no variables to return; expected an expression")
	}
	const itemWork = 50 // an item takes memory that no text paid for
	c.spend(p.Start(), len(c.scope.symbols)*(itemWork+len(p.Items)))
	var items []*syntax.Item
	for _, name := range slices.Sorted(maps.Keys(c.scope.symbols)) {
		if !slices.ContainsFunc(p.Items, func(item *syntax.Item) bool { return item.Name == name }) {
			ref := &syntax.Expr{Op: syntax.Ref, Pos: p.Start(), Name: name}
			items = append(items, &syntax.Item{Variable: syntax.Variable{Pos: p.Start(), Name: name}, Expr: ref})
		}
	}
	p.Items = append(items, p.Items...)
}

func (c *checker) rowCount(e *syntax.Expr, clause string) {
	if e == nil {
		return
	}
	if c.expr(e); len(e.Uses) > 0 {
		fail(e.Pos, "NonConstantExpression", "%s cannot depend on `%s`; expected a constant or a parameter", clause, e.Uses[0])
	}
	require(e, value.Ints)
	if e.Op == syntax.Literal && e.Value.Int() < 0 {
		fail(e.Pos, "NegativeIntegerArgument", "expected %s to be 0 or more, found %s", clause, e)
	}
}

// grouping rewrites expressions that are computed once rows have been grouped or made distinct,
// when only the projection's results, and the variables of any enclosing query, are left.
type grouping struct {
	*checker
	projection *syntax.Projection
	enclosing  *scope
}

// rewrite replaces the outermost parts of e for which replace has a symbol.
func rewrite(e *syntax.Expr, replace func(*syntax.Expr) *syntax.Symbol) *syntax.Expr {
	if e == nil {
		return nil
	}
	if s := replace(e); s != nil {
		return syntax.Use(s, e.Pos)
	} else if e.Query != nil {
		return e
	}
	for i, arg := range e.Args {
		e.Args[i] = rewrite(arg, replace)
	}
	return e.Summarize()
}

func (g grouping) find(items []*syntax.Item, e *syntax.Expr) *syntax.Item {
	g.spend(e.Pos, len(items))
	if i := slices.IndexFunc(items, func(item *syntax.Item) bool { return syntax.Same(item.Expr, e) }); i >= 0 {
		return items[i]
	}
	return nil
}

// isSimpleKey reports whether e is the kind of grouping key that may stand beside an aggregate.
func isSimpleKey(e *syntax.Expr) bool {
	return e.Op == syntax.Ref || e.Op == syntax.Property && isSimpleKey(e.Args[0])
}

// lost returns a variable that e reads and that does not outlive the grouping, or nil.
func (g grouping) lost(e *syntax.Expr) *syntax.Symbol {
	g.spend(e.Pos, len(e.Uses)*g.Slots)
	for _, s := range e.Uses {
		binds := func(item *syntax.Item) bool { return item.Symbol == s }
		kept := slices.ContainsFunc(g.projection.Items, binds) || slices.ContainsFunc(g.projection.Aggregates, binds) ||
			slices.Contains(g.projection.Subjects, s)
		for outer := g.enclosing; outer != nil && !kept; outer = outer.outer {
			kept = slices.Contains(slices.Collect(maps.Values(outer.symbols)), s)
		}
		if !kept {
			return s
		}
	}
	return nil
}

// aggregate returns the symbol that holds the result of a call.
func (g grouping) aggregate(call *syntax.Expr) *syntax.Symbol {
	item := g.find(g.projection.Aggregates, call)
	if item == nil {
		item = &syntax.Item{Variable: syntax.Variable{Symbol: g.newSymbol("", call.Type)}, Expr: call}
		g.projection.Aggregates = append(g.projection.Aggregates, item)
	}
	return item.Symbol
}

// aggregated rewrites an item that has aggregates.
func (g grouping) aggregated(e *syntax.Expr) *syntax.Expr {
	e = rewrite(e, func(part *syntax.Expr) *syntax.Symbol {
		if g.isAggregate(part) {
			return g.aggregate(part)
		}
		if part.Op == syntax.Project && slices.Contains(e.Uses, part.Args[0].Symbol) {
			g.projection.Subjects = append(g.projection.Subjects, part.Args[0].Symbol)
		}
		if key := g.find(g.projection.Items, part); key != nil && !key.Aggregated && isSimpleKey(part) {
			return key.Symbol
		}
		return nil
	})
	if s := g.lost(e); s != nil {
		ambiguous(e, s.Name)
	}
	return e
}

func ambiguous(e *syntax.Expr, name string) {
	fail(e.Pos, "AmbiguousAggregationExpression", "`%s` is used beside an aggregate but is no plain grouping key; name it in an earlier WITH and project it", name)
}

// afterwards rewrites an expression of ORDER BY or WHERE.
func (g grouping) afterwards(e *syntax.Expr) *syntax.Expr {
	aggregates := e.Find(g.isAggregate) != nil
	e = rewrite(e, func(part *syntax.Expr) *syntax.Symbol {
		if item := g.find(g.projection.Items, part); item != nil && len(part.Uses) > 0 || item != nil && item.Aggregated {
			if aggregates && !item.Aggregated && !isSimpleKey(part) {
				ambiguous(part, part.String())
			}
			return item.Symbol
		}
		if g.isAggregate(part) && slices.ContainsFunc(g.projection.Items, func(item *syntax.Item) bool {
			return item.Expr.Find(func(inner *syntax.Expr) bool {
				g.spend(part.Pos, 1)
				return syntax.Same(inner, part)
			}) != nil
		}) {
			return g.aggregate(part)
		}
		return nil
	})
	if s := g.lost(e); s != nil {
		fail(e.Pos, "UndefinedVariable", "the variable `%s` is not defined after DISTINCT or an aggregate; project what you need of it", s)
	}
	if call := e.Find(g.isAggregate); call != nil {
		fail(call.Pos, "InvalidAggregation", "expected %s to be among the projected columns too", call)
	}
	return e
}
