package syntax

import "github.com/petg-sql/petg-sql/tcypher/internal/diag"

func (p *parser) query() *Query {
	q := &Query{Branches: [][]Clause{p.clauses()}}
	for p.peek().is("UNION") {
		pos := p.next().pos()
		all := p.accept("ALL")
		if len(q.Branches) > 1 && all != q.All {
			panic(diag.Syntax.At(pos, "InvalidClauseComposition", "UNION and UNION ALL cannot be mixed; expected one or the other throughout"))
		}
		q.All = all
		q.Branches = append(q.Branches, p.clauses())
	}
	return q
}

func (p *parser) clauses() []Clause {
	var clauses []Clause
	for c := p.clause(); c != nil; c = p.clause() {
		clauses = append(clauses, c)
	}
	if clauses == nil {
		p.expected("a clause such as MATCH, CREATE or RETURN")
	}
	return clauses
}

// unsupported are the beginnings of Neo4j's commands that TCypher lacks, and what to use instead.
var unsupported = []struct {
	words   []string
	message string
}{
	{[]string{"CREATE", "INDEX"}, "CREATE INDEX is not supported in TCypher; use SQL's CREATE INDEX on the label's table"},
	{[]string{"CREATE", "CONSTRAINT"}, "CREATE CONSTRAINT is not supported in TCypher; give the label a table with SQL's CREATE TABLE"},
	{[]string{"LOAD", "CSV"}, "LOAD CSV is not supported; use petg-sql import or SQL's LOAD DATA"},
	{[]string{"DROP"}, "DROP is not supported in TCypher; use SQL's DROP INDEX or ALTER TABLE"},
	{[]string{"SHOW"}, "SHOW is not supported in TCypher; use SQL's SHOW, or CALL db.labels()"},
	{[]string{"USING"}, "USING hints are not supported; remove the hint"},
	{[]string{"PROFILE"}, "PROFILE is not supported; use EXPLAIN"},
}

// clause returns nil if no clause comes next.
func (p *parser) clause() Clause {
	at := At(p.peek().pos())
	for _, u := range unsupported {
		if !p.ahead(len(u.words)).is("=") && p.accept(u.words...) {
			panic(diag.Syntax.At(at.Start(), "UnsupportedSyntax", "%s", u.message))
		}
	}
	switch {
	case p.accept("MATCH"):
		return p.match(at)
	case p.accept("OPTIONAL", "CALL"):
		s := p.callSubquery(at)
		s.Optional = true
		return s
	case p.accept("OPTIONAL"):
		p.expect("MATCH")
		m := p.match(at)
		m.Optional = true
		return m
	case p.accept("UNWIND"):
		list := p.expr()
		p.expect("AS")
		return &Unwind{at, list, p.variable()}
	case p.accept("WITH"):
		with := p.projection(at)
		with.Where = p.after("WHERE")
		return with
	case p.accept("RETURN"):
		result := p.projection(at)
		result.Return = true
		return result
	case p.accept("CALL"):
		if p.peek().is("{") || p.peek().is("(") {
			return p.callSubquery(at)
		}
		return p.call(at)
	case p.accept("CREATE"):
		return &Create{at, commas(p, p.pattern)}
	case p.accept("MERGE"):
		return p.merge(at)
	case p.accept("SET"):
		return &Set{at, commas(p, p.assignment)}
	case p.accept("REMOVE"):
		return &Set{at, commas(p, p.removal)}
	case p.accept("DELETE"):
		return &Delete{at, false, commas(p, p.expr)}
	case p.accept("DETACH"):
		p.expect("DELETE")
		return &Delete{at, true, commas(p, p.expr)}
	case p.accept("FOREACH"):
		return p.foreach(at)
	}
	return nil
}

// after parses an expression if the given keyword or symbol introduces one.
func (p *parser) after(text string) *Expr {
	if p.accept(text) {
		return p.expr()
	}
	return nil
}

func (p *parser) match(at At) *Match {
	return &Match{At: at, Patterns: commas(p, p.pattern), Where: p.after("WHERE")}
}

