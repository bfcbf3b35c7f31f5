package kernel

import (
	"math/bits"

	"github.com/petg-sql/petg-sql/tis"
)

// An arrivalQueue is a binary heap, by time and then by node. It is not
// container/heap, which would allocate for every push.
type arrivalQueue []queued

type queued struct {
	at   tis.Time
	node ID
	slot int32
}

// before returns 1 if a comes before b, and otherwise 0. Which child of a heap
// is the earlier cannot be predicted, so it is worked out without a branch.
func (a queued) before(b queued) int {
	_, borrow := bits.Sub64(uint64(a.node), uint64(b.node), 0)
	_, borrow = bits.Sub64(uint64(a.at)^1<<63, uint64(b.at)^1<<63, borrow)
	return int(borrow)
}

func (q *arrivalQueue) push(item queued) {
	*q = append(*q, queued{})
	q.raise(len(*q)-1, item)
}

// pop sinks the hole at the top to a leaf, and fills it with the last item.
func (q *arrivalQueue) pop() queued {
	h, n := *q, len(*q)-1
	top, hole := h[0], 0
	for child := 1; child < n; child = 2*hole + 1 {
		child += h[child+1].before(h[child])
		h[hole], hole = h[child], child
	}
	if *q = h[:n]; hole < n {
		q.raise(hole, h[n])
	}
	return top
}

// raise puts an item in a hole, or as far above it as it belongs.
func (q *arrivalQueue) raise(hole int, item queued) {
	h := *q
	for ; hole > 0 && item.before(h[(hole-1)/2]) == 1; hole = (hole - 1) / 2 {
		h[hole] = h[(hole-1)/2]
	}
	h[hole] = item
}
