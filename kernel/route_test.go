package kernel_test

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// horizon is past the first look at a cost, so that searches must look again.
const horizon = 900

type bruteEdge struct {
	start, end kernel.ID
	cost       [horizon]int // -1 in a gap
	closed     [horizon]bool
}

// bruteForce tries every edge at every second.
func bruteForce(edges map[kernel.ID]*bruteEdge, start kernel.ID, depart int) map[kernel.ID]int {
	earliest := map[kernel.ID]int{start: depart}
	for now := depart; now < horizon; now++ {
		for improved := true; improved; { // an edge of no cost opens others in the same second
			improved = false
			for _, e := range edges {
				if at, there := earliest[e.start]; !there || at > now || e.cost[now] < 0 || e.closed[now] {
					continue
				}
				if at, there := earliest[e.end]; !there || now+e.cost[now] < at {
					earliest[e.end], improved = now+e.cost[now], true
				}
			}
		}
	}
	return earliest
}

func randomRoads(f *fixture, tx *kernel.Tx, random *rand.Rand) ([]kernel.ID, map[kernel.ID]*bruteEdge) {
	cost := value(tx.Declare("road", "cost", tis.TypeInt, tis.Chronon{}))
	open := value(tx.Declare("road", "open", tis.TypeBoolean, tis.Chronon{}))
	var nodes []kernel.ID
	for range 8 {
		nodes = append(nodes, value(tx.CreateNode(nil)))
	}
	edges := map[kernel.ID]*bruteEdge{}
	for range 20 {
		e := &bruteEdge{start: nodes[random.IntN(8)], end: nodes[random.IntN(8)]}
		id := value(tx.CreateEdge("road", e.start, e.end))
		edges[id] = e
		longest := []int{4, 60, 800}[random.IntN(3)]
		for from, to := 0, 0; from < horizon; from = to {
			to = min(from+1+random.IntN(longest), horizon)
			seconds, passable := []int{-1, -1, 0, 20, 90, 700}[random.IntN(6)], random.IntN(3) > 0
			if seconds >= 0 {
				f.ok(tx.SetTemporal(id, cost, ticks(from, to), tis.Int(int64(seconds))))
			}
			middle := (from + to) / 2
			f.ok(tx.SetTemporal(id, open, ticks(from, middle+1), tis.Bool(passable)))
			for i := from; i < to; i++ {
				e.cost[i], e.closed[i] = seconds, !passable && i <= middle
			}
		}
	}
	value(tx.CreateEdge("tunnel", nodes[0], nodes[7], property("cost", 0)))
	return nodes, edges
}

func TestRouting_EqualsSecondBySecondBruteForce(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 3))
		var nodes []kernel.ID
		var edges map[kernel.ID]*bruteEdge
		f.update(func(tx *kernel.Tx) error {
			nodes, edges = randomRoads(f, tx, random)
			return nil
		})
		depart, allowed := random.IntN(200), random.IntN(900)
		route := kernel.Route{Type: "road", Cost: "cost", Open: "open", Start: nodes[0], Depart: tis.Time(depart) * tick}
		want := bruteForce(edges, nodes[0], depart)
		f.view(func(v *kernel.View) {
			for _, goal := range nodes {
				path := value(v.EarliestPath(t.Context(), route, goal))
				if _, there := want[goal]; there != (len(path) > 0) || there && (path[0].Node != nodes[0] || path[len(path)-1].Node != goal) {
					t.Fatalf("seed %d: path to %d is %v", seed, goal, path)
				}
				for i, a := range path {
					if a.At != tis.Time(want[a.Node])*tick || i > 0 && (edges[a.Edge].start != path[i-1].Node || edges[a.Edge].end != a.Node) {
						t.Fatalf("seed %d: step %d of %v; earliest are %v", seed, i, path, want)
					}
				}
			}
			maps.DeleteFunc(want, func(_ kernel.ID, at int) bool { return at > depart+allowed })
			got, last := map[kernel.ID]int{}, route.Depart
			for _, a := range value(v.ReachableArea(t.Context(), route, float64(allowed))) {
				if a.At < last {
					t.Fatalf("seed %d: the area is not in order of arrival", seed)
				}
				got[a.Node], last = int(a.At/tick), a.At
			}
			if !maps.Equal(got, want) {
				t.Fatalf("seed %d: area %v, want %v", seed, got, want)
			}
		})
	}
}

func TestRouting_TakesStaticFractionalCostsAndNamesBadOnes(t *testing.T) {
	f := newTown(t)
	f.update(func(tx *kernel.Tx) error {
		return tx.SetProperties(townRoad, kernel.Property{Name: "toll", Value: tis.Float(1.5)}, property("debt", -1))
	})
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	f.view(func(v *kernel.View) {
		area := value(v.ReachableArea(t.Context(), kernel.Route{Type: "road", Cost: "toll", Start: 1}, 1.5))
		if len(area) != 2 || area[1] != (kernel.Arrival{Node: 2, At: 3 * tick / 2, Edge: townRoad, From: 1}) {
			t.Errorf("area %v", area)
		}
		for _, c := range []struct {
			ctx   context.Context
			route kernel.Route
			want  error
		}{
			{t.Context(), kernel.Route{Type: "road", Cost: "debt", Start: 1}, tis.ErrArgument},
			{t.Context(), kernel.Route{Type: "road", Cost: "cost", Open: "cost", Start: 1}, tis.ErrArgument},
			{t.Context(), kernel.Route{Type: "road", Cost: "speed", Start: 1}, kernel.ErrNotFound},
			{t.Context(), kernel.Route{Type: "road", Cost: "cost", Start: 77}, kernel.ErrNotFound},
			{cancelled, kernel.Route{Type: "road", Cost: "cost", Start: 1}, context.Canceled},
		} {
			if _, err := v.ReachableArea(c.ctx, c.route, 60); !errors.Is(err, c.want) {
				t.Errorf("%+v: got %v, want %v", c.route, err, c.want)
			}
		}
	})
}
