package library

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

func builtinProcedures() []*Procedure {
	const s = value.Strings
	arrivals := []Field{{"node", value.Nodes}, {"arrival", value.Times}, {"seconds", value.Floats}, {"via_edge", value.Edges}, {"via_node", value.Nodes}}
	return []*Procedure{
		{Name: "tis.declare", Params: []Field{{"property", s}, {"type", s}, {"chronon", s}, {"zone", s}}, Optional: 2, Writes: true, Run: declare},
		{Name: "reachable_area", Optional: 1, Outputs: arrivals, Run: reachableArea,
			Params: []Field{{"start", value.Nodes}, {"cost", s}, {"depart", value.Times}, {"seconds", value.Numbers}, {"open", s}}},
		{Name: "earliest_path", Optional: 1, Outputs: arrivals, Run: earliestPath,
			Params: []Field{{"start", value.Nodes}, {"goal", value.Nodes}, {"cost", s}, {"depart", value.Times}, {"open", s}}},
		{Name: "tis.properties", Outputs: []Field{{"label", s}, {"name", s}, {"type", s}, {"chronon", s}, {"zone", s}}, Run: listTemporals},
		{Name: "db.labels", Outputs: []Field{{"label", s}}, Run: listLabels(false)},
		{Name: "db.propertyKeys", Outputs: []Field{{"propertyKey", s}}, Run: listPropertyKeys},
		{Name: "db.relationshipTypes", Outputs: []Field{{"relationshipType", s}}, Run: listLabels(true)},
	}
}

func textOr(v value.Value, otherwise string) string {
	if v.IsNull() {
		return otherwise
	}
	return v.Text()
}

func splitProperty(v value.Value) (label, name string, err error) {
	text := textOr(v, "null")
	if dot := strings.LastIndexByte(text, '.'); dot >= 0 && dot < len(text)-1 {
		return text[:dot], text[dot+1:], nil
	}
	return "", "", diag.Argument.New("InvalidArgumentValue", "expected a label and a property, such as 'road.travel_time', found %.64q", text)
}

func declare(g *graph.Access, args []value.Value, _ func([]value.Value) bool) error {
	label, name, err := splitProperty(args[0])
	if err != nil {
		return err
	}
	of, err := tis.ParseType(textOr(args[1], "null"))
	if err != nil {
		return err
	}
	chronon, err := tis.ParseChronon(textOr(args[2], "SECOND"), textOr(args[3], ""))
	if err != nil {
		return err
	}
	if err := g.Allow(graph.Declare, label); err != nil {
		return err
	}
	_, err = g.Tx.Declare(label, name, of, chronon)
	return err
}

// listTemporals leaves out what the caller may not read.
func listTemporals(g *graph.Access, _ []value.Value, yield func([]value.Value) bool) error {
	for _, p := range g.View.AllTemporals() {
		row := value.OfStrings([]string{p.Label, p.Name, p.Type.String(), p.Chronon.String(), p.Chronon.Zone()})
		if g.Allow(graph.Read, p.Label) == nil && !yield(row.Items()) {
			break
		}
	}
	return nil
}

func newRoute(g *graph.Access, start, cost, depart, open value.Value) (route kernel.Route, err error) {
	route = kernel.Route{Start: graph.ID(start), Open: textOr(open, ""), Depart: depart.Time()}
	if route.Type, route.Cost, err = splitProperty(cost); err != nil {
		return route, err
	}
	return route, g.Allow(graph.Read, route.Type)
}

// A null among the required arguments of a routing procedure, as after OPTIONAL MATCH, gives no rows.

func reachableArea(g *graph.Access, args []value.Value, yield func([]value.Value) bool) error {
	if slices.ContainsFunc(args[:4], value.Value.IsNull) {
		return nil
	}
	route, err := newRoute(g, args[0], args[1], args[2], args[4])
	if err != nil {
		return err
	}
	area, err := g.View.ReachableArea(g.Context, route, args[3].Float())
	yieldArrivals(route, area, yield)
	return err
}

func earliestPath(g *graph.Access, args []value.Value, yield func([]value.Value) bool) error {
	if slices.ContainsFunc(args[:4], value.Value.IsNull) {
		return nil
	}
	route, err := newRoute(g, args[0], args[2], args[3], args[4])
	if err != nil {
		return err
	}
	path, err := g.View.EarliestPath(g.Context, route, graph.ID(args[1]))
	yieldArrivals(route, path, yield)
	return err
}

func yieldArrivals(route kernel.Route, arrivals []kernel.Arrival, yield func([]value.Value) bool) {
	row := make([]value.Value, 5)
	for _, a := range arrivals {
		seconds := value.OfFloat(tis.Interval{From: route.Depart, To: a.At}.Seconds())
		row[0], row[1], row[2], row[3], row[4] = graph.Node(a.Node), value.OfTime(a.At), seconds, value.Value{}, value.Value{}
		if a.Edge != 0 {
			row[3], row[4] = graph.Edge(a.Edge), graph.Node(a.From)
		}
		if !yield(row) {
			return
		}
	}
}

// listLabels leaves out what the caller may not read.
func listLabels(ofEdges bool) func(*graph.Access, []value.Value, func([]value.Value) bool) error {
	return func(g *graph.Access, _ []value.Value, yield func([]value.Value) bool) error {
		labels, types := g.View.LabelsInUse()
		if ofEdges {
			labels = types
		}
		for _, label := range labels {
			if g.Allow(graph.Read, label) == nil && !yield([]value.Value{value.OfString(label)}) {
				break
			}
		}
		return nil
	}
}

// listPropertyKeys reads every entity, and leaves out what the caller may not.
func listPropertyKeys(g *graph.Access, _ []value.Value, yield func([]value.Value) bool) error {
	keys := map[string]bool{}
	for _, edges := range []bool{false, true} {
		for id := range g.Scan(edges, "") {
			if err := context.Cause(g.Context); err != nil {
				return err
			} else if g.Readable(id) != nil {
				continue
			}
			for name := range g.View.Properties(id) {
				keys[name] = true
			}
			for _, p := range g.View.TemporalsOf(id) {
				keys[p.Name] = true
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if !yield([]value.Value{value.OfString(key)}) {
			break
		}
	}
	return nil
}
