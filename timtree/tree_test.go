package timtree

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/tis"
)

// history returns n touching entries from the given tick, each unlike the last.
func history(property, entity uint32, from, n int) (writes []write) {
	for i := from; i < from+n; i++ {
		writes = append(writes, set(property, entity, ticks(i, i+1), tis.Int(int64(rand.NewPCG(uint64(entity), uint64(i)).Uint64()%500*2)+int64(i%2))))
	}
	return writes
}

func entriesOf(writes []write) (s tis.Series) {
	for _, w := range writes {
		s = append(s, w.Entry)
	}
	return s
}

// fill gives entities 1 to n of property 0 a thousand entries each, by time.
func (s subject) fill(n uint32) {
	for from := 0; from < 1000; from += 50 {
		for entity := range n {
			s.commit(history(0, entity+1, from, 50)...)
		}
	}
	s.optimize(0)
}

func TestRead_JoinsAnEntryAcrossChunksAndMemtables(t *testing.T) {
	tree := open(t, tiny(vfstest.New()))
	tree.commit(set(0, 9, ticks(0, 990), tis.Int(5)))
	tree.fill(4)
	tree.commit(set(0, 9, ticks(990, 2000), tis.Int(5)), set(0, 9, onward(2000), tis.Int(6)))
	s := tree.Snapshot()
	defer s.Release()
	earlier := tis.Entry{Interval: ticks(-1, 0), Value: tis.Int(5)}
	got, err := s.Cursor(0).Read(tis.Series{earlier}, 9, tis.Always, 1)
	want := tis.Series{earlier, {Interval: ticks(0, 2000), Value: tis.Int(5)}}
	if files := tree.Stats().Files; err != nil || !slices.Equal(got, want) || files < 3 {
		t.Errorf("over %d files: got %v, %v; want %v", files, got, err, want)
	}
}

func TestRead_LoadsOneBlockForAnInstantOfALongSeries(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	writes := history(0, 1, 0, 100_000)
	tree.commit(writes...)
	tree.settle()
	s := tree.Snapshot()
	defer s.Release()
	c, room := s.Cursor(0), make(tis.Series, 0, 1)
	allocations := testing.AllocsPerRun(10, func() { room, _ = c.Read(room[:0], 1, onward(77_777), 1) })
	if loads := tree.Stats().BlockLoads; !slices.Equal(room, entriesOf(writes[77_777:][:1])) || loads != 1 || allocations != 0 {
		t.Errorf("got %v with %d block loads and %v allocations a read", room, loads, allocations)
	}
}

func TestMayHold_RulesOutWhatTheWindowLacks(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	tree.commit(
		set(0, 1, ticks(0, 5), tis.Int(10)), set(0, 1, ticks(5, 6), tis.Int(150)), set(0, 1, onward(7), tis.Int(300)),
		set(0, 2, ticks(0, 5), tis.Float(-0.5)), set(0, 2, ticks(5, 6), tis.Float(math.Pi)),
		set(0, 3, ticks(0, 5), tis.Text("jam")), set(0, 3, ticks(5, 6), tis.Text("free")))
	for _, where := range []string{"memtable", "file"} {
		s := tree.Snapshot()
		for _, c := range []struct {
			entity uint32
			window tis.Interval
			lo, hi tis.Value
			want   bool
		}{
			{1, ticks(0, 6), tis.Int(100), tis.Int(200), true},
			{1, ticks(0, 5), tis.Int(100), tis.Int(200), false},
			{1, ticks(6, 99), tis.Int(100), tis.Int(200), false},
			{1, ticks(6, 7), tis.Value{}, tis.Value{}, false},
			{1, tis.Always, tis.Float(299.5), tis.Value{}, true},
			{1, tis.Always, tis.Value{}, tis.Int(9), false},
			{2, tis.Always, tis.Int(3), tis.Int(4), true},
			{2, tis.Always, tis.Int(0), tis.Int(3), false},
			{3, ticks(0, 5), tis.Text("g"), tis.Text("k"), true},
			{3, ticks(5, 9), tis.Text("g"), tis.Text("k"), false},
			{4, tis.Always, tis.Value{}, tis.Value{}, false},
		} {
			if got, err := s.Cursor(0).MayHold(c.entity, c.window, c.lo, c.hi); got != c.want || err != nil {
				t.Errorf("in the %s, %v: got %v, %v", where, c, got, err)
			}
		}
		s.Release()
		tree.settle()
	}
}

