package timtree

import (
	"cmp"
	"slices"

	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/tis"
)

// stable is the level at which a chunk is no longer merged with its neighbours.
const stable = 5

// layer is the part of a file that lies in a span of time. With no file, it
// erases the span for every entity.
//
// Cutting a chunk only narrows the spans of its layers. That is what lets a flush
// and a merge run at once, and each fit its result to what the other has left.
type layer struct {
	id   uint64 // survives cutting, but not reopening
	file *store.File
	span tis.Interval
}

// entries estimates how many of the file's entries start in the span.
func (l layer) entries() int64 {
	if l.file == nil {
		return 0
	}
	return max(l.file.Entries*int64(len(l.marks()))/int64(len(l.file.Marks)), 1)
}

func (l layer) marks() []tis.Time {
	from, _ := slices.BinarySearch(l.file.Marks, l.span.From)
	to, _ := slices.BinarySearch(l.file.Marks, l.span.To)
	return l.file.Marks[from:to]
}

// erases estimates the share of an older layer's entries that l has erased. An
// erasure takes a few bytes, but may have freed all that its entity had.
func (l layer) erases(older layer) (share float64) {
	f, marks := older.file, max(len(older.marks()), 1)
	for _, e := range l.file.Erased {
		if span := e.Intersect(l.span).Intersect(older.span); !span.Empty() && f.First <= e.Entity && e.Entity <= f.Last {
			each := float64(l.file.Erasures) / float64(len(l.file.Erased))
			share += each * float64(len(layer{file: f, span: span}.marks())) / float64(marks) / float64(f.Entities)
		}
	}
	return share
}

// chunk is a span of one property's timeline. Its first layer is usually a chunk
// file, and the rest are its local memtable. A chunk is never changed in place.
type chunk struct {
	id     uint64 // as for a layer
	span   tis.Interval
	level  int
	layers []layer // oldest first, all within the span
}

// cut returns the part of c that lies in span.
func (c chunk) cut(span tis.Interval) chunk {
	part := chunk{id: c.id, span: c.span.Intersect(span), level: c.level}
	for _, l := range c.layers {
		part = part.with(l)
	}
	return part
}

// with returns c with as much of l as it spans on top.
func (c chunk) with(l layer) chunk {
	if l.span = l.span.Intersect(c.span); l.span.Empty() {
		return c
	}
	if l.file == nil {
		c.layers = slices.DeleteFunc(slices.Clone(c.layers), func(old layer) bool {
			return old.file != nil && l.span.Covers(old.span)
		})
	}
	c.layers = append(slices.Clip(c.layers), l)
	return c
}

// tidy reports whether c is at most a chunk file, all of which is in use as far
// as its marks tell.
func (c chunk) tidy() bool {
	if len(c.layers) != 1 {
		return len(c.layers) == 0
	}
	l := c.layers[0]
	return l.file != nil && !l.file.Buffer && len(l.marks()) == len(l.file.Marks)
}

// timeline is a run of contiguous chunks. That of a property covers tis.Always,
// or is empty.
type timeline []chunk

func (t timeline) span() tis.Interval {
	return tis.Interval{From: t[0].span.From, To: t[len(t)-1].span.To}
}

// find returns the index of the first chunk that ends after at.
func (t timeline) find(at tis.Time) int {
	lo, hi := 0, len(t)
	for lo < hi {
		if mid := (lo + hi) / 2; t[mid].span.To > at {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return lo
}

// cut returns the part of t that lies in span, as a new slice.
func (t timeline) cut(span tis.Interval) (part timeline) {
	for _, c := range t {
		switch {
		case span.Covers(c.span):
			part = append(part, c)
		case span.Overlaps(c.span):
			part = append(part, c.cut(span))
		}
	}
	return part
}

// splice returns t with other in place of what it had in other's span.
func (t timeline) splice(other timeline) timeline {
	span := other.span()
	return slices.Concat(t.cut(tis.Interval{From: tis.MinTime, To: span.From}), other, t.cut(tis.Interval{From: span.To, To: tis.Now}))
}

// lay puts l on top of the chunks that it overlaps, in place.
func (t timeline) lay(l layer) {
	for i := t.find(l.span.From); i < len(t) && t[i].span.From < l.span.To; i++ {
		t[i] = t[i].with(l)
	}
}

// files yields the layers that have a file.
func (t timeline) files(yield func(layer) bool) {
	for _, c := range t {
		for _, l := range c.layers {
			if l.file != nil && !yield(l) {
				return
			}
		}
	}
}

func (t timeline) hasFiles() bool {
	for range t.files {
		return true
	}
	return false
}

func (t timeline) entries() (n int64) {
	for l := range t.files {
		n += l.entries()
	}
	return n
}

// entities estimates how many entities have entries.
func (t timeline) entities() int64 {
	var sum int64
	first, last := ^uint32(0), uint32(0)
	for l := range t.files {
		sum, first, last = sum+l.file.Entities, min(first, l.file.First), max(last, l.file.Last)
	}
	return min(sum, int64(last-first)+1)
}

// quantile estimates the time before which the given share of the entries start.
// It is always one of their starts, or the timeline's, so cutting there keeps
// every time a whole number of chronons.
func (t timeline) quantile(share float64) tis.Time {
	type mark struct {
		at     tis.Time
		weight float64
	}
	var marks []mark
	var total float64
	for l := range t.files {
		weight := float64(l.file.Entries) / float64(len(l.file.Marks))
		for _, at := range l.marks() {
			marks, total = append(marks, mark{at, weight}), total+weight
		}
	}
	slices.SortFunc(marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	at, left := t[0].span.From, share*total
	for i := 0; i < len(marks) && left >= 0; i++ {
		at, left = marks[i].at, left-marks[i].weight
	}
	return at
}
