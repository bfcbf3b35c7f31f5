package kernel

import (
	"strconv"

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

// Stats describes a database at one moment.
type Stats struct {
	// These count since it was opened. Commits are those that wrote.
	Commits, Checkpoints               uint64
	LockWaits, LockTimeouts, Deadlocks uint64
	// Flushes and Merges made files of history, of BytesWritten in all.
	Flushes, Merges, BytesWritten uint64
	// CacheMisses counts the blocks of history that were read from disk.
	CacheMisses uint64

	// LogBytes and HistoryBytes are on disk, the others in memory.
	LogBytes, HistoryBytes    int64
	MemtableBytes, CacheBytes int64
}

// Stats returns the database's counters and sizes.
func (db *DB) Stats() Stats {
	locks, tree := db.locks.Stats(), db.tree.Stats()
	return Stats{
		Commits: db.commits.Load(), Checkpoints: db.checkpoints.Load(),
		LockWaits: locks.Waits, LockTimeouts: locks.Timeouts, Deadlocks: locks.Deadlocks,
		Flushes: uint64(tree.Flushes), Merges: uint64(tree.Merges), BytesWritten: uint64(tree.BytesWritten),
		CacheMisses: uint64(tree.BlockLoads),
		LogBytes:    db.log.Size(), HistoryBytes: tree.DiskBytes,
		MemtableBytes: tree.Memtable + tree.LocalMemtables, CacheBytes: tree.Cache,
	}
}
