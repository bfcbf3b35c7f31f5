package syntax

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func literal(pos diag.Pos, v value.Value) *Expr { return &Expr{Op: Literal, Pos: pos, Value: v} }

func (p *parser) atom() *Expr {
	t := p.peek()
	pos := t.pos()
	switch {
	case t.kind == numberToken:
		return p.number("")
	case t.kind == stringToken:
		return literal(pos, value.OfString(p.next().text))
	case p.accept("$"):
		if p.peek().kind != numberToken && !p.peek().isName() {
			p.expected("the name of a parameter")
		}
		return &Expr{Op: Parameter, Pos: pos, Name: p.next().text}
	case p.startsPattern(p.at):
		return p.subquery(PatternTest, func(*Expr) *Query { return matching(&Match{At: At(pos), Patterns: []*Pattern{p.pattern()}}) })
	case p.accept("("):
		e := p.expr()
		p.expect(")")
		return e
	case t.is("["):
		return p.brackets()
	case p.accept("{"):
		e := apply(Map, pos)
		e.Args = commasUntil(p, "}", func() *Expr { return p.mapEntry(e) })
		return e
	}
	return p.word()
}

func (p *parser) number(sign string) *Expr {
	t := p.next()
	digits, base := strings.ToLower(t.text), 10
	switch {
	case strings.HasPrefix(digits, "0x"):
		digits, base = digits[2:], 16
	case strings.HasPrefix(digits, "0o"):
		digits, base = digits[2:], 8
	case strings.ContainsAny(digits, ".e"):
		f, err := strconv.ParseFloat(sign+digits, 64)
		if errors.Is(err, strconv.ErrRange) {
			panic(diag.Syntax.At(t.pos(), "FloatingPointOverflow", "%.40s is too large; expected a 64-bit float", t.text))
		}
		if err == nil && !strings.Contains(digits, "_") {
			return literal(t.pos(), value.OfFloat(f))
		}
	case digits[0] == '0':
		base = 8
	}
	n, err := strconv.ParseInt(sign+digits, base, 64)
	if errors.Is(err, strconv.ErrRange) && strings.Trim(digits, "0123456789abcdef"[:base]) == "" {
		panic(diag.Syntax.At(t.pos(), "IntegerOverflow", "%s%.40s is too large; expected a 64-bit integer", sign, t.text))
	}
	if err != nil {
		panic(diag.Syntax.At(t.pos(), "InvalidNumberLiteral", "expected a number, found '%.40s'", t.text))
	}
	return literal(t.pos(), value.OfInt(n))
}

// mapEntry adds the next key to m, and returns its value.
func (p *parser) mapEntry(m *Expr) *Expr {
	m.Names = append(m.Names, p.name("a key"))
	p.expect(":")
	return p.expr()
}

// holds reports whether the bracket at index open has the given symbol directly inside it.
func (p *parser) holds(open int, symbol string) bool {
	for i := open + 1; i < p.tokens[open].partner; i = max(i, p.tokens[i].partner) + 1 {
		if p.tokens[i].is(symbol) {
			return true
		}
	}
	return false
}

// brackets parses a list, a list comprehension or a pattern comprehension.
func (p *parser) brackets() *Expr {
	pos := p.peek().pos()
	switch {
	case p.ahead(1).isVariable() && p.ahead(2).is("IN") && !p.holds(p.at, ","):
		p.next()
		return p.comprehension(pos, "]")
	case (p.startsPattern(p.at+1) || p.ahead(2).is("=") && p.startsPattern(p.at+3)) && p.holds(p.at, "|"):
		return p.subquery(PatternList, func(e *Expr) *Query {
			p.next()
			p.reserveBar()
			m := &Match{At: At(pos), Patterns: []*Pattern{p.pattern()}, Where: p.after("WHERE")}
			p.expect("|")
			e.Args = []*Expr{p.expr()}
			p.expect("]")
			return matching(m)
		})
	}
	p.next()
	return apply(List, pos, commasUntil(p, "]", p.expr)...)
}

// iteration parses "x IN list".
func (p *parser) iteration() (*Variable, *Expr) {
	item := p.variable()
	p.expect("IN")
	return &item, p.expr()
}

func (p *parser) comprehension(pos diag.Pos, closer string) *Expr {
	p.reserveBar()
	item, list := p.iteration()
	e := apply(Comprehension, pos, list, p.after("WHERE"), p.after("|"))
	e.Locals = []*Variable{item}
	p.expect(closer)
	return e
}

func matching(m *Match) *Query { return &Query{Branches: [][]Clause{{m}}} }

func (p *parser) subquery(op Op, body func(*Expr) *Query) *Expr {
	p.nest()
	defer p.unnest()
	start := p.at
	e := apply(op, p.peek().pos())
	e.Query = body(e)
	e.Source = p.since(start)
	return e
}

// braces parses EXISTS, COUNT or COLLECT, and a query or bare patterns in braces.
func (p *parser) braces(*Expr) *Query {
	p.at += 2
	var q *Query
	if p.peek().is("(") || p.ahead(1).is("=") {
		q = matching(p.match(At(p.peek().pos())))
	} else {
		q = p.query()
	}
	p.expect("}")
	return q
}