func (p *parser) projection(at At) *Projection {
	c := &Projection{At: at, Distinct: p.accept("DISTINCT"), Star: p.accept("*")}
	if !c.Star || p.accept(",") {
		c.Items = commas(p, p.item)
	}
	if p.accept("ORDER") {
		p.expect("BY")
		c.Order = commas(p, p.sortKey)
	}
	if p.accept("SKIP") || p.accept("OFFSET") {
		c.Skip = p.expr()
	}
	c.Limit = p.after("LIMIT")
	return c
}

func (p *parser) item() *Item {
	start := p.at
	item := &Item{Expr: p.expr()}
	item.Pos, item.Name = p.tokens[start].pos(), p.since(start)
	if p.accept("AS") {
		item.Pos, item.Name, item.Aliased = p.peek().pos(), p.name("a name"), true
	} else if item.Expr.Op == Ref {
		item.Name = item.Expr.Name
	}
	return item
}

func (p *parser) sortKey() SortKey {
	e := p.expr()
	if p.accept("ASC") || p.accept("ASCENDING") {
		return SortKey{e, false}
	}
	return SortKey{e, p.accept("DESC") || p.accept("DESCENDING")}
}

func (p *parser) call(at At) *Call {
	c := &Call{At: at, Name: p.dottedName("the name of a procedure")}
	if c.Implicit = !p.accept("("); !c.Implicit {
		c.Args = commasUntil(p, ")", p.expr)
	}
	if !p.accept("YIELD") {
		return c
	}
	if c.Star = p.accept("*"); !c.Star {
		c.Yields = commas(p, func() *Yield {
			pos, field := p.peek().pos(), p.name("an output of the procedure")
			if p.accept("AS") {
				return &Yield{Variable: p.variable(), Field: field}
			}
			return &Yield{Variable: Variable{Pos: pos, Name: field}, Field: field}
		})
		c.Where = p.after("WHERE")
	}
	return c
}

func (p *parser) callSubquery(at At) *Subquery {
	p.nest()
	defer p.unnest()
	s := &Subquery{At: at, Scoped: p.accept("(")}
	if s.Star = s.Scoped && p.accept("*", ")"); s.Scoped && !s.Star {
		s.Imports = commasUntil(p, ")", p.variable)
	}
	p.expect("{")
	s.Query = p.query()
	p.expect("}")
	if p.peek().is("IN") {
		panic(diag.Syntax.At(p.peek().pos(), "UnsupportedSyntax", "IN TRANSACTIONS is not supported, since a query runs in its caller's transaction; remove it"))
	}
	return s
}

func (p *parser) merge(at At) *Merge {
	m := &Merge{At: at, Pattern: p.pattern()}
	for p.accept("ON") {
		changes := &m.OnCreate
		if p.accept("MATCH") {
			changes = &m.OnMatch
		} else if !p.accept("CREATE") {
			p.expected("CREATE or MATCH")
		}
		p.expect("SET")
		*changes = append(*changes, commas(p, p.assignment)...)
	}
	return m
}

func (p *parser) assignment() *Change {
	start := p.at
	switch target := p.postfix(); {
	case target.Op == HasLabels:
		return &Change{Kind: AddLabels, Entity: target.Args[0], Labels: target.Names}
	case target.Op == Property:
		p.expect("=")
		return &Change{Kind: SetProperty, Entity: target.Args[0], Key: target.Name, Value: p.expr()}
	case target.Op == Ref && p.accept("+="):
		return &Change{Kind: AddProperties, Entity: target, Value: p.expr()}
	case target.Op == Ref:
		p.expect("=")
		return &Change{Kind: SetProperties, Entity: target, Value: p.expr()}
	}
	p.at = start
	p.expected("a property, a variable or a label to set")
	return nil
}

func (p *parser) removal() *Change {
	start := p.at
	switch target := p.postfix(); target.Op {
	case HasLabels:
		return &Change{Kind: RemoveLabels, Entity: target.Args[0], Labels: target.Names}
	case Property:
		return &Change{Kind: RemoveProperty, Entity: target.Args[0], Key: target.Name}
	}
	p.at = start
	p.expected("a property or a label to remove")
	return nil
}

func (p *parser) foreach(at At) *Foreach {
	p.nest()
	defer p.unnest()
	p.expect("(")
	item, list := p.iteration()
	p.expect("|")
	c := &Foreach{Unwind{at, list, *item}, p.clauses()}
	p.expect(")")
	return c
}
