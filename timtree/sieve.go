package timtree

import (
	"math"

	"github.com/petg-sql/petg-sql/tis"
)

const (
	// sieveEntities is how many a scan sifts at once.
	sieveEntities = 512
	// A question put to scanAfter entities in a row, ascending by no more than
	// scanStride, is taken to be a scan's.
	scanAfter, scanStride = 4, 4
)

// Sieve tells which entities may have a value of some range in some window.
type Sieve struct {
	cursor   *Cursor
	window   tis.Interval
	want     tis.Range
	inMemory bool // a memtable has writes in the window

	entity uint32
	streak int

	// What the files answer for the sifted entities from first on, a bit for each.
	first, sifted uint32
	may           [sieveEntities / 64]uint64
}

// Sieve returns the cursor's sieve, set to a question. It holds until the next call.
func (c *Cursor) Sieve(window tis.Interval, want tis.Range) *Sieve {
	s := &c.sieve
	if s.cursor == nil || window != s.window || want != s.want {
		*s = Sieve{cursor: c, window: window, want: want, inMemory: c.active.Touches(window) || c.frozen.Touches(window)}
	}
	return s
}

// MayHold is [Sieve.MayHold] for the values from lo to hi; a null bound is unbounded.
func (c *Cursor) MayHold(entity uint32, window tis.Interval, lo, hi tis.Value) (bool, error) {
	return c.Sieve(window, tis.Range{Lo: lo, Hi: hi}).MayHold(entity)
}

// MayHold reports false only if the entity has no wanted value in the window. It
// is much quicker than Read, above all for ascending entities, and seldom true in
// vain unless such a value has been overwritten since the last merge.
func (s *Sieve) MayHold(entity uint32) (bool, error) {
	if s.streak++; entity-s.entity > scanStride {
		s.streak = 0
	}
	if s.entity = entity; entity-s.first >= s.sifted {
		if s.streak < scanAfter {
			return s.look(s.cursor.chunks, entity)
		}
		if err := s.sift(entity); err != nil {
			return false, err
		}
	}
	if may := s.may[(entity-s.first)/64]>>((entity-s.first)%64)&1 != 0; may || !s.inMemory {
		return may, nil
	}
	return s.look(nil, entity)
}

// look asks the memtables and the given chunks about one entity.
func (s *Sieve) look(chunks timeline, entity uint32) (may bool, err error) {
	c := s.cursor
	c.visit(chunks, entity, s.window, func(part tis.Interval) bool {
		for _, l := range c.layers {
			may = may || l.MayHold(part, &s.want)
		}
		return !may
	})
	return may, c.err
}

// sift walks the runs of many entities in one go, which spares seeking each.
func (s *Sieve) sift(first uint32) error {
	chunks := s.cursor.chunks
	s.first, s.sifted = first, 0
	clear(s.may[:])
	for i := chunks.find(s.window.From); i < len(chunks) && chunks[i].span.From < s.window.To; i++ {
		for _, l := range chunks[i].layers {
			if part := s.window.Intersect(l.span); l.file != nil && !part.Empty() {
				if err := l.file.Sift(s.may[:], first, part, &s.want); err != nil {
					return err
				}
			}
		}
	}
	s.sifted = min(sieveEntities-1, math.MaxUint32-first) + 1
	return nil
}
