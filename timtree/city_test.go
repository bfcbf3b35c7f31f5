package timtree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/tis"
)

// roadWrites returns a road's three coalesced series, and how many reports made them.
func roadWrites(c city.City, road int) (writes []write, reports int) {
	var series [3][]write
	for r := range c.History(road) {
		reports++
		for p, n := range [...]int{r.TravelTime, r.JamStatus, r.Queues} {
			v := tis.Int(int64(n))
			if last := len(series[p]) - 1; last >= 0 {
				if series[p][last].Value == v {
					continue
				}
				series[p][last].To = tick(r.Tick)
			}
			series[p] = append(series[p], set(uint32(p), uint32(road), onward(r.Tick), v))
		}
	}
	return slices.Concat(series[:]...), reports
}

// cityBatches returns a city's history as batches of the given number of writes.
func cityBatches(c city.City, order city.Order, size int) (batches [][]byte, reports int) {
	var writes []write
	emit := func(all bool) {
		for len(writes) >= size || all && len(writes) > 0 {
			n := min(size, len(writes))
			batches, writes = append(batches, batchOf(writes[:n]...)), writes[n:]
		}
	}
	for road := 1; road <= c.Roads(); road++ {
		more, n := roadWrites(c, road)
		if writes, reports = append(writes, more...), reports+n; order == city.ByRoad {
			emit(false)
		}
	}
	switch order {
	case city.ByTime, city.Reversed:
		byTick := make([][]write, c.Ticks())
		for _, w := range writes {
			i := (w.From - epoch) / (5 * minute)
			byTick[i] = append(byTick[i], w)
		}
		if writes = slices.Concat(byTick...); order == city.Reversed {
			slices.Reverse(writes)
		}
	case city.Shuffled:
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(writes), func(i, j int) { writes[i], writes[j] = writes[j], writes[i] })
	}
	emit(true)
	return batches, reports
}

func TestTree_TakesAnyArrivalOrder(t *testing.T) {
	c := city.City{Seed: 1, Side: 6, Days: 20}
	stray := set(0, 9999, ticks(89*365*288, 89*365*288+1), tis.Int(1))
	var sizes []int64
	load := func(order city.Order, first ...write) {
		tree := open(t, Options{FS: vfstest.New(), Memtable: 128 << 10, LocalMemtable: 20 << 10})
		tree.commit(first...)
		batches, _ := cityBatches(c, order, 1000)
		for _, batch := range batches {
			tree.apply(batch)
			tree.settle()
		}
		loaded := tree.Stats()
		tree.optimize(0, 1, 2)
		stats := tree.Stats()
		t.Logf("%v: %+v", order, stats)
		if loaded.LargestFile > stats.DiskBytes/8 || stats.LargestFile > stats.DiskBytes/12 {
			t.Errorf("%v: one file has %d of %d bytes", order, max(loaded.LargestFile, stats.LargestFile), stats.DiskBytes)
		}
		if stats.BytesWritten > 25*stats.DiskBytes {
			t.Errorf("%v: wrote %d bytes to keep %d", order, stats.BytesWritten, stats.DiskBytes)
		}
		if len(first) > 0 && stats.LevelMerges[1] == 0 {
			t.Errorf("after a stray reading no chunk was made of recent writes: %+v", stats)
		}
		for road := 1; road <= c.Roads(); road += 11 {
			writes, _ := roadWrites(c, road)
			var want [3]tis.Series
			for _, w := range writes {
				want[w.property] = append(want[w.property], w.Entry)
			}
			for p := range want {
				tree.expect(uint32(p), uint32(road), want[p]...)
			}
		}
		sizes = append(sizes, stats.DiskBytes)
	}
	for _, order := range city.Orders {
		load(order)
	}
	load(city.ByTime, stray)
	if slices.Max(sizes) > slices.Min(sizes)*11/10 {
		t.Errorf("the sizes %v differ by more than a tenth", sizes)
	}
}
