package kernel

import (
	"context"
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// Route says how to travel. Edges are followed from start to end. An edge's cost
// is read at the moment of entering it, and waiting at a node is allowed. No
// edge can be entered while it has no cost.
type Route struct {
	// Type is that of the edges, and Cost their static or temporal property
	// that gives the seconds to cross one.
	Type, Cost string
	// Open, unless empty, names a temporal boolean property. An edge cannot be
	// entered while that is false.
	Open   string
	Start  ID
	Depart tis.Time
}

// Arrival is the earliest time at which a node is reached. At the start, Edge
// and From are zero.
type Arrival struct {
	Node ID
	At   tis.Time
	// Edge is the last one taken, and From the node at its start.
	Edge, From ID
}

// ReachableArea returns each node that can be reached within so many seconds,
// inclusive, in order of arrival.
func (v *View) ReachableArea(ctx context.Context, route Route, seconds float64) ([]Arrival, error) {
	if !(seconds >= 0) {
		return nil, fault.New(tis.ErrArgument, "the time allowed for a route is %v seconds; it cannot be negative", seconds)
	}
	s, err := v.newSearch(route, min(after(route.Depart, seconds), tis.Now-1))
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx, 0); err != nil {
		return nil, err
	}
	area := make([]Arrival, len(s.order))
	for i, slot := range s.order {
		area[i] = s.nodes[slot].Arrival
	}
	return area, nil
}

// EarliestPath returns the nodes of a fastest route to the goal, in order, each
// reached at its earliest; or none if there is no route.
func (v *View) EarliestPath(ctx context.Context, route Route, goal ID) ([]Arrival, error) {
	if !v.IsNode(goal) {
		return nil, fault.New(ErrNotFound, "there is no node %d to go to", goal)
	}
	s, err := v.newSearch(route, tis.Now-1)
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx, goal); err != nil {
		return nil, err
	}
	var path []Arrival
	for slot, ok := s.slots.get(goal); ok; slot, ok = s.slots.get(s.nodes[slot].From) {
		path = append(path, s.nodes[slot].Arrival)
	}
	slices.Reverse(path)
	return path, nil
}

// after returns t plus so many seconds, or [tis.Now] if that is sooner.
func after(t tis.Time, seconds float64) tis.Time {
	if micros := math.Round(seconds * 1e6); micros < float64(tis.Now-t) {
		return t + tis.Time(micros)
	}
	return tis.Now
}

// A search is Dijkstra's algorithm. That holds here because one may wait, so
// that reaching a node earlier is never worse.
type search struct {
	view       *View
	route      Route
	cost, open *Cursor // nil for a static cost, and for no closures
	deadline   tis.Time

	nodes []reached
	slots slotTable // in nodes
	queue arrivalQueue
	order []int32 // the settled slots
	room  [8]tis.Entry

	fetched int      // how many of nodes have been prefetched
	edges   []uint32 // room for prefetch
}

type reached struct {
	Arrival
	settled bool
}

func (v *View) newSearch(route Route, deadline tis.Time) (*search, error) {
	if !v.IsNode(route.Start) {
		return nil, fault.New(ErrNotFound, "there is no node %d to start from", route.Start)
	}
	s := &search{view: v, route: route, deadline: deadline, slots: make(slotTable, v.graph.lastID/slotPage+1)}
	if p := v.Temporal(route.Type, route.Cost); p != nil {
		if p.Type.Kind != tis.KindInt && p.Type.Kind != tis.KindFloat {
			return nil, fault.New(tis.ErrArgument, "%s holds %s, and a cost must be a number of seconds", p, p.Type)
		}
		s.cost = v.Cursor(p)
	} else if !v.hasStatic(route.Type, route.Cost) {
		return nil, fault.New(ErrNotFound, "there are no %s edges with a property %s to use as the cost", route.Type, route.Cost)
	}
	if route.Open != "" {
		p := v.Temporal(route.Type, route.Open)
		if p == nil || p.Type.Kind != tis.KindBool {
			return nil, fault.New(tis.ErrArgument, "%s.%s is not a TIS(BOOLEAN), so it cannot say when an edge is open", route.Type, route.Open)
		}
		s.open = v.Cursor(p)
	}
	s.reach(Arrival{Node: route.Start, At: route.Depart})
	return s, nil
}

// hasStatic reports whether a name is a column of an edge type, or a property of some such edge.
func (v *View) hasStatic(typ, name string) bool {
	if t := v.Table(typ); t != nil && t.Edge && slices.Contains(t.stored, name) {
		return true
	}
	for id := range v.graph.members(label{typ, true}) {
		if slices.Contains(v.graph.record(id).shape.names, name) {
			return true
		}
	}
	return false
}

