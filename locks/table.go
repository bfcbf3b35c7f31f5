package locks

import (
	"context"
	"errors"
	"sync"
	"time"
)

var (
	// ErrDeadlock refuses a request whose wait would never end.
	ErrDeadlock = errors.New("deadlock found when trying to get lock; try restarting transaction")
	// ErrTimeout ends a wait that lasted too long.
	ErrTimeout = errors.New("lock wait timeout exceeded; try restarting transaction")
)

const (
	// stride is how many locks an owner takes or releases before it lets others at the table.
	stride = 512
	// maxSpare bounds the queues, and the holdings, that are kept for reuse.
	maxSpare = 8192
)

// Table holds the locks of one database. It is safe for concurrent use.
type Table struct {
	mu     sync.Mutex
	queues map[key]*queue // only resources that are held or waited for
	stats  Stats

	spareQueues   []*queue
	spareHoldings []*holding
}

// NewTable returns an empty table.
func NewTable() *Table {
	return &Table{queues: make(map[key]*queue)}
}

// Owner is one transaction's handle on a table. It belongs to one goroutine at a time.
type Owner struct {
	table *Table
	id    uint64

	holdings *holding // written only with table.mu held
	waiting  *waiter  // guarded by table.mu
	waits    int
}

// NewOwner returns an owner that [Table.List] will call id. The table does not
// know of it until it locks something.
func (t *Table) NewOwner(id uint64) *Owner {
	return &Owner{table: t, id: id}
}

// Acquire takes the locks in order, and waits where it must. Each wait may last
// for timeout: zero means without limit, and less than zero not at all.
//
// The error is [ErrDeadlock], [ErrTimeout] or the context's. The locks that came
// before the failed one stay held.
func (o *Owner) Acquire(ctx context.Context, timeout time.Duration, requests []Request) error {
	for len(requests) > 0 {
		n, w, err := o.take(requests[:min(len(requests), stride)], timeout >= 0)
		if w != nil {
			err = o.await(ctx, timeout, w)
		}
		if err != nil {
			return err
		}
		requests = requests[n:]
	}
	return nil
}

// take deals with the first n requests. If w is not nil, the last of them is queued.
func (o *Owner) take(requests []Request, mayWait bool) (n int, w *waiter, err error) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range requests {
		r := &requests[i]
		if r.Interval.Empty() {
			continue
		}
		q := t.queueOf(r.Resource)
		h := q.holdingOf(o)
		switch {
		case h != nil && h.covers(r):
		case q.admits(o, r):
			t.grant(q, o, h, r)
		default:
			w, err = t.enqueue(q, o, r, mayWait)
			return i + 1, w, err
		}
	}
	return len(requests), nil, nil
}

// Waits returns how many times the owner has had to wait.
func (o *Owner) Waits() int { return o.waits }

func (o *Owner) await(ctx context.Context, timeout time.Duration, w *waiter) error {
	o.waits++
	var expired <-chan time.Time
	if timeout > 0 {
		timer := time.NewTimer(timeout)
		defer timer.Stop()
		expired = timer.C
	}
	var err error
	select {
	case <-w.granted:
		return nil
	case <-expired:
		err = ErrTimeout
	case <-ctx.Done():
		err = ctx.Err()
	}

	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if o.waiting == nil { // granted at the last moment
		return nil
	}
	if err == ErrTimeout {
		t.stats.Timeouts++
	}
	t.withdraw(w)
	return err
}

// Holds reports whether the owner's locks of some one mode, at least as strong
// as r's, already cover r.
func (o *Owner) Holds(r Request) bool {
	if r.Interval.Empty() {
		return true
	}
	if o.holdings == nil {
		return false
	}
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	q := t.queues[r.key()]
	if q == nil {
		return false
	}
	h := q.holdingOf(o)
	return h != nil && h.covers(&r)
}

// Release gives up all the owner's locks. The owner may then lock again.
func (o *Owner) Release() {
	t := o.table
	for o.holdings != nil {
		t.mu.Lock()
		for n := 0; n < stride && o.holdings != nil; n++ {
			h := o.holdings
			o.holdings = h.nextOfOwner
			t.drop(h)
		}
		t.mu.Unlock()
	}
}
