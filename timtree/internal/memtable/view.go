package memtable

import (
	"math"
	"sort"

	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/tis"
)

// View is a Table as of one commit. The zero View is empty.
type View struct {
	table *Table
	stamp Stamp
	texts []string
	size  int64
}

// Size returns about how many bytes the table took at that commit.
func (v *View) Size() int64 { return v.size }

// Properties returns the properties that have been written or erased, in order.
func (v *View) Properties() (ids []uint32) {
	if v.table != nil {
		for id, slot := range v.table.properties.from(0) {
			if slot.Load() != nil {
				ids = append(ids, id)
			}
		}
	}
	return ids
}

// Property returns the part of v that is about one property.
func (v *View) Property(id uint32) Property {
	p := Property{view: v}
	if v.table != nil {
		for p.top = v.table.top(id); p.top != nil && p.top.born > v.stamp; {
			p.top = p.top.below
		}
	}
	return p
}

// Property is one property in a View. The zero Property is empty.
type Property struct {
	view *View
	top  *sheet
}

// Empty reports whether there is nothing to read.
func (p Property) Empty() bool { return p.top == nil }

// Writes returns about how many entries have been written.
func (p Property) Writes() (n int64) {
	for s := p.top; s != nil; s = s.below {
		n += s.writes.Load()
	}
	return n
}

// Horizon returns a time after which no write changes anything.
func (p Property) Horizon() tis.Time {
	horizon := tis.MinTime
	for s := p.top; s != nil; s = s.below {
		if horizon = max(horizon, tis.MinTime+tis.Time(s.horizon.Load())); s.erased.From < s.erased.To {
			horizon = max(horizon, overlay.LastBound(s.erased.From, s.erased.To))
		}
	}
	return horizon
}

// Touches reports false only if no entity has been written in the window.
func (p Property) Touches(window tis.Interval) bool {
	for s := p.top; s != nil; s = s.below {
		if s.from.get() < window.To {
			return true
		}
	}
	return false
}

// Erasures returns the intervals that have been erased for every entity.
func (p Property) Erasures() (erased []tis.Interval) {
	for s := p.top; s != nil; s = s.below {
		if iv := tis.Interval(s.erased); !iv.Empty() {
			erased = append(erased, iv)
		}
	}
	return erased
}

// EntityAfter returns the next entity that has been written, or 0.
func (p Property) EntityAfter(entity uint32) (next uint32) {
	for s := p.top; s != nil; s = s.below {
		for id, series := range s.entities.from(uint64(entity) + 1) {
			if series.top.Load() != nil {
				next = overlay.Sooner(next, id)
				break
			}
		}
	}
	return next
}

// Since returns how many values start at or after t, and the first such start.
// The table must no longer be written.
func (p Property) Since(t tis.Time) (n int64, first tis.Time) {
	first = tis.Now
	for s := p.top; s != nil; s = s.below {
		for _, series := range s.entities.from(0) {
			for l := series.top.Load(); l != nil; l = l.below {
				cells := l.written()
				for i := len(cells) - 1; i >= 0 && cells[i].from >= t; i-- {
					if cells[i].kind != tis.KindNull {
						n, first = n+1, min(first, cells[i].from)
					}
				}
			}
		}
	}
	return n, first
}

// Readers lends the layers for one read at a time, so that reads do not allocate.
type Readers struct {
	all  []*reader
	lent int
}

// Reset takes back every layer that was lent.
func (r *Readers) Reset() { r.lent = 0 }

func (r *Readers) lend() *reader {
	if r.lent == len(r.all) {
		r.all = append(r.all, new(reader))
	}
	r.lent++
	return r.all[r.lent-1]
}

// Layers appends, newest first, the entity's layers that may touch the window.
func (p Property) Layers(layers []overlay.Layer, from *Readers, entity uint32, window tis.Interval) []overlay.Layer {
	for s := p.top; s != nil; s = s.below {
		if s.from.get() < window.To {
			if series := s.entities.get(entity); series != nil && series.mayTouch(window) {
				layers = series.top.Load().layers(layers, from, p.view, window)
			}
		}
		if window.Overlaps(tis.Interval(s.erased)) {
			layers = append(layers, &s.erased)
		}
	}
	return layers
}

func (s *strip) layers(layers []overlay.Layer, from *Readers, view *View, window tis.Interval) []overlay.Layer {
	for s = s.at(view.stamp); s != nil; s = s.below {
		if s.start >= window.To {
			continue
		}
		cells := s.written()
		if cells[len(cells)-1].stamp > view.stamp {
			cells = cells[:sort.Search(len(cells), func(i int) bool { return cells[i].stamp > view.stamp })]
		}
		if window.From < cells[len(cells)-1].to {
			r := from.lend()
			r.cells, r.view = cells, view
			layers = append(layers, r)
		}
	}
	return layers
}

// reader is a strip as an overlay.Layer.
type reader struct {
	cells []cell // from the one last sought
	view  *View
}

func (r *reader) Seek(t tis.Time) tis.Time {
	cells := r.cells
	if len(cells) > 1 && cells[1].from <= t {
		cells = cells[sort.Search(len(cells), func(i int) bool { return cells[i].from > t })-1:]
		r.cells = cells
	}
	switch {
	case t < cells[0].to:
		return max(t, cells[0].from)
	case len(cells) > 1:
		return cells[1].from
	}
	return tis.Now
}

func (r *reader) Drain(out *overlay.Sink, t, bound tis.Time) tis.Time {
	cells := r.cells
	for i := 0; ; i++ {
		to := min(end(cells, i), bound)
		if !out.Add(t, to, r.value(&cells[i])) || to == bound || i+1 == len(cells) {
			r.cells = cells[i:]
			return to
		}
		if t = to; cells[i+1].from > t {
			r.cells = cells[i+1:]
			return t
		}
	}
}

func (r *reader) MayHold(window tis.Interval, want *tis.Range) bool {
	const worthLooking = 8 // cells; past that, a read costs no more than this would
	r.Seek(window.From)
	for i := range r.cells {
		c := &r.cells[i]
		if c.from >= window.To {
			break
		}
		if i == worthLooking || c.to > window.From && c.kind != tis.KindNull && want.Contains(r.value(c)) {
			return true
		}
	}
	return false
}

func (r *reader) value(c *cell) tis.Value {
	switch c.kind {
	case tis.KindInt:
		return tis.Int(int64(c.bits))
	case tis.KindFloat:
		return tis.Float(math.Float64frombits(c.bits))
	case tis.KindBool:
		return tis.Bool(c.bits != 0)
	case tis.KindText:
		return tis.Text(r.view.texts[c.bits])
	}
	return tis.Value{}
}
