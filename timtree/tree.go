package timtree

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/memtable"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

var (
	// ErrDamaged is the kind of error for a file or batch that fails its checks.
	ErrDamaged = wire.ErrDamaged
	// ErrNewer is the kind of error for a file in a later format.
	ErrNewer = wire.ErrNewer
)

// Options are a tree's file system and sizes, in bytes. Zero means the default.
type Options struct {
	FS vfs.FS
	// Memtable is the one budget for global and local memtables: 64 MB. A flush
	// starts when the global memtable takes half, and local ones get up to a quarter.
	Memtable int64
	// LocalMemtable is the size at which a local memtable is merged into its
	// chunk's file: 10 MB, or a quarter of that file if that is more.
	LocalMemtable int64
	// Cache bounds the blocks kept in memory: 256 MB.
	Cache int64
}

// state is all that a reader needs. It is immutable.
type state struct {
	seq       uint64
	active    memtable.View
	frozen    memtable.View // being flushed
	catalogue *catalogue
}

// Tree is a TIM-Tree in a folder of its own. It is safe for concurrent use.
type Tree struct {
	dir     string
	options Options
	policy  policy
	store   *store.Store
	state   atomic.Pointer[state]

	// The locks are in the order in which they are taken. Only the last two are
	// ever waited for by a commit, and they are never held during I/O.
	merging    turn       // one merge at a time
	flushing   turn       // one flush at a time
	installing sync.Mutex // one new catalogue at a time
	writing    sync.Mutex // guards table, and replacing state
	table      *memtable.Table
	mu         sync.Mutex // guards the following
	failure    error
	progress   chan struct{} // closed and replaced when a throttled writer should look again
	activity   Activity

	backlog              atomic.Bool // merges are so far behind that writers must wait
	wantFlush, wantMerge chan struct{}
	life                 context.Context // ends at Close
	stop                 context.CancelFunc
	workers              sync.WaitGroup
}

// turn is a lock that a waiter can give up on.
type turn chan struct{}

// Open opens the tree in dir, creating it if need be. It changes nothing unless
// every file is there and in a format that it knows.
func Open(dir string, o Options) (*Tree, error) {
	if o.Memtable < 0 || o.LocalMemtable < 0 || o.Cache < 0 {
		return nil, fmt.Errorf("memtable, local memtable and cache sizes of %d, %d and %d bytes: none may be negative", o.Memtable, o.LocalMemtable, o.Cache)
	}
	o.FS = cmp.Or(o.FS, vfs.OS)
	o.Memtable, o.LocalMemtable, o.Cache = cmp.Or(o.Memtable, 64<<20), cmp.Or(o.LocalMemtable, 10<<20), cmp.Or(o.Cache, 256<<20)
	if err := vfs.MakeDir(o.FS, dir); err != nil {
		return nil, err
	}
	names, err := o.FS.List(dir)
	if err != nil {
		return nil, err
	}
	c := &catalogue{properties: map[uint32]timeline{}}
	if slices.Contains(names, catalogueName) || slices.ContainsFunc(names, store.IsDataFile) {
		c, err = readCatalogue(o.FS, dir)
	} else {
		err = c.write(o.FS, dir)
	}
	if err != nil {
		return nil, err
	}
	t := &Tree{
		dir: dir, options: o, policy: policy{o.Memtable, o.LocalMemtable},
		store:   store.New(o.FS, dir, c.lastFile, o.Memtable/4, o.Cache),
		merging: make(turn, 1), flushing: make(turn, 1),
		table: new(memtable.Table), progress: make(chan struct{}),
		wantFlush: make(chan struct{}, 1), wantMerge: make(chan struct{}, 1),
	}
	if err = c.openFiles(t.store); err == nil {
		err = t.removeOrphans(c, names)
	}
	if err != nil {
		t.store.Close()
		return nil, err
	}
	c.pin()
	t.state.Store(&state{seq: c.durable, catalogue: c})
	t.life, t.stop = context.WithCancel(context.Background())
	t.workers.Go(func() { t.work(t.wantFlush, t.flushIfFull) })
	t.workers.Go(func() { t.work(t.wantMerge, t.mergeNext) })
	return t, nil
}

