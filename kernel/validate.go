package kernel

import (
	"slices"

	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// validate returns errStale if something that the statement has claimed, and now
// holds, differs between its snapshot and the latest commit. If the statement
// can run again, that is cheap, so strict also counts a change to the static
// properties of an entity whose series it writes.
func (tx *Tx) validate(strict bool) error {
	if tx.db.latest.Load().seq == tx.tree.Seq() {
		return nil
	}
	latest, tree := tx.db.snapshot()
	defer tree.Release()
	if latest != tx.base && !tx.graphHolds(comparison{tx.base, latest}, strict) {
		return errStale
	}
	series := seriesComparison{then: tx.tree, now: tree}
	for s := range tx.claims.spans {
		if err := series.compare(s); err != nil {
			return err
		}
	}
	// A write that is blind to its property loses no update.
	read := tx.propertiesRead.Load()
	writes := tx.buffer.Since(tx.claims.written)
	for i := 0; read != 0 && i < len(writes); i++ {
		if w := &writes[i]; read&propertyBit(w.Property) != 0 && w.Entity != timtree.Everyone {
			if err := series.compare(span{w.Property, ID(w.Entity), w.Interval}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (tx *Tx) graphHolds(c comparison, strict bool) bool {
	claims := &tx.claims
	if claims.schema && c.then.schema != c.now.schema {
		return false
	}
	for id, a := range claims.tables {
		if !c.sameTable(id) || a&(readAll|writeAll) != 0 && !c.sameRows(id) || a&writeAll != 0 && !c.sameLinks(id) {
			return false
		}
	}
	if slices.ContainsFunc(claims.writes, c.differs) {
		return false
	}
	for small := range claims.reads {
		if c.differs(small) {
			return false
		}
	}
	for s := range claims.spans {
		if !c.sameOwner(s.entity, checkExists) {
			return false
		}
	}
	what, last := checkExists, everyone
	if strict {
		what = checkValues
	}
	for _, w := range tx.buffer.Since(claims.written) {
		if ID(w.Entity) != last && !c.sameOwner(ID(w.Entity), what) {
			return false
		}
		last = ID(w.Entity)
	}
	return true
}

// A comparison is of two committed graphs.
type comparison struct{ then, now *graph }

// sameTable counts any change of schema against noTable, whose rows a new table may have taken.
func (c comparison) sameTable(id TableID) bool {
	then, now := c.then.schema, c.now.schema
	if then == now || id == noTable.ID {
		return then == now
	}
	t := then.byID[id]
	return t == now.byID[id] && (t == nil || slices.Equal(then.temporals[t.Name], now.temporals[t.Name]))
}

func (c comparison) sameRows(id TableID) bool { return c.then.rows[id] == c.now.rows[id] }

// sameLinks reports whether no row of a table has gained an edge.
func (c comparison) sameLinks(id TableID) bool {
	if t := c.then.schema.byID[id]; t != nil && !t.Edge {
		for node := range c.then.members(t.label()) {
			if !c.sameEntity(node, checkEdges) {
				return false
			}
		}
	}
	return true
}

// sameOwner is sameEntity for the owner of a series, whose table must stand too,
// as must whatever its other labels declare.
func (c comparison) sameOwner(id ID, what check) bool {
	r := c.then.record(id)
	return id == everyone || c.sameEntity(id, what) && c.sameTable(c.then.tableOf(r).ID) && (len(r.labels()) < 2 || c.sameTable(noTable.ID))
}

func (c comparison) sameEntity(id ID, what check) bool {
	then, now := c.then.record(id), c.now.record(id)
	if then.same(now) {
		return what != checkEdges || c.sameEdges(id)
	}
	return what == checkExists && now.shape != nil && then.ends == now.ends &&
		slices.Equal(then.labels(), now.labels()) && c.then.key(then) == c.now.key(now)
}

func (c comparison) differs(small claim) bool {
	id := ID(small.key.n)
	switch {
	case !c.sameTable(small.table):
		return true
	case small.kind == entityResource:
		return !c.sameEntity(id, small.check)
	case small.kind == keyResource:
		return c.then.find(small.table, int(small.index), small.key) != c.now.find(small.table, int(small.index), small.key)
	}
	return small.mode == locks.Shared && !c.sameRows(small.table) && !c.sameEdges(id)
}

func (c comparison) sameEdges(node ID) bool {
	return slices.Equal(slices.Collect(c.then.edges(node, Both)), slices.Collect(c.now.edges(node, Both)))
}

// A seriesComparison is of two snapshots of the tree.
type seriesComparison struct {
	then, now *timtree.Snapshot
	property  uint32
	a, b      storedSeries
}

func (c *seriesComparison) compare(s span) error {
	if c.a.tree == nil || c.property != s.property {
		c.property, c.a.tree, c.b.tree = s.property, c.then.Cursor(s.property), c.now.Cursor(s.property)
	}
	c.a.id, c.b.id = s.entity, s.entity
	for stretch, err := range tis.Join(&c.a, &c.b, s.Interval) {
		if err != nil {
			return err
		} else if stretch.A != stretch.B {
			return errStale
		}
	}
	return nil
}
