package locks

import (
	"iter"
	"slices"
)

// A queue is one resource's holders and waiters. Everything in this file runs
// with the table's mutex held, and keeps two invariants:
//
//  1. No two owners' holdings conflict.
//  2. Every waiter has a blocker; one that has none is granted at once.
type queue struct {
	resource Resource
	holdings *holding
	waiters  []*waiter // in order of arrival
}

// A waiter is a request in a queue. An owner has at most one.
type waiter struct {
	Request
	owner     *Owner
	queue     *queue
	overtakes []*waiter // earlier waiters that no longer hold this one up
	granted   chan struct{}
}

func (q *queue) holdingOf(o *Owner) *holding {
	h := q.holdings
	for h != nil && h.owner != o {
		h = h.nextInQueue
	}
	return h
}

// admits reports whether a new request conflicts with nothing in the queue.
func (q *queue) admits(o *Owner, r *Request) bool {
	for h := q.holdings; h != nil; h = h.nextInQueue {
		if h.owner != o && h.blocks(r) {
			return false
		}
	}
	return !slices.ContainsFunc(q.waiters, func(w *waiter) bool { return w.conflicts(r) })
}

// blockers yields the owners that w waits for: first the holders, each with a
// nil waiter, then those that are merely ahead of it, each with its waiter.
func (w *waiter) blockers() iter.Seq2[*Owner, *waiter] {
	return func(yield func(*Owner, *waiter) bool) {
		for h := w.queue.holdings; h != nil; h = h.nextInQueue {
			if h.owner != w.owner && h.blocks(&w.Request) && !yield(h.owner, nil) {
				return
			}
		}
		for _, ahead := range w.queue.waiters {
			if ahead == w {
				return
			}
			if ahead.conflicts(&w.Request) && !slices.Contains(w.overtakes, ahead) && !yield(ahead.owner, ahead) {
				return
			}
		}
	}
}

func (w *waiter) blocked() bool {
	for range w.blockers() {
		return true
	}
	return false
}

func (t *Table) queueOf(r Resource) *queue {
	q := t.queues[r.key()]
	if q == nil {
		q = reuse(&t.spareQueues)
		q.resource = r
		t.queues[r.key()] = q
	}
	return q
}

// grant adds r to h, which is o's holding in q, or nil if it has none yet.
func (t *Table) grant(q *queue, o *Owner, h *holding, r *Request) {
	if h == nil {
		h = reuse(&t.spareHoldings)
		h.owner, h.queue = o, q
		h.nextInQueue, q.holdings = q.holdings, h
		h.nextOfOwner, o.holdings = o.holdings, h
	}
	h.add(r)
}

// enqueue queues a request that q does not admit. It returns no waiter if the
// request was refused, or could overtake everything that stood in its way.
func (t *Table) enqueue(q *queue, o *Owner, r *Request, mayWait bool) (*waiter, error) {
	w := &waiter{Request: *r, owner: o, queue: q, granted: make(chan struct{})}
	q.waiters = append(q.waiters, w)
	o.waiting = w

	if mayWait && deadlocked(w) {
		t.stats.Deadlocks++
		t.withdraw(w)
		return nil, ErrDeadlock
	}
	t.untangle(w)
	switch {
	case o.waiting == nil:
		return nil, nil
	case !mayWait:
		t.stats.Timeouts++
		t.withdraw(w)
		return nil, ErrTimeout
	}
	t.stats.Waits++
	return w, nil
}

func (t *Table) withdraw(w *waiter) {
	q := w.queue
	i := slices.Index(q.waiters, w)
	q.waiters = slices.Delete(q.waiters, i, i+1)
	w.owner.waiting = nil
	t.advance(q)
}

func (t *Table) drop(h *holding) {
	q := h.queue
	link := &q.holdings
	for *link != h {
		link = &(*link).nextInQueue
	}
	*link = h.nextInQueue
	recycle(&t.spareHoldings, h)
	t.advance(q)
}

// advance restores invariant 2, and forgets a queue that has become empty.
func (t *Table) advance(q *queue) {
	for i := 0; i < len(q.waiters); {
		w := q.waiters[i]
		if w.blocked() {
			i++
			continue
		}
		q.waiters = slices.Delete(q.waiters, i, i+1)
		t.grant(q, w.owner, q.holdingOf(w.owner), &w.Request)
		w.owner.waiting = nil
		close(w.granted)
	}
	if q.holdings == nil {
		delete(t.queues, q.resource.key())
		recycle(&t.spareQueues, q)
	}
}

// reuse returns a zero T.
func reuse[T any](spare *[]*T) *T {
	n := len(*spare)
	if n == 0 {
		return new(T)
	}
	x := (*spare)[n-1]
	*spare = (*spare)[:n-1]
	return x
}

func recycle[T any](spare *[]*T, x *T) {
	if len(*spare) < maxSpare {
		*x = *new(T)
		*spare = append(*spare, x)
	}
}
