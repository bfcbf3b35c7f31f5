package timtree

import (
	"sync/atomic"

	"github.com/petg-sql/petg-sql/timtree/internal/memtable"
	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/tis"
)

// Snapshot is the tree as of one commit. It is safe for concurrent use.
type Snapshot struct {
	*state
	released atomic.Bool
}

// Snapshot returns the tree as of the last Apply. Its files stay on disk until
// it is released.
func (t *Tree) Snapshot() *Snapshot {
	for {
		if s := t.state.Load(); s.catalogue.tryRef() {
			return &Snapshot{state: s}
		}
	}
}

// Seq returns the last commit that s includes.
func (s *Snapshot) Seq() uint64 { return s.seq }

// Release ends the use of s and its cursors. A second call does nothing.
func (s *Snapshot) Release() {
	if !s.released.Swap(true) {
		s.catalogue.unref()
	}
}

// Entries estimates how many entries a property has.
func (s *Snapshot) Entries(property uint32) int64 {
	return s.catalogue.properties[property].entries() + s.active.Property(property).Writes() + s.frozen.Property(property).Writes()
}

// Horizon returns a time after which no series of a property changes.
func (s *Snapshot) Horizon(property uint32) tis.Time {
	horizon := max(s.active.Property(property).Horizon(), s.frozen.Property(property).Horizon())
	if chunks := s.catalogue.properties[property]; len(chunks) > 0 {
		last := &chunks[len(chunks)-1]
		horizon = max(horizon, last.span.From)
		for _, l := range last.layers {
			if horizon = max(horizon, overlay.LastBound(l.span.From, l.span.To)); l.file != nil {
				horizon = max(horizon, l.file.Horizon)
			}
		}
	}
	return horizon
}

// Cursor reads one property of a snapshot. It belongs to one goroutine, and is
// quickest when entities ascend.
type Cursor struct {
	active, frozen memtable.Property
	chunks         timeline
	// A merging cursor passes once through all its files. It gives each a reader of
	// its own, so as to load no block twice, and leaves the cache alone.
	merging bool
	nulls   bool // it returns erasures as entries

	sink    overlay.Sink
	sieve   Sieve
	err     error
	layers  []overlay.Layer
	strips  memtable.Readers
	readers []*store.Reader

	// Room for the commonest read, so that a cursor is one allocation.
	firstLayers  [4]overlay.Layer
	firstReaders [4]*store.Reader
	firstReader  store.Reader
}

// Cursor returns a new cursor on a property.
func (s *Snapshot) Cursor(property uint32) *Cursor {
	c := newCursor(s.catalogue.properties[property])
	c.active, c.frozen = s.active.Property(property), s.frozen.Property(property)
	return c
}

func newCursor(chunks timeline) *Cursor {
	c := &Cursor{chunks: chunks}
	c.layers, c.readers = c.firstLayers[:0], c.firstReaders[:0]
	return c
}

// Read reads an entity's series as [tis.Source] does.
func (c *Cursor) Read(dst tis.Series, entity uint32, window tis.Interval, limit int) (tis.Series, error) {
	c.sink.Reset(dst, limit, c.nulls)
	c.visit(c.chunks, entity, window, func(part tis.Interval) bool {
		overlay.Sweep(&c.sink, c.layers, part)
		return !c.sink.Done()
	})
	if c.err != nil {
		return dst, c.err
	}
	return c.sink.Entries, nil
}

// Prefetch says that scattered entities will soon be read from an instant on.
// It only makes those reads quicker, and does no I/O.
func (c *Cursor) Prefetch(entities []uint32, t tis.Time) {
	if len(c.chunks) == 0 || !tis.Always.Contains(t) {
		return
	}
	for _, l := range c.chunks[c.chunks.find(t)].layers {
		if l.file != nil && l.span.Contains(t) {
			l.file.Prefetch(entities, t)
		}
	}
}

// visit calls read, until it returns false, for each chunk's part of the window,
// with c.layers set to the entity's layers there.
func (c *Cursor) visit(chunks timeline, entity uint32, window tis.Interval, read func(part tis.Interval) bool) {
	c.err, c.layers = nil, c.layers[:0]
	if window = window.Intersect(tis.Always); window.Empty() {
		return
	}
	if !c.active.Empty() || !c.frozen.Empty() {
		c.strips.Reset()
		c.layers = c.active.Layers(c.layers, &c.strips, entity, window)
		c.layers = c.frozen.Layers(c.layers, &c.strips, entity, window)
	}
	if len(chunks) == 0 {
		read(window)
		return
	}
	first, inMemory, reader := chunks.find(window.From), len(c.layers), 0
	if c.merging {
		for i := range first {
			reader += len(chunks[i].layers)
		}
	}
	for i := first; i < len(chunks) && chunks[i].span.From < window.To; i++ {
		chunk := &chunks[i]
		part := window.Intersect(chunk.span)
		c.layers = c.layers[:inMemory]
		for j := len(chunk.layers) - 1; j >= 0; j-- {
			switch l := &chunk.layers[j]; {
			case !l.span.Overlaps(part):
			case l.file == nil:
				c.layers = append(c.layers, (*overlay.Erasure)(&l.span))
			case l.file.First <= entity && entity <= l.file.Last:
				r := c.reader(reader + j)
				r.Aim(l.file, entity, l.span)
				c.layers = append(c.layers, r)
			}
		}
		if !read(part) || c.err != nil {
			return
		}
		if c.merging || reader < maxReaders {
			reader += len(chunk.layers)
		}
	}
}

// maxReaders is about how many a cursor makes. A longer read shares them among chunks.
const maxReaders = 32

func (c *Cursor) reader(i int) *store.Reader {
	for len(c.readers) <= i {
		r := &c.firstReader
		if len(c.readers) > 0 {
			r = new(store.Reader)
		}
		r.Err, r.Once = &c.err, c.merging
		c.readers = append(c.readers, r)
	}
	return c.readers[i]
}

// entityAfter returns the next entity that a merging cursor may have entries for,
// or 0.
func (c *Cursor) entityAfter(entity uint32) (uint32, error) {
	next, reader := c.frozen.EntityAfter(entity), 0
	for i := range c.chunks {
		for _, l := range c.chunks[i].layers {
			if l.file != nil {
				next = overlay.Sooner(next, c.reader(reader).EntityAfter(l.file, entity))
			}
			reader++
		}
	}
	return next, c.err
}
