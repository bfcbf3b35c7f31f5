package store

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// writeFile gives each of some entities one entry, and returns the file's bytes too.
func writeFile(t testing.TB, entities uint32, value func(entity uint32) tis.Value) (*File, []byte) {
	fs := vfstest.New()
	w := New(fs, "/", 0, 0, 0).NewWriter(false)
	for entity := uint32(1); entity <= entities; entity++ {
		w.Add(entity, 0, 10, value(entity))
	}
	f, err := w.Finish()
	if err != nil {
		t.Fatal(err)
	}
	data, err := vfs.ReadFile(fs, f.path())
	if err != nil {
		t.Fatal(err)
	}
	return f, data
}

func read(f *File, entity uint32) (_ tis.Series, err error) {
	var out overlay.Sink
	out.Reset(nil, math.MaxInt, true)
	r := Reader{Err: &err}
	r.Aim(f, entity, tis.Always)
	overlay.Sweep(&out, []overlay.Layer{&r}, tis.Always)
	return out.Entries, err
}

func TestWriter_UsesSnappyOnlyWhereItPays(t *testing.T) {
	for want, text := range map[byte]string{storedPlain: "jam", storedSnappy: strings.Repeat("jam", 100)} {
		f, data := writeFile(t, 1, func(uint32) tis.Value { return tis.Text(text) })
		entries, err := read(f, 1)
		if got := data[f.offsets[1]-wire.ChecksumSize-1]; got != want || err != nil || entries.ValueAt(5) != tis.Text(text) {
			t.Errorf("%d bytes of text are stored in way %d, and read as %v, %v", len(text), got, entries.ValueAt(5), err)
		}
	}
}

// FuzzIndex gives some sound blocks any index that has the right checksum.
func FuzzIndex(f *testing.F) {
	const entities = 1200
	file, data := writeFile(f, entities, func(entity uint32) tis.Value { return []tis.Value{{}, tis.Int(1)}[min(entity%300, 1)] })
	blocks := data[:file.offsets[len(file.keys)]]
	f.Add(file.appendIndex(nil))
	f.Fuzz(func(t *testing.T, index []byte) {
		data := wire.Seal(slices.Concat(blocks, index), len(blocks))
		data = wire.Seal(binary.LittleEndian.AppendUint64(data, uint64(len(blocks))), len(data))
		fs := vfstest.New()
		err := vfs.Replace(fs, file.path(), func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		opened, err := New(fs, "/", 1, 0, 1<<20).Open(file.Number, false, int64(len(data)))
		for entity := uint32(1); entity <= entities && err == nil; entity += 199 {
			if _, err = read(opened, entity); err == nil {
				err = opened.Sift(make([]uint64, 2), entity, tis.Always, &tis.Range{})
			}
		}
		if err != nil && !errors.Is(err, wire.ErrDamaged) {
			t.Fatal(err)
		}
	})
}

func TestFile_IsWarmedAfterAFewMissesIfTheCacheHasRoom(t *testing.T) {
	const entities, stride = 20_000, 1000 // a block has fewer
	for capacity, warmed := range map[int64]bool{1 << 24: true, 1 << 16: false} {
		f, _ := writeFile(t, entities, func(entity uint32) tis.Value { return tis.Int(int64(entity)) })
		f.store.cache.capacity = capacity
		for i := range uint32(warmAfter) {
			if _, err := read(f, 1+i*stride); err != nil {
				t.Fatal(err)
			}
		}
		f.store.warmers.Wait()
		entries, err := read(f, entities)
		if _, cached, loads := f.store.Usage(); err != nil || entries.ValueAt(5) != tis.Int(entities) || cached > capacity || (loads == warmAfter) != warmed {
			t.Errorf("a cache of %d bytes holds %d after %d misses, and gives %v, %v", capacity, cached, loads, entries, err)
		}
	}
}
