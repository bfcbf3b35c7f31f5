package store

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/golang/snappy"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/block"
	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	// writeSize is how much a Writer gathers for one write. It opens its file only
	// then, so the many small outputs of a flush are not all open at once.
	writeSize = 1 << 20
	// A file has up to maxMarks marks, drawn from up to maxSample starts.
	maxMarks  = 64
	maxSample = 4096
	// maxErased is how many erasures a summary samples.
	maxErased = 16
)

// Writer makes one File. After a failure it ignores what it is given.
type Writer struct {
	file    *File
	out     vfs.File
	err     error
	builder block.Builder
	pending []byte // the end of the file, not yet written
	packed  []byte

	// One start in about every stride is sampled. The steps are random, or they
	// could fall in with the length of the entities' series.
	sample       []tis.Time
	stride, skip int
	random       rand.PCG
}

// NewWriter starts a chunk file, or the buffer file of a local memtable.
func (s *Store) NewWriter(buffer bool) *Writer {
	f := &File{Number: s.last.Add(1), Buffer: buffer, Size: wire.HeaderSize, offsets: []int64{wire.HeaderSize}, Horizon: tis.MinTime, store: s}
	return &Writer{file: f, pending: wire.Header(magic), stride: 1}
}

// Add takes an entry that sorts after all before it, and does not overlap them.
func (w *Writer) Add(entity uint32, from, to tis.Time, v tis.Value) {
	for !w.builder.Add(entity, from, to, v) {
		w.finishBlock()
	}
	f := w.file
	f.Horizon = max(f.Horizon, overlay.LastBound(from, to))
	if f.Entries++; v.IsNull() {
		w.noteErasure(Erased{entity, tis.Interval{From: from, To: to}})
	}
	if entity != f.Last {
		f.Entities, f.Last = f.Entities+1, entity
	}
	if w.skip--; w.skip < 0 {
		w.noteStart(from)
	}
}

// noteErasure keeps a uniform sample, by the reservoir method.
func (w *Writer) noteErasure(e Erased) {
	f := w.file
	if f.Erasures++; len(f.Erased) < maxErased {
		f.Erased = append(f.Erased, e)
	} else if i := w.random.Uint64() % uint64(f.Erasures); i < maxErased {
		f.Erased[i] = e
	}
}

func (w *Writer) noteStart(start tis.Time) {
	if len(w.sample) == maxSample {
		for i := range maxSample / 2 {
			w.sample[i] = w.sample[2*i+int(w.random.Uint64()>>63)]
		}
		w.sample, w.stride = w.sample[:maxSample/2], 2*w.stride
	}
	w.sample, w.skip = append(w.sample, start), int(w.random.Uint64()%uint64(2*w.stride-1))
}

func (w *Writer) finishBlock() {
	start := len(w.pending)
	data, key := w.builder.Finish(w.pending)
	plain := data[start:]
	w.packed = snappy.Encode(w.packed[:cap(w.packed)], plain)
	if len(w.packed) <= len(plain)*7/8 {
		data = append(append(data[:start], w.packed...), storedSnappy)
	} else {
		data = append(data, storedPlain)
	}
	w.pending = wire.Seal(data, start)
	f := w.file
	f.Size += int64(len(w.pending) - start)
	f.keys, f.offsets = append(f.keys, key), append(f.offsets, f.Size)
	if len(w.pending) >= writeSize {
		w.write()
	}
}

func (w *Writer) write() {
	if w.err == nil && w.out == nil {
		var out vfs.File
		if out, w.err = w.file.store.fs.Create(w.file.path()); w.err == nil {
			w.out = out
		}
	}
	if w.err == nil {
		_, w.err = w.out.Write(w.pending)
	}
	w.pending = w.pending[:0]
}

// Err returns the failure so far, if any.
func (w *Writer) Err() error { return w.err }

// Finish syncs the file, but not its folder, and returns it with one reference.
// If nothing was added there is no file, and it returns nil.
func (w *Writer) Finish() (*File, error) {
	if w.builder.Empty() {
		return nil, nil
	}
	w.finishBlock()
	f := w.file
	f.First, f.slots = f.keys[0].Entity, make([]slot, len(f.keys))
	slices.Sort(w.sample)
	f.Marks = make([]tis.Time, min(maxMarks, 1+f.Entries/32))
	for i := range f.Marks {
		f.Marks[i] = w.sample[(2*i+1)*len(w.sample)/(2*len(f.Marks))]
	}
	start := len(w.pending)
	w.pending = wire.Seal(f.appendIndex(w.pending), start)
	w.pending = wire.Seal(binary.LittleEndian.AppendUint64(w.pending, uint64(f.Size)), len(w.pending))
	f.Size += int64(len(w.pending) - start)
	if w.write(); w.err == nil {
		w.err = w.out.Sync()
	}
	if w.out != nil {
		w.err, w.out = errors.Join(w.err, w.out.Close()), nil
	}
	if w.err != nil {
		f.store.remove(f)
		return nil, w.err
	}
	f.Ref()
	return f, nil
}

// Abandon removes what an unfinished writer has written.
func (w *Writer) Abandon() {
	if w.out != nil {
		_ = w.out.Close() // its content is not wanted
		w.out = nil
		w.file.store.remove(w.file)
	}
}
