package graph

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Labels returns a node's labels.
func (a *Access) Labels(node value.Value) (value.Value, error) {
	return value.OfStrings(a.View.Labels(ID(node))), a.Readable(ID(node))
}

// HasLabels reports whether a node has all the labels, or an edge has that type.
func (a *Access) HasLabels(id kernel.ID, labels []string) (bool, error) {
	if a.Deleted(id) {
		return false, errDeleted(id)
	}
	own := a.View.Labels(id)
	for _, label := range labels {
		if err := a.Allow(Read, label); err != nil || !slices.Contains(own, label) {
			return false, err
		}
	}
	return true, nil
}

// Type returns an edge's type, which outlives the edge.
func (a *Access) Type(edge value.Value) (value.Value, error) {
	if types := a.View.Labels(ID(edge)); len(types) > 0 {
		return value.OfString(types[0]), nil
	}
	return value.OfString(a.deleted[ID(edge)]), nil
}

// StartNode returns the node at which an edge starts.
func (a *Access) StartNode(edge value.Value) (value.Value, error) {
	start, _ := a.View.Ends(ID(edge))
	return Node(start), a.Readable(ID(edge))
}

// EndNode returns the node at which an edge ends.
func (a *Access) EndNode(edge value.Value) (value.Value, error) {
	_, end := a.View.Ends(ID(edge))
	return Node(end), a.Readable(ID(edge))
}

// Other returns the node at the far end of an edge from the given one.
func (a *Access) Other(edge, node kernel.ID) kernel.ID {
	start, end := a.View.Ends(edge)
	return start ^ end ^ node
}

// Static returns a static property. In an edge table, src and dst read as they do in SQL.
func (a *Access) Static(id kernel.ID, name string) tis.Value {
	v := a.View.Property(id, name)
	if v.IsNull() && (name == "src" || name == "dst") {
		if t := a.View.TableOf(id); t != nil && t.Edge {
			return a.View.Cell(t, id, t.Column(name))
		}
	}
	return v
}

// Property returns a static property, or else the whole of a temporal one.
func (a *Access) Property(id kernel.ID, name string) (value.Value, error) {
	if a.Guarded() {
		if err := a.Readable(id); err != nil {
			return value.Value{}, err
		}
	}
	if v := a.Static(id, name); !v.IsNull() {
		return value.FromStored(v), nil
	}
	if p := a.View.TemporalOf(id, name); p != nil {
		return a.Collect(a.View.Series(id, p))
	}
	return value.Value{}, nil
}

// HasProperty reports whether Property would not be null, reading at most one entry of a series.
func (a *Access) HasProperty(id kernel.ID, name string) (bool, error) {
	if err := a.Readable(id); err != nil {
		return false, err
	}
	if v := a.Static(id, name); !v.IsNull() {
		return v != tis.JSON("null"), nil
	}
	return a.hasHistory(id, a.View.TemporalOf(id, name))
}

func (a *Access) hasHistory(id kernel.ID, p *kernel.Temporal) (bool, error) {
	if p == nil {
		return false, nil
	}
	first, err := tis.First(a.View.Series(id, p), tis.Always)
	return !first.Empty(), err
}

// Keys returns the keys of a map, or the names of an entity's properties.
func (a *Access) Keys(v value.Value) (value.Value, error) {
	if v.Kind() == value.Map {
		keys, _ := v.Fields()
		return value.OfStrings(keys), nil
	}
	names, err := a.names(ID(v))
	return value.OfStrings(names), err
}

func (a *Access) names(id kernel.ID) (names []string, err error) {
	if err := a.Readable(id); err != nil {
		return nil, err
	}
	for name := range a.View.Properties(id) {
		names = append(names, name)
	}
	for _, p := range a.View.TemporalsOf(id) {
		if has, err := a.hasHistory(id, p); err != nil {
			return nil, err
		} else if has && !slices.Contains(names, p.Name) {
			names = append(names, p.Name)
		}
	}
	return names, nil
}

// Properties returns an entity's properties as a map, or a map as it is.
func (a *Access) Properties(v value.Value) (value.Value, error) {
	if v.Kind() == value.Map {
		return v, nil
	}
	names, err := a.names(ID(v))
	slices.Sort(names)
	values := make([]value.Value, len(names))
	for i := 0; i < len(names) && err == nil; i++ {
		values[i], err = a.Property(ID(v), names[i])
	}
	return value.OfSorted(names, values), err
}
