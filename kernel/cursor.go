package kernel

import (
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// Cursor reads one temporal property of any entity. It belongs to one goroutine,
// and is fastest when it is asked for entities by ascending id.
type Cursor struct {
	view     *View
	property *Temporal
	tree     *timtree.Cursor
	sought   series
	stored   storedSeries
	room     [1]tis.Entry
}

// Cursor returns a cursor on a temporal property.
func (v *View) Cursor(p *Temporal) *Cursor {
	if reads, bit := &v.tx.propertiesRead, propertyBit(p.id); !v.quiet && reads.Load()&bit == 0 {
		reads.Or(bit)
	}
	return &Cursor{view: v, property: p, tree: v.tree.Cursor(p.id)}
}

// Peek returns a cursor that follows the transaction's writes until the statement
// ends, and like [View.Unlocked] takes no locks.
func (tx *Tx) Peek(p *Temporal) *Cursor {
	view := tx.View
	view.quiet, view.locking = true, false
	return view.Cursor(p)
}

// propertyBit places a property in a set that may also hold properties that were never put in.
func propertyBit(id uint32) uint64 { return 1 << (id % 64) }

// Series returns an entity's series, which is read only as far as it is asked for.
func (v *View) Series(id ID, p *Temporal) tis.Source { return v.Cursor(p).Seek(id) }

// EstimateEntries returns about how many entries a property has, over all entities.
func (v *View) EstimateEntries(p *Temporal) int64 { return v.tree.Entries(p.id) }

// Series returns an entity's series, read through c.
func (c *Cursor) Series(id ID) tis.Source { return &series{c, id} }

// Seek is like Series but allocates nothing. The next Seek changes its result.
func (c *Cursor) Seek(id ID) tis.Source {
	c.sought = series{c, id}
	return &c.sought
}

type series struct {
	cursor *Cursor
	id     ID
}

func (s *series) Read(dst tis.Series, window tis.Interval, limit int) (tis.Series, error) {
	return s.cursor.Read(dst, s.id, window, limit)
}

// Extreme is the shortcut that TIS_AGGR_MIN and TIS_AGGR_MAX look for.
func (s *series) Extreme(window tis.Interval, greatest bool) (best tis.Value, ok bool, err error) {
	if c := s.cursor; !c.view.locking && s.id != 0 && len(c.patches(s.id)) == 0 {
		return c.tree.Extreme(uint32(s.id), window, greatest)
	}
	return best, false, nil
}

// storedSeries is a series as committed, without the transaction's own writes.
type storedSeries struct {
	tree *timtree.Cursor
	id   ID
}

func (s *storedSeries) Read(dst tis.Series, window tis.Interval, limit int) (tis.Series, error) {
	return s.tree.Read(dst, uint32(s.id), window, limit)
}

// Read is [tis.Source.Read] for one entity's series.
func (c *Cursor) Read(dst tis.Series, id ID, window tis.Interval, limit int) (tis.Series, error) {
	if window.Empty() || limit <= 0 || id == 0 {
		return dst, nil
	}
	start := len(dst)
	var err error
	if patches := c.patches(id); len(patches) == 0 {
		dst, err = c.tree.Read(dst, uint32(id), window, limit)
	} else {
		c.stored = storedSeries{c.tree, id}
		below, top := tis.Source(&c.stored), len(patches)-1
		for _, patch := range patches[:top] {
			below = tis.Overlaid(below, patch)
		}
		dst, err = tis.Overlaid(below, patches[top]).Read(dst, window, limit)
	}
	if c.view.locking {
		if len(dst)-start == limit { // the instant after the last entry showed where it ends
			window.To = min(window.To, dst[len(dst)-1].To+1)
		}
		c.view.noteSpan(c.property, id, window)
	}
	return dst, err
}

func (c *Cursor) patches(id ID) []tis.Patch {
	if n := c.view.visible(); n > 0 {
		return c.view.tx.buffer.Patches(c.property.id, uint32(id), n)
	}
	return nil
}

// At is [tis.At] for one entity's series.
func (c *Cursor) At(id ID, t tis.Time) (tis.Value, error) {
	t = min(t, tis.Now-1)
	entries, err := c.Read(c.room[:0], id, tis.Interval{From: t, To: t + 1}, 1)
	if err != nil || len(entries) == 0 {
		return tis.Value{}, err
	}
	return entries[0].Value, nil
}

// Within is [tis.Within] for one entity's series. It decodes nothing where the
// stored minima and maxima rule the range out.
func (c *Cursor) Within(id ID, window tis.Interval, r tis.Range) (first tis.Time, found bool, err error) {
	if !c.view.locking && !window.Empty() && len(c.patches(id)) == 0 {
		if may, err := c.tree.MayHold(uint32(id), window, r.Lo, r.Hi); !may || err != nil {
			return 0, false, err
		}
	}
	sought := c.sought
	first, found, err = tis.Within(c.Seek(id), window, r)
	c.sought = sought
	return first, found, err
}
