package library

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func graphFunctions() []*Function {
	reading := func(name string, param value.Kinds, result value.Type, read func(*graph.Access, value.Value) (value.Value, error)) *Function {
		return &Function{Name: name, Params: takes(param), Result: func([]value.Type) value.Type { return result },
			Call: func(g *graph.Access, args []value.Value) (value.Value, error) { return read(g, args[0]) }}
	}
	everyOther := func(name string, first int, items value.Kinds) *Function {
		return reading(name, value.Paths, value.ListOf(items), func(_ *graph.Access, path value.Value) (value.Value, error) {
			steps := path.Items()
			picked := make([]value.Value, 0, len(steps)/2+1)
			for i := first; i < len(steps); i += 2 {
				picked = append(picked, steps[i])
			}
			return value.OfList(picked), nil
		})
	}
	return []*Function{
		unary("id", value.Entities, value.Ints, func(v value.Value) value.Value { return value.OfInt(int64(v.ID())) }),
		unary("elementId", value.Entities, value.Strings, func(v value.Value) value.Value { return value.OfString(value.OfInt(int64(v.ID())).Spell()) }),
		reading("labels", value.Nodes, value.ListOf(value.Strings), (*graph.Access).Labels),
		reading("type", value.Edges, value.Strings.Type(), (*graph.Access).Type),
		reading("keys", value.Entities|value.Maps, value.ListOf(value.Strings), (*graph.Access).Keys),
		reading("properties", value.Entities|value.Maps, value.Maps.Type(), (*graph.Access).Properties),
		reading("startNode", value.Edges, value.Nodes.Type(), (*graph.Access).StartNode),
		reading("endNode", value.Edges, value.Nodes.Type(), (*graph.Access).EndNode),
		everyOther("nodes", 0, value.Nodes),
		everyOther("relationships", 1, value.Edges),
	}
}
