package txn

import (
	"slices"
	"sync"

	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// Write lays one entry over one entity's series, or an erasure over that of
// [timtree.Everyone].
type Write struct {
	Property, Entity uint32
	tis.Entry
}

// Buffer is a transaction's interval writes, in order. A position in it is a
// savepoint. Several goroutines may call Patches for one position at once; nothing
// else is safe for concurrent use.
type Buffer struct {
	writes  []Write
	horizon tis.Time // valid unless there are no writes

	// The index is built when a read first needs it, so that a transaction that
	// only writes never pays for it.
	mu      sync.Mutex
	series  map[seriesKey]*pending
	indexed int
}

type seriesKey struct{ property, entity uint32 }

// pending is the writes to one series.
type pending struct {
	positions []int32 // in the buffer, ascending
	latest    fold
	earlier   *fold // for a reader that stays behind, so that the two need not take turns
}

// Add appends a write.
func (b *Buffer) Add(w Write) {
	if len(b.writes) == cap(b.writes) {
		b.grow()
	}
	if len(b.writes) == 0 {
		b.horizon = w.From
	}
	if b.horizon = max(b.horizon, w.From); w.To != tis.Now {
		b.horizon = max(b.horizon, w.To)
	}
	b.writes = append(b.writes, w)
}

// spareWrites holds the memory of released buffers, up to a bulk load's batch each.
var spareWrites sync.Pool

const maxSpareWrites = 1 << 18

func (b *Buffer) grow() {
	if b.writes == nil {
		if spare, ok := spareWrites.Get().(*[]Write); ok {
			b.writes = *spare
			return
		}
	}
	b.writes = slices.Grow(b.writes, max(len(b.writes), 16)) // append grows large slices too slowly
}

// Release empties the buffer, and lets another have its memory.
func (b *Buffer) Release() {
	if 0 < cap(b.writes) && cap(b.writes) <= maxSpareWrites {
		clear(b.writes)
		spareWrites.Put(new(b.writes[:0]))
	}
	b.writes, b.series, b.indexed = nil, nil, 0
}

// Horizon returns a time after which no write changes anything.
func (b *Buffer) Horizon() tis.Time {
	if len(b.writes) == 0 {
		return tis.MinTime
	}
	return b.horizon
}

// Len returns the number of writes.
func (b *Buffer) Len() int { return len(b.writes) }

// Since returns the writes from a position on. They are valid until the next change.
func (b *Buffer) Since(position int) []Write { return b.writes[position:] }

// Truncate undoes the writes from a position on.
func (b *Buffer) Truncate(position int) {
	for ; b.indexed > position; b.indexed-- {
		w := &b.writes[b.indexed-1]
		p := b.series[seriesKey{w.Property, w.Entity}]
		p.positions, p.earlier = p.positions[:len(p.positions)-1], nil
		if int(p.latest.end) > position {
			p.latest = fold{}
		}
		if w.Entity == timtree.Everyone { // any series may have folded this in
			b.series, b.indexed = nil, 0
			break
		}
	}
	b.writes = b.writes[:position]
}

// Patches returns the writes before a position that bear on one series, as a few
// patches to lay over it in order. They are valid until the buffer changes or is
// asked about another position.
func (b *Buffer) Patches(property, entity uint32, position int) []tis.Patch {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.index(position)
	own, everyone := b.series[seriesKey{property, entity}], b.series[seriesKey{property, timtree.Everyone}]
	var shared []int32
	if own == nil {
		own = everyone
	} else if everyone != nil {
		shared = everyone.positions
	}
	if own == nil {
		return nil
	}
	end := int32(position)
	f := own.foldBefore(end)
	due := between(own.positions, f.end, end)
	if shared = between(shared, f.end, end); len(shared) > 0 {
		due = slices.Concat(due, shared)
		slices.Sort(due)
	}
	for _, i := range due {
		f.add(b.writes[i].Entry)
		f.end = i + 1
	}
	return f.patches
}

// foldBefore returns a fold that has not passed a position.
func (p *pending) foldBefore(end int32) *fold {
	if p.latest.end <= end {
		return &p.latest
	}
	if p.earlier == nil || p.earlier.end > end {
		p.earlier = new(fold)
	}
	return p.earlier
}

func (b *Buffer) index(position int) {
	if b.series == nil {
		b.series = map[seriesKey]*pending{}
	}
	for ; b.indexed < position; b.indexed++ {
		key := seriesKey{b.writes[b.indexed].Property, b.writes[b.indexed].Entity}
		p := b.series[key]
		if p == nil {
			p = new(pending)
			b.series[key] = p
		}
		p.positions = append(p.positions, int32(b.indexed))
	}
}

func between(positions []int32, from, to int32) []int32 {
	i, _ := slices.BinarySearch(positions, from)
	j, _ := slices.BinarySearch(positions, to)
	return positions[i:j]
}

// Encode returns the writes as a batch for the log and the tree.
func (b *Buffer) Encode() []byte {
	var batch timtree.Batch
	for i := range b.writes {
		w := &b.writes[i]
		batch.Add(w.Property, w.Entity, w.Entry)
	}
	return batch.Bytes()
}
