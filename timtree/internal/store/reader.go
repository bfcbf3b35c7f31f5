package store

import (
	"math"

	"github.com/petg-sql/petg-sql/timtree/internal/block"
	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/tis"
)

// Reader is one entity of a file as an overlay.Layer. It keeps its place from one
// entity to the next. After a failure, which it records, it reads as empty.
type Reader struct {
	Err *error // where the failure goes
	// Once says that each block is read once, as in a merge, and should not
	// push others out of the cache.
	Once bool

	file   *File
	entity uint32
	span   tis.Interval

	block      *block.Block
	blockIndex int
	runIndex   int
	run        block.Run
	inRun      bool     // run is the entity's, and is not spent
	nextRun    tis.Time // when the entity's next run starts
}

// Aim points r at the part of an entity's series that lies in span.
func (r *Reader) Aim(f *File, entity uint32, span tis.Interval) {
	if r.file != f {
		r.file, r.block = f, nil
	}
	r.entity, r.span, r.nextRun = entity, span, tis.MinTime
}

// findBlock returns the last block that does not start after the entity and time, or -1.
func (f *File) findBlock(entity uint32, t tis.Time) int {
	return block.Floor(f.keys, block.Guess(entity, f.First, f.Last, len(f.keys)), entity, t)
}

// guessRun returns where to start looking for an entity in b, the i-th block.
func (f *File) guessRun(i int, b *block.Block, entity uint32) int {
	return block.Guess(entity, f.keys[i].Entity, b.Last, len(b.Runs))
}

// locate finds the last run that does not start after the entity and time, and
// returns the key that follows it, if any. If there is no such run, r.block is nil.
func (r *Reader) locate(entity uint32, t tis.Time) *block.Key {
	f, i := r.file, r.blockIndex
	if r.block == nil || f.keys[i].After(entity, t) || i+1 < len(f.keys) && !f.keys[i+1].After(entity, t) {
		r.block = nil
		if i = f.findBlock(entity, t); i < 0 {
			return &f.keys[0]
		}
		b, err := f.block(i, !r.Once)
		if err != nil {
			*r.Err = err
			return nil
		}
		r.block, r.blockIndex, r.runIndex = b, i, f.guessRun(i, b, entity)
	}
	runs := r.block.Runs
	switch r.runIndex = block.Floor(runs, r.runIndex, entity, t); {
	case r.runIndex+1 < len(runs):
		return &runs[r.runIndex+1]
	case i+1 < len(f.keys):
		return &f.keys[i+1]
	}
	return nil
}

func (r *Reader) openRun(t tis.Time) {
	r.nextRun = tis.Now
	if next := r.locate(r.entity, t); next != nil && next.Entity == r.entity {
		r.nextRun = next.Start
	}
	if r.inRun = r.block != nil && r.block.Runs[r.runIndex].Entity == r.entity; r.inRun {
		r.run.Open(r.block, r.runIndex)
	}
}

// Seek implements overlay.Layer.
func (r *Reader) Seek(t tis.Time) tis.Time {
	switch {
	case t < r.span.From:
		return r.span.From
	case t >= r.span.To:
		return tis.Now
	case t >= r.nextRun:
		r.openRun(t)
	}
	if r.inRun {
		if t, r.inRun = r.run.Seek(t); r.inRun {
			return t
		}
	}
	return r.nextRun
}

// Drain implements overlay.Layer.
func (r *Reader) Drain(out *overlay.Sink, t, bound tis.Time) tis.Time {
	return r.run.Drain(out, t, min(bound, r.span.To))
}

// MayHold implements overlay.Layer.
func (r *Reader) MayHold(window tis.Interval, want *tis.Range) bool {
	window = window.Intersect(r.span)
	for t := window.From; t < window.To; t = r.nextRun {
		if r.openRun(t); r.inRun && r.run.MayHold(tis.Interval{From: t, To: window.To}, want) {
			return true
		}
	}
	return false
}

// Extreme is [block.Run.Extreme] over all the entity's runs.
func (r *Reader) Extreme(best *tis.Value, window tis.Interval, greatest bool) (ok bool) {
	window = window.Intersect(r.span)
	for t := window.From; t < window.To; t = r.nextRun {
		if r.openRun(t); r.inRun && !r.run.Extreme(best, tis.Interval{From: t, To: window.To}, greatest) {
			return false
		}
	}
	return true
}

// EntityAfter returns the next entity that has entries in f, or 0.
func (r *Reader) EntityAfter(f *File, entity uint32) uint32 {
	if entity >= f.Last {
		return 0
	}
	r.Aim(f, entity, tis.Interval{})
	if next := r.locate(entity, tis.Now); next != nil {
		return next.Entity
	}
	return 0
}

// Sift sets a bit of may for each entity, counting from first, that has a value
// of want in the window.
func (f *File) Sift(may []uint64, first uint32, window tis.Interval, want *tis.Range) error {
	var run block.Run
	end, floor := uint64(first)+64*uint64(len(may)), int64(math.MinInt64)
	if want.Lo.Kind() == tis.KindInt {
		floor = want.Lo.Int()
	}
	// idle reports whether the block or run at keys[i], which ends with the given
	// entity, is all that entity's and cannot change its bit.
	idle := func(keys []block.Key, i int, entity uint32) bool {
		k := &keys[i]
		return k.Entity == entity && (entity < first || k.Start >= window.To || may[(entity-first)/64]>>((entity-first)%64)&1 != 0 ||
			i+1 < len(keys) && keys[i+1].Entity == entity && keys[i+1].Start <= window.From)
	}
	for i := max(block.Floor(f.keys, 0, first, window.From), 0); i < len(f.keys) && uint64(f.keys[i].Entity) < end; i++ {
		last := f.Last
		if i+1 < len(f.keys) {
			last = f.keys[i+1].Entity
		}
		if last < first || idle(f.keys, i, last) {
			continue
		}
		b, err := f.block(i, true)
		if err != nil {
			return err
		}
		for j := max(block.Floor(b.Runs, 0, first, window.From), 0); j < len(b.Runs) && uint64(b.Runs[j].Entity) < end; j++ {
			if k := &b.Runs[j]; !b.Below(j, floor) && !idle(b.Runs, j, k.Entity) {
				if run.Open(b, j); run.MayHold(tis.Interval{From: max(window.From, k.Start), To: window.To}, want) {
					may[(k.Entity-first)/64] |= 1 << ((k.Entity - first) % 64)
				}
			}
		}
	}
	return nil
}
