package timtree

import (
	"math"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	folder = "/tree"
	minute = 60 * second
	// epoch is 2010-05-01.
	epoch tis.Time = 1272672000 * second
)

func tick(n int) tis.Time { return epoch + tis.Time(n)*5*minute }

func ticks(from, to int) tis.Interval { return tis.Interval{From: tick(from), To: tick(to)} }

func onward(from int) tis.Interval { return tis.Interval{From: tick(from), To: tis.Now} }

type write struct {
	property, entity uint32
	tis.Entry
}

func set(property, entity uint32, iv tis.Interval, v tis.Value) write {
	return write{property, entity, tis.Entry{Interval: iv, Value: v}}
}

func batchOf(writes ...write) []byte {
	var b Batch
	for _, w := range writes {
		b.Add(w.property, w.entity, w.Entry)
	}
	return b.Bytes()
}

// subject is a tree under test, whose methods fail the test on any error.
type subject struct {
	*Tree
	t testing.TB
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func open(t testing.TB, o Options) subject {
	t.Helper()
	dir := folder
	if o.FS == nil {
		dir = t.TempDir()
	}
	tree, err := Open(dir, o)
	must(t, err)
	t.Cleanup(func() { must(t, tree.Close()) })
	return subject{tree, t}
}

func tiny(fs vfs.FS) Options {
	return Options{FS: fs, Memtable: 16 << 10, LocalMemtable: 1 << 10, Cache: 4 << 10}
}

func (s subject) commit(writes ...write) { s.apply(batchOf(writes...)) }

func (s subject) apply(batch []byte) {
	must(s.t, s.Throttle(s.t.Context()))
	must(s.t, s.Apply(s.state.Load().seq+1, batch))
}

// settle flushes, and does every merge that is due.
func (s subject) settle() {
	must(s.t, s.Flush())
	for s.mergeNext() {
	}
	must(s.t, s.failed())
}

func (s subject) optimize(properties ...uint32) {
	for _, p := range properties {
		must(s.t, s.Optimize(s.t.Context(), p))
	}
	s.settle()
}

func (s subject) series(property, entity uint32) tis.Series {
	snapshot := s.Snapshot()
	defer snapshot.Release()
	series, err := snapshot.Cursor(property).Read(nil, entity, tis.Always, math.MaxInt)
	must(s.t, err)
	return series
}

func (s subject) expect(property, entity uint32, want ...tis.Entry) {
	s.t.Helper()
	if got := s.series(property, entity); !slices.Equal(got, want) {
		s.t.Fatalf("property %d of entity %d:\n got %v\nwant %v", property, entity, got, want)
	}
}
