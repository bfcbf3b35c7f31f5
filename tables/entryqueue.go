package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	// queuedEntries bounds an entryQueue to about 64 MB.
	queuedEntries = 1 << 20
	// Fewer entries than worthSorting keep their order, and so do their warnings.
	worthSorting = 1 << 10
)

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
func (q *entryQueue) add(ctx *sql.Context, tx *kernel.Tx, id kernel.ID, e tis.Entry) error {
	if len(q.entries) == cap(q.entries) { // append grows large slices too slowly
		more := min(max(7*len(q.entries), 8), queuedEntries-len(q.entries))
		q.entries, q.order = slices.Grow(q.entries, more), slices.Grow(q.order, more)
	}
	q.order = append(q.order, uint64(id)<<32|uint64(len(q.entries)))
	q.entries = append(q.entries, e)
	if q.text += len(e.Value.Text()); len(q.entries)+q.text/64 < queuedEntries {
		return nil
	}
	return q.flush(ctx, tx)
}

// flush writes what has been added, with the warnings of [WriteEntry].
func (q *entryQueue) flush(ctx *sql.Context, tx *kernel.Tx) error {
	order := q.order
	defer func() { q.entries, q.order, q.text = q.entries[:0], q.order[:0], 0 }()
	if len(order) >= worthSorting {
		slices.Sort(order)
	}
	for len(order) > 0 {
		id := kernel.ID(order[0] >> 32)
		n, err := q.gather(ctx, tx, id, order)
		if err == nil {
			err = tx.SetEntries(id, q.temporal, q.run)
		}
		if order = order[n:]; err != nil {
			return err
		}
	}
	return nil
}

// gather fills q.run from the first n of order, which are the entity's. It stops
// short of an open end that could replace some of them, since the look for later
// history sees only what has been written.
func (q *entryQueue) gather(ctx *sql.Context, tx *kernel.Tx, id kernel.ID, order []uint64) (n int, err error) {
	q.run = q.run[:0]
	horizon, open := tis.MinTime, false // of the run
	for ; n < len(order) && kernel.ID(order[n]>>32) == id && err == nil; n++ {
		given := q.entries[uint32(order[n])]
		e := tis.Entry{Interval: q.temporal.Chronon.Align(given.Interval), Value: given.Value}
		switch {
		case e.To != tis.Now:
			horizon = max(horizon, e.To)
		case e.From < horizon:
			return n, nil
		default:
			if !open && !e.Value.IsNull() {
				err = warnIfCovering(ctx, tx, q.temporal, id, e.Interval)
			}
			horizon, open = e.From, true
		}
		if e != given {
			warnIfMoved(ctx, q.temporal, given.Interval)
		}
		if last := len(q.run) - 1; last >= 0 && q.run[last].To == e.From && q.run[last].Value == e.Value {
			q.run[last].To = e.To
		} else {
			q.run = append(q.run, e)
		}
	}
	return n, err
}
