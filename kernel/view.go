package kernel

import (
	"iter"
	"slices"

	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// View reads the graph. The View inside a [Tx] follows the transaction's writes.
// One from [View.Freeze] does not, and several goroutines may read it at once
// while the transaction is not writing.
//
// An entity that does not exist has no labels, properties or edges. A sequence
// yields what was there when its iteration began.
type View struct {
	tx      *Tx
	graph   *graph
	tree    *timtree.Snapshot
	live    bool
	written int // unless live, how much of the transaction's buffer shows
	// quiet reads leave no trace in the transaction; locking reads note locks.
	quiet, locking bool
}

// Freeze returns a view of the present state, which later writes do not change.
func (v *View) Freeze() *View {
	frozen := *v
	frozen.graph, frozen.written, frozen.live = v.stable(), v.visible(), false
	return &frozen
}

// Unlocked is like Freeze, but reads through the result take no locks at any
// isolation level. It is for estimates and warnings, on which no write depends.
func (v *View) Unlocked() *View {
	unlocked := v.Freeze()
	unlocked.quiet, unlocked.locking = true, false
	return unlocked
}

// Locking is like Freeze, but reads through the result take shared locks at any
// isolation level. It is for reads that check a constraint.
func (v *View) Locking() *View {
	locking := v.Freeze()
	locking.quiet, locking.locking = false, true
	return locking
}

// stable returns the graph, which from now on will not change.
func (v *View) stable() *graph {
	if v.live && v.tx.owned {
		v.tx.owned = false
	}
	return v.graph
}

func (v *View) visible() int {
	if v.live {
		return v.tx.buffer.Len()
	}
	return min(v.written, v.tx.buffer.Len())
}

// IsNode reports whether id names a node.
func (v *View) IsNode(id ID) bool { return v.read(id, checkExists).isNode() }

// IsEdge reports whether id names an edge.
func (v *View) IsEdge(id ID) bool { return v.read(id, checkExists).isEdge() }

// Labels returns a node's labels, or an edge's one type. The result is shared:
// do not change it.
func (v *View) Labels(id ID) []string { return v.read(id, checkExists).labels() }

// Ends returns the nodes at which an edge starts and ends.
func (v *View) Ends(edge ID) (start, end ID) {
	r := v.read(edge, checkExists)
	return r.ends[Outgoing], r.ends[Incoming]
}

// Property returns a static property, or null.
func (v *View) Property(id ID, name string) tis.Value { return v.read(id, checkValues).property(name) }

// Property is a static property's name and value.
type Property struct {
	Name  string
	Value tis.Value
}

// Properties yields an entity's static properties. None is null.
func (v *View) Properties(id ID) iter.Seq2[string, tis.Value] {
	return func(yield func(string, tis.Value) bool) {
		r := *v.read(id, checkValues)
		for i, in := 0, (unpacker{rest: r.values}); in.rest != ""; i++ {
			if value := in.value(); !value.IsNull() && !yield(r.shape.names[i], value) {
				return
			}
		}
	}
}

func (v *View) read(id ID, c check) *record {
	if v.locking {
		v.noteEntity(id, c)
	}
	return v.graph.record(id)
}

// Nodes yields the nodes that bear all the labels, by ascending id.
func (v *View) Nodes(labels ...string) iter.Seq[ID] { return v.labelled(false, labels) }

// Edges yields the edges of one type, or of all if that is empty, by ascending id.
func (v *View) Edges(typ string) iter.Seq[ID] {
	if typ == "" {
		return v.labelled(true, nil)
	}
	return v.labelled(true, []string{typ})
}

func (v *View) labelled(edge bool, names []string) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		g, rarest := v.stable(), label{"", edge}
		for i, name := range names {
			if l := (label{name, edge}); i == 0 || g.count(l) < g.count(rarest) {
				rarest = l
			}
		}
		v.noteLabel(rarest)
		yield = v.noting(yield)
		for id := range g.members(rarest) {
			if (len(names) < 2 || bearsAll(g.record(id), names)) && !yield(id) {
				return
			}
		}
	}
}

func bearsAll(r *record, labels []string) bool {
	return !slices.ContainsFunc(labels, func(name string) bool { return !slices.Contains(r.labels(), name) })
}

// CountNodes returns how many nodes bear a label, or how many there are if it is empty.
func (v *View) CountNodes(name string) int { return v.countLabel(label{name, false}) }

// CountEdges returns how many edges are of a type, or how many there are if it is empty.
func (v *View) CountEdges(typ string) int { return v.countLabel(label{typ, true}) }

func (v *View) countLabel(l label) int {
	v.noteLabel(l)
	return v.graph.count(l)
}

// LabelsInUse returns the node labels and the edge types that some entity bears, sorted.
func (v *View) LabelsInUse() (nodes, edges []string) {
	for l := range v.graph.labels {
		if l.name != "" && l.edge {
			edges = append(edges, l.name)
		} else if l.name != "" {
			nodes = append(nodes, l.name)
		}
	}
	slices.Sort(nodes)
	slices.Sort(edges)
	return nodes, edges
}

// EdgesAt yields a node's edges that are of any of the types, or all of them if
// none is given. A loop comes once.
func (v *View) EdgesAt(node ID, direction Direction, types ...string) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		g := v.stable()
		v.noteEdgesAt(node, types)
		yield = v.noting(yield)
		for id := range g.edges(node, direction) {
			if (len(types) == 0 || slices.Contains(types, g.record(id).shape.labels[0])) && !yield(id) {
				return
			}
		}
	}
}

// Rows yields a table's rows, by primary key if it has one, else by id.
func (v *View) Rows(t *Table) iter.Seq[ID] {
	if len(t.Indexes) > 0 && t.Indexes[0].Primary {
		return v.Scan(t, 0, KeyRange{})
	}
	return v.labelled(t.Edge, []string{t.Name})
}

// CountRows returns how many rows a table has.
func (v *View) CountRows(t *Table) int { return v.countLabel(t.label()) }

// Key returns the primary key of a row of t, or null unless that is one column.
func (v *View) Key(t *Table, id ID) tis.Value {
	if t.key < 0 {
		return tis.Value{}
	}
	if n := v.graph.numbering(t.ID); n.regular && v.read(id, checkExists).shape != nil {
		return tis.Int(int64(id) - n.offset)
	}
	return v.Cell(t, id, t.key)
}

// Cell returns a static column of a row of t. A temporal column gives null.
func (v *View) Cell(t *Table, id ID, column int) tis.Value {
	if column == t.key {
		return v.graph.cell(t, v.read(id, checkExists), column)
	}
	return v.graph.cell(t, v.read(id, checkValues), column)
}

// Row appends to dst one value for each column of a row of t, as [View.Cell] gives it.
func (v *View) Row(dst []tis.Value, t *Table, id ID) []tis.Value {
	r := v.read(id, checkValues)
	// Nearly always a record holds the columns first, and in order.
	in, slot := unpacker{rest: r.values}, 0
	for i := range t.Columns {
		switch c := &t.Columns[i]; {
		case c.Temporal:
			dst = append(dst, tis.Value{})
		case in.rest != "" && r.shape.names[slot] == c.Name:
			dst = append(dst, in.value())
			slot++
		default:
			dst = append(dst, v.graph.cell(t, r, i))
		}
	}
	return dst
}