// shortestPaths reads shortestPath(…) outside MATCH as [p = shortestPath(…) | p].
func (p *parser) shortestPaths(e *Expr) *Query {
	pattern := p.pattern()
	pattern.Path.Name = " path" // no query can spell it without meaning to
	e.Args = []*Expr{{Op: Ref, Pos: e.Pos, Name: pattern.Path.Name}}
	return matching(&Match{At: At(e.Pos), Patterns: []*Pattern{pattern}})
}

// word parses an atom that starts with a name or a keyword.
func (p *parser) word() *Expr {
	t := p.peek()
	pos := t.pos()
	switch {
	case p.accept("TRUE"), p.accept("FALSE"):
		return literal(pos, value.OfBool(t.is("TRUE")))
	case p.accept("NULL"):
		return literal(pos, value.Value{})
	case p.accept("CASE"):
		return p.conditional(pos)
	case !t.isVariable():
		p.expected("an expression")
	case t.is("EXISTS") && p.ahead(1).is("{"):
		return p.subquery(Exists, p.braces)
	case t.is("COUNT") && p.ahead(1).is("{"):
		return p.subquery(Count, p.braces)
	case t.is("COLLECT") && p.ahead(1).is("{"):
		return p.subquery(Collect, p.braces)
	}
	n := 1
	for p.ahead(n).is(".") && p.ahead(n+1).isName() {
		n += 2
	}
	if p.ahead(n).is("(") {
		return p.invocation()
	}
	ref := &Expr{Op: Ref, Pos: pos, Name: p.next().text}
	if p.accept("{") {
		return p.mapProjection(ref)
	}
	return ref
}

func (p *parser) conditional(pos diag.Pos) *Expr {
	e := apply(Case, pos, nil)
	if !p.peek().is("WHEN") {
		e.Args[0] = p.expr()
	}
	p.expect("WHEN")
	for more := true; more; more = p.accept("WHEN") {
		when := p.expr()
		p.expect("THEN")
		e.Args = append(e.Args, when, p.expr())
	}
	e.Args = append(e.Args, p.after("ELSE"))
	p.expect("END")
	return e
}

func (p *parser) mapProjection(subject *Expr) *Expr {
	additions := apply(Map, subject.Pos)
	e := apply(Project, subject.Pos, subject, additions)
	entries := commasUntil(p, "}", func() *Expr {
		entry := &Expr{Op: Ref, Pos: p.peek().pos()}
		switch {
		case p.accept(".", "*"):
			e.Star = true
			return nil
		case p.accept("."):
			owner := *subject
			entry.Op, entry.Args, entry.Name = Property, []*Expr{&owner}, p.name("the name of a property")
		case p.ahead(1).is(":"):
			return p.mapEntry(additions)
		default:
			entry.Name = p.variable().Name
		}
		additions.Names = append(additions.Names, entry.Name)
		return entry
	})
	additions.Args = slices.DeleteFunc(entries, func(e *Expr) bool { return e == nil })
	return e
}

// invocation parses a function call, or a form that looks like one.
func (p *parser) invocation() *Expr {
	t := p.peek()
	pos := t.pos()
	if p.ahead(1).is("(") && (t.is("shortestPath") || t.is("allShortestPaths")) {
		paths := p.subquery(PatternList, p.shortestPaths)
		if t.is("shortestPath") {
			return apply(Index, pos, paths, literal(pos, value.OfInt(0)))
		}
		return paths
	}
	e := &Expr{Op: Function, Pos: pos, Name: p.dottedName("the name of a function")}
	p.next()
	switch name := strings.ToLower(e.Name); name {
	case "all", "any", "none", "single":
		item, list := p.iteration()
		p.expect("WHERE")
		e.Op, e.Name, e.Locals, e.Args = Quantifier, name, []*Variable{item}, []*Expr{list, p.expr()}
		p.expect(")")
	case "filter", "extract":
		return p.comprehension(pos, ")")
	case "reduce":
		p.reduction(e)
	case "tis":
		e.Args = slices.Concat(commasUntil(p, ")", p.seriesEntry)...)
	default:
		if e.Star = name == "count" && p.accept("*", ")"); !e.Star {
			e.Distinct = p.accept("DISTINCT")
			e.Args = commasUntil(p, ")", p.expr)
		}
	}
	return e
}

func (p *parser) reduction(e *Expr) {
	accumulator := p.variable()
	p.expect("=")
	initial := p.expr()
	p.expect(",")
	item, list := p.iteration()
	p.expect("|")
	e.Op, e.Locals, e.Args = Reduce, []*Variable{item, &accumulator}, []*Expr{list, initial, p.expr()}
	p.expect(")")
}

// seriesEntry parses "interval: value", which becomes two arguments of TIS. A comma may stand for
// the colon.
func (p *parser) seriesEntry() []*Expr {
	outer := p.entryDepth
	p.entryDepth = p.depth + 1
	interval := p.expr()
	p.entryDepth = outer
	if !p.accept(",") {
		p.expect(":")
	}
	return []*Expr{interval, p.expr()}
}
