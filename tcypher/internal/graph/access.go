// Package graph is a running query's only way to the kernel. It speaks in TCypher's values, and
// adds what Cypher and SQL ask beyond the kernel's own rules: privileges, the treatment of deleted
// entities, static and temporal properties under one name, and a limit on memory.
package graph

import (
	"context"
	"time"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Action is something that a caller may or may not do to a table.
type Action uint8

// The actions.
const (
	Read Action = iota
	Insert
	Update
	Delete
	Declare
)

// Access lasts for one run of one query.
type Access struct {
	Context context.Context
	View    *kernel.View
	Tx      *kernel.Tx // nil if the query only reads; else View is its live view
	Memory  Memory
	// Authorize, unless nil, may refuse an action on a table, or with "" on what has none.
	Authorize func(action Action, table string) error
	// Revise, unless nil, may refuse or amend a change to a row before it is made.
	Revise func(t *kernel.Table, before, after []tis.Value) error
	// Warn, unless nil, hears of a write that was not quite what was asked.
	Warn func(message string)

	allowed    map[permit]bool
	restricted bool                 // some tables may not be read
	deleted    map[kernel.ID]string // with its type, for an edge
	doomed     []kernel.ID          // deleted nodes that the kernel keeps until their edges are gone
	adjacency  *kernel.View         // for deleting; nil once an edge has been added
	hashes     []*hash
	clock      time.Time
}

type permit struct {
	action Action
	table  string
}

// Start must be called before any other method.
func (a *Access) Start() { a.restricted = a.Authorize != nil && a.Authorize(Read, "") != nil }

// Fork returns one of n accesses with which other goroutines may read for an a that is not
// Guarded. They divide the memory that is left.
func (a *Access) Fork(n int) *Access {
	memory := a.Memory
	memory.held = memory.Limit - (memory.Limit-memory.held)/int64(n)
	return &Access{Context: a.Context, View: a.View.Freeze(), Memory: memory, clock: a.Clock()}
}

// Clock returns the time at which it was first called.
func (a *Access) Clock() time.Time {
	if a.clock.IsZero() {
		a.clock = time.Now().Truncate(time.Microsecond) // as finely as a property keeps it
	}
	return a.clock
}

// Allow returns an error unless the caller may act on the entities that have a label.
func (a *Access) Allow(action Action, label string) error {
	if a.Authorize == nil || action == Read && !a.restricted {
		return nil
	}
	return a.allowTable(action, a.View.Table(label))
}

func (a *Access) allowEntity(action Action, id kernel.ID) error {
	if a.Authorize == nil {
		return nil
	}
	return a.allowTable(action, a.View.TableOf(id))
}

func (a *Access) allowTable(action Action, t *kernel.Table) error {
	p := permit{action: action}
	if t != nil {
		p.table = t.Name
	}
	if a.Authorize == nil || a.allowed[p] {
		return nil
	}
	if err := a.Authorize(action, p.table); err != nil {
		return err
	}
	if a.allowed == nil {
		a.allowed = map[permit]bool{}
	}
	a.allowed[p] = true
	return nil
}

// Guarded reports whether there is any entity that Readable would refuse.
func (a *Access) Guarded() bool { return a.restricted || a.deleted != nil }

// Readable returns an error if the query has deleted an entity, or may not read it.
func (a *Access) Readable(id kernel.ID) error {
	switch {
	case a.Deleted(id):
		return errDeleted(id)
	case a.restricted:
		return a.allowEntity(Read, id)
	}
	return nil
}

// Deleted reports whether the query has deleted an entity.
func (a *Access) Deleted(id kernel.ID) bool {
	if a.deleted == nil {
		return false
	}
	_, gone := a.deleted[id]
	return gone
}

func errDeleted(id kernel.ID) error {
	return diag.EntityNotFound.New("DeletedEntityAccess", "entity %d was deleted earlier in this query; take what you need of it with WITH, before DELETE", id)
}

// ID returns the id of a node or an edge.
func ID(entity value.Value) kernel.ID { return kernel.ID(entity.ID()) }

// Node returns a node as a value.
func Node(id kernel.ID) value.Value { return value.OfNode(uint32(id)) }

// Edge returns an edge as a value.
func Edge(id kernel.ID) value.Value { return value.OfEdge(uint32(id)) }
