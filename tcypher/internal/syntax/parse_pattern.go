package syntax

import (
	"slices"
	"strconv"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

func (p *parser) pattern() *Pattern {
	path := Variable{Pos: p.peek().pos()}
	if p.ahead(1).is("=") {
		path = p.variable()
		p.next()
	}
	shortest, depth := EveryPath, 0
	if p.accept("shortestPath", "(") {
		shortest, depth = OneShortest, 1
	} else if p.accept("allShortestPaths", "(") {
		shortest, depth = AllShortest, 1
	}
	for p.ahead(1).is("(") && p.accept("(") {
		depth++
	}
	pattern := &Pattern{Path: path, Shortest: shortest, Nodes: []*Element{p.node()}}
	for p.peek().is("-") || p.peek().is("<") && p.ahead(1).is("-") {
		pattern.Edges = append(pattern.Edges, p.edge())
		pattern.Nodes = append(pattern.Nodes, p.node())
	}
	for range depth {
		p.expect(")")
	}
	if depth > 0 && (p.peek().is("{") || p.peek().is("+") || p.peek().is("*")) && shortest == EveryPath {
		panic(diag.Syntax.At(p.peek().pos(), "UnsupportedSyntax", "only a single relationship can be repeated, as in -[:R]->{1,3}"))
	}
	return pattern
}

func (p *parser) node() *Element {
	n := &Element{Variable: Variable{Pos: p.peek().pos()}}
	if !p.accept("(") {
		p.expected("'(' to start a node")
	}
	if p.peek().isVariable() {
		n.Variable = p.variable()
	}
	if p.accept(":") {
		n.Labels, n.Formula = p.formula(false).simplify(And)
	}
	n.Properties, n.Where = p.properties(), p.after("WHERE")
	if !p.accept(")") {
		p.expected("a label, a map of properties or ')'")
	}
	return n
}

func (p *parser) properties() *Expr {
	if p.peek().is("{") || p.peek().is("$") {
		return p.atom()
	}
	return nil
}

func (p *parser) edge() *Element {
	e := &Element{Variable: Variable{Pos: p.peek().pos()}, Min: 1, Max: 1}
	left := p.accept("<")
	p.expect("-")
	if p.accept("[") {
		p.edgeDetail(e)
	}
	p.expect("-")
	if right := p.accept(">"); right && !left {
		e.Direction = Outgoing
	} else if left && !right {
		e.Direction = Incoming
	}
	if !e.Repeats {
		p.quantifier(e)
	}
	return e
}

// quantifier parses any +, *, {n} or {min,max} after an edge.
func (p *parser) quantifier(e *Element) {
	switch {
	case p.accept("+"):
		e.Max = Unbounded
	case p.accept("*"):
		e.Min, e.Max = 0, Unbounded
	case p.accept("{"):
		least, given := p.hops()
		if e.Min, e.Max = least, least; p.accept(",") {
			if e.Max, given = p.hops(); !given {
				e.Max = Unbounded
			}
		} else if !given {
			p.expected("a number of hops")
		}
		p.expect("}")
	default:
		return
	}
	e.Repeats = true
}

func (p *parser) edgeDetail(e *Element) {
	if p.peek().isVariable() {
		e.Variable = p.variable()
	}
	if p.accept(":") {
		e.Labels, e.Formula = p.formula(true).simplify(Or)
	}
	if p.peek().is("..") || p.peek().kind == numberToken {
		p.expectedAs("InvalidRelationshipPattern", "'*' before a number of hops")
	}
	if e.Repeats = p.accept("*"); e.Repeats {
		e.Max = Unbounded
		if n, ok := p.hops(); ok {
			e.Min, e.Max = n, n
		}
		if p.accept("..") {
			e.Max = Unbounded
			if n, ok := p.hops(); ok {
				e.Max = n
			}
		}
	}
	e.Properties, e.Where = p.properties(), p.after("WHERE")
	if !p.accept("]") {
		p.expected("a type, a length, a map of properties or ']'")
	}
}

func (p *parser) hops() (int, bool) {
	t := p.peek()
	if t.kind != numberToken && !t.is("-") && !t.is("$") {
		return 0, false
	}
	n, err := strconv.ParseInt(t.text, 10, 32)
	if err != nil {
		p.expectedAs("InvalidRelationshipPattern", "a number of hops from 0 to "+strconv.Itoa(Unbounded))
	}
	p.next()
	return int(n), true
}

// startsPattern reports whether the tokens from index i are a node, an edge and another node.
func (p *parser) startsPattern(i int) bool {
	skip := func(text string) bool {
		t := p.token(i)
		if !t.is(text) {
			return false
		}
		if i++; text == "[" || text == "{" {
			i = t.partner + 1
		}
		return true
	}
	node := func() bool {
		end := p.token(i).partner
		if !skip("(") {
			return false
		}
		if p.token(i).isVariable() {
			i++
		}
		for slices.ContainsFunc([]string{":", "&", "|", "!"}, skip) {
			if !p.token(i).is("!") {
				i = max(i, p.token(i).partner) + 1
			}
		}
		if !skip("{") && skip("$") {
			i++
		}
		if skip("WHERE") {
			i = end
		}
		return skip(")")
	}
	if !node() {
		return false
	}
	skip("<")
	if !skip("-") {
		return false
	}
	skip("[")
	if !skip("-") {
		return false
	}
	return skip(">") || skip("{") || node()
}
