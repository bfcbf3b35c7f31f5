package run

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
)

// shortest finds the shortest trails between two bound nodes. It searches breadth first from both.
// Only if the pattern refuses all that this finds does it try every longer trail, by length.
type shortest struct {
	*walker
	found, more bool
}

func newShortest(w *walker) *shortest {
	s, next := &shortest{walker: w}, w.next
	w.next = w.m.steps(w.Accept, func() bool {
		s.found, s.more = true, next()
		return s.more && w.Shortest == syntax.AllShortest
	})
	return s
}

// side is one half of a search from both ends.
type side struct {
	direction syntax.Direction
	depth     int
	frontier  []kernel.ID
	reached   map[kernel.ID]*reach
}

// reach is how far a node is from its side's root, and each last hop back toward the root.
type reach struct {
	depth int
	back  []hop
}

func newSide(root kernel.ID, direction syntax.Direction) *side {
	return &side{direction: direction, frontier: []kernel.ID{root}, reached: map[kernel.ID]*reach{root: {}}}
}

func (s *shortest) search(start kernel.ID) bool {
	s.found, s.more, s.barred = false, true, 0
	held := holding{m: s.m}
	defer held.release()
	near, far := newSide(start, s.Direction), newSide(graph.ID(*s.m.slot(s.To.Node)), s.Direction.Reverse())
	meetings := meet(near, far)
	for meetings == nil {
		if len(near.frontier) == 0 || len(far.frontier) == 0 || near.depth+far.depth >= s.Max {
			return true
		}
		if len(near.frontier) <= len(far.frontier) {
			s.advance(near, &held)
			meetings = meet(near, far)
		} else {
			s.advance(far, &held)
			meetings = meet(far, near)
		}
	}
	length := near.depth + far.depth
	for i := 0; length >= s.Min && i < len(meetings) && s.through(meetings[i], near, far); i++ {
		s.m.tick()
	}
	if length == 0 && s.Min > 0 {
		s.cycles(start)
		return s.more
	}
	s.deepen(start, max(length+1, s.Min))
	return s.more
}

// cycles finds the shortest way back to start. Where there is none, deepen would try every trail
// to learn so; hence it first asks whether any edge of start can be returned from.
func (s *shortest) cycles(start kernel.ID) {
	held := holding{m: s.m}
	defer held.release()
	for _, first := range s.appendHops(nil, start, s.Direction) {
		s.barred = first.edge
		onward := newSide(first.node, s.Direction)
		for len(onward.frontier) > 0 && onward.reached[start] == nil {
			s.advance(onward, &held)
		}
		s.barred = 0
		if held.release(); onward.reached[start] != nil {
			s.deepen(start, s.Min)
			return
		}
	}
}

func (s *shortest) deepen(start kernel.ID, length int) {
	for longer := true; longer && !s.found && length <= s.Max; length++ {
		_, longer = s.trails(start, length, length, s.emit)
	}
}

func meet(moved, other *side) (meetings []kernel.ID) {
	for _, node := range moved.frontier {
		if other.reached[node] != nil {
			meetings = append(meetings, node)
		}
	}
	return meetings
}

func (s *shortest) advance(side *side, held *holding) {
	frontier := side.frontier
	side.frontier = nil
	side.depth++
	var hops []hop
	for _, node := range frontier {
		hops = s.appendHops(hops[:0], node, side.direction)
		for _, h := range hops {
			r := side.reached[h.node]
			if r == nil {
				r = &reach{depth: side.depth}
				side.reached[h.node], side.frontier = r, append(side.frontier, h.node)
			}
			if r.depth == side.depth {
				r.back = append(r.back, hop{h.edge, node})
				held.add(2 * hopBytes)
			}
		}
	}
}

// through emits the shortest trails that pass a node, and reports whether more are wanted.
func (s *shortest) through(node kernel.ID, near, far *side) bool {
	return near.ways(node, func(before []kernel.ID) bool {
		return far.ways(node, func(after []kernel.ID) bool {
			trail := slices.Concat(before, after)
			slices.Reverse(trail[:len(before)])
			s.m.tick()
			return s.emit(trail)
		})
	})
}

// ways visits each list of edges from a node back to the root, counting through the choices at
// each hop as an odometer does.
func (s *side) ways(node kernel.ID, visit func([]kernel.ID) bool) bool {
	n := s.reached[node].depth
	edges, choices, options := make([]kernel.ID, n), make([]int, n), make([]int, n)
	for {
		at := node
		for i := range edges {
			back := s.reached[at].back
			edges[i], at, options[i] = back[choices[i]].edge, back[choices[i]].node, len(back)
		}
		if !visit(edges) {
			return false
		}
		i := n - 1
		for ; i >= 0 && choices[i]+1 == options[i]; i-- {
			choices[i] = 0
		}
		if i < 0 {
			return true
		}
		choices[i]++
	}
}
