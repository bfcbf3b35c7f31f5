package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/txn"
)

// A checkpointer keeps the log short, and with it the time that recovery takes.
type checkpointer struct {
	checkpointMu sync.Mutex
	saved        checkpointMark
	savedGraph   *graph // what the graph file holds

	logLimit    atomic.Int64
	due         chan struct{}
	stopped     chan struct{}
	checkpoints atomic.Uint64
}

func (db *DB) startCheckpoints() {
	db.due, db.stopped = make(chan struct{}, 1), make(chan struct{})
	db.logLimit.Store(db.options.Memtable)
	go func() {
		defer close(db.stopped)
		for range db.due {
			if db.log.Size() > db.logLimit.Load() {
				_ = db.checkpoint() // the next commit reports a failure
			}
		}
	}()
}

func (db *DB) stopCheckpoints() {
	close(db.due)
	<-db.stopped
}

func (db *DB) considerCheckpoint() {
	if db.log.Size() > db.logLimit.Load() {
		select {
		case db.due <- struct{}{}:
		default:
		}
	}
}

// checkpoint frees the log up to the latest commit, while others go on committing.
func (db *DB) checkpoint() error {
	db.checkpointMu.Lock()
	defer db.checkpointMu.Unlock()
	if err := db.failure.Load(); err != nil {
		return *err
	}
	if db.latest.Load().seq == db.saved.seq {
		return nil
	}
	if err := db.writeCheckpoint(); err != nil {
		return db.fail(err)
	}
	db.checkpoints.Add(1)
	return nil
}

// writeCheckpoint may stop after any step: the tree and the graph file each say
// how far they reach, and the log is cut only once the mark says that both reach
// far enough.
func (db *DB) writeCheckpoint() error {
	if err := db.log.Rotate(); err != nil {
		return err
	}
	// Holding the state itself would keep every later one in memory.
	latest := db.latest.Load()
	mark, g := checkpointMark{latest.seq, db.saved.graphSeq}, latest.graph
	if err := db.tree.Flush(); err != nil {
		return err
	}
	if g != db.savedGraph {
		size, err := writeGraph(db.options.FS, db.dir, g, mark.seq)
		if err != nil {
			return err
		}
		// A large graph is written again only after as much log.
		db.logLimit.Store(max(db.options.Memtable, size))
		mark.graphSeq = mark.seq
	}
	if err := writeCheckpointMark(db.options.FS, db.dir, mark); err != nil {
		return err
	}
	db.saved, db.savedGraph = mark, g
	return db.log.Truncate(mark.seq)
}

// recover loads the last checkpoint and replays the log behind it.
func (db *DB) recover() error {
	fs := db.options.FS
	mark, found, err := readCheckpoint(fs, db.dir)
	if err == nil && !found {
		err = writeCheckpointMark(fs, db.dir, mark)
	}
	if err != nil {
		return err
	}
	g, graphSeq, err := readGraph(fs, db.dir, mark)
	if err != nil {
		return err
	}
	o := db.options
	db.tree, err = timtree.Open(db.path(treeDir), timtree.Options{FS: fs, Memtable: o.Memtable, LocalMemtable: o.LocalMemtable, Cache: o.Cache})
	if err != nil {
		return err
	}
	treeSeq, seq := db.tree.Durable(), mark.seq
	if err := mark.reachedByTree(db.dir, treeSeq); err != nil {
		return err
	}
	db.saved, db.savedGraph = checkpointMark{mark.seq, graphSeq}, g
	db.log, err = txn.OpenLog(fs, db.path(logDir), mark.seq, func(at uint64, record []byte) error {
		changes, batch, err := splitRecord(record)
		if err == nil && at > graphSeq && len(changes) > 0 {
			if g == db.savedGraph {
				g = g.fork()
			}
			err = g.replay(changes)
		}
		if err == nil && at > treeSeq {
			err = db.tree.Apply(at, batch)
		}
		if seq = at; err != nil {
			return fmt.Errorf("%s is damaged at commit %d: %w", db.path(logDir), at, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := logReaches(db.dir, seq, max(treeSeq, graphSeq)); err != nil {
		return err
	}
	db.latest.Store(&state{seq: seq, graph: g})
	db.lastID.Store(uint64(g.lastID))
	return nil
}

func (m checkpointMark) reachedByTree(dir string, treeSeq uint64) error {
	if treeSeq < m.seq {
		return fmt.Errorf("%s is damaged: it ends at commit %d, before the checkpoint at %d", filepath.Join(dir, treeDir), treeSeq, m.seq)
	}
	return nil
}

func logReaches(dir string, last, others uint64) error {
	if last < others {
		return fmt.Errorf("%s is damaged: it ends at commit %d, and other files reach %d", filepath.Join(dir, logDir), last, others)
	}
	return nil
}

// splitRecord takes apart what [Tx.Commit] logged.
func splitRecord(record []byte) (changes, batch []byte, err error) {
	n, size := binary.Uvarint(record)
	if size <= 0 || n > uint64(len(record)-size) {
		return nil, nil, errors.New("the record is malformed")
	}
	return record[size:][:n], record[size:][n:], nil
}