// run settles nodes in order of arrival, until the goal or the last of them.
func (s *search) run(ctx context.Context, goal ID) error {
	g, types := s.view.graph, []string{s.route.Type}
	for len(s.queue) > 0 {
		slot := s.queue.pop().slot
		if s.nodes[slot].settled {
			continue
		}
		s.nodes[slot].settled, s.order = true, append(s.order, slot)
		here := s.nodes[slot].Arrival
		if here.Node == goal {
			break
		}
		if len(s.order)%256 == 1 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if int(slot) >= s.fetched {
			s.prefetch(here.At)
		}
		s.view.noteEdgesAt(here.Node, types)
		for id := g.record(here.Node).next[Outgoing]; id != 0; id = g.record(id).next[Outgoing] {
			if edge := g.record(id); edge.shape.labels[0] == s.route.Type {
				if err := s.relax(here, id, edge.ends[Incoming]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// prefetchNodes bounds a prefetch, with up to four times as many edges, to what
// stays in the processor's cache.
const prefetchNodes = 256

// prefetch loads the edges, and their costs, of the nodes that have been reached
// since it last did. A search spends most of its time waiting for memory, one
// edge after another; in loops this tight, the waits overlap.
func (s *search) prefetch(now tis.Time) {
	g, edges := s.view.graph, s.edges[:0]
	follow := func(id ID) {
		// A record may straddle two lines of the cache, and this reads from both.
		if r := g.record(id); r.shape != nil && r.next[Outgoing] != 0 {
			edges = append(edges, uint32(r.next[Outgoing]))
		}
	}
	for i := max(s.fetched, len(s.nodes)-prefetchNodes); i < len(s.nodes); i++ {
		follow(s.nodes[i].Node)
	}
	for i := 0; i < len(edges) && len(edges) < 4*prefetchNodes; i++ {
		follow(ID(edges[i]))
	}
	if s.fetched, s.edges = len(s.nodes), edges; s.cost != nil {
		s.cost.tree.Prefetch(edges, now)
	}
}

func (s *search) relax(here Arrival, edge, end ID) error {
	latest := s.deadline
	slot, known := s.slots.get(end)
	if known {
		if s.nodes[slot].settled {
			return nil
		}
		// Of parallel edges that tie the older wins, in whatever order they are linked.
		if best := &s.nodes[slot]; best.From == here.Node && edge < best.Edge {
			latest = best.At
		} else {
			latest = best.At - 1
		}
	}
	at, err := s.cross(edge, here.At, latest)
	if err == nil && at <= latest {
		s.reach(Arrival{end, at, edge, here.Node})
	}
	return err
}

func (s *search) reach(a Arrival) {
	slot, known := s.slots.get(a.Node)
	if !known {
		slot = int32(len(s.nodes))
		s.slots.set(a.Node, slot)
		if len(s.nodes) == cap(s.nodes) {
			s.nodes = slices.Grow(s.nodes, max(len(s.nodes), 256)) // append grows large slices too slowly
		}
		s.nodes = append(s.nodes, reached{})
	}
	s.nodes[slot].Arrival = a
	s.queue.push(queued{a.At, a.Node, slot})
}

// A slotTable maps nodes to slots. It is an array by id, in pages that are made
// as the search comes to them; each element is its slot plus one.
type slotTable []*[slotPage]int32

const slotPage = 512

func (t slotTable) get(node ID) (slot int32, known bool) {
	if page := t[node/slotPage]; page != nil {
		slot = page[node%slotPage]
	}
	return slot - 1, slot != 0
}

func (t slotTable) set(node ID, slot int32) {
	if t[node/slotPage] == nil {
		t[node/slotPage] = new([slotPage]int32)
	}
	t[node/slotPage][node%slotPage] = slot + 1
}

// firstLook is how far ahead, in microseconds, an edge's cost is first read.
const firstLook = 600e6

// cross returns the earliest arrival over an edge for one who stands at its
// start from now on. Any time after latest means that there is none by then.
func (s *search) cross(edge ID, now, latest tis.Time) (tis.Time, error) {
	best := latest + 1
	if s.cost == nil {
		cost := s.view.Property(edge, s.route.Cost)
		if cost.IsNull() {
			return best, nil
		}
		return s.enter(edge, tis.Entry{Interval: tis.Interval{From: now, To: best}, Value: cost}, best)
	}
	// An entry that starts at or after the best arrival cannot better it.
	for look := tis.Time(firstLook); now < best; look = min(look*8, tis.Now) {
		window := tis.Interval{From: now, To: min(best, now+look)}
		entries, err := s.cost.Read(s.room[:0], edge, window, len(s.room))
		for i := 0; err == nil && i < len(entries) && entries[i].From < best; i++ {
			best, err = s.enter(edge, entries[i], best)
		}
		if err != nil {
			return 0, err
		}
		if now = window.To; len(entries) == len(s.room) {
			now = entries[len(entries)-1].To
		}
	}
	return best, nil
}

// enter returns the arrival of one who enters the edge as early in an entry of
// its cost as it is open, or best if that is no later.
func (s *search) enter(edge ID, e tis.Entry, best tis.Time) (tis.Time, error) {
	if !e.Value.IsNumber() || !(e.Value.Float() >= 0) {
		return 0, fault.New(tis.ErrArgument, "%s has %s = %.64s at %s; a cost is a number of seconds and cannot be negative",
			s.view.graph.describe(edge), s.route.Cost, e.Value, e.From)
	}
	for s.open != nil && !e.Empty() {
		state, err := tis.First(s.open.Seek(edge), e.Interval)
		if err != nil {
			return 0, err
		}
		if !state.Contains(e.From) || state.Value.Bool() {
			break
		}
		e.From = state.To
	}
	if e.Empty() {
		return best, nil
	}
	return min(best, after(e.From, e.Value.Float())), nil
}
