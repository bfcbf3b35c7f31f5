package kernel

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/tis"
)

func TestArrivalQueue_PopsByTimeAndThenNode(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	times := []tis.Time{tis.MinTime, -1, 0, 1, tis.Now - 1}
	var queue arrivalQueue
	var want []queued
	for i := range 20_000 {
		if growing := i/500%2 == 0; len(want) == 0 || random.IntN(4) == 0 != growing {
			item := queued{at: times[random.IntN(len(times))], node: ID(random.Uint32() >> random.IntN(32))}
			queue.push(item)
			want = append(want, item)
			continue
		}
		slices.SortFunc(want, func(a, b queued) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.node, b.node)) })
		if got := queue.pop(); got != want[0] {
			t.Fatalf("step %d popped %v, not %v", i, got, want[0])
		}
		want = want[1:]
	}
}
