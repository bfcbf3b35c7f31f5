package graph

import (
	"math"

	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// AppendJSON appends v as JSON. Nodes and edges have the fields of graph_nodes and graph_edges, a
// path is the list of its steps, and an open end is null.
func (a *Access) AppendJSON(dst []byte, v value.Value) (_ []byte, err error) {
	switch v.Kind() {
	case value.List, value.Path:
		return a.appendItems(dst, '[', nil, v.Items(), ']')
	case value.Map:
		keys, values := v.Fields()
		return a.appendItems(dst, '{', keys, values, '}')
	case value.Node, value.Edge:
		return a.appendEntity(dst, v)
	case value.Series:
		return tis.AppendJSON(dst, v.Series(), math.MaxInt)
	case value.Interval:
		return v.Interval().AppendJSON(dst), nil
	case value.Time:
		if v.Time() == tis.Now {
			v = value.Value{}
		}
	}
	scalar, _ := v.Scalar()
	return scalar.AppendJSON(dst), nil
}

func (a *Access) appendItems(dst []byte, opener byte, keys []string, items []value.Value, closer byte) (_ []byte, err error) {
	dst = append(dst, opener)
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		if keys != nil {
			dst = append(tis.Text(keys[i]).AppendJSON(dst), ": "...)
		}
		if dst, err = a.AppendJSON(dst, item); err == nil {
			err = a.Memory.Fits(int64(len(dst)))
		}
		if err != nil {
			return dst, err
		}
	}
	return append(dst, closer), nil
}

// appendEntity gives only the id of an entity that the query has deleted.
func (a *Access) appendEntity(dst []byte, v value.Value) ([]byte, error) {
	id := ID(v)
	keys, values := []string{"node_id", "labels", "properties"}, []value.Value{value.OfInt(int64(id))}
	if v.Kind() == value.Edge {
		keys = []string{"edge_id", "type", "src", "dst", "properties"}
	}
	if a.Deleted(id) {
		return a.appendItems(dst, '{', keys, values, '}')
	}
	if labels := a.View.Labels(id); v.Kind() == value.Edge {
		start, end := a.View.Ends(id)
		values = append(values, value.OfString(labels[0]), value.OfInt(int64(start)), value.OfInt(int64(end)))
	} else {
		values = append(values, value.OfStrings(labels))
	}
	properties, err := a.Properties(v)
	if err != nil {
		return dst, err
	}
	return a.appendItems(dst, '{', keys, append(values, properties), '}')
}
