// Package memtable is the global memtable: recent writes, by property and entity.
// One goroutine writes while any number read, without locks. Each commit has a
// stamp, and a reader sees the writes up to the stamp that it was given.
package memtable

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/tis"
)

// Stamp counts the commits in one Table, from 1.
type Stamp uint32

// Table is a memtable. The zero Table is empty. Write, Erase and Commit belong
// to its one writer.
type Table struct {
	properties sparse[atomic.Pointer[sheet]]

	stamp Stamp // of the last commit
	size  int64
	texts []string
	// Writes wait here to be pushed several groups at a time.
	pending          []cell
	groups           []group
	property, entity uint32 // of the last group
}

// group is pending writes to one series, each of which follows the last.
type group struct {
	sheet  *sheet
	series *series
	first  int // of its cells
	// touched is never used. Loading it fetches the top strip early.
	touched tis.Time
}

// sheet is a property's writes since an interval was last erased for all its
// entities. That erasure lies between it and the sheet below.
type sheet struct {
	entities sparse[series]
	from     earliest
	horizon  atomic.Int64 // their last bound other than Now, counted from MinTime
	writes   atomic.Int64

	born   Stamp
	erased overlay.Erasure
	below  *sheet
}

// series is one entity's writes. With an outline of their times kept here, a scan
// passes over appends and corrections elsewhere without a cache miss for each.
type series struct {
	top   atomic.Pointer[strip]
	from  earliest      // of the writes that are too long for hours
	hours atomic.Uint64 // the union of hoursOf the others
}

const everyHour = math.MaxUint64

// hoursOf returns a bit for each stretch of about 72 minutes that an interval
// touches. The bits come round again after 64 such stretches.
func hoursOf(from, to tis.Time) uint64 {
	first, last := int64(from>>32), int64((to-1)>>32)
	if last-first >= 63 {
		return everyHour
	}
	return bits.RotateLeft64(1<<(last-first+1)-1, int(first&63))
}

func (s *series) outline(from, to tis.Time) {
	if hours := hoursOf(from, to); hours == everyHour {
		s.from.lower(from)
	} else if known := s.hours.Load(); known|hours != known {
		s.hours.Store(known | hours)
	}
}

// mayTouch reports false only if no write is in the window, which is not empty.
func (s *series) mayTouch(window tis.Interval) bool {
	return s.from.get() < window.To || s.hours.Load()&hoursOf(window.From, window.To) != 0
}

// earliest is a time that only falls. The zero value is Now.
type earliest struct{ beforeNow atomic.Int64 }

func (e *earliest) get() tis.Time { return tis.Now - tis.Time(e.beforeNow.Load()) }

func (e *earliest) lower(t tis.Time) {
	if t < e.get() {
		e.beforeNow.Store(int64(tis.Now - t))
	}
}

const (
	sheetSize  = 128
	leafSize   = 24 * leafSlots
	maxPending = 4096
	maxGroups  = 64
)

// Write adds an entry, which is not empty, to the commit in progress.
func (t *Table) Write(property, entity uint32, from, to tis.Time, v tis.Value) {
	if n := len(t.pending); n == 0 || entity != t.entity || property != t.property || n >= maxPending || !t.pending[n-1].followedBy(from, to) {
		t.startGroup(property, entity)
	}
	// The cell is filled where it lies, since copying one that is newly made stalls the processor.
	t.pending = append(t.pending, cell{})
	c := &t.pending[len(t.pending)-1]
	c.from, c.to, c.bits, c.stamp, c.kind = from, to, uint64(v.Int()), t.stamp+1, v.Kind()
	switch c.kind {
	case tis.KindFloat:
		c.bits = math.Float64bits(v.Float())
	case tis.KindText:
		c.bits = uint64(len(t.texts))
		t.texts = append(t.texts, v.Text())
		t.size += 16 + int64(len(v.Text()))
	}
}

func (t *Table) startGroup(property, entity uint32) {
	if len(t.groups) == maxGroups || len(t.pending) >= maxPending {
		t.pushPending()
	}
	g := group{sheet: t.top(property), first: len(t.pending)}
	if g.sheet == nil {
		g.sheet = t.newSheet(property, tis.Interval{})
	}
	if g.series = g.sheet.entities.get(entity); g.series == nil {
		g.series, t.size = g.sheet.entities.grow(entity), t.size+leafSize
	}
	t.groups, t.property, t.entity = append(t.groups, g), property, entity
}

func (t *Table) pushPending() {
	// Scattered writes spend their time in cache misses. In a loop this tight the
	// processor overlaps them.
	for i := range t.groups {
		if top := t.groups[i].series.top.Load(); top != nil {
			cells := top.written()
			t.groups[i].touched = cells[len(cells)-1].to
		}
	}
	for i, g := range t.groups {
		cells := t.pending[g.first:]
		if i+1 < len(t.groups) {
			cells = t.pending[g.first:t.groups[i+1].first]
		}
		g.sheet.from.lower(cells[0].from)
		g.series.outline(cells[0].from, cells[len(cells)-1].to)
		// Starts ascend and ends never fall, so only open ends can hide a later bound.
		for i := len(cells) - 1; i >= 0; i-- {
			if bound := int64(overlay.LastBound(cells[i].from, cells[i].to) - tis.MinTime); bound > g.sheet.horizon.Load() {
				g.sheet.horizon.Store(bound)
			}
			if cells[i].to != tis.Now {
				break
			}
		}
		g.sheet.writes.Add(int64(len(cells)))
		old := g.series.top.Load()
		top, grown := push(old, cells)
		if t.size += grown; top != old {
			g.series.top.Store(top)
		}
	}
	t.pending, t.groups = t.pending[:0], t.groups[:0]
}

func (t *Table) top(property uint32) *sheet {
	if slot := t.properties.get(property); slot != nil {
		return slot.Load()
	}
	return nil
}

func (t *Table) newSheet(property uint32, erased tis.Interval) *sheet {
	slot := t.properties.get(property)
	if slot == nil {
		slot = t.properties.grow(property)
	}
	s := &sheet{born: t.stamp + 1, erased: overlay.Erasure(erased), below: slot.Load()}
	slot.Store(s)
	t.size += sheetSize
	return s
}

// Erase adds to the commit in progress the erasure of an interval for every
// entity. It counts as weight bytes: it is small, but each slows reads a little.
func (t *Table) Erase(property uint32, iv tis.Interval, weight int64) {
	t.pushPending()
	t.newSheet(property, iv)
	t.size += weight
}

// Commit ends a commit, and returns the view that includes it.
func (t *Table) Commit() View {
	t.pushPending()
	t.stamp++
	return View{t, t.stamp, t.texts, t.size}
}
