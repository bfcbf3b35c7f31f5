package memtable

import (
	"sync/atomic"

	"github.com/petg-sql/petg-sql/tis"
)

// cell is one write. It has no pointers, so the collector does not scan cells.
type cell struct {
	from, to tis.Time
	bits     uint64 // of the value; for text, an index into the table's texts
	stamp    Stamp
	kind     tis.Kind
}

// followedBy reports whether a write may come after c in a strip: it starts later,
// and leaves nothing of c on its right. An open-ended append always does.
func (c *cell) followedBy(from, to tis.Time) bool { return from > c.from && to >= c.to }

// strip is a series of one entity's writes, each of which follows the one before
// and cuts it short where they overlap. An entity has a stack of strips.
//
// A write that follows the top strip's last cell is appended in place. Any other
// starts a new strip, and strips of like size are merged, so that a stack of n
// writes is O(log n) deep whatever their order.
//
// A published strip changes only by growing, and its stamps never decrease.
type strip struct {
	start tis.Time // of the first cell
	below *strip
	// Readers older than oldest see none of this strip and go below. Those older
	// than born need writes that a merge has since mixed up, and go to before: the
	// stack as it was until born.
	oldest, born Stamp
	before       *strip
	length       atomic.Int64
	cells        []cell // with room to grow
}

const (
	cellSize  = 32
	stripSize = 80
	mergeAt   = 4 // strips of like size
)

func (s *strip) written() []cell { return s.cells[:s.length.Load()] }

// at returns the top of the stack as a reader at the stamp sees it.
func (s *strip) at(stamp Stamp) *strip {
	for s != nil && s.born > stamp {
		if s.oldest > stamp {
			s = s.below
		} else {
			s = s.before
		}
	}
	return s
}

// push adds cells of one stamp, each following the last, to a stack. It returns
// the new top and the bytes that it took.
func push(top *strip, cells []cell) (*strip, int64) {
	if top != nil {
		if old := top.written(); old[len(old)-1].followedBy(cells[0].from, cells[0].to) {
			return top.extend(cells)
		}
	}
	stamp := cells[0].stamp
	below, oldest := top, stamp
	like, total := 1, len(cells)
	for l := top; l != nil && len(l.written()) <= 2*total; l = l.below {
		like, total = like+1, total+len(l.written())
	}
	for i := 1; i < like && like >= mergeAt; i++ {
		cells, oldest, below = cover(below.written(), cells, stamp), below.oldest, below.below
	}
	s := newStrip(cells, len(cells))
	s.below, s.oldest, s.born, s.before = below, oldest, stamp, top.at(stamp-1)
	return s, stripSize + cellSize*int64(len(s.cells))
}

// newStrip returns a strip with a copy of cells, and room for at least n. Most
// strips are short, and keeping their cells beside them saves an allocation to
// write one and a cache miss to read it.
func newStrip(cells []cell, n int) (s *strip) {
	switch {
	case n <= 1:
		s = withRoom(func(room *[1]cell) []cell { return room[:] })
	case n <= 4:
		s = withRoom(func(room *[4]cell) []cell { return room[:] })
	default:
		s = &strip{cells: make([]cell, n)}
	}
	s.start = cells[0].from
	s.length.Store(int64(copy(s.cells, cells)))
	return s
}

func withRoom[Room any](slice func(*Room) []cell) *strip {
	both := new(struct {
		strip
		room Room
	})
	both.cells = slice(&both.room)
	return &both.strip
}

func (s *strip) extend(cells []cell) (*strip, int64) {
	old, top := s.written(), s
	length := len(old) + len(cells)
	if length > len(s.cells) {
		top = newStrip(old, max(length, 2*len(old)))
		top.below, top.oldest, top.born, top.before = s.below, s.oldest, s.born, s.before
	}
	copy(top.cells[len(old):], cells)
	top.length.Store(int64(length))
	return top, cellSize * int64(len(top.cells)-len(s.cells))
}

// end returns where the i-th cell of a strip stops being in force.
func end(cells []cell, i int) tis.Time {
	if i+1 < len(cells) {
		return min(cells[i].to, cells[i+1].from)
	}
	return cells[i].to
}

// cover returns the disjoint cells that result from laying upper over lower.
func cover(lower, upper []cell, stamp Stamp) []cell {
	merged := make([]cell, 0, len(lower)+len(upper))
	done, i := tis.MinTime, 0
	emit := func(c cell, to tis.Time) {
		if c.from, c.to, c.stamp = max(c.from, done), to, stamp; c.from < c.to {
			merged, done = append(merged, c), to
		}
	}
	emitLower := func(bound tis.Time) {
		for ; i < len(lower); i++ {
			to := end(lower, i)
			if emit(lower[i], min(to, bound)); to > bound {
				return
			}
		}
	}
	for j, c := range upper {
		emitLower(c.from)
		emit(c, end(upper, j))
	}
	emitLower(tis.Now)
	return merged
}
