package timtree

import (
	"slices"

	"github.com/petg-sql/petg-sql/tis"
)

const (
	// entriesPerEntity is how many a full chunk has at least. With fewer, too much
	// of it would be run headers and repeated entries.
	entriesPerEntity = 40
	// fanIn is how many layers of like size are merged at once.
	fanIn = 5
	// A chunk is merged whatever its layers' sizes at deepAt of them, and writers
	// wait for that at stallAt.
	deepAt, stallAt = 12, 24
	// Layers that have different entities are left alone until there are wideAt.
	wideAt = 16
	// maxPieces bounds the files that one merge writes.
	maxPieces = 16
)

// policy decides what to merge. It bounds rewriting by merging only things of like
// size, so that a write costs O(log n) rewritten entries, whatever its order.
type policy struct {
	memtable, localMemtable int64 // as in Options
}

// job is a merge of neighbouring chunks.
type job struct {
	property uint32
	chunks   timeline
	kind     jobKind
	keep     int // for jobLocal, how many of the oldest layers are left alone
}

type jobKind int

const (
	jobRewrite jobKind = iota // all layers into new chunk files, split if they are large
	jobLocal                  // the newest layers of one chunk into one buffer file
	jobSettle                 // nothing is written: one chunk becomes stable
)

// capacity returns how many entries a chunk of these entities should have. A scan
// of an instant reads one chunk, so this is what keeps its cost apart from the
// length of history. With few entities the memtable's size sets it instead: four
// million entries by default, or fewer if they are bulky.
func (p policy) capacity(t timeline) int64 {
	var bytes, entries int64
	for l := range t.files {
		bytes, entries = bytes+l.file.Size, entries+l.file.Entries
	}
	return max(entriesPerEntity*t.entities(), p.memtable/max(bytes/max(entries, 1), 16), 64)
}

// pieces returns the spans, about equally full, into which t should be cut.
func (p policy) pieces(t timeline) []tis.Interval {
	capacity := p.capacity(t)
	n := min((t.entries()+capacity/2)/capacity, maxPieces)
	spans := []tis.Interval{t.span()}
	for i := int64(1); i < n; i++ {
		last := &spans[len(spans)-1]
		if at := t.quantile(float64(i) / float64(n)); at > last.From {
			rest := tis.Interval{From: at, To: last.To}
			last.To = at
			spans = append(spans, rest)
		}
	}
	return spans
}

// next returns the most pressing merge: that of the deepest chunk that needs one,
// or else one of neighbours.
func (p policy) next(c *catalogue) (best job, found bool) {
	depth := -1
	for id, chunks := range c.properties {
		for i := range chunks {
			if len(chunks[i].layers) <= depth {
				continue
			}
			j, ok := p.within(chunks[i : i+1])
			if ok {
				depth = len(chunks[i].layers)
			} else if !found && i > 0 {
				j, ok = p.between(chunks[i-1 : i+1])
			}
			if ok {
				best, best.property, found = j, id, true
			}
		}
	}
	return best, found
}

// within returns the merge that one chunk needs, if any.
func (p policy) within(t timeline) (job, bool) {
	layers := t[0].layers
	if len(layers) == 0 {
		return job{}, false
	}
	rewrite := job{chunks: t}
	if slices.ContainsFunc(layers, func(l layer) bool { return l.file == nil }) {
		return rewrite, true
	}
	var bytes int64
	var erased float64
	for _, l := range layers[1:] {
		bytes, erased = bytes+l.file.Size, erased+l.erases(layers[0])
	}
	if bytes >= max(p.localMemtable, layers[0].file.Size/4) || erased >= 0.25 || len(layers) == 1 && len(p.pieces(t)) > 1 {
		return rewrite, true
	}
	keep := len(layers) - 1
	for total := layers[keep].entries(); keep > 0 && 2*layers[keep-1].entries() <= 3*total; keep-- {
		total += layers[keep-1].entries()
	}
	switch {
	case len(layers) < wideAt && sideBySide(layers):
		return job{}, false
	case len(layers)-keep >= fanIn && keep == 0:
		return rewrite, true
	case len(layers)-keep >= fanIn:
		return job{chunks: t, kind: jobLocal, keep: keep}, true
	}
	return job{chunks: t, kind: jobLocal, keep: deepAt / 2}, len(layers) >= deepAt
}

// sideBySide reports whether each layer's entities start where those of the one
// before end, as a bulk load leaves them. A read then opens one layer, or two.
func sideBySide(layers []layer) bool {
	for i := 1; i < len(layers); i++ {
		if older, newer := layers[i-1].file, layers[i].file; newer.First < older.Last || newer.Last == older.Last {
			return false
		}
	}
	return true
}

// between returns the merge that two neighbours need, if any. Levels should fall
// towards the present, like the digits of a binary counter.
func (p policy) between(t timeline) (job, bool) {
	older, newer := t[0], t[1]
	switch {
	case len(older.layers) == 0 && len(newer.layers) == 0:
	case older.level == stable || older.level > newer.level:
		return job{}, false
	case t.entries() > p.capacity(t):
		return job{chunks: t[:1], kind: jobSettle}, true
	}
	return job{chunks: t}, true
}

// behind reports whether reads would suffer if writers went on.
func (p policy) behind(c *catalogue) bool {
	for _, chunks := range c.properties {
		for _, ch := range chunks {
			if len(ch.layers) >= stallAt {
				return true
			}
		}
	}
	return false
}

// optimal returns the next rewrite, of chunks that end after from, on the way to
// a timeline of tidy chunks that are about full.
func (p policy) optimal(t timeline, from tis.Time) (job, bool) {
	capacity := p.capacity(t)
	fine := func(i int) bool {
		n := t[i : i+1].entries()
		return t[i].tidy() && 10*n >= 7*capacity && 2*n < 3*capacity
	}
	for start := t.find(from); start < len(t); start++ {
		if fine(start) {
			continue
		}
		end := start + 1
		for end < len(t) && !fine(end) && end-start < maxPieces*4 && t[start:end+1].entries() <= maxPieces/2*capacity {
			end++
		}
		if group := t[start:end]; len(group) > 1 || !group[0].tidy() || len(p.pieces(group)) > 1 {
			return job{chunks: group}, true
		}
	}
	return job{}, false
}