// removeOrphans deletes what a crash left of unfinished or superseded files.
func (t *Tree) removeOrphans(c *catalogue, names []string) error {
	// The last process may have died between renaming the catalogue and syncing the
	// folder. Until that is done, the old one could come back and want its files.
	if err := t.options.FS.SyncDir(t.dir); err != nil {
		return err
	}
	live := map[string]bool{}
	for _, f := range c.files() {
		live[f.Name()] = true
	}
	for _, name := range names {
		if store.IsDataFile(name) && !live[name] || name == catalogueName+vfs.TempSuffix {
			if err := t.options.FS.Remove(filepath.Join(t.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// Apply makes a batch, the bytes of a [Batch], visible all at once as commit seq.
// Commits come in order, and one that the tree already has is skipped. Apply does
// no I/O, and fails only for a malformed batch, which changes nothing.
func (t *Tree) Apply(seq uint64, batch []byte) error {
	if err := decodeBatch(batch, place{}, nil); err != nil {
		return err
	}
	t.writing.Lock()
	defer t.writing.Unlock()
	next := *t.state.Load()
	if seq <= next.seq {
		return nil
	}
	if next.seq = seq; len(batch) > 0 {
		_ = decodeBatch(batch, place{}, t.write) // checked above
		next.active = t.table.Commit()
	}
	t.state.Store(&next)
	if t.full(&next) {
		signal(t.wantFlush)
	}
	return nil
}

func (t *Tree) write(property, entity uint32, from, to tis.Time, v tis.Value) {
	if entity != Everyone {
		t.table.Write(property, entity, from, to, v)
		return
	}
	// A flush comes after 32 of these at most, and at once for a dropped property,
	// whose space should come back.
	iv, weight := tis.Interval{From: from, To: to}, t.options.Memtable/64
	if iv == tis.Always && t.state.Load().catalogue.properties[property] != nil {
		weight = t.options.Memtable / 2
	}
	t.table.Erase(property, iv, weight)
}

func (t *Tree) full(s *state) bool { return s.active.Size() > t.options.Memtable/2 }

// Throttle is called before a commit. It waits while the memtables are over their
// budget or merges are far behind. Once a flush or merge has failed it returns
// that failure, until the tree is reopened; reads go on.
func (t *Tree) Throttle(ctx context.Context) error {
	for {
		t.mu.Lock()
		err, progress := t.failure, t.progress
		t.mu.Unlock()
		s := t.state.Load()
		local, _, _ := t.store.Usage()
		if err != nil || s.active.Size()+s.frozen.Size()+local <= t.options.Memtable && !t.backlog.Load() {
			return err
		}
		select {
		case <-progress:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Durable returns the last commit that is safe in the tree's files. After Open,
// the log must replay those that follow it.
func (t *Tree) Durable() uint64 { return t.state.Load().catalogue.durable }

// Close stops the background work and closes the files. It does not flush.
func (t *Tree) Close() error {
	t.announce(store.ErrClosed)
	t.stop()
	t.workers.Wait()
	for _, busy := range []turn{t.merging, t.flushing} {
		busy <- struct{}{}
		<-busy
	}
	t.store.Close()
	return nil
}

func signal(want chan struct{}) {
	select {
	case want <- struct{}{}:
	default:
	}
}

// work calls step after each signal, for as long as that finds something to do.
func (t *Tree) work(want chan struct{}, step func() bool) {
	for {
		select {
		case <-want:
			for step() {
			}
		case <-t.life.Done():
			return
		}
	}
}

// exclusively runs a flush or merge in its turn. Any failure but the end of ctx
// stops all later writing, since what reached the disk is then unknown.
func (t *Tree) exclusively(ctx context.Context, busy turn, job func() error) error {
	select {
	case busy <- struct{}{}:
		defer func() { <-busy }()
	case <-ctx.Done():
		return cmp.Or(t.failed(), ctx.Err())
	}
	if err := t.failed(); err != nil {
		return err
	}
	err := job()
	if err == nil || errors.Is(err, ctx.Err()) {
		t.announce(nil)
		return err
	}
	t.announce(fmt.Errorf("the temporal store takes no more writes until it is reopened: %w", err))
	return t.failed()
}

func (t *Tree) failed() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.failure
}

// announce wakes throttled writers, and records the first failure.
func (t *Tree) announce(failure error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.failure = cmp.Or(t.failure, failure)
	close(t.progress)
	t.progress = make(chan struct{})
}

// install makes an edited copy of the catalogue durable, and then current. If it
// holds more commits than the last, the frozen memtable goes in the same step.
func (t *Tree) install(edit func(*catalogue)) error {
	t.installing.Lock()
	defer t.installing.Unlock()
	if err := t.failed(); err != nil {
		return err
	}
	old := t.state.Load().catalogue
	c := &catalogue{durable: old.durable, lastFile: t.store.Last(), properties: maps.Clone(old.properties)}
	edit(c)
	maps.DeleteFunc(c.properties, func(_ uint32, chunks timeline) bool { return !chunks.hasFiles() })
	// If the write fails, either catalogue may be the one on disk, so both stay pinned.
	c.pin()
	if err := c.write(t.options.FS, t.dir); err != nil {
		return err
	}
	t.writing.Lock()
	next := *t.state.Load()
	if next.catalogue = c; c.durable > old.durable {
		next.frozen = memtable.View{}
	}
	t.state.Store(&next)
	t.writing.Unlock()
	t.backlog.Store(t.policy.behind(c))
	signal(t.wantMerge)
	old.unref()
	return nil
}
