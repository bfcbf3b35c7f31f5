package kernel

import (
	"fmt"
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// CreateNode adds a node.
func (tx *Tx) CreateNode(labels []string, properties ...Property) (ID, error) {
	return tx.create(draft{labels: withLabels(nil, labels)}, properties)
}

// CreateEdge adds an edge from start to end. They may be one node, and may have
// any number of edges between them already.
func (tx *Tx) CreateEdge(typ string, start, end ID, properties ...Property) (ID, error) {
	return tx.create(draft{edge: true, labels: []string{typ}, ends: [2]ID{start, end}}, properties)
}

func withLabels(labels, more []string) []string {
	for _, name := range more {
		if !slices.Contains(labels, name) {
			labels = append(labels, name)
		}
	}
	return labels
}

func (tx *Tx) create(d draft, properties []Property) (id ID, err error) {
	err = tx.write(func() error {
		d.join(tx.graph.schema.tableOf(d.labels))
		if err := tx.assign(&d, properties); err != nil {
			return err
		}
		id, err = tx.insert(d)
		return err
	})
	return id, err
}

// join gives d the defaults of the columns that it lacks.
func (d *draft) join(t *Table) {
	for i := range t.Columns {
		if c := &t.Columns[i]; slices.Contains(t.stored, c.Name) && !slices.Contains(d.names, c.Name) {
			d.set(c.Name, c.Default)
		}
	}
}

// assign sets and, where the value is null, removes static properties of d.
func (tx *Tx) assign(d *draft, properties []Property) error {
	t := tx.graph.schema.tableOf(d.labels)
	for _, p := range properties {
		if p.Value.IsNull() && !slices.Contains(t.stored, p.Name) {
			d.take(p.Name)
		} else {
			d.set(p.Name, p.Value)
		}
	}
	return t.checkNames(d)
}

// insert takes an id last, or an upsert would use one up each time it found its key.
func (tx *Tx) insert(d draft) (ID, error) {
	r, err := tx.checked(0, d)
	if err != nil {
		return 0, err
	}
	n := tx.db.lastID.Add(1)
	if n > math.MaxUint32 {
		return 0, fault.New(ErrTooLarge, "the database has used all of its %d entity ids; export it and import it anew", uint32(math.MaxUint32))
	}
	if err := tx.put(ID(n), r); err != nil {
		return 0, err
	}
	return ID(n), nil
}

// change stores what edit makes of an entity.
func (tx *Tx) change(id ID, edit func(*draft) error) error {
	return tx.write(func() error {
		r := tx.graph.record(id)
		if r.shape == nil {
			return noEntity(id)
		}
		d := r.draft()
		if err := edit(&d); err != nil {
			return err
		}
		return tx.replace(id, d)
	})
}

// SetProperties sets static properties, all at once. A null value removes one.
func (tx *Tx) SetProperties(id ID, properties ...Property) error {
	return tx.change(id, func(d *draft) error { return tx.assign(d, properties) })
}

// RemoveProperty removes the static and the temporal property of that name, if there are any.
func (tx *Tx) RemoveProperty(id ID, name string) error {
	return tx.write(func() error {
		p := tx.TemporalOf(id, name)
		if p == nil || !tx.graph.record(id).property(name).IsNull() {
			if err := tx.SetProperties(id, Property{Name: name}); err != nil || p == nil {
				return err
			}
		}
		return tx.RemoveTemporal(id, p)
	})
}

// AddLabels gives a node more labels. At most one of its labels may have a table.
func (tx *Tx) AddLabels(node ID, labels ...string) error {
	return tx.relabel(node, func(d *draft) error {
		d.labels = withLabels(d.labels, labels)
		t := tx.graph.schema.tableOf(d.labels)
		d.join(t)
		return t.checkNames(d)
	})
}

// RemoveLabels takes labels from a node, which keeps all its properties. A label
// that has a table cannot be removed.
func (tx *Tx) RemoveLabels(node ID, labels ...string) error {
	return tx.relabel(node, func(d *draft) error {
		if t := tx.graph.schema.tableOf(d.labels); t != noTable && slices.Contains(labels, t.Name) {
			return fault.New(ErrSchema, "label %s has a table, so it cannot be removed; delete the node instead", t.Name)
		}
		d.labels = slices.DeleteFunc(d.labels, func(name string) bool { return slices.Contains(labels, name) })
		return nil
	})
}

func (tx *Tx) relabel(node ID, edit func(*draft) error) error {
	return tx.write(func() error {
		if tx.graph.record(node).isEdge() {
			return fault.New(ErrSchema, "%s is an edge, whose type cannot change", tx.graph.describe(node))
		}
		had := tx.TemporalsOf(node)
		if len(had) == 0 {
			return tx.change(node, edit)
		}
		return tx.atomically(func() error {
			if err := tx.change(node, edit); err != nil {
				return err
			}
			return tx.keepSeries(node, had)
		})
	})
}

// Delete removes an entity with all its properties and history. A node's edges
// go with it where their table cascades; any other edge keeps it, with [ErrInUse].
func (tx *Tx) Delete(id ID) error {
	return tx.deleteWith(id, func(edge *record) bool {
		t := tx.graph.tableOf(edge)
		return (t.From.Cascade || edge.ends[Outgoing] != id) && (t.To.Cascade || edge.ends[Incoming] != id)
	})
}

// DetachDelete is like Delete, but removes all of a node's edges with it.
func (tx *Tx) DetachDelete(id ID) error {
	return tx.deleteWith(id, func(*record) bool { return true })
}

func (tx *Tx) deleteWith(id ID, goesToo func(edge *record) bool) error {
	return tx.write(func() error {
		if tx.graph.record(id).shape == nil {
			return noEntity(id)
		}
		doomed := slices.Collect(tx.graph.edges(id, Both))
		for _, edge := range doomed {
			if !goesToo(tx.graph.record(edge)) {
				return fault.New(ErrInUse, "%s cannot be deleted while %s starts or ends there", tx.graph.describe(id), tx.graph.describe(edge))
			}
		}
		return tx.removeAll(append(doomed, id))
	})
}

// DeleteEdges removes the edges from start to end that are of any of the types,
// or all of them if none is given.
func (tx *Tx) DeleteEdges(start, end ID, types ...string) error {
	return tx.write(func() error {
		doomed := slices.Collect(tx.EdgesAt(start, Outgoing, types...))
		return tx.removeAll(slices.DeleteFunc(doomed, func(id ID) bool { return tx.graph.record(id).ends[Incoming] != end }))
	})
}

// removeAll deletes entities, of which the edges come first: all, or none.
func (tx *Tx) removeAll(ids []ID) error {
	erasures := 0
	for _, id := range ids {
		erasures += len(tx.TemporalsOf(id))
	}
	if err := tx.room(len(ids)+erasures, 0); err != nil {
		return err
	}
	for _, id := range ids {
		for _, p := range tx.TemporalsOf(id) {
			if err := tx.lay(id, p, tis.Entry{Interval: tis.Always}); err != nil {
				return err
			}
		}
		if err := tx.put(id, record{}); err != nil {
			return err
		}
	}
	return nil
}

func noEntity(id ID) error { return fault.New(ErrNotFound, "there is no node or edge %d", id) }

// describe names an entity for a message: by its table and key if it has them.
func (g *graph) describe(id ID) string {
	r := g.record(id)
	if key := g.key(r); !key.IsNull() {
		return fmt.Sprintf("%s %.64s", g.tableOf(r).Name, key)
	}
	if r.isEdge() {
		return fmt.Sprintf("%s edge %d", r.shape.labels[0], id)
	}
	return fmt.Sprintf("node %d", id)
}
