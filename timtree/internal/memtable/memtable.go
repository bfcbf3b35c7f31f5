// Package memtable is the global memtable: recent writes, by property and entity.
// One goroutine writes while any number read, without locks. Each commit has a
// stamp, and a reader sees the writes up to the stamp that it was given.
package memtable

import (
	"math"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/tis"
)

// Stamp counts the commits in one Table, from 1.
type Stamp uint32

// Table is a memtable. The zero Table is empty. Write, Erase and Commit belong
// to its one writer.
type Table struct {
	properties sparse[sheet]

	stamp Stamp // of the last commit
	size  int64
	texts []string
	// pending is writes to one series that each follow the last, gathered so that
	// they are pushed together.
	pending          []cell
	property, entity uint32
}

// sheet is a property's writes since an interval was last erased for all its
// entities. That erasure lies between it and the sheet below.
type sheet struct {
	entities sparse[strip]
	from, to atomic.Int64 // cover every write
	writes   atomic.Int64

	born   Stamp
	erased overlay.Erasure
	below  *sheet
}

const (
	sheetSize  = 128
	maxPending = 4096
)

// Write adds an entry, which is not empty, to the commit in progress.
func (t *Table) Write(property, entity uint32, from, to tis.Time, v tis.Value) {
	c := cell{from: from, to: to, bits: uint64(v.Int()), stamp: t.stamp + 1, kind: v.Kind()}
	switch c.kind {
	case tis.KindFloat:
		c.bits = math.Float64bits(v.Float())
	case tis.KindText:
		c.bits = uint64(len(t.texts))
		t.texts = append(t.texts, v.Text())
		t.size += 16 + int64(len(v.Text()))
	}
	if n := len(t.pending); n > 0 && (entity != t.entity || property != t.property || n == maxPending || !c.follows(&t.pending[n-1])) {
		t.pushPending()
	}
	t.pending, t.property, t.entity = append(t.pending, c), property, entity
}

func (t *Table) pushPending() {
	cells := t.pending
	if len(cells) == 0 {
		return
	}
	s := t.properties.get(t.property)
	if s == nil {
		s = t.newSheet(t.property, tis.Interval{})
	}
	if from := int64(cells[0].from); from < s.from.Load() {
		s.from.Store(from)
	}
	if to := int64(cells[len(cells)-1].to); to > s.to.Load() {
		s.to.Store(to)
	}
	s.writes.Add(int64(len(cells)))
	slot, slotSize := s.entities.slot(t.entity)
	old := slot.Load()
	top, grown := push(old, cells)
	if top != old {
		slot.Store(top)
	}
	t.pending, t.size = cells[:0], t.size+slotSize+grown
}

func (t *Table) newSheet(property uint32, erased tis.Interval) *sheet {
	slot, slotSize := t.properties.slot(property)
	s := &sheet{born: t.stamp + 1, erased: overlay.Erasure(erased), below: slot.Load()}
	s.from.Store(int64(tis.Now))
	s.to.Store(int64(tis.MinTime))
	slot.Store(s)
	t.size += slotSize + sheetSize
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
