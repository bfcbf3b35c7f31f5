package timtree

import (
	"slices"

	"github.com/petg-sql/petg-sql/timtree/internal/memtable"
	"github.com/petg-sql/petg-sql/tis"
)

// Flush makes every commit applied so far durable.
func (t *Tree) Flush() error { return t.exclusively(t.life, t.flushing, t.flush) }

func (t *Tree) flushIfFull() bool { return t.full(t.state.Load()) && t.Flush() == nil }

// flushed is what a flush adds to one property.
type flushed struct {
	late  []layer  // for local memtables, oldest first
	fresh timeline // a new last chunk, or nothing
}

func (t *Tree) flush() error {
	s := t.freeze()
	defer s.Release()
	if s.seq == s.catalogue.durable {
		return nil
	}
	out := output{tree: t, ctx: t.life}
	defer out.release()
	results := map[uint32]flushed{}
	for _, id := range s.frozen.Properties() {
		result, err := out.flushProperty(s.frozen.Property(id), s.catalogue.properties[id])
		if err != nil {
			return err
		}
		results[id] = result
	}
	err := t.install(func(c *catalogue) {
		c.durable = s.seq
		for id, result := range results {
			chunks := slices.Clone(c.properties[id])
			if len(chunks) == 0 { // new, or emptied by a merge meanwhile
				chunks = timeline{{id: newID(), span: tis.Always}}
			}
			for _, l := range result.late {
				chunks.lay(l)
			}
			if result.fresh != nil {
				chunks = chunks.splice(result.fresh)
			}
			c.properties[id] = chunks
		}
	})
	if err == nil {
		t.record(&out, func(a *Activity) { a.Flushes++ })
	}
	return err
}

// freeze starts a new global memtable, and returns a snapshot with the old one.
func (t *Tree) freeze() *Snapshot {
	t.writing.Lock()
	defer t.writing.Unlock()
	next := *t.state.Load()
	next.active, next.frozen, t.table = memtable.View{}, next.active, new(memtable.Table)
	t.state.Store(&next)
	return t.Snapshot()
}

func (o *output) flushProperty(writes memtable.Property, chunks timeline) (result flushed, err error) {
	cut := freshFrom(writes, chunks)
	late := tis.Interval{From: tis.MinTime, To: cut}
	for _, erased := range writes.Erasures() {
		result.late = append(result.late, layer{id: newID(), span: erased})
	}
	if !late.Empty() {
		var spans []tis.Interval
		for _, c := range chunks.cut(late) {
			spans = append(spans, c.span)
		}
		buffers, err := o.write(writes, nil, spans, true)
		if err != nil {
			return result, err
		}
		for _, c := range buffers {
			result.late = append(result.late, c.layers...)
		}
	}
	if fresh := (tis.Interval{From: cut, To: tis.Now}); !fresh.Empty() {
		result.fresh, err = o.write(writes, chunks.cut(fresh), []tis.Interval{fresh}, false)
	}
	return result, err
}

// freshFrom returns where a flush should start a new chunk, or Now if nowhere.
//
// That is at the first write after nearly all that the last chunk has: not quite
// all, or one stray reading far ahead would make every later write a late one. A
// new chunk repeats each entity's entry in force, so it is made only if the writes
// that it takes are most of the flush, and no fewer than those entities.
func freshFrom(writes memtable.Property, chunks timeline) tis.Time {
	if len(chunks) == 0 {
		return tis.MinTime
	}
	last := chunks[len(chunks)-1:]
	n, first := writes.Since(max(last.quantile(0.99), last[0].span.From+1))
	if n < last.entities() || 2*n <= writes.Writes() {
		return tis.Now
	}
	return first
}
