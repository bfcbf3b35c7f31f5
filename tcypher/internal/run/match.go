package run

import (
	"iter"
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// visible is asked of each entity that a pattern finds. It hides a node that the query has
// deleted, and refuses an entity that the caller may not read.
func (m *Machine) visible(id kernel.ID) bool {
	if m.tick(); !m.graph.Guarded() {
		return true
	}
	if m.graph.Deleted(id) {
		return false
	}
	m.check(0, m.graph.Readable(id))
	return true
}

// allow refuses the labels that the caller may not read, whether or not anything has them.
func (m *Machine) allow(labels ...string) {
	for _, label := range labels {
		if label != "" && m.graph.Guarded() {
			m.check(0, m.graph.Allow(graph.Read, label))
		}
	}
}

func wrapper(s *plan.Scan) func(kernel.ID) value.Value {
	if s.Edge {
		return graph.Edge
	}
	return graph.Node
}

func (m *Machine) scan(s *plan.Scan, next flow) flow {
	slot, wrap := m.slot(s.Entity), wrapper(s)
	var more bool
	visit := func(id kernel.ID) bool {
		if m.visible(id) {
			*slot = wrap(id)
			more = next()
		}
		return more
	}
	find := m.finder(s, visit)
	return func() bool {
		m.allow(s.Label)
		more = true
		find()
		return more
	}
}

// finder compiles the search of a Scan, which goes on until visit returns false.
func (m *Machine) finder(s *plan.Scan, visit func(kernel.ID) bool) func() {
	if s.Values == nil {
		return func() { m.graph.Scan(s.Edge, s.Label)(visit) }
	}
	seek := func(values []value.Value, visit func(kernel.ID) bool) bool {
		switch v := values[0]; {
		case v.IsNull():
		case s.Method == plan.ByIndex:
			return m.graph.Seek(s.Label, s.Keys, values, visit)
		case s.Method == plan.ByHash:
			found, err := m.graph.Probe(s.Edge, s.Label, s.Keys[0], v)
			m.check(0, err)
			found(visit)
		case v.IsNumber():
			if id, ok := v.Whole(); ok && id > 0 && id <= math.MaxUint32 && m.graph.Has(s.Edge, "", kernel.ID(id)) {
				return visit(kernel.ID(id))
			}
		}
		return true
	}
	if !s.AnyOf {
		evals, values := m.exprs(s.Values), make([]value.Value, len(s.Values))
		m.resets = append(m.resets, func() { clear(values) })
		return func() {
			m.fill(0, values, evals)
			seek(values, visit)
		}
	}
	list := m.typed(s.Values[0], value.Lists)
	return func() {
		all, seen := list(), m.newKeySet()
		defer seen.release()
		once := func(id kernel.ID) bool { return !seen.insert(graph.Node(id)) || visit(id) }
		for i := 0; !all.IsNull() && i < len(all.Items()) && seek(all.Items()[i:i+1], once); i++ {
			m.tick()
		}
	}
}

func (m *Machine) require(s *plan.Require, next flow) flow {
	slot, pos := m.slot(s.Variable.Symbol), s.Variable.Pos
	present := func(v value.Value, kind value.Kind) bool {
		if !v.IsNull() && v.Kind() != kind {
			mismatch(pos, kind.Set(), v)
		}
		return !v.IsNull() && (kind == value.List || !m.graph.Deleted(graph.ID(v)))
	}
	return func() bool {
		if !present(*slot, s.Kind) ||
			s.Kind == value.List && slices.ContainsFunc(slot.Items(), func(v value.Value) bool { return !present(v, value.Edge) }) {
			return true
		}
		return next()
	}
}

// arrive compiles the binding, or the checking, of the node at which a step arrives.
func (m *Machine) arrive(end plan.End) func(kernel.ID) bool {
	slot := m.slot(end.Node)
	if end.Bound {
		return func(id kernel.ID) bool { return graph.ID(*slot) == id }
	}
	return func(id kernel.ID) bool {
		*slot = graph.Node(id)
		return !m.graph.Deleted(id)
	}
}

func (m *Machine) ends(s *plan.Ends, next flow) flow {
	edge, left, right := m.slot(s.Edge), m.arrive(s.Left), m.arrive(s.Right)
	return func() bool {
		start, end := m.graph.View.Ends(graph.ID(*edge))
		if s.Direction != syntax.Incoming && left(start) && right(end) && !next() {
			return false
		}
		backward := s.Direction == syntax.Incoming || s.Direction == syntax.Either && start != end
		return !backward || !left(end) || !right(start) || next()
	}
}

var directions = [...]kernel.Direction{syntax.Either: kernel.Both, syntax.Outgoing: kernel.Outgoing, syntax.Incoming: kernel.Incoming}

func (m *Machine) edgesAt(node kernel.ID, direction syntax.Direction, types []string) iter.Seq[kernel.ID] {
	return m.graph.View.EdgesAt(node, directions[direction], types...)
}

func (m *Machine) expand(s *plan.Expand, next flow) flow {
	from, edge, arrive := m.slot(s.From), m.slot(s.Edge), m.arrive(s.To)
	return func() bool {
		m.allow(s.Types...)
		node := graph.ID(*from)
		for id := range m.edgesAt(node, s.Direction, s.Types) {
			if m.visible(id) && arrive(m.graph.Other(id, node)) {
				if *edge = graph.Edge(id); !next() {
					return false
				}
			}
		}
		return true
	}
}

// among reports whether an edge is in any of the slots, which hold edges or lists of them.
func among(edge kernel.ID, slots []*value.Value) bool {
	for _, slot := range slots {
		if slot.Kind() == value.Edge && graph.ID(*slot) == edge ||
			slot.Kind() == value.List && slices.ContainsFunc(slot.Items(), func(v value.Value) bool { return graph.ID(v) == edge }) {
			return true
		}
	}
	return false
}

func (m *Machine) differ(s *plan.Differ, next flow) flow {
	edge, others := m.slot(s.Edge), m.slots(s.Others)
	return func() bool { return among(graph.ID(*edge), others) || next() }
}

func (m *Machine) bindPath(p *syntax.Pattern) {
	steps := make([]value.Value, 1, 2*len(p.Edges)+1)
	steps[0] = *m.slot(p.Nodes[0].Symbol)
	follow := func(edge value.Value) {
		steps = append(steps, edge, graph.Node(m.graph.Other(graph.ID(edge), graph.ID(steps[len(steps)-1]))))
	}
	for _, element := range p.Edges {
		if edges := *m.slot(element.Symbol); edges.Kind() == value.Edge {
			follow(edges)
		} else {
			for _, edge := range edges.Items() {
				follow(edge)
			}
		}
	}
	*m.slot(p.Path.Symbol) = m.made(p.Path.Pos, value.OfPath(steps), nil)
}
