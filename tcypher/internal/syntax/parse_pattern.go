package syntax

import "strconv"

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
	n.Labels, n.Properties = p.labels(), p.properties()
	if !p.accept(")") {
		p.expected("a label, a map of properties or ')'")
	}
	return n
}

func (p *parser) labels() (labels []string) {
	for p.accept(":") {
		labels = append(labels, p.label("a label"))
	}
	return labels
}

func (p *parser) label(what string) string {
	if p.peek().text == "" {
		p.expected(what)
	}
	return p.name(what)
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
	return e
}

func (p *parser) edgeDetail(e *Element) {
	if p.peek().isVariable() {
		e.Variable = p.variable()
	}
	for more := p.accept(":"); more; more = p.accept("|", ":") || p.accept("|") {
		e.Labels = append(e.Labels, p.label("a relationship type"))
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
	e.Properties = p.properties()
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
		if !skip("(") {
			return false
		}
		if p.token(i).isVariable() {
			i++
		}
		for skip(":") {
			i++
		}
		if !skip("{") && skip("$") {
			i++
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
	return skip(">") || node()
}
