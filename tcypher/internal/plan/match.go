package plan

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// matcher plans one MATCH. Labels, property maps and WHERE all become one list of conditions.
// Then, until everything is bound, it follows an edge from something that is bound or, if it
// cannot, scans for whatever looks cheapest (see start.go). Each condition is applied as soon as
// its variables are bound.
type matcher struct {
	*planner
	nodes      []*syntax.Symbol
	links      []link // not yet followed
	followed   []link
	paths      []*syntax.Pattern // named, and not yet built
	conditions []*syntax.Expr    // not yet applied
	known      map[*syntax.Symbol]bool
}

// link is an edge of a pattern with its two nodes.
type link struct {
	*syntax.Element
	left, right *syntax.Element
	pattern     *syntax.Pattern
}

func (l link) walks() bool { return l.Repeats || l.pattern.Shortest != syntax.EveryPath }

func (p *planner) match(patterns []*syntax.Pattern, where *syntax.Expr) {
	m := &matcher{planner: p, known: map[*syntax.Symbol]bool{}}
	for _, pattern := range patterns {
		m.gather(pattern)
	}
	m.split(where)
	for m.applyReady(); m.follow() || m.start() || m.followShortest(); {
		m.applyReady()
	}
	for _, condition := range m.conditions {
		m.filter(condition)
	}
}

func (m *matcher) has(s *syntax.Symbol) bool {
	bound, known := m.known[s]
	if !known {
		bound = m.isBound(s)
		m.known[s] = bound
	}
	return bound
}

func (m *matcher) bind(s *syntax.Symbol) {
	if !m.has(s) {
		m.known[s], m.bound = true, append(m.bound, s)
	}
}

// ready reports whether e reads only what is bound, or is among the exceptions.
func (m *matcher) ready(e *syntax.Expr, except ...*syntax.Symbol) bool {
	return !slices.ContainsFunc(e.Uses, func(s *syntax.Symbol) bool { return !m.has(s) && !slices.Contains(except, s) })
}

func (m *matcher) gather(pattern *syntax.Pattern) {
	for _, node := range pattern.Nodes {
		if !slices.Contains(m.nodes, node.Symbol) {
			m.nodes = append(m.nodes, node.Symbol)
			m.require(node, value.Node)
		}
		for _, label := range node.Labels {
			m.conditions = append(m.conditions, hasLabel(syntax.Use(node.Symbol, node.Pos), label))
		}
		m.conditions = append(m.conditions, demands(node.Symbol, node)...)
	}
	for i, edge := range pattern.Edges {
		m.links = append(m.links, link{edge, pattern.Nodes[i], pattern.Nodes[i+1], pattern})
		if !edge.Repeats {
			m.require(edge, value.Edge)
			m.conditions = append(m.conditions, demands(edge.Symbol, edge)...)
			continue
		}
		m.require(edge, value.List)
		hop := &syntax.Variable{Name: "each", Symbol: m.newSymbol("each", value.Edges.Type())}
		for _, condition := range demands(hop.Symbol, edge) {
			all := &syntax.Expr{Op: syntax.Quantifier, Name: "all", Locals: []*syntax.Variable{hop},
				Args: []*syntax.Expr{syntax.Use(edge.Symbol, edge.Pos), condition}}
			m.conditions = append(m.conditions, all.Summarize())
		}
	}
	if pattern.Path.Symbol != nil {
		m.paths = append(m.paths, pattern)
	}
}

func (m *matcher) require(e *syntax.Element, kind value.Kind) {
	if m.has(e.Symbol) {
		m.add(&Require{e.Variable, kind})
	}
}

func apply(op syntax.Op, args ...*syntax.Expr) *syntax.Expr {
	return (&syntax.Expr{Op: op, Pos: args[0].Pos, Args: args}).Summarize()
}

func hasLabel(entity *syntax.Expr, label string) *syntax.Expr {
	e := apply(syntax.HasLabels, entity)
	e.Names = []string{label}
	return e
}

// demands turns the formula and the map of a pattern's element into conditions on entity.
func demands(entity *syntax.Symbol, e *syntax.Element) (conditions []*syntax.Expr) {
	if e.Formula != nil {
		conditions = append(conditions, e.Formula.Test(syntax.Use(entity, e.Pos)).Summarize())
	}
	properties := e.Properties
	if properties == nil {
		return conditions
	}
	for i, key := range properties.Names {
		property := apply(syntax.Property, syntax.Use(entity, properties.Args[i].Pos))
		property.Name = key
		conditions = append(conditions, apply(syntax.Equal, property, properties.Args[i]))
	}
	return conditions
}

