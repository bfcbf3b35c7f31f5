package kernel

import (
	"strconv"

	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// Lock is a lock that a transaction holds or waits for.
type Lock struct {
	Session uint64
	// Scope is "schema", "table", "key", "entity", "edges" (those at one node),
	// "property" (an interval of every entity) or "interval".
	Scope string
	// Mode is "S" or "X", or "IS" or "IX" for the intent to lock something inside.
	Mode  string
	Table string
	// Entity and Key are set for the scopes entity, edges and interval; Key only
	// if the entity is committed and has one.
	Entity ID
	Key    tis.Value
	// Property and Interval are set for the scopes property and interval.
	Property string
	Interval tis.Interval
	Granted  bool
	// BlockedBy lists the sessions for which a lock that is not granted waits.
	BlockedBy []uint64
}

var scopeNames = [...]string{"schema", "table", "key", "entity", "edges", "property", "interval"}

// Locks returns all locks that are held or waited for.
func (db *DB) Locks() []Lock {
	g := db.latest.Load().graph
	properties := map[uint32]*Temporal{}
	for _, declared := range g.schema.temporals {
		for _, p := range declared {
			properties[p.id] = p
		}
	}
	var all []Lock
	for _, s := range db.locks.List() {
		kind := resourceKind(s.Kind)
		l := Lock{Session: s.Owner, Scope: scopeNames[kind], Mode: s.Mode.String(), Granted: s.Granted, BlockedBy: s.BlockedBy}
		if kind == entityResource || kind == edgesResource || kind == spanResource {
			r := g.record(ID(s.ID))
			l.Entity, l.Key, l.Table = ID(s.ID), g.key(r), g.tableOf(r).Name
		}
		switch kind {
		case tableResource:
			l.Table = g.schema.tableName(TableID(s.ID))
		case keyResource, edgesResource:
			l.Table = g.schema.tableName(TableID(s.Property))
		case propertyResource, spanResource:
			l.Property, l.Interval = "#"+strconv.Itoa(int(s.Property)), s.Interval
			if p := properties[s.Property]; p != nil {
				l.Table, l.Property = p.Label, p.Name
			}
		}
		all = append(all, l)
	}
	return all
}

func (s *schema) tableName(id TableID) string {
	if t := s.byID[id]; t != nil {
		return t.Name
	}
	return ""
}

// Stats counts what a database has done since it was opened.
type Stats struct {
	Commits, Checkpoints uint64
	LogBytes             int64 // now on disk
	Locks                locks.Stats
	Tree                 timtree.Stats
}

// Stats returns the database's counters.
func (db *DB) Stats() Stats {
	return Stats{db.commits.Load(), db.checkpoints.Load(), db.log.Size(), db.locks.Stats(), db.tree.Stats()}
}
