package timtree

import "github.com/petg-sql/petg-sql/tis"

const (
	// sieveEntities is how many a scan sifts at once.
	sieveEntities = 512
	// A question put to scanAfter entities in a row, ascending by no more than
	// scanStride, is taken to be a scan's.
	scanAfter, scanStride = 4, 4
)

// sieve is the question that MayHold was last asked, and what the files answer
// for some entities ahead.
type sieve struct {
	window tis.Interval
	want   tis.Range
	entity uint32
	streak int

	first  uint32
	sifted bool
	may    [sieveEntities / 64]uint64 // a bit for each entity from first
}

// MayHold reports false only if the entity has no value from lo to hi in the
// window; a null bound is unbounded. It is much quicker than Read, above all for
// one question about ascending entities, and seldom true in vain unless such a
// value has been overwritten since the last merge.
func (c *Cursor) MayHold(entity uint32, window tis.Interval, lo, hi tis.Value) (may bool, err error) {
	s := &c.sieve
	if window != s.window || lo != s.want.Lo || hi != s.want.Hi {
		*s = sieve{window: window, want: tis.Range{Lo: lo, Hi: hi}}
	}
	if s.streak++; entity-s.entity > scanStride {
		s.streak = 0
	}
	s.entity = entity
	chunks := c.chunks
	if s.streak >= scanAfter {
		if !s.sifted || entity < s.first || entity-s.first >= sieveEntities {
			if err := c.sift(entity); err != nil {
				return false, err
			}
		}
		may, chunks = s.may[(entity-s.first)/64]>>((entity-s.first)%64)&1 != 0, nil
		if may || c.active.Empty() && c.frozen.Empty() {
			return may, nil
		}
	}
	c.visit(chunks, entity, window, func(part tis.Interval) bool {
		for _, l := range c.layers {
			may = may || l.MayHold(part, &s.want)
		}
		return !may
	})
	return may, c.err
}

// sift walks the runs of many entities in one go, which spares seeking each.
func (c *Cursor) sift(first uint32) error {
	s := &c.sieve
	s.first, s.sifted = first, false
	clear(s.may[:])
	for i := c.chunks.find(s.window.From); i < len(c.chunks) && c.chunks[i].span.From < s.window.To; i++ {
		for _, l := range c.chunks[i].layers {
			if part := s.window.Intersect(l.span); l.file != nil && !part.Empty() {
				if err := l.file.Sift(s.may[:], first, part, &s.want); err != nil {
					return err
				}
			}
		}
	}
	s.sifted = true
	return nil
}
