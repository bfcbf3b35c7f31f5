package run

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// walker follows the trails of a Walk.
type walker struct {
	*plan.Walk
	m      *Machine
	avoid  []*value.Value
	barred kernel.ID // one more edge to avoid
	hops   []func(kernel.ID) bool
	arrive func(kernel.ID) bool
	next   flow
}

// hop is an edge and the node that it leads to.
type hop struct{ edge, node kernel.ID }

// hopBytes is what a search spends on each hop that it remembers.
const hopBytes = 48

func (m *Machine) walk(s *plan.Walk, next flow) flow {
	w := &walker{Walk: s, m: m, avoid: m.slots(s.Avoid), arrive: m.arrive(s.To), next: next}
	for _, h := range s.Hops {
		edge, holds := m.slot(h.Edge), m.typed(h.Condition, value.Bools)
		w.hops = append(w.hops, func(id kernel.ID) bool {
			*edge = graph.Edge(id)
			return holds().IsTrue()
		})
	}
	for _, condition := range s.Goal {
		arrive, holds := w.arrive, m.typed(condition, value.Bools)
		w.arrive = func(node kernel.ID) bool { return arrive(node) && holds().IsTrue() }
	}
	from := m.slot(s.From)
	search := func(start kernel.ID) bool {
		more, _ := w.trails(start, s.Min, s.Max, w.emit)
		return more
	}
	if s.Given {
		search = w.given
	} else if s.Shortest != syntax.EveryPath {
		search = newShortest(w).search
	}
	return func() bool {
		m.allow(s.Types...)
		return search(graph.ID(*from))
	}
}

func (w *walker) usable(edge kernel.ID) bool {
	if !w.m.visible(edge) || edge == w.barred || among(edge, w.avoid) {
		return false
	}
	for _, holds := range w.hops {
		if !holds(edge) {
			return false
		}
	}
	return true
}

// appendHops appends the hops that may be taken from a node.
func (w *walker) appendHops(hops []hop, node kernel.ID, direction syntax.Direction) []hop {
	for edge := range w.m.edgesAt(node, direction, w.Types) {
		if w.usable(edge) {
			hops = append(hops, hop{edge, w.m.graph.Other(edge, node)})
		}
	}
	return hops
}

// emit passes on a trail, given in the order it was walked.
func (w *walker) emit(trail []kernel.ID) bool {
	switch slot := w.m.slot(w.Edge); {
	case w.Single:
		*slot = graph.Edge(trail[0])
	case !w.Unread:
		edges := make([]value.Value, len(trail))
		for i, id := range trail {
			edges[i] = graph.Edge(id)
		}
		if w.Backward {
			slices.Reverse(edges)
		}
		*slot = value.OfList(edges)
	}
	return w.next()
}

// trails visits each trail of least to most edges that arrives, depth first, until visit returns
// false. It also reports whether any trail, arriving or not, had the most. It keeps its own stack,
// since a trail may be as long as the graph is large.
func (w *walker) trails(start kernel.ID, least, most int, visit func([]kernel.ID) bool) (more, reachedMost bool) {
	if least == 0 && w.arrive(start) && !visit(nil) {
		return false, false
	}
	if most == 0 || least > most {
		return true, true
	}
	held := holding{m: w.m}
	defer held.release()
	var trail trail
	pending := w.appendHops(nil, start, w.Direction) // a zero hop marks where to step back
	for len(pending) > 0 {
		h := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if h.edge == 0 {
			trail.pop()
			continue
		}
		if !trail.push(h.edge) {
			continue
		}
		if len(trail.edges) >= least && w.arrive(h.node) && !visit(trail.edges) {
			return false, false
		}
		if pending = append(pending, hop{}); len(trail.edges) == most {
			reachedMost = true
		} else {
			pending = w.appendHops(pending, h.node, w.Direction)
		}
		if grown := int64(len(pending))*hopBytes - held.bytes; grown > 0 {
			held.add(grown)
		}
	}
	return true, reachedMost
}

// trail is a stack of edges with no repeats. It searches the first few, and hashes the rest.
type trail struct {
	edges []kernel.ID
	later map[kernel.ID]bool
}

const searchedEdges = 16

func (t *trail) push(edge kernel.ID) bool {
	if slices.Contains(t.edges[:min(len(t.edges), searchedEdges)], edge) || t.later[edge] {
		return false
	}
	if len(t.edges) >= searchedEdges {
		if t.later == nil {
			t.later = map[kernel.ID]bool{}
		}
		t.later[edge] = true
	}
	t.edges = append(t.edges, edge)
	return true
}

func (t *trail) pop() {
	delete(t.later, t.edges[len(t.edges)-1])
	t.edges = t.edges[:len(t.edges)-1]
}

// given checks that the list of edges already bound is a trail from start.
func (w *walker) given(start kernel.ID) bool {
	edges := slices.Clone(w.m.slot(w.Edge).Items())
	if w.Backward {
		slices.Reverse(edges)
	}
	var taken trail
	node := start
	for _, edge := range edges {
		hops := w.appendHops(nil, node, w.Direction)
		i := slices.IndexFunc(hops, func(h hop) bool { return h.edge == graph.ID(edge) })
		if i < 0 || !taken.push(hops[i].edge) {
			return true
		}
		node = hops[i].node
	}
	return len(edges) < w.Min || len(edges) > w.Max || !w.arrive(node) || w.next()
}
