package kernel

import (
	"iter"
	"maps"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/kernel/internal/paged"
	"github.com/petg-sql/petg-sql/tis"
)

// A graph is one version of everything but the series: topology, static
// properties, indexes and schema. It changes only between fork and the moment
// it is first shared, so readers need no lock and a snapshot is a pointer.
//
// Its methods trust their arguments. Checks and locks are the transaction's.
type graph struct {
	epoch   paged.Epoch
	records paged.Array[record]
	lastID  ID // the highest ever stored
	labels  map[label]*members
	rows    map[TableID]*rows
	schema  *schema
	shapes  *shapes
	trail   *trail // set by the commit that makes the graph
}

// A label with no name is borne by every node, or by every edge.
type label struct {
	name string
	edge bool
}

// members is the set of entities that bear a label.
type members struct {
	epoch paged.Epoch
	words paged.Array[uint64]
	count int
}

// rows is what a table keeps about its entities. Those in no table have one too.
type rows struct {
	epoch     paged.Epoch // tells whether any entity differs between two versions
	indexes   []index     // one for each of the table's
	serial    int64       // the highest auto-increment value ever stored
	numbering numbering
}

var epochs atomic.Uint64

func newGraph() *graph {
	return &graph{
		epoch:  paged.Epoch(epochs.Add(1)),
		labels: map[label]*members{},
		rows:   map[TableID]*rows{noTable.ID: {}},
		schema: newSchema(),
		shapes: &shapes{known: map[string]*shape{}},
		trail:  new(trail),
	}
}

// fork returns a copy of g that may be changed.
func (g *graph) fork() *graph {
	fork := *g
	fork.epoch = paged.Epoch(epochs.Add(1))
	fork.labels, fork.rows = maps.Clone(g.labels), maps.Clone(g.rows)
	return &fork
}

var noRecord record

func (g *graph) record(id ID) *record {
	if r := g.records.Get(uint32(id)); r != nil {
		return r
	}
	return &noRecord
}

func (g *graph) edit(id ID) *record { return g.records.Edit(uint32(id), g.epoch) }

// put stores r as entity id. A record with no shape deletes it.
func (g *graph) put(id ID, r record) {
	old := *g.record(id)
	if old.shape != r.shape {
		g.setLabels(id, old.shape, false)
		g.setLabels(id, r.shape, true)
	}
	g.reindex(id, &old, &r)
	if len(old.labels()) > 1 || len(r.labels()) > 1 {
		g.editRows(noTable) // which answers for every label that has no table
	}
	relink := old.ends != r.ends
	if relink && old.isEdge() {
		g.unlink(id)
	}
	if r.shape == nil {
		g.records.Clear(uint32(id), g.epoch)
		return
	}
	stored := g.edit(id)
	stored.shape, stored.values, stored.ends = r.shape, r.values, r.ends
	if relink && r.isEdge() {
		g.link(id)
	}
	g.lastID = max(g.lastID, id)
}

func (g *graph) link(id ID) {
	edge := g.edit(id)
	for d, end := range edge.ends {
		node := g.edit(end)
		if edge.next[d], node.next[d] = node.next[d], id; edge.next[d] != 0 {
			g.edit(edge.next[d]).prev[d] = id
		}
	}
}

func (g *graph) unlink(id ID) {
	edge := g.edit(id)
	for d, end := range edge.ends {
		before, after := edge.prev[d], edge.next[d]
		if after != 0 {
			g.edit(after).prev[d] = before
		}
		if before == 0 {
			before = end
		}
		g.edit(before).next[d] = after
	}
	edge.next, edge.prev = [2]ID{}, [2]ID{}
}

// edges yields the edges at a node; a loop comes once.
func (g *graph) edges(node ID, direction Direction) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		head := g.record(node)
		for d := Outgoing; d <= Incoming && head.isNode(); d++ {
			for id := head.next[d]; id != 0 && (d == direction || direction == Both); {
				edge := g.record(id)
				again := direction == Both && d == Incoming && edge.ends[Outgoing] == node
				if !again && !yield(id) {
					return
				}
				id = edge.next[d]
			}
		}
	}
}

func (g *graph) setLabels(id ID, s *shape, present bool) {
	if s == nil {
		return
	}
	g.setMember(label{"", s.edge}, id, present)
	for _, name := range s.labels {
		g.setMember(label{name, s.edge}, id, present)
	}
}

