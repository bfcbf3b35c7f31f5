package kernel

import (
	"slices"
	"sync"

	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/tis"
)

// claims are the locks that the statement under way will need when it ends.
// Interval writes need no claim: the buffer lists them.
type claims struct {
	mu        sync.Mutex // for readers of frozen views; a writer is alone
	schema    bool
	tables    map[TableID]access
	writes    []claim
	reads     map[claim]struct{}
	spans     map[span]struct{} // read
	written   int               // how much of the buffer is locked already
	forUpdate bool
}

// access is a set of ways to use a table.
type access uint8

const (
	intendRead access = 1 << iota
	intendWrite
	readAll
	writeAll
)

// A claim is on something small inside a table.
type claim struct {
	kind  resourceKind
	mode  locks.Mode
	check check
	index uint16 // of a key
	table TableID
	key   indexKey // an entity or a node is key.n
}

// check says how much of an entity must be as the snapshot has it.
type check uint8

const (
	checkExists check = iota // with the same key, labels and ends
	checkValues
	checkEdges // and no new edges
)

// A span is an interval of one entity's series.
type span struct {
	property uint32
	entity   ID
	tis.Interval
}

func (c *claims) empty() bool {
	return !c.schema && len(c.tables)+len(c.writes)+len(c.reads)+len(c.spans) == 0
}

// keptClaims is how many write claims a transaction keeps room for between statements.
const keptClaims = 1 << 17

func (c *claims) reset(written int) {
	c.schema, c.tables, c.reads, c.spans, c.written, c.forUpdate = false, nil, nil, nil, written, false
	if c.writes = c.writes[:0]; cap(c.writes) > keptClaims {
		c.writes = nil
	}
}

func (c *claims) table(t *Table, a access) {
	if c.tables == nil {
		c.tables = map[TableID]access{}
	}
	c.tables[t.ID] |= a
}

func (c *claims) write(t *Table, small claim) {
	small.table = t.ID
	if len(c.writes) == cap(c.writes) {
		c.writes = slices.Grow(c.writes, len(c.writes)) // append grows large slices too slowly
	}
	c.writes = append(c.writes, small)
}

func entityClaim(id ID, mode locks.Mode, c check) claim {
	return claim{kind: entityResource, mode: mode, check: c, key: indexKey{n: int64(id)}}
}

// change claims what it takes to make r entity id of g.
func (c *claims) change(g *graph, id ID, r *record) {
	old := g.record(id)
	was, is := g.tableOf(old), g.tableOf(r)
	if old.shape != nil { // nobody else can see a new entity
		what := checkValues
		if old.isNode() && g.key(old) != g.key(r) || r.shape == nil {
			what = checkEdges
		}
		c.write(was, entityClaim(id, locks.Exclusive, what))
	}
	c.leave(g, was, old, is, r)
	c.leave(g, is, r, was, old)
}

// leave claims what r, a row of t, has and the other version of it has not.
func (c *claims) leave(g *graph, t *Table, r *record, otherTable *Table, other *record) {
	if r.shape == nil {
		return
	}
	c.table(t, intendWrite)
	if len(r.shape.labels) > 1 { // a new table may be about to take one of them
		c.table(noTable, intendWrite)
	}
	for i, x := range t.Indexes {
		if !x.Unique {
			continue
		}
		if key, whole := g.indexKey(t, i, r); whole && (t != otherTable || !g.hasKey(t, i, other, key)) {
			c.write(t, claim{kind: keyResource, mode: locks.Exclusive, index: uint16(i), key: key})
		}
	}
	if r.isEdge() && r.ends != other.ends {
		c.ends(g, r)
		for _, node := range r.ends {
			c.write(t, claim{kind: edgesResource, mode: locks.IntentExclusive, key: indexKey{n: int64(node)}})
		}
	}
}

// ends claims that the nodes of r, if it is an edge, stay.
func (c *claims) ends(g *graph, r *record) {
	for _, node := range r.ends {
		if node != 0 {
			c.write(g.tableOf(g.record(node)), entityClaim(node, locks.Shared, checkExists))
		}
	}
}

// The methods below note what a view reads, if its reads lock.

func (v *View) note(t *Table, small claim) {
	c := &v.tx.claims
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tables[t.ID]&readAll != 0 && !c.forUpdate {
		return
	}
	if c.reads == nil {
		c.reads = map[claim]struct{}{}
	}
	small.table = t.ID
	c.reads[small] = struct{}{}
}

func (v *View) noteEntity(id ID, c check) {
	if !v.locking {
		return
	}
	if r := v.graph.record(id); r.shape != nil {
		v.note(v.graph.tableOf(r), entityClaim(id, locks.Shared, c))
	}
}

// noting returns yield, made to note each entity on its way.
func (v *View) noting(yield func(ID) bool) func(ID) bool {
	if !v.locking {
		return yield
	}
	return func(id ID) bool {
		v.noteEntity(id, checkExists)
		return yield(id)
	}
}

func (v *View) noteKey(t *Table, index int, key indexKey) {
	if v.locking {
		v.note(t, claim{kind: keyResource, mode: locks.Shared, index: uint16(index), key: key})
	}
}

func (v *View) noteScan(t *Table) {
	if v.locking {
		v.tx.claims.mu.Lock()
		defer v.tx.claims.mu.Unlock()
		v.tx.claims.table(t, readAll)
	}
}

func (v *View) noteLabel(l label) {
	if v.locking {
		for _, t := range v.graph.schema.tablesBearing(l) {
			v.noteScan(t)
		}
	}
}

func (v *View) noteEdgesAt(node ID, types []string) {
	if !v.locking {
		return
	}
	if len(types) == 0 {
		types = unlabelled
	}
	for _, typ := range types {
		for _, t := range v.graph.schema.tablesBearing(label{typ, true}) {
			v.note(t, claim{kind: edgesResource, mode: locks.Shared, key: indexKey{n: int64(node)}})
		}
	}
}

// tablesBearing returns the tables, noTable among them, that may have rows with a label.
func (s *schema) tablesBearing(l label) []*Table {
	if t := s.byName[l.name]; t != nil {
		return []*Table{t}
	}
	if l.edge && l.name != "" {
		return []*Table{noTable}
	}
	return append(slices.DeleteFunc(s.tables(), func(t *Table) bool { return t.Edge != l.edge }), noTable)
}

func (v *View) noteSpan(p *Temporal, id ID, window tis.Interval) {
	c := &v.tx.claims
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.spans == nil {
		c.spans = map[span]struct{}{}
	}
	c.spans[span{p.id, id, window}] = struct{}{}
}
