package locks

import (
	"cmp"
	"slices"
)

// Status is a lock that is held, or a request that waits.
type Status struct {
	Owner uint64
	Request
	Granted   bool
	BlockedBy []uint64 // the owners that a waiting request waits for, ascending
}

// List returns the table's state at one moment, ordered by owner, resource, mode
// and time. Touching intervals that one owner holds in one mode are one lock.
func (t *Table) List() []Status {
	var list []Status
	t.mu.Lock()
	for _, q := range t.queues {
		list = q.appendStatus(list)
	}
	t.mu.Unlock()

	slices.SortFunc(list, func(a, b Status) int {
		return cmp.Or(
			cmp.Compare(a.Owner, b.Owner),
			cmp.Compare(a.Kind, b.Kind),
			cmp.Compare(a.Property, b.Property),
			cmp.Compare(a.ID, b.ID),
			cmp.Compare(a.Mode, b.Mode),
			cmp.Compare(a.Interval.From, b.Interval.From),
			cmp.Compare(len(a.BlockedBy), len(b.BlockedBy)),
		)
	})
	return list
}

func (q *queue) appendStatus(list []Status) []Status {
	for h := q.holdings; h != nil; h = h.nextInQueue {
		for m := range Mode(modeCount) {
			if !h.modes.has(m) {
				continue
			}
			for iv := range h.held[m].all {
				list = append(list, Status{Owner: h.owner.id, Request: Request{q.resource, m, iv}, Granted: true})
			}
		}
	}
	for _, w := range q.waiters {
		var ids []uint64
		for blocker := range w.blockers() {
			ids = append(ids, blocker.id)
		}
		slices.Sort(ids)
		list = append(list, Status{Owner: w.owner.id, Request: w.Request, BlockedBy: slices.Compact(ids)})
	}
	return list
}

// Stats counts events since the table was made.
type Stats struct {
	Waits     uint64 // requests that had to wait
	Deadlocks uint64 // requests refused with ErrDeadlock
	Timeouts  uint64 // requests ended by ErrTimeout
}

// Stats returns the table's counters.
func (t *Table) Stats() Stats {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stats
}