func (m *matcher) split(e *syntax.Expr) {
	switch {
	case e == nil:
	case e.Op == syntax.And:
		m.split(e.Args[0])
		m.split(e.Args[1])
	case e.Op == syntax.HasLabels:
		for _, label := range e.Names {
			m.conditions = append(m.conditions, hasLabel(e.Args[0], label))
		}
	default:
		m.conditions = append(m.conditions, e)
	}
}

// take removes and returns the conditions that satisfy wanted.
func (m *matcher) take(wanted func(*syntax.Expr) bool) (taken []*syntax.Expr) {
	m.conditions = slices.DeleteFunc(m.conditions, func(e *syntax.Expr) bool {
		if !wanted(e) {
			return false
		}
		taken = append(taken, e)
		return true
	})
	return taken
}

// applyReady builds the paths and applies the conditions that can be. A volatile condition waits
// for the end, because it must be asked once for each match.
func (m *matcher) applyReady() {
	for range 2 {
		for _, condition := range m.take(func(e *syntax.Expr) bool { return !e.Volatile && m.ready(e) }) {
			m.filter(condition)
		}
		m.paths = slices.DeleteFunc(m.paths, func(p *syntax.Pattern) bool {
			if !m.has(p.Nodes[0].Symbol) || slices.ContainsFunc(m.links, func(l link) bool { return l.pattern == p }) {
				return false
			}
			m.add(&Path{p})
			m.bind(p.Path.Symbol)
			return true
		})
	}
}

// follow follows the link that promises the fewest rows, if any can be followed.
func (m *matcher) follow() bool {
	best, bestRank := -1, 0
	for i, l := range m.links {
		if rank := m.rank(l); rank > bestRank {
			best, bestRank = i, rank
		}
	}
	if best < 0 {
		return false
	}
	l := m.links[best]
	m.links = slices.Delete(m.links, best, best+1)
	switch {
	case l.walks():
		m.walk(l)
	case m.has(l.Symbol):
		m.checkType(l)
		m.ends(l)
	default:
		expand := m.expansion(l)
		m.add(&expand)
		m.bind(l.Symbol)
		m.bind(expand.To.Node)
		m.differ(l)
	}
	return true
}

// rank is higher for a link that is better to follow next, and 0 for one that cannot be yet.
func (m *matcher) rank(l link) int {
	left, right := m.has(l.left.Symbol), m.has(l.right.Symbol)
	switch {
	case !l.walks() && m.has(l.Symbol):
		return 6
	case l.pattern.Shortest != syntax.EveryPath, !left && !right:
		return 0
	case l.Repeats && left && right:
		return 2
	case l.Repeats:
		return 1
	case left && right:
		return 5
	case l.Properties != nil || !left && l.left.Properties != nil || !right && l.right.Properties != nil:
		return 4
	}
	return 3
}

func (m *matcher) expansion(l link) Expand {
	from, to, direction := l.left.Symbol, l.right.Symbol, l.Direction
	if !m.has(from) {
		from, to, direction = to, from, direction.Reverse()
	}
	return Expand{From: from, Edge: l.Symbol, To: End{to, m.has(to)}, Types: l.Labels, Direction: direction}
}

func (m *matcher) checkType(l link) {
	var either *syntax.Expr
	for _, name := range l.Labels {
		if test := hasLabel(syntax.Use(l.Symbol, l.Pos), name); either == nil {
			either = test
		} else {
			either = apply(syntax.Or, either, test)
		}
	}
	m.filter(either)
}

// ends binds the nodes of a link whose edge is bound, unless nothing could tell.
func (m *matcher) ends(l link) {
	m.differ(l)
	blank := func(n *syntax.Element) bool {
		return n.Name == "" && n.Labels == nil && n.Formula == nil && n.Properties == nil
	}
	if len(l.pattern.Edges) == 1 && l.pattern.Path.Symbol == nil && l.Direction != syntax.Either && blank(l.left) && blank(l.right) {
		m.known[l.left.Symbol], m.known[l.right.Symbol] = true, true
		return
	}
	step := &Ends{Edge: l.Symbol, Direction: l.Direction, Left: End{l.left.Symbol, m.has(l.left.Symbol)}}
	m.bind(l.left.Symbol)
	step.Right = End{l.right.Symbol, m.has(l.right.Symbol)}
	m.bind(l.right.Symbol)
	m.add(step)
}

// rivals notes that l is followed, and returns the links before it that might use the same edge.
func (m *matcher) rivals(l link) (symbols []*syntax.Symbol) {
	for _, other := range m.followed {
		if l.Labels == nil || other.Labels == nil || slices.ContainsFunc(l.Labels, func(t string) bool { return slices.Contains(other.Labels, t) }) {
			symbols = append(symbols, other.Symbol)
		}
	}
	m.followed = append(m.followed, l)
	return symbols
}

func (m *matcher) differ(l link) {
	if others := m.rivals(l); others != nil {
		m.add(&Differ{l.Symbol, others})
	}
}