func TestMayHold_AnswersAScanAsItDoesOneEntity(t *testing.T) {
	const entities = 3 * sieveEntities
	rng := rand.New(rand.NewPCG(4, 4))
	tree := open(t, Options{FS: vfstest.New(), Memtable: 1 << 20})
	for round := range 4 {
		for entity := uint32(1); entity < entities; entity += 1 + rng.Uint32N(1+3*uint32(round)) {
			tree.commit(history(0, entity, rng.IntN(100), 1+rng.IntN(40))...)
		}
		tree.commit(history(0, 700+uint32(round), 0, 20_000)...)
		tree.settle()
	}
	tree.commit(set(0, 9, tis.Always, tis.Int(105)), set(0, entities-9, ticks(50, 60), tis.Int(105)))
	s := tree.Snapshot()
	defer s.Release()
	scan, lo, hi := s.Cursor(0), tis.Int(100), tis.Int(110)
	for _, window := range []tis.Interval{tis.Always, ticks(0, 5), ticks(40, 90), ticks(9000, 9100), onward(19_000), ticks(7, 7)} {
		for entity := uint32(1); entity <= entities; entity += 1 + rng.Uint32N(2) {
			got, err := scan.MayHold(entity, window, lo, hi)
			must(t, err)
			want, err := s.Cursor(0).MayHold(entity, window, lo, hi)
			must(t, err)
			entries, err := scan.Read(nil, entity, window, math.MaxInt)
			must(t, err)
			holds := slices.ContainsFunc(entries, func(e tis.Entry) bool { return tis.Range{Lo: lo, Hi: hi}.Contains(e.Value) })
			if got != want || holds && !got {
				t.Fatalf("entity %d in %v: the scan says %v, alone %v, and its entries %v", entity, window, got, want, holds)
			}
		}
	}
}

