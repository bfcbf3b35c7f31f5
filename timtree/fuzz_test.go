package timtree

import (
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

func writesOf(batch []byte) (writes []write, err error) {
	err = decodeBatch(batch, place{}, func(property, entity uint32, from, to tis.Time, v tis.Value) {
		writes = append(writes, set(property, entity, tis.Interval{From: from, To: to}, v))
	})
	return writes, err
}

var everyKindOfWrite = []write{
	set(0, 1, tis.Always, tis.Int(math.MinInt64)),
	set(0, 1, ticks(0, 1), tis.Int(math.MaxInt64)),
	set(0, 1, ticks(1, 2), tis.Float(math.Copysign(0, -1))),
	set(7, 100_000, onward(-5), tis.Text("héllo\x00")),
	set(7, 2, tis.Interval{From: 1, To: 2}, tis.Bool(true)),
	set(7, Everyone, ticks(0, 9), tis.Value{}),
	set(0, 2, tis.Interval{From: tis.Now - 1, To: tis.Now}, tis.Bool(false)),
}

func TestBatch_RoundTrips(t *testing.T) {
	want := append(slices.Clone(everyKindOfWrite), set(math.MaxUint32, math.MaxUint32, tis.Always, tis.Text("")))
	if got, err := writesOf(batchOf(want...)); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

// FuzzBatch checks that bytes are either refused, or are writes that read back from
// the memtable, and then from files, as they would from a plain series.
func FuzzBatch(f *testing.F) {
	f.Add(batchOf(everyKindOfWrite...))
	f.Add(batchOf(history(1, 2, 0, 10)...))
	f.Fuzz(func(t *testing.T, batch []byte) {
		tree := open(t, tiny(vfstest.New()))
		writes, err := writesOf(batch)
		if applied := tree.Apply(1, batch); (err == nil) != (applied == nil) {
			t.Fatalf("decoding gave %v, and applying %v", err, applied)
		}
		for round := 0; round < 2 && err == nil; round++ {
			for _, target := range writes[:min(len(writes), 20)] {
				var want tis.Series
				for _, w := range writes {
					if w.property == target.property && (w.entity == target.entity || w.entity == Everyone) {
						want = want.Overlay(w.Interval, w.Value)
					}
				}
				tree.expect(target.property, target.entity, want...)
			}
			tree.settle()
		}
	})
}

// FuzzCatalogue gives a tree any catalogue that has the right checksum.
func FuzzCatalogue(f *testing.F) {
	sound, path := smallTree(f), filepath.Join(folder, catalogueName)
	data, err := vfs.ReadFile(sound, path)
	must(f, err)
	f.Add(data[wire.HeaderSize : len(data)-wire.ChecksumSize])
	f.Fuzz(func(t *testing.T, body []byte) {
		disk := sound.Clone()
		rewrite(t, disk, path, func([]byte) []byte {
			return wire.Seal(append(wire.Header(catalogueMagic), body...), wire.HeaderSize)
		})
		if err := readAll(disk); err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, fs.ErrNotExist) {
			t.Fatal(err)
		}
	})
}
