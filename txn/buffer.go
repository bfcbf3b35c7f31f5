package txn

import (
	"slices"
	"sync"

	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// Write lays ascending entries within an interval of one entity's series, or an
// erasure over that of [timtree.Everyone].
type Write struct {
	Property, Entity uint32
	tis.Interval
	start timtree.Mark // of its entries
}

// Buffer is a transaction's interval writes, in order. A position in it is a
// savepoint. Several goroutines may call Patches for one position at once; nothing
// else is safe for concurrent use.
//
// Entries are kept as the log and the tree take them, in a few bytes each.
type Buffer struct {
	writes  []Write
	batch   timtree.Batch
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

// exactWrites is well past the number at which locks stop telling intervals apart.
const exactWrites = 1 << 15

// Add appends entries of one series, which are not empty. Those that touch make one
// write. In a bulk load so do all that ascend, since a Write is larger than its entries.
func (b *Buffer) Add(property, entity uint32, entries ...tis.Entry) {
	var w *Write
	for i := range entries {
		e := &entries[i]
		if len(b.writes) == 0 {
			b.horizon = e.From
		}
		if b.horizon = max(b.horizon, e.From); e.To != tis.Now {
			b.horizon = max(b.horizon, e.To)
		}
		if w == nil || w.To > e.From || w.To < e.From && len(b.writes) < exactWrites {
			if len(b.writes) == cap(b.writes) {
				b.grow()
			}
			b.writes = append(b.writes, Write{property, entity, e.Interval, b.batch.Mark()})
			w = &b.writes[len(b.writes)-1]
		}
		w.To = e.To
		b.batch.Add(property, entity, *e)
	}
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
		spareWrites.Put(new(b.writes[:0]))
	}
	b.writes, b.batch, b.series, b.indexed = nil, timtree.Batch{}, nil, 0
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
	b.batch.Rewind(b.mark(position))
	b.writes = b.writes[:position]
}

func (b *Buffer) mark(position int) timtree.Mark {
	if position == len(b.writes) {
		return b.batch.Mark()
	}
	return b.writes[position].start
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
		b.batch.Between(b.writes[i].start, b.mark(int(i)+1), f.add)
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

// Bytes returns the writes as a batch for the log and the tree. It is valid until
// the next Add or Truncate.
func (b *Buffer) Bytes() []byte { return b.batch.Bytes() }