func TestApply_RefusesAMalformedBatchWhole(t *testing.T) {
	tree := open(t, tiny(vfstest.New()))
	good := set(0, 1, ticks(0, 1), tis.Text("good"))
	two := batchOf(good, good)
	for name, batch := range map[string][]byte{
		"cut short":            two[:len(two)-1],
		"a value for everyone": batchOf(good, set(0, Everyone, ticks(0, 1), tis.Int(1))),
		"a static kind":        batchOf(good, set(0, 1, ticks(0, 1), tis.List())),
		"past the end of time": batchOf(good, set(0, 1, tis.Interval{To: tis.Now + 1}, tis.Int(1))),
	} {
		if err := tree.Apply(1, batch); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	tree.commit(set(0, 2, ticks(0, 1), tis.Int(1)))
	tree.expect(0, 1)
}

func TestFlush_MakesLateAndEmptyCommitsDurable(t *testing.T) {
	fs := vfstest.New()
	tree := open(t, tiny(fs))
	tree.fill(2)
	late := set(0, 3, ticks(5, 6), tis.Bool(true))
	tree.commit(late)
	must(t, tree.Flush())
	tree.expect(0, 3, late.Entry)
	if stats := tree.Stats(); stats.BufferFiles != 1 || stats.LocalMemtables == 0 {
		t.Errorf("the late write is in no local memtable: %+v", stats)
	}
	tree.commit()
	must(t, tree.Flush())
	again := open(t, tiny(fs.PowerCut(nil)))
	again.expect(0, 3, late.Entry)
	if got, want := again.Durable(), tree.state.Load().seq; got != want {
		t.Errorf("durable up to %d, want %d", got, want)
	}
}

func TestTree_GivesSpaceBackWithoutOptimize(t *testing.T) {
	forEach := func(iv tis.Interval) (writes []write) {
		for entity := range uint32(8) {
			writes = append(writes, set(0, entity+1, iv, tis.Value{}))
		}
		return writes
	}
	for name, c := range map[string]struct {
		writes  []write
		percent int64
	}{
		"a dropped property": {[]write{set(0, Everyone, tis.Always, tis.Value{})}, 1},
		"retention":          {[]write{set(0, Everyone, ticks(-99, 900), tis.Value{})}, 15},
		"deleted entities":   {forEach(tis.Always)[:6], 35},
		"erased history":     {forEach(ticks(100, 900)), 30},
	} {
		fs := vfstest.New()
		tree := open(t, Options{FS: fs, Memtable: 64 << 10})
		tree.fill(8)
		before, held := fs.Usage(folder), tree.Snapshot()
		tree.commit(c.writes...)
		tree.settle()
		got, err := held.Cursor(0).Read(nil, 1, tis.Always, math.MaxInt)
		if err != nil || len(got) != 1000 {
			t.Errorf("%s: an older snapshot has %d entries: %v", name, len(got), err)
		}
		held.Release()
		if after := fs.Usage(folder); after > before*c.percent/100 {
			t.Errorf("%s: %d of %d bytes are left", name, after, before)
		}
	}
}

func TestTree_DoesNotRewriteAChunkForShortErasures(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	tree.fill(4)
	before := tree.Stats().LateMerges
	for i := range 20 {
		tree.commit(set(0, 1, ticks(40*i, 40*i+1), tis.Value{}), set(0, 2, ticks(40*i, 40*i+2), tis.Value{}))
		tree.settle()
	}
	if stats := tree.Stats(); stats.LateMerges != before || stats.BufferFiles >= deepAt {
		t.Errorf("%+v", stats)
	}
}

// countingFS knows how many of its files are open for reading.
type countingFS struct {
	vfs.FS
	open atomic.Int64
}

type countedFile struct {
	vfs.File
	open *atomic.Int64
}

func (c *countingFS) Open(path string) (vfs.File, error) {
	f, err := c.FS.Open(path)
	if err != nil {
		return nil, err
	}
	c.open.Add(1)
	return countedFile{f, &c.open}, nil
}

func (f countedFile) Close() error {
	f.open.Add(-1)
	return f.File.Close()
}

func TestTree_BoundsOpenFilesAndMemory(t *testing.T) {
	fs := &countingFS{FS: vfstest.New()}
	o := tiny(fs)
	tree := open(t, o)
	const properties = 3 * store.MaxOpen
	for p := range uint32(properties) {
		tree.commit(history(p, 1, 0, 100)...)
		tree.commit(history(p, 2, 0, 10)...)
	}
	tree.settle()
	for p := range uint32(properties) {
		tree.expect(p, 1, entriesOf(history(p, 1, 0, 100))...)
		if stats := tree.Stats(); fs.open.Load() > store.MaxOpen || stats.Cache > o.Cache || stats.LocalMemtables > o.Memtable/4 {
			t.Fatalf("%d files are open, with %+v", fs.open.Load(), stats)
		}
	}
	must(t, tree.Close())
	if n := fs.open.Load(); n != 0 {
		t.Errorf("%d files are open after Close", n)
	}
}

// blockFiles holds up the creation of files with the suffix until resume is called.
func blockFiles(t *testing.T, fs *vfstest.FS, suffix string) (reached <-chan struct{}, resume func()) {
	arrivals := make(chan struct{}, 1)
	ctx, resume := context.WithCancel(t.Context())
	fs.SetHook(func(op vfstest.Op) error {
		if op.Name == "create" && strings.HasSuffix(op.Path, suffix) {
			signal(arrivals)
			<-ctx.Done()
		}
		return nil
	})
	return arrivals, resume
}

func TestThrottle_WaitsForAFlushWhenOverBudget(t *testing.T) {
	fs := vfstest.New()
	tree := open(t, tiny(fs))
	reached, resume := blockFiles(t, fs, ".chunk")
	writes := history(0, 1, 0, 1000)
	tree.commit(writes...)
	<-reached
	tree.expect(0, 1, entriesOf(writes)...)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tree.Throttle(ended); !errors.Is(err, context.Canceled) {
		t.Errorf("over budget, got %v", err)
	}
	resume()
	must(t, tree.Throttle(t.Context()))
	if tree.Durable() != 1 {
		t.Error("the writer went on before the flush was done")
	}
}

func TestFlush_OvertakesAMergeOfTheSameChunk(t *testing.T) {
	fs := vfstest.New()
	tree := open(t, Options{FS: fs})
	tree.fill(1)
	tree.commit(history(0, 2, 0, 10)...)
	must(t, tree.Flush())
	reached, resume := blockFiles(t, fs, ".chunk")
	done := make(chan error)
	go func() { done <- tree.Optimize(t.Context(), 0) }()
	<-reached
	fs.SetHook(nil)
	tree.commit(set(0, Everyone, ticks(0, 5), tis.Value{}), history(0, 3, 0, 1)[0])
	tree.commit(history(0, 1, 1000, 100)...)
	must(t, tree.Flush())
	resume()
	must(t, <-done)
	tree.expect(0, 1, entriesOf(history(0, 1, 5, 1095))...)
	tree.expect(0, 2, entriesOf(history(0, 2, 5, 5))...)
	tree.expect(0, 3, entriesOf(history(0, 3, 0, 1))...)
}

func TestOptimize_StopsWithItsContextAndLeavesTheTreeWritable(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	tree.fill(2)
	tree.commit(history(0, 3, 0, 10)...)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tree.Optimize(ended, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	tree.optimize(0)
	tree.expect(0, 3, entriesOf(history(0, 3, 0, 10))...)
}

// export copies the durable part of a tree to a new disk.
func (s subject) export() (*vfstest.FS, error) {
	snapshot, fs := s.Snapshot(), vfstest.New()
	defer snapshot.Release()
	must(s.t, vfs.MakeDir(fs, folder))
	return fs, snapshot.Export(func(name string, content func(io.Writer) error) error {
		return vfs.Replace(fs, filepath.Join(folder, name), content)
	})
}

func TestExport_CopiesWhatIsDurable(t *testing.T) {
	tree := open(t, tiny(vfstest.New()))
	tree.fill(3)
	tree.commit(set(0, Everyone, onward(500), tis.Value{}))
	fs, err := tree.export()
	must(t, err)
	copied := open(t, tiny(fs))
	copied.expect(0, 2, entriesOf(history(0, 2, 0, 1000))...)
	if got, want := copied.Durable(), tree.state.Load().seq-1; got != want {
		t.Errorf("the copy is durable up to %d, want %d", got, want)
	}
}
