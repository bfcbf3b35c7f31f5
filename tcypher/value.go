package tcypher

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Node is a node as a query left it. Of one that the query deleted, and of one passed to a query,
// only the ID counts.
type Node struct {
	ID         kernel.ID
	Labels     []string
	Properties map[string]any
}

// Edge is a relationship, on the same terms as a [Node].
type Edge struct {
	ID         kernel.ID
	Type       string
	Start, End kernel.ID
	Properties map[string]any
}

// Path is a walk through the graph: Edges[i] lies between Nodes[i] and Nodes[i+1].
type Path struct {
	Nodes []Node
	Edges []Edge
}

// exporter makes Go values. If whole, entities come with their properties and everything is
// counted against the memory limit, as befits a result that is kept.
type exporter struct {
	*graph.Access
	whole bool
}

func (x exporter) list(items []value.Value) (_ []any, err error) {
	list := make([]any, len(items))
	for i, item := range items {
		if list[i], err = x.value(item); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (x exporter) value(v value.Value) (any, error) {
	if x.whole {
		bytes := value.Size
		if v.Kind() == value.String || v.Kind() == value.Series {
			bytes += v.Weight()
		}
		if err := x.Memory.Hold(bytes); err != nil {
			return nil, err
		}
	}
	switch v.Kind() {
	case value.Bool:
		return v.IsTrue(), nil
	case value.Int:
		return v.Int(), nil
	case value.Float:
		return v.Float(), nil
	case value.String:
		return v.Text(), nil
	case value.Time:
		return v.Time(), nil
	case value.Moment, value.Duration:
		return v.Spell(), nil
	case value.Interval:
		return v.Interval(), nil
	case value.Series:
		return slices.Clone(v.Series()), nil
	case value.List:
		return x.list(v.Items())
	case value.Map:
		return x.fields(v)
	case value.Node:
		return x.node(v)
	case value.Edge:
		return x.edge(v)
	case value.Path:
		return x.path(v)
	}
	return nil, nil
}

func (x exporter) fields(v value.Value) (_ map[string]any, err error) {
	keys, values := v.Fields()
	fields := make(map[string]any, len(keys))
	for i, key := range keys {
		if fields[key], err = x.value(values[i]); err != nil {
			return nil, err
		}
	}
	return fields, nil
}

func (x exporter) properties(entity value.Value) (map[string]any, error) {
	if !x.whole || x.Deleted(graph.ID(entity)) {
		return nil, nil
	}
	properties, err := x.Properties(entity)
	if err != nil {
		return nil, err
	}
	return x.fields(properties)
}

func (x exporter) node(v value.Value) (Node, error) {
	properties, err := x.properties(v)
	return Node{graph.ID(v), slices.Clone(x.View.Labels(graph.ID(v))), properties}, err
}

func (x exporter) edge(v value.Value) (edge Edge, err error) {
	name, err := x.Type(v)
	if err != nil {
		return edge, err
	}
	edge.ID, edge.Type = graph.ID(v), name.Text()
	edge.Start, edge.End = x.View.Ends(edge.ID)
	edge.Properties, err = x.properties(v)
	return edge, err
}

func (x exporter) path(v value.Value) (path Path, err error) {
	steps, err := x.list(v.Items())
	for _, step := range steps {
		if node, ok := step.(Node); ok {
			path.Nodes = append(path.Nodes, node)
		} else {
			path.Edges = append(path.Edges, step.(Edge))
		}
	}
	return path, err
}

// importer reads Go values.
type importer struct{ *graph.Access }

func (im importer) value(given any, depth int) (value.Value, error) {
	switch v := given.(type) {
	case nil:
		return value.Value{}, nil
	case tis.Value:
		return value.FromStored(v), nil
	case tis.Time:
		return value.OfTime(v), nil
	case time.Time:
		t, err := tis.FromGo(v)
		return value.OfTime(t), err
	case tis.Interval:
		return value.Between(value.OfTime(v.From), value.OfTime(v.To))
	case tis.Series:
		series, err := tis.Build(slices.Clone(v))
		return value.OfSeries(series), err
	case Node:
		return graph.Node(v.ID), im.exists(false, v.ID)
	case Edge:
		return graph.Edge(v.ID), im.exists(true, v.ID)
	case Path:
		return im.path(v)
	}
	return im.reflected(reflect.ValueOf(given), depth)
}

func (im importer) exists(edge bool, id kernel.ID) error {
	if !im.Has(edge, "", id) {
		return fmt.Errorf("there is no such node or edge as %d: %w", id, kernel.ErrNotFound)
	}
	return nil
}

func (im importer) path(p Path) (value.Value, error) {
	if len(p.Nodes) != len(p.Edges)+1 {
		return value.Value{}, fmt.Errorf("a path of %d edges cannot have %d nodes", len(p.Edges), len(p.Nodes))
	}
	steps := []value.Value{graph.Node(p.Nodes[0].ID)}
	for i, edge := range p.Edges {
		if !im.Has(true, "", edge.ID) || im.Other(edge.ID, p.Nodes[i].ID) != p.Nodes[i+1].ID {
			return value.Value{}, fmt.Errorf("no edge %d joins the nodes %d and %d of the path", edge.ID, p.Nodes[i].ID, p.Nodes[i+1].ID)
		}
		steps = append(steps, graph.Edge(edge.ID), graph.Node(p.Nodes[i+1].ID))
	}
	return value.OfPath(steps), im.exists(false, p.Nodes[0].ID)
}

func (im importer) reflected(v reflect.Value, depth int) (_ value.Value, err error) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		return value.OfBool(v.Bool()), nil
	case kind == reflect.String:
		return value.OfString(v.String()), nil
	case v.CanInt():
		return value.OfInt(v.Int()), nil
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return value.OfInt(int64(v.Uint())), nil
	case v.CanUint():
		return value.Value{}, fmt.Errorf("%d does not fit a 64-bit signed integer", v.Uint())
	case v.CanFloat():
		return value.OfFloat(v.Float()), nil
	case depth >= value.MaxDepth:
		return value.Value{}, fmt.Errorf("lists and maps nest more than %d deep", value.MaxDepth)
	case kind == reflect.Slice || kind == reflect.Array:
		items := make([]value.Value, v.Len())
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = im.value(v.Index(i).Interface(), depth+1)
		}
		return value.OfList(items), err
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		fields := make(map[string]value.Value, v.Len())
		for entries := v.MapRange(); err == nil && entries.Next(); {
			fields[entries.Key().String()], err = im.value(entries.Value().Interface(), depth+1)
		}
		return value.OfMap(fields), err
	}
	return value.Value{}, fmt.Errorf("TCypher has no value for a Go %s", v.Type())
}
