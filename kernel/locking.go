package kernel

import (
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/tis"
)

// The things that are locked form two levels. A lock on a small thing comes
// with an intent lock on the large thing that holds it, so that one lock on the
// large thing can stand for any number of small ones:
//
//	table ─┬─ entity          property, over an interval ── one entity's interval
//	       ├─ unique key
//	       └─ a node's edges
//
// An interval lock also comes with a shared lock on its entity. A statement
// takes its locks in the order of the kinds below, so that two transactions of
// one statement each do not deadlock.
type resourceKind uint8

const (
	schemaResource   resourceKind = iota
	tableResource                 // ID is the table
	keyResource                   // Property is the table, ID a hash of the key
	entityResource                // ID is the entity
	edgesResource                 // Property is the edges' table, ID the node
	propertyResource              // Property is the temporal property
	spanResource                  // and ID is the entity
)

// escalation is how many small locks a transaction takes in one table, or of one
// property, before it locks the large thing instead. Only tests change it.
var escalation = 5000

// holdings counts the small locks that a transaction has asked for.
type holdings map[locks.Resource]int

func resource(kind resourceKind, property uint32, id uint64) locks.Resource {
	return locks.Resource{Kind: uint8(kind), Property: property, ID: id}
}

func tableLock(id TableID) locks.Resource { return resource(tableResource, 0, uint64(id)) }

var keySeed = maphash.MakeSeed()

func (c claim) request() locks.Request {
	r := resource(c.kind, uint32(c.table), uint64(c.key.n))
	switch c.kind {
	case entityResource:
		r.Property = 0
	case keyResource:
		r.ID = maphash.Comparable(keySeed, c.key) + uint64(c.index)
	}
	return locks.Request{Resource: r, Mode: c.mode, Interval: tis.Always}
}

// A lockPlan turns a statement's claims into requests.
type lockPlan struct {
	tx       *Tx
	requests []locks.Request
	tables   map[TableID]*tablePlan
	expected int // small locks of each kind
}

type tablePlan struct {
	access
	small []locks.Request // dropped once there are too many
	count int
}

func (tx *Tx) lockRequests() []locks.Request {
	if tx.held == nil {
		tx.held = holdings{}
	}
	c, plan := &tx.claims, lockPlan{tx: tx, tables: map[TableID]*tablePlan{}}
	plan.expected = min(tx.buffer.Len()-c.written, escalation)
	plan.requests = make([]locks.Request, 0, 2*plan.expected+4)
	if c.schema {
		plan.add(resource(schemaResource, 0, 0), locks.Exclusive, tis.Always)
	}
	for id, a := range c.tables {
		plan.table(id).access |= a
	}
	for _, small := range c.writes {
		plan.claim(small)
	}
	for small := range c.reads {
		// A statement that read series is taken to mean those, not their entities.
		if c.forUpdate && small.kind == entityResource && (small.check != checkExists || len(c.spans) == 0) {
			small.mode = locks.Exclusive
		}
		plan.claim(small)
	}
	plan.addSpans()
	for id, t := range plan.tables {
		plan.addTable(id, t)
	}
	// Of two locks on one thing the stronger comes first, which spares an upgrade.
	slices.SortFunc(plan.requests, func(a, b locks.Request) int {
		switch {
		case a.Kind != b.Kind:
			return cmp.Compare(a.Kind, b.Kind)
		case a.Property != b.Property:
			return cmp.Compare(a.Property, b.Property)
		case a.ID != b.ID:
			return cmp.Compare(a.ID, b.ID)
		}
		return cmp.Or(cmp.Compare(b.Mode, a.Mode), cmp.Compare(a.Interval.From, b.Interval.From))
	})
	return slices.Compact(plan.requests)
}

func (p *lockPlan) add(r locks.Resource, mode locks.Mode, iv tis.Interval) {
	p.requests = append(p.requests, locks.Request{Resource: r, Mode: mode, Interval: iv})
}

func (p *lockPlan) table(id TableID) *tablePlan {
	t := p.tables[id]
	if t == nil {
		t = &tablePlan{count: p.tx.held[tableLock(id)], small: make([]locks.Request, 0, p.expected)}
		p.tables[id] = t
	}
	return t
}

// smallWrite marks a table in which some small lock is for writing.
const smallWrite = writeAll << 1

func (p *lockPlan) claim(c claim) {
	t := p.table(c.table)
	if c.mode == locks.Shared {
		t.access |= intendRead
	} else {
		t.access |= intendWrite | smallWrite
	}
	if t.count > escalation {
		return
	}
	// Asking again for what is held must not count towards escalation.
	if r := c.request(); !p.tx.owner.Holds(r) {
		if t.small = append(t.small, r); len(t.small)+t.count > 2*escalation {
			t.compact()
		}
	}
}

