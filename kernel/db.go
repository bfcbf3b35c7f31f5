package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/txn"
)

// The entries of a database's folder.
const (
	lockFile       = "LOCK"
	checkpointFile = "checkpoint"
	graphFile      = "graph"
	logDir         = "wal"
	treeDir        = "tree"
)

// Options are the options of [Open]. Sizes are in bytes, and zero means the default.
type Options struct {
	// Memtable is how much is written before it goes to the tree's files: 64 MB.
	// The log is cut back whenever it grows by as much.
	Memtable int64
	// LocalMemtable is how many late writes a chunk collects before its file is rewritten: 10 MB.
	LocalMemtable int64
	// Cache bounds the blocks of history that are kept in memory.
	Cache int64
	// FS is for this module's tests. Leave it nil.
	FS vfs.FS
}

const defaultMemtable = 64 << 20

// DB is an open database. It is safe for concurrent use.
type DB struct {
	dir     string
	options Options
	dirLock io.Closer
	log     *txn.Log
	tree    *timtree.Tree
	locks   *locks.Table

	latest atomic.Pointer[state]
	lastID atomic.Uint64 // the highest entity id handed out

	serialMu sync.Mutex
	serials  map[TableID]int64 // the highest auto-increment values handed out

	gate    sync.RWMutex // held shared by whatever writes, so that Close waits for it
	closed  atomic.Bool
	failure atomic.Pointer[error] // once set, nothing more is written

	checkpointer
	commits atomic.Uint64
}

// A state is the graph after a commit.
type state struct {
	seq   uint64
	graph *graph
	next  atomic.Pointer[state]
}

// Open opens the database in a folder, making an empty one if there is none, and
// recovers every commit that was acknowledged. It fails if another process has
// the folder open, and leaves one of a newer format untouched.
func Open(dir string, options Options) (*DB, error) {
	if options.FS == nil {
		options.FS = vfs.OS
	}
	options.Memtable = cmp.Or(options.Memtable, defaultMemtable)
	db := &DB{dir: dir, options: options, locks: locks.NewTable(), serials: map[TableID]int64{}}
	if _, _, err := readCheckpoint(options.FS, dir); err != nil {
		return nil, err
	}
	if err := vfs.MakeDir(options.FS, dir); err != nil {
		return nil, err
	}
	var err error
	if db.dirLock, err = lockFolder(options.FS, dir); err != nil {
		return nil, err
	}
	if err := db.recover(); err != nil {
		return nil, errors.Join(err, db.release())
	}
	db.startCheckpoints()
	return db, nil
}

func lockFolder(fs vfs.FS, dir string) (io.Closer, error) {
	lock, err := fs.Lock(filepath.Join(dir, lockFile))
	if errors.Is(err, vfs.ErrLocked) {
		err = fmt.Errorf("database %s is in use by another process; stop that, or connect to it if it is a server: %w", dir, err)
	}
	return lock, err
}

func (db *DB) path(name string) string { return filepath.Join(db.dir, name) }

// Close waits for the commits under way, writes a checkpoint and frees the
// folder. Transactions that are still open can no longer commit.
func (db *DB) Close() error {
	db.gate.Lock()
	wasClosed := db.closed.Swap(true)
	db.gate.Unlock()
	if wasClosed {
		return nil
	}
	db.stopCheckpoints()
	return errors.Join(db.checkpoint(), db.release())
}

func (db *DB) release() error {
	var errs []error
	if db.log != nil {
		errs = append(errs, db.log.Close())
	}
	if db.tree != nil {
		errs = append(errs, db.tree.Close())
	}
	return errors.Join(append(errs, db.dirLock.Close())...)
}

// snapshot returns the graph and the tree as of one commit. It takes no lock:
// publish links a state in before the tree shows it, so the walk always ends.
func (db *DB) snapshot() (*graph, *timtree.Snapshot) {
	s := db.latest.Load()
	tree := db.tree.Snapshot()
	for s.seq < tree.Seq() {
		s = s.next.Load()
	}
	return s.graph, tree
}

// commit makes a transaction durable, then visible:
//
//  1. Wait until the memtables have room.
//  2. Append the record to the log, and share an fsync with the neighbours.
//  3. In log order, one at a time: make the changes on the latest graph, and publish.
//
// The caller holds its locks throughout. So whoever gets one of them next finds
// this commit in the latest snapshot, and log order is a serial order.
func (db *DB) commit(ctx context.Context, record [][]byte, batch []byte, onto func(*graph) *graph) error {
	return db.writing(func() error {
		if err := db.tree.Throttle(ctx); err != nil {
			if ctx.Err() != nil {
				return err
			}
			return db.fail(err)
		}
		var unpublished error
		err := db.log.Commit(record, func(seq uint64) {
			unpublished = db.publish(seq, onto(db.latest.Load().graph), batch)
		})
		if err = cmp.Or(err, unpublished); err != nil {
			return db.fail(err)
		}
		db.commits.Add(1)
		db.considerCheckpoint()
		return nil
	})
}

func (db *DB) publish(seq uint64, g *graph, batch []byte) error {
	next := &state{seq: seq, graph: g}
	db.latest.Load().next.Store(next)
	if err := db.tree.Apply(seq, batch); err != nil {
		return err
	}
	db.latest.Store(next)
	return nil
}

// writing runs something that writes to disk, unless the database no longer may.
func (db *DB) writing(write func() error) error {
	db.gate.RLock()
	defer db.gate.RUnlock()
	if db.closed.Load() {
		return ErrClosed
	}
	if err := db.failure.Load(); err != nil {
		return *err
	}
	return write()
}

// fail stops all writing. After a failed write or fsync nobody knows what is on
// disk, and only recovery can find out.
func (db *DB) fail(cause error) error {
	err := fault.New(ErrDisk, "writing has stopped, and reads go on; mend the cause and restart: %w", cause)
	db.failure.CompareAndSwap(nil, &err)
	return *db.failure.Load()
}

// Optimize writes out and merges the history of the given properties, gives back
// the space of what was erased, and returns when that is done.
func (db *DB) Optimize(ctx context.Context, properties ...*Temporal) error {
	return db.writing(func() error {
		if err := db.checkpoint(); err != nil {
			return err
		}
		ids := make([]uint32, len(properties))
		for i, p := range properties {
			ids[i] = p.id
		}
		return db.tree.Optimize(ctx, ids...)
	})
}
