package locks

import (
	"github.com/google/btree"

	"github.com/petg-sql/petg-sql/tis"
)

// A holding is everything that one owner holds on one resource.
type holding struct {
	owner *Owner
	queue *queue
	modes modeSet // those whose coverage is not empty
	held  [modeCount]coverage

	nextInQueue *holding
	nextOfOwner *holding
}

func (h *holding) add(r *Request) {
	if h.modes.has(r.Mode) {
		h.held[r.Mode].add(r.Interval)
		return
	}
	h.modes |= 1 << r.Mode
	h.held[r.Mode] = coverage{hull: r.Interval}
}

// blocks reports whether another owner's request must wait for h.
func (h *holding) blocks(r *Request) bool {
	modes := h.modes & conflicting[r.Mode]
	for m := Mode(0); modes>>m != 0; m++ {
		if modes.has(m) && h.held[m].overlaps(r.Interval) {
			return true
		}
	}
	return false
}

// covers reports whether h makes its own owner's request needless.
func (h *holding) covers(r *Request) bool {
	modes := h.modes & covering[r.Mode]
	for m := Mode(0); modes>>m != 0; m++ {
		if modes.has(m) && h.held[m].contains(r.Interval) {
			return true
		}
	}
	return false
}

// A coverage is a set of instants that is not empty. Nearly always it is one
// interval, and then it allocates nothing.
type coverage struct {
	hull  tis.Interval
	parts *btree.BTreeG[tis.Interval] // no two touch; nil if the hull has no holes
}

const partsDegree = 16

func startsBefore(a, b tis.Interval) bool { return a.From < b.From }

func (c *coverage) add(iv tis.Interval) {
	if iv.Covers(c.hull) || c.parts == nil && touch(c.hull, iv) {
		*c = coverage{hull: c.hull.Hull(iv)}
		return
	}
	if c.parts == nil {
		c.parts = btree.NewG(partsDegree, startsBefore)
		c.parts.ReplaceOrInsert(c.hull)
	}
	c.hull = c.hull.Hull(iv)
	for {
		part, ok := c.floor(iv.To)
		if !ok || !touch(part, iv) {
			break
		}
		c.parts.Delete(part)
		iv = iv.Hull(part)
	}
	c.parts.ReplaceOrInsert(iv)
}

// floor returns the last part that starts at or before t.
func (c *coverage) floor(t tis.Time) (part tis.Interval, ok bool) {
	if c.parts == nil {
		return c.hull, c.hull.From <= t
	}
	c.parts.DescendLessOrEqual(tis.Interval{From: t}, func(iv tis.Interval) bool {
		part, ok = iv, true
		return false
	})
	return part, ok
}

func (c *coverage) overlaps(iv tis.Interval) bool {
	if !c.hull.Overlaps(iv) {
		return false
	}
	part, ok := c.floor(iv.To - 1)
	return ok && part.Overlaps(iv)
}

func (c *coverage) contains(iv tis.Interval) bool {
	if !c.hull.Covers(iv) {
		return false
	}
	part, ok := c.floor(iv.From)
	return ok && part.Covers(iv)
}

// all yields the parts in time order.
func (c *coverage) all(yield func(tis.Interval) bool) {
	if c.parts == nil {
		yield(c.hull)
		return
	}
	c.parts.Ascend(yield)
}
