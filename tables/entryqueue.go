package tables

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// queuedEntries bounds an entryQueue to about 64 MB.
const queuedEntries = 1 << 20

// An entryQueue is the bulk path of LOAD DATA and INSERT … SELECT. Readings mostly
// come by time, and the transaction and the tree take them several times faster by
// entity, so it regroups them. Each entity's stay in order: the later still wins.
type entryQueue struct {
	temporal *kernel.Temporal
	entries  []tis.Entry
	order    []uint64 // an entity's id, above an index into entries
	text     int      // bytes in the entries' values
	run      []tis.Entry
}

// add takes an entry that the kernel will not refuse.
func (q *entryQueue) add(tx *kernel.Tx, id kernel.ID, e tis.Entry) error {
	if len(q.entries) == cap(q.entries) { // append grows large slices too slowly
		more := min(max(7*len(q.entries), 8), queuedEntries-len(q.entries))
		q.entries, q.order = slices.Grow(q.entries, more), slices.Grow(q.order, more)
	}
	q.order = append(q.order, uint64(id)<<32|uint64(len(q.entries)))
	q.entries = append(q.entries, e)
	if q.text += len(e.Value.Text()); len(q.entries)+q.text/64 < queuedEntries {
		return nil
	}
	return q.flush(tx)
}

// flush writes what has been added.
func (q *entryQueue) flush(tx *kernel.Tx) error {
	entries, order := q.entries, q.order
	q.entries, q.order, q.text = entries[:0], order[:0], 0
	slices.Sort(order)
	for i, place := range order {
		e := entries[uint32(place)]
		if n := len(q.run); n > 0 && q.run[n-1].To == e.From && q.run[n-1].Value == e.Value {
			q.run[n-1].To = e.To
		} else {
			q.run = append(q.run, e)
		}
		if i+1 == len(order) || order[i+1]>>32 != place>>32 {
			err := tx.SetEntries(kernel.ID(place>>32), q.temporal, q.run)
			if q.run = q.run[:0]; err != nil {
				return err
			}
		}
	}
	return nil
}
