package txn

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

func TestBuffer_SumsWritesInAnyOrderAtAnyPosition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var b Buffer
	deepest := 0
	for range 60 {
		for range 100 {
			from := tis.Time(random.IntN(20000))
			w := Write{1, 1, tis.Entry{Interval: tis.Interval{From: from, To: from + 1 + tis.Time(random.IntN(9))}}}
			if dice := random.IntN(300); dice == 0 {
				w.Entity, w.To = timtree.Everyone, from+500
			} else if dice > 30 {
				w.Value = tis.Int(random.Int64N(2))
			}
			b.Add(w)
		}
		for _, position := range []int{b.Len(), random.IntN(b.Len()), b.Len() - 50} {
			var want tis.Patch
			for _, w := range b.Since(0)[:position] {
				want = want.Set(w.Entry)
			}
			var got tis.Patch
			patches := b.Patches(1, 1, position)
			for _, p := range patches {
				got = got.Merge(p)
			}
			if deepest = max(deepest, len(patches)); !slices.Equal(got, want) {
				t.Fatalf("at %d of %d writes:\ngot  %v\nwant %v", position, b.Len(), got, want)
			}
		}
		b.Truncate(b.Len() - random.IntN(2)*random.IntN(100))
	}
	if deepest < 3 || deepest > 10 {
		t.Errorf("the deepest stack has %d patches, want a few", deepest)
	}
}
