package graph

import (
	"cmp"
	"iter"
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Scan yields the nodes or edges that have a label, or for "" all of them.
func (a *Access) Scan(edge bool, label string) iter.Seq[kernel.ID] {
	switch {
	case edge:
		return a.View.Edges(label)
	case label == "":
		return a.View.Nodes()
	}
	return a.View.Nodes(label)
}

// Has reports whether Scan would yield an entity.
func (a *Access) Has(edge bool, label string, id kernel.ID) bool {
	exists := edge && a.View.IsEdge(id) || !edge && a.View.IsNode(id)
	return exists && (label == "" || slices.Contains(a.View.Labels(id), label))
}

// Seek hands to yield at least the rows of a table whose columns, the first of some index, equal
// the values. It returns false if yield did.
func (a *Access) Seek(table string, columns []string, values []value.Value, yield func(kernel.ID) bool) bool {
	t := a.View.Table(table)
	var room [4]tis.Value
	key := room[:0]
	for i, v := range values {
		stored, ok := v.Stored()
		if value.Calendar.Has(v.Kind()) && !v.IsNull() && t.Columns[t.Column(columns[i])].Type.Kind != tis.KindInstant {
			return a.every(t, yield) // text can spell one date in many ways
		}
		if !ok || v.Kind() == value.List || v.IsNull() {
			return true
		}
		key = append(key, stored)
	}
	if k := t.KeyColumn(); k >= 0 && len(columns) == 1 && t.Columns[k].Name == columns[0] {
		id := a.View.Find(t, key[0])
		return id == 0 || yield(id)
	}
	index := slices.IndexFunc(t.Indexes, func(x kernel.Index) bool {
		return slices.Equal(x.Columns[:min(len(columns), len(x.Columns))], columns)
	})
	bound := slices.Clone(key)
	for id := range a.View.Scan(t, index, kernel.KeyRange{Lo: bound, Hi: bound}) {
		if !yield(id) {
			return false
		}
	}
	return true
}

func (a *Access) every(t *kernel.Table, yield func(kernel.ID) bool) bool {
	for id := range a.Scan(t.Edge, t.Name) {
		if !yield(id) {
			return false
		}
	}
	return true
}

// hash stands in for an index that a label lacks. Writes add to it and never take away, so it may
// name entities that no longer qualify.
type hash struct {
	edge        bool
	label, name string
	buckets     map[string][]kernel.ID // each ascending; nil until the second probe
	hasTimes    bool                   // a time can equal a string, which no hash would find
}

const hashEntryBytes = 80

// Probe yields at least those entities of a Scan whose property equals v. Asked twice for one
// property it builds a hash, so that a join or a MERGE of many rows takes linear time.
func (a *Access) Probe(edge bool, label, name string, v value.Value) (iter.Seq[kernel.ID], error) {
	i := slices.IndexFunc(a.hashes, func(h *hash) bool { return h.edge == edge && h.label == label && h.name == name })
	if i < 0 {
		a.hashes = append(a.hashes, &hash{edge: edge, label: label, name: name})
		return a.Scan(edge, label), nil
	}
	h := a.hashes[i]
	if h.buckets == nil {
		h.buckets = map[string][]kernel.ID{}
		for id := range a.Scan(edge, label) {
			if a.Deleted(id) {
				continue
			}
			// Or a caller could learn what it may not read, from which probes fail.
			if err := cmp.Or(a.Readable(id), a.enter(h, id)); err != nil {
				return nil, err
			}
		}
	}
	if h.hasTimes || !(value.Numbers | value.Strings | value.Bools).Has(v.Kind()) {
		return a.Scan(edge, label), nil
	}
	return func(yield func(kernel.ID) bool) {
		for _, id := range h.buckets[string(v.AppendKey(nil))] {
			if a.Has(edge, label, id) && !yield(id) {
				return
			}
		}
	}, nil
}

func (a *Access) enter(h *hash, id kernel.ID) error {
	v := value.FromStored(a.Static(id, h.name))
	if v.IsNull() {
		return nil
	}
	h.hasTimes = h.hasTimes || v.Kind() == value.Time
	key := string(v.AppendKey(nil))
	i, present := slices.BinarySearch(h.buckets[key], id)
	if present {
		return nil
	}
	h.buckets[key] = slices.Insert(h.buckets[key], i, id)
	return a.Memory.Hold(hashEntryBytes + int64(len(key)))
}

// changed must follow every change to an entity's labels or static properties.
func (a *Access) changed(id kernel.ID) error {
	for _, h := range a.hashes {
		if h.buckets != nil && a.Has(h.edge, h.label, id) {
			if err := a.enter(h, id); err != nil {
				return err
			}
		}
	}
	return nil
}

// Forget must follow any write that went round a.
func (a *Access) Forget() { a.hashes, a.adjacency = nil, nil }
