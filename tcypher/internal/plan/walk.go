package plan

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
)

// walk follows a link of variable length. A condition on all or none of its edges is tested at
// each hop, so that a trail is given up at the first edge that fails.
func (m *matcher) walk(l link) *Walk {
	w := &Walk{Expand: m.expansion(l), Min: l.Min, Max: l.Max, Given: m.has(l.Symbol), Avoid: m.rivals(l),
		Shortest: l.pattern.Shortest, Single: !l.Repeats}
	w.Backward = w.From != l.left.Symbol
	for _, e := range m.take(func(e *syntax.Expr) bool { return m.isHopCondition(e, l) }) {
		condition := e.Args[1]
		if e.Name == "none" {
			condition = apply(syntax.Not, condition)
		}
		w.Hops = append(w.Hops, Hop{e.Locals[0].Symbol, condition})
	}
	if !w.To.Bound {
		w.Goal = m.take(func(e *syntax.Expr) bool { return !e.Volatile && m.ready(e, w.To.Node) })
	}
	w.Unread = l.Name == "" && l.pattern.Path.Symbol == nil && len(m.links) == 0 &&
		!slices.ContainsFunc(m.conditions, func(e *syntax.Expr) bool { return slices.Contains(e.Uses, l.Symbol) })
	m.add(w)
	m.bind(l.Symbol)
	m.bind(w.To.Node)
	return w
}

func (m *matcher) isHopCondition(e *syntax.Expr, l link) bool {
	if e.Op != syntax.Quantifier || e.Name != "all" && e.Name != "none" || !m.ready(e.Args[1], e.Locals[0].Symbol) {
		return false
	}
	list := e.Args[0]
	if list.Op == syntax.Function && list.Name == "relationships" {
		return len(l.pattern.Edges) == 1 && list.Args[0].Reads(l.pattern.Path.Symbol)
	}
	return list.Reads(l.Symbol)
}

// followShortest follows a link of shortestPath. These come last, when both nodes are bound and so
// is all that conditions on the path read: the path wanted is the shortest that meets them.
func (m *matcher) followShortest() bool {
	if len(m.links) == 0 {
		return false
	}
	l := m.links[0]
	m.links = m.links[1:]
	w, path := m.walk(l), l.pattern.Path.Symbol
	conditions := m.take(func(e *syntax.Expr) bool {
		return m.ready(e, path) && (slices.Contains(e.Uses, path) || slices.Contains(e.Uses, l.Symbol))
	})
	if conditions != nil && path != nil {
		w.Accept = []Step{&Path{l.pattern}}
	}
	for _, condition := range conditions {
		w.Accept = append(w.Accept, &Filter{condition})
	}
	return true
}