// compact drops repeated requests, and all of them if there are still too many.
func (t *tablePlan) compact() {
	seen := map[locks.Request]bool{}
	t.small = slices.DeleteFunc(t.small, func(r locks.Request) bool {
		repeated := seen[r]
		seen[r] = true
		return repeated
	})
	if t.count+len(t.small) > escalation {
		t.count, t.small = escalation+1, nil
	}
}

func (p *lockPlan) addTable(id TableID, t *tablePlan) {
	if t.count+len(t.small) > escalation {
		t.compact()
	}
	if t.count > escalation {
		if t.access |= readAll; t.access&smallWrite != 0 {
			t.access |= writeAll
		}
	}
	mode := locks.IntentShared
	switch {
	case t.access&writeAll != 0 || t.access&readAll != 0 && t.access&intendWrite != 0:
		mode, t.small = locks.Exclusive, nil
	case t.access&readAll != 0:
		mode, t.small = locks.Shared, nil
	case t.access&intendWrite != 0:
		mode = locks.IntentExclusive
	}
	p.add(tableLock(id), mode, tis.Always)
	p.requests = append(p.requests, t.small...)
	p.tx.held[tableLock(id)] = t.count + len(t.small)
}

// A spanPlan is the intervals of one property that a statement locks in one mode.
type spanPlan struct {
	property uint32
	mode     locks.Mode
	hull     tis.Interval
	spans    []span
	wide     bool // the hull is locked for every entity
}

func (p *lockPlan) addSpans() {
	tx := p.tx
	var plans []*spanPlan
	var last ID
	var i int
	add := func(s span, mode locks.Mode) {
		// Looking from the last one on finds the next column of a wide row at once.
		tried := 0
		for ; tried < len(plans) && (plans[i].property != s.property || plans[i].mode != mode); tried++ {
			i = (i + 1) % len(plans)
		}
		if tried == len(plans) {
			// The more plans there are, the smaller is each one's share.
			i, plans = tried, append(plans, &spanPlan{property: s.property, mode: mode, spans: make([]span, 0, p.expected/(tried+1))})
		}
		plans[i].add(s)
		if s.entity == last {
			return
		}
		// A deleted entity is locked already.
		if r := tx.graph.record(s.entity); r.shape != nil {
			c := entityClaim(s.entity, locks.Shared, checkExists)
			c.table, last = tx.graph.tableOf(r).ID, s.entity
			p.claim(c)
		}
	}
	writes := tx.buffer.Since(tx.claims.written)
	for j := range writes {
		add(span{writes[j].Property, ID(writes[j].Entity), writes[j].Interval}, locks.Exclusive)
	}
	for s := range tx.claims.spans {
		if tx.claims.forUpdate {
			add(s, locks.Exclusive)
		} else {
			add(s, locks.Shared)
		}
	}
	for _, sp := range plans {
		p.addProperty(sp)
	}
}

func (sp *spanPlan) add(s span) {
	sp.hull = sp.hull.Hull(s.Interval)
	if sp.wide = sp.wide || s.entity == everyone; sp.wide {
		return
	}
	if n := len(sp.spans) - 1; n >= 0 && sp.spans[n].entity == s.entity && sp.spans[n].To == s.From {
		sp.spans[n].To = s.To
		return
	}
	if sp.spans = append(sp.spans, s); len(sp.spans) > 2*escalation {
		sp.coarsen()
	}
}

// coarsen leaves one interval for each entity, or goes wide if those are too many.
func (sp *spanPlan) coarsen() {
	slices.SortFunc(sp.spans, func(a, b span) int { return cmp.Compare(a.entity, b.entity) })
	hulls := sp.spans[:1]
	for _, s := range sp.spans[1:] {
		if last := &hulls[len(hulls)-1]; last.entity == s.entity {
			last.Interval = last.Hull(s.Interval)
		} else {
			hulls = append(hulls, s)
		}
	}
	sp.spans, sp.wide = hulls, len(hulls) > escalation
}

func (p *lockPlan) addProperty(sp *spanPlan) {
	whole := resource(propertyResource, sp.property, 0)
	if !sp.wide && len(sp.spans) > escalation {
		sp.coarsen()
	}
	if p.tx.held[whole] += len(sp.spans); sp.wide || p.tx.held[whole] > escalation {
		p.add(whole, sp.mode, sp.hull)
		return
	}
	if sp.mode == locks.Shared {
		p.add(whole, locks.IntentShared, sp.hull)
	} else {
		p.add(whole, locks.IntentExclusive, sp.hull)
	}
	for _, s := range sp.spans {
		p.add(resource(spanResource, sp.property, uint64(s.entity)), sp.mode, s.Interval)
	}
}
