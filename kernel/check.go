package kernel

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/txn"
)

// Check reads all of the database in a folder that nobody has open, and verifies
// its checksums and invariants. It changes no data. The error joins one for each
// file that is damaged or missing, and each names its file.
func Check(dir string, options Options) error {
	fs := options.FS
	if fs == nil {
		fs = vfs.OS
	}
	mark, found, markErr := readCheckpoint(fs, dir)
	if markErr == nil && !found {
		return fmt.Errorf("%s holds no database", dir)
	}
	// Other failures to lock, as on a read-only disk, rule out a writer too.
	if lock, err := lockFolder(fs, dir); errors.Is(err, vfs.ErrLocked) {
		return err
	} else if err == nil {
		defer lock.Close()
		mark, _, markErr = readCheckpoint(fs, dir)
	}

	tree := filepath.Join(dir, treeDir)
	treeErr := timtree.Check(fs, tree)
	treeSeq, err := timtree.ReadDurable(fs, tree)
	if err == nil {
		treeErr = errors.Join(treeErr, mark.reachedByTree(dir, treeSeq))
	}
	g, graphSeq, graphErr := readGraph(fs, dir, mark)
	sound := markErr == nil && graphErr == nil
	if markErr != nil {
		mark.seq = max(treeSeq, graphSeq) // the log reaches back at least that far
	}
	last, logErr := txn.ReadLog(fs, filepath.Join(dir, logDir), mark.seq, func(seq uint64, record []byte) error {
		changes, _, err := splitRecord(record)
		if err != nil || !sound || seq <= graphSeq {
			return err
		}
		return g.replay(changes)
	})
	if logErr == nil {
		logErr = logReaches(dir, last, max(treeSeq, graphSeq))
	}
	if sound && logErr == nil {
		graphErr = g.check(dir)
	}
	return errors.Join(markErr, graphErr, logErr, treeErr)
}

// Check is the function [Check] for an open database. Reading and writing go on meanwhile.
func (db *DB) Check(ctx context.Context) error {
	if db.closed.Load() {
		return ErrClosed
	}
	db.checkpointMu.Lock()
	_, _, markErr := readCheckpoint(db.options.FS, db.dir)
	_, _, graphErr := readGraph(db.options.FS, db.dir, db.saved)
	log, logErr := db.log.Excerpt(db.saved.seq)
	db.checkpointMu.Unlock()
	if logErr == nil {
		logErr = log.Replay(func(uint64, []byte) error { return nil })
		logErr = errors.Join(logErr, log.Close())
	}
	return errors.Join(markErr, graphErr, logErr, db.latest.Load().graph.check(db.dir), db.tree.Verify(ctx))
}

// check returns the first broken invariant of a committed graph:
//
//  1. An edge ends in nodes, and is in the list of each, which holds no other.
//  2. A label's members are the entities that bear it.
//  3. A row obeys its table, and is in each index once, under its key.
func (g *graph) check(dir string) error {
	for _, check := range []func() error{g.checkTopology, g.checkMembers, g.checkTables} {
		if err := check(); err != nil {
			return damaged(filepath.Join(dir, graphFile), err)
		}
	}
	return nil
}

func (g *graph) checkTopology() error {
	unlisted := 0 // ends of edges
	for i, r := range g.records.All() {
		id := ID(i)
		switch {
		case r.shape == nil || id == 0 || id > g.lastID:
			return fmt.Errorf("there is a stray record for entity %d", id)
		case r.isEdge():
			unlisted += 2
			continue
		}
		for d, edge := range r.next {
			for before := ID(0); edge != 0; before, edge = edge, g.record(edge).next[d] {
				if e := g.record(edge); !e.isEdge() || e.ends[d] != id || e.prev[d] != before {
					return fmt.Errorf("the edges of %s wrongly include entity %d", g.describe(id), edge)
				}
				unlisted--
			}
		}
	}
	if unlisted != 0 {
		return fmt.Errorf("%d ends of edges are at no node", unlisted)
	}
	return nil
}

func (g *graph) checkMembers() error {
	bearers := map[label]int{}
	for _, r := range g.records.All() {
		bearers[label{"", r.shape.edge}]++
		for _, name := range r.shape.labels {
			bearers[label{name, r.shape.edge}]++
		}
	}
	for l, want := range bearers {
		listed := 0
		for id := range g.members(l) {
			if r := g.record(id); r.shape == nil || r.shape.edge != l.edge || l.name != "" && !slices.Contains(r.labels(), l.name) {
				return fmt.Errorf("entity %d is listed under label %q, which it does not bear", id, l.name)
			}
			listed++
		}
		if listed != want || g.count(l) != want {
			return fmt.Errorf("%d entities bear label %q, but %d are listed and %d counted", want, l.name, listed, g.count(l))
		}
	}
	if len(g.labels) != len(bearers) {
		return fmt.Errorf("%d labels are listed, but %d are borne", len(g.labels), len(bearers))
	}
	return nil
}

func (g *graph) checkTables() error {
	for _, t := range g.schema.tables() {
		for id := range g.members(t.label()) {
			if err := g.checkRow(t, id); err != nil {
				return fmt.Errorf("%s: %w", g.describe(id), err)
			}
		}
		for i := range t.Indexes {
			if !g.indexAgrees(t, i) {
				return fmt.Errorf("index %s disagrees with the rows of table %s", t.Indexes[i].Name, t.Name)
			}
		}
		for _, c := range t.Columns {
			if p := g.schema.temporal(t.Name, c.Name); c.Temporal && (p == nil || !c.holds(p)) {
				return fmt.Errorf("column %s.%s has no temporal property of its type", t.Name, c.Name)
			}
		}
	}
	return nil
}

func (g *graph) checkRow(t *Table, id ID) error {
	r := g.record(id)
	d := draft{edge: r.shape.edge, labels: r.shape.labels, ends: r.ends}
	if err := errors.Join(g.checkLabels(&d, t), g.checkEnds(&d, t), g.checkUnique(t, id, r)); err != nil {
		return err
	}
	for _, name := range t.stored {
		if _, err := t.accept(&t.Columns[t.Column(name)], r.property(name)); err != nil {
			return err
		}
	}
	return nil
}

// indexAgrees relies on an index holding no entry twice.
func (g *graph) indexAgrees(t *Table, i int) bool {
	x, rows := g.rows[t.ID].indexes[i], g.count(t.label())
	if x.ints != nil && x.ints.Len() != rows || x.keys != nil && x.keys.Len() != rows {
		return false
	}
	for id := range g.members(t.label()) {
		key, _ := g.indexKey(t, i, g.record(id))
		if x.ints != nil && !x.ints.Has(entry[int64]{key.n, id}) || x.keys != nil && !x.keys.Has(entry[string]{key.bytes, id}) {
			return false
		}
	}
	return true
}