func (g *graph) setMember(l label, id ID, present bool) {
	m := g.labels[l]
	if m == nil || m.epoch != g.epoch {
		fork := members{epoch: g.epoch}
		if m != nil {
			fork.words, fork.count = m.words, m.count
		}
		m = &fork
		g.labels[l] = m
	}
	word := m.words.Edit(uint32(id/64), g.epoch)
	if present {
		*word |= 1 << (id % 64)
		m.count++
		return
	}
	*word &^= 1 << (id % 64)
	if m.count--; m.count == 0 {
		delete(g.labels, l)
	}
}

// members yields the entities that bear a label, by ascending id.
func (g *graph) members(l label) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		m := g.labels[l]
		if m == nil {
			return
		}
		for i, word := range m.words.All() {
			for ; word != 0; word &= word - 1 {
				if !yield(ID(i*64 + uint32(bits.TrailingZeros64(word)))) {
					return
				}
			}
		}
	}
}

func (g *graph) count(l label) int {
	if m := g.labels[l]; m != nil {
		return m.count
	}
	return 0
}

func (g *graph) tableOf(r *record) *Table { return g.schema.tableOf(r.labels()) }

// cell returns the value of a static column. An edge's src and dst are not
// stored: they are the keys of its ends.
func (g *graph) cell(t *Table, r *record, column int) tis.Value {
	name := t.Columns[column].Name
	if d, ok := t.endNamed(name); ok {
		return g.key(g.record(r.ends[d]))
	}
	return r.property(name)
}

// key returns an entity's primary key, or null unless that is one column.
func (g *graph) key(r *record) tis.Value {
	if t := g.tableOf(r); t.key >= 0 {
		return g.cell(t, r, t.key)
	}
	return tis.Value{}
}

func (g *graph) editRows(t *Table) *rows {
	r := g.rows[t.ID]
	if r.epoch != g.epoch {
		r = &rows{g.epoch, slices.Clone(r.indexes), r.serial, r.numbering}
		for i := range r.indexes {
			r.indexes[i] = r.indexes[i].fork()
		}
		g.rows[t.ID] = r
	}
	return r
}

// reindex moves an entity's index entries from what old says to what r says.
func (g *graph) reindex(id ID, old, r *record) {
	was, is := g.tableOf(old), g.tableOf(r)
	if old.shape != nil {
		for i, x := range g.editRows(was).indexes {
			if key, _ := g.indexKey(was, i, old); was != is || !g.hasKey(is, i, r, key) {
				x.remove(key, id)
			}
		}
	}
	if r.shape != nil {
		g.index(is, id, r)
	}
}

func (g *graph) hasKey(t *Table, i int, r *record, key indexKey) bool {
	own, _ := g.indexKey(t, i, r)
	return own == key
}

func (g *graph) index(t *Table, id ID, r *record) {
	rows := g.editRows(t)
	for i, x := range rows.indexes {
		key, _ := g.indexKey(t, i, r)
		if x.add(key, id); i == 0 && t.numbered() {
			rows.numbering.add(key.n, id, x.ints.Len())
		}
	}
	if t.serial >= 0 {
		rows.serial = max(rows.serial, serialOf(g.cell(t, r, t.serial)))
	}
}

// serialOf returns what an auto-increment value counts for: nothing, unless it fits an int64.
func serialOf(v tis.Value) int64 {
	n, _ := tis.TypeBigint.Convert(v)
	return n.Int()
}

// putTable defines or redefines a table, and indexes the entities that bear its
// name unless they are indexed alike already.
func (g *graph) putTable(t *Table) {
	old := g.schema.byID[t.ID]
	g.schema = g.schema.withTable(t)
	if old != nil && old.sameIndexes(t) {
		return
	}
	fresh := &rows{epoch: g.epoch}
	if old != nil {
		fresh.serial = g.rows[t.ID].serial
	}
	for i := range t.Indexes {
		fresh.indexes = append(fresh.indexes, newIndex(t.integral(i)))
	}
	g.rows[t.ID] = fresh
	for id := range g.members(t.label()) {
		g.index(t, id, g.record(id))
	}
}

// dropTable forgets a table. Its entities stay, in no table.
func (g *graph) dropTable(t *Table) {
	g.schema = g.schema.withoutTable(t)
	delete(g.rows, t.ID)
}
