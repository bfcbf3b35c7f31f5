//go:build unix

package timtree

import (
	"flag"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"syscall"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/tis"
)

var days = flag.Int("days", 2, "how much history the benchmarks' city has")

func bigCity() city.City { return city.City{Seed: 1, Side: 166, Days: *days} }

// cpuTime includes the background's work, and leaves out other processes'.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure runs step, which does n things, and reports the CPU time of one.
func measure(b *testing.B, name string, n int, step func()) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		start := cpuTime(b)
		for b.Loop() {
			step()
		}
		b.ReportMetric(float64(cpuTime(b)-start)/float64(b.N*n), "cpu-ns/each")
	})
}

func loadCity(b *testing.B, batches [][]byte) (tree subject, stall time.Duration) {
	tree = open(b, Options{})
	for _, batch := range batches {
		start := time.Now()
		tree.apply(batch)
		stall = max(stall, time.Since(start))
	}
	tree.optimize(0, 1, 2)
	return tree, stall
}

func BenchmarkLoad(b *testing.B) {
	for _, order := range city.Orders {
		b.Run(order.String(), func(b *testing.B) {
			batches, reports := cityBatches(bigCity(), order, 100_000)
			debug.FreeOSMemory()
			for b.Loop() {
				start := cpuTime(b)
				tree, stall := loadCity(b, batches)
				stats := tree.Stats()
				b.ReportMetric((cpuTime(b) - start).Seconds(), "cpu-s")
				b.ReportMetric(float64(stats.DiskBytes)/float64(reports), "B/report")
				b.ReportMetric(float64(stats.BytesWritten)/float64(stats.DiskBytes), "written/kept")
				b.ReportMetric(float64(stall.Milliseconds()), "longest-commit-ms")
			}
		})
	}
}

// BenchmarkCity reads the city as loaded, then with recent appends and scattered
// corrections in the memtable, and then with those flushed.
func BenchmarkCity(b *testing.B) {
	c, rng := bigCity(), rand.New(rand.NewPCG(1, 1))
	batches, _ := cityBatches(c, city.ByRoad, 100_000)
	tree, _ := loadCity(b, batches)
	road := func() uint32 { return 1 + rng.Uint32N(uint32(c.Roads())) }
	window := func(n int) tis.Interval {
		from := rng.IntN(c.Ticks() - n)
		return ticks(from, from+n)
	}
	reads := func(b *testing.B) {
		s := tree.Snapshot()
		defer s.Release()
		var entries tis.Series
		cursor := s.Cursor(0)
		read := func(entity uint32, iv tis.Interval) {
			var err error
			entries, err = cursor.Read(entries[:0], entity, iv, math.MaxInt)
			must(b, err)
		}
		scan := func(n int, visit func(uint32, tis.Interval)) func() {
			return func() {
				for entity, iv := uint32(c.Roads()), window(n); entity > 0; entity-- {
					visit(uint32(c.Roads())+1-entity, iv)
				}
			}
		}
		measure(b, "scan25", c.Roads(), scan(5, read))
		measure(b, "scan250", c.Roads(), scan(50, read))
		measure(b, "mayHold250", c.Roads(), scan(50, func(entity uint32, iv tis.Interval) {
			_, err := cursor.MayHold(entity, iv, tis.Int(100), tis.Int(200))
			must(b, err)
		}))
		measure(b, "random", 1, func() { read(road(), window(5)) })
	}
	b.Run("loaded", reads)
	measure(b, "open", 1, func() {
		again, err := Open(tree.dir, Options{})
		must(b, err)
		must(b, again.Close())
	})

	now := c.Ticks()
	appends := func() []byte {
		var batch Batch
		now++
		for first, p := road(), uint32(0); p < 3; p++ {
			for i := range uint32(100) {
				batch.Add(p, 1+(first+i*1009)%uint32(c.Roads()), tis.Entry{Interval: onward(now), Value: tis.Int(int64(i))})
			}
		}
		return batch.Bytes()
	}
	for i := range 500 {
		tree.apply(appends())
		for j, iv := 0, window(50); j < 100 && i%8 == 0; j++ {
			tree.commit(set(0, road(), iv, tis.Int(100)))
		}
	}
	b.Run("written", reads)
	tree.settle()
	b.Run("flushed", reads)
	pending := make([][]byte, 20_000)
	for i := range pending {
		pending[i] = appends()
	}
	now = 0
	measure(b, "append300", 1, func() {
		tree.apply(pending[now%len(pending)])
		now++
	})
}

// BenchmarkLongSeries reads single instants of one entity with ten million
// entries, the last of them still in the memtable.
func BenchmarkLongSeries(b *testing.B) {
	const entries, batchSize = 10_000_000, 100_000
	tree := open(b, Options{})
	for i := 0; i < entries; {
		var batch Batch
		for end := i + batchSize; i < end; i++ {
			batch.Add(0, 1, tis.Entry{Interval: tis.Interval{From: epoch + tis.Time(i)*second, To: tis.Now}, Value: tis.Int(int64(i % 1000))})
		}
		tree.apply(batch.Bytes())
	}
	s := tree.Snapshot()
	defer s.Release()
	cursor, room := s.Cursor(0), make(tis.Series, 0, 1)
	measure(b, "random", 1, func() {
		at := epoch + rand.N[tis.Time](entries*second)
		_, err := cursor.Read(room, 1, tis.Interval{From: at, To: at + 1}, 1)
		must(b, err)
	})
}
