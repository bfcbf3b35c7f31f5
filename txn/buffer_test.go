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
	var added [][]tis.Entry // by position
	deepest := 0
	for range 60 {
		for range 100 {
			from := tis.Time(random.IntN(20000))
			entity, entries := uint32(1), []tis.Entry{{Interval: tis.Interval{From: from, To: from + 1 + tis.Time(random.IntN(9))}}}
			if dice := random.IntN(300); dice == 0 {
				entity, entries[0].To = timtree.Everyone, from+500
			} else if dice > 30 {
				entries[0].Value = tis.Int(random.Int64N(2))
			} else if end := entries[0].To; dice > 15 {
				entries = append(entries, tis.Entry{Interval: tis.Interval{From: end, To: end + 2}, Value: tis.Text("touching")})
			}
			b.Add(1, entity, entries...)
			added = append(added, entries)
		}
		for _, position := range []int{b.Len(), random.IntN(b.Len()), b.Len() - 50} {
			var want tis.Patch
			for _, e := range slices.Concat(added[:position]...) {
				want = want.Set(e)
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
		added = added[:b.Len()]
	}
	if deepest < 3 || deepest > 10 {
		t.Errorf("the deepest stack has %d patches, want a few", deepest)
	}
}

func TestBuffer_ListsOnlyTheTimeThatIsWritten(t *testing.T) {
	var b Buffer
	var entries []tis.Entry
	for _, from := range []tis.Time{0, 1, 2, 5, 6, 3} {
		entries = append(entries, tis.Entry{Interval: tis.Interval{From: from, To: from + 1}, Value: tis.Int(int64(from))})
	}
	b.Add(1, 1, entries...)
	b.Add(1, 1, tis.Entry{Interval: tis.Interval{From: 4, To: 5}}) // a savepoint may lie before it
	var got []tis.Interval
	for _, w := range b.Since(0) {
		got = append(got, w.Interval)
	}
	if want := []tis.Interval{{From: 0, To: 3}, {From: 5, To: 7}, {From: 3, To: 4}, {From: 4, To: 5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBuffer_BridgesGapsInABulkLoadButWritesNothingThere(t *testing.T) {
	var b Buffer
	entries := []tis.Entry{
		{Interval: tis.Interval{From: 0, To: 1}, Value: tis.Int(1)},
		{Interval: tis.Interval{From: 5, To: 6}, Value: tis.Int(2)},
		{Interval: tis.Interval{From: 3, To: 4}, Value: tis.Int(3)},
	}
	for range exactWrites {
		b.Add(1, 1, entries[0])
	}
	b.Add(1, 2, entries...)
	if got := b.Since(exactWrites); len(got) != 2 || got[0].Interval != (tis.Interval{From: 0, To: 6}) {
		t.Errorf("got the writes %v", got)
	}
	var got tis.Patch
	for _, p := range b.Patches(1, 2, b.Len()) {
		got = got.Merge(p)
	}
	if want := (tis.Patch{entries[0], entries[2], entries[1]}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
