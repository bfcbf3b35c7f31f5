package store

import (
	"slices"

	"github.com/petg-sql/petg-sql/timtree/internal/block"
	"github.com/petg-sql/petg-sql/tis"
)

// prefetchBatch is well past the loads that a processor can wait for at once.
const prefetchBatch = 64

// Prefetch brings the runs that hold an instant of some entities into the
// processor's cache, where their blocks are in memory. A read waits for a run's key
// and then for its bytes; in loops this tight, many such waits overlap.
//
// The result means nothing. It keeps the compiler from dropping the loads.
func (f *File) Prefetch(entities []uint32, t tis.Time) (sum uint32) {
	type place struct {
		block  *block.Block
		entity uint32
		run    int
	}
	var room [prefetchBatch]place
	for batch := range slices.Chunk(entities, len(room)) {
		places := room[:0]
		for _, entity := range batch {
			if entity < f.First || entity > f.Last {
				continue
			}
			i := max(f.findBlock(entity, t), 0)
			if b := f.slots[i].block.Load(); b != nil {
				places = append(places, place{b, entity, f.guessRun(i, b, entity)})
			}
		}
		for _, p := range places {
			sum += p.block.Runs[p.run].Offset
		}
		for i, p := range places {
			places[i].run = max(block.Floor(p.block.Runs, p.run, p.entity, t), 0)
		}
		for _, p := range places {
			sum += uint32(p.block.Touch(p.run))
		}
	}
	return sum
}
