package store

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/golang/snappy"

	"github.com/petg-sql/petg-sql/timtree/internal/block"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	magic      = "PETGDATA"
	footerSize = 8 + wire.ChecksumSize

	// The last byte of a stored block, before its checksum.
	storedPlain  = 0
	storedSnappy = 1
	// snappyRatio is more than Snappy can compress anything by.
	snappyRatio = 32
)

// File is a data file. It is deleted when its last reference is dropped.
type File struct {
	Number uint64
	Buffer bool  // it backs a local memtable
	Size   int64 // in bytes
	Summary
	Horizon tis.Time // the last bound of an entry, other than Now

	keys    []block.Key // of each block's first run
	offsets []int64     // of each block, and then of the index
	slots   []slot

	store  *Store
	handle handle
	refs   atomic.Int32
	misses atomic.Int64
}

// Summary is what the merge policy knows of a file.
type Summary struct {
	Entries, Erasures int64 // erasures are entries too
	Entities          int64
	First, Last       uint32     // entities
	Marks             []tis.Time // ascending: each stands for an equal share of the entries' starts
	Erased            []Erased   // a sample of the erasures
}

// Erased is an erasure of one entity's series.
type Erased struct {
	Entity uint32
	tis.Interval
}

// Name returns the file's name in its folder.
func (f *File) Name() string { return fileName(f.Number, f.Buffer) }

func (f *File) path() string { return filepath.Join(f.store.dir, f.Name()) }

// Ref adds a reference.
func (f *File) Ref() { f.refs.Add(1) }

// Unref drops a reference.
func (f *File) Unref() {
	if f.refs.Add(-1) == 0 {
		f.store.remove(f)
	}
}

// Open reads the index of a file that has the given size. It holds no reference.
func (s *Store) Open(number uint64, buffer bool, size int64) (*File, error) {
	f := &File{Number: number, Buffer: buffer, Size: size, store: s}
	if err := f.readIndex(); err != nil {
		return nil, wire.Blame(f.path(), err)
	}
	return f, nil
}

func (f *File) readIndex() error {
	header, footer := make([]byte, wire.HeaderSize), make([]byte, footerSize)
	if err := f.readAt(header, 0); err != nil {
		return err
	}
	if err := wire.CheckHeader(header, magic); err != nil {
		return err
	}
	end := f.Size - footerSize
	if err := f.readAt(footer, max(end, 0)); err != nil {
		return err
	}
	start := int64(binary.LittleEndian.Uint64(footer))
	if _, ok := wire.Unseal(footer); !ok || start < wire.HeaderSize || start > end {
		return wire.Damaged("its footer is wrong")
	}
	index := make([]byte, end-start)
	if err := f.readAt(index, start); err != nil {
		return err
	}
	if index, ok := wire.Unseal(index); !ok || !f.decodeIndex(index, start) {
		return wire.Damaged("its index is wrong")
	}
	return nil
}

func (f *File) appendIndex(dst []byte) []byte {
	for _, n := range []int64{int64(f.Number), f.Entries, f.Erasures, f.Entities, int64(f.Last), int64(len(f.Marks))} {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	var mark tis.Time
	for _, next := range f.Marks {
		dst, mark = binary.AppendVarint(dst, int64(next-mark)), next
	}
	dst = binary.AppendVarint(dst, int64(f.Horizon-mark))
	dst = binary.AppendUvarint(dst, uint64(len(f.Erased)))
	for _, e := range f.Erased {
		dst = binary.AppendUvarint(dst, uint64(e.Entity))
		dst = binary.AppendUvarint(binary.AppendVarint(dst, int64(e.From)), uint64(e.To-e.From))
	}
	dst = binary.AppendUvarint(dst, uint64(len(f.keys)))
	var last block.Key
	for i, k := range f.keys {
		dst = binary.AppendUvarint(dst, uint64(k.Entity-last.Entity))
		dst = binary.AppendVarint(dst, int64(k.Start-last.Start))
		dst, last = binary.AppendUvarint(dst, uint64(f.offsets[i+1]-f.offsets[i])), k
	}
	return dst
}

// decodeIndex undoes appendIndex for blocks that end at the given offset.
func (f *File) decodeIndex(index []byte, end int64) bool {
	d := wire.NewDecoder(index)
	d.Require(d.Uint() == f.Number)
	f.Entries, f.Erasures, f.Entities, f.Last = int64(d.Uint()), int64(d.Uint()), int64(d.Uint()), uint32(d.Uint())
	f.Marks = make([]tis.Time, d.Count())
	var mark tis.Time
	for i := range f.Marks {
		mark += tis.Time(d.Int())
		f.Marks[i] = mark
	}
	f.Horizon = mark + tis.Time(d.Int())
	f.Erased = make([]Erased, d.Count())
	for i := range f.Erased {
		e := &f.Erased[i]
		e.Entity, e.From = uint32(d.Uint()), tis.Time(d.Int())
		e.To = e.From + tis.Time(d.Uint())
	}
	f.keys = make([]block.Key, d.Count())
	f.slots, f.offsets = make([]slot, len(f.keys)), append(make([]int64, 0, len(f.keys)+1), wire.HeaderSize)
	var last block.Key
	for i := range f.keys {
		k := block.Key{Entity: last.Entity + uint32(d.Uint()), Start: last.Start + tis.Time(d.Int())}
		size := d.Uint()
		d.Require(k.After(last.Entity, last.Start) && k.Entity <= f.Last && tis.Always.Contains(k.Start) && size <= math.MaxUint32)
		f.keys[i], f.offsets, last = k, append(f.offsets, f.offsets[i]+int64(size)), k
	}
	d.Require(len(f.Marks) > 0 && slices.IsSorted(f.Marks) && 0 < f.Entities && f.Entities <= min(f.Entries, int64(f.Last)))
	if d.Failed() || d.More() || len(f.keys) == 0 || f.offsets[len(f.keys)] != end {
		return false
	}
	f.First = f.keys[0].Entity
	return true
}

// block returns the i-th block. Unless keep is set, it leaves the cache as it is.
func (f *File) block(i int, keep bool) (*block.Block, error) {
	s := &f.slots[i]
	if b := s.block.Load(); b != nil {
		if keep && !s.used.Load() {
			s.used.Store(true)
		}
		return b, nil
	}
	b, err := f.readBlock(i)
	if err != nil {
		return nil, wire.Blame(f.path(), err)
	}
	if keep {
		f.store.cache.insert(s, b, f.Buffer)
		f.noteMiss()
	}
	return b, nil
}

func (f *File) readBlock(i int) (*block.Block, error) {
	size := f.offsets[i+1] - f.offsets[i]
	stored := make([]byte, size, size+block.Padding)
	if err := f.readAt(stored, f.offsets[i]); err != nil {
		return nil, err
	}
	stored, ok := wire.Unseal(stored)
	if !ok || len(stored) == 0 {
		return nil, wire.Damaged(fmt.Sprintf("the block at byte %d fails its checksum", f.offsets[i]))
	}
	data := stored[:len(stored)-1]
	if stored[len(data)] != storedPlain {
		n, err := snappy.DecodedLen(data)
		if err == nil && n <= snappyRatio*len(data) {
			data, err = snappy.Decode(make([]byte, n, n+block.Padding), data)
		}
		if err != nil || len(data) != n {
			return nil, wire.Damaged("a block does not decompress")
		}
	}
	b, err := block.Parse(data)
	if err == nil && (b.Runs[0].Entity != f.keys[i].Entity || b.Runs[0].Start != f.keys[i].Start) {
		return nil, wire.Damaged("a block is not the one that its index names")
	}
	return b, err
}

// Verify reads every block from the disk, and checks that they are in order.
func (f *File) Verify() error {
	var last block.Key
	for i := range f.keys {
		b, err := f.readBlock(i)
		if err == nil && (!b.Runs[0].After(last.Entity, last.Start) || b.Last > f.Last) {
			err = wire.Damaged("its blocks are out of order")
		}
		if err != nil {
			return wire.Blame(f.path(), err)
		}
		last = b.Runs[len(b.Runs)-1]
	}
	return nil
}

// CopyTo writes the file's bytes to w, and checks each block's on the way.
func (f *File) CopyTo(w io.Writer) error {
	var part []byte
	start := int64(0)
	for i, end := range append(slices.Clip(f.offsets), f.Size-footerSize, f.Size) {
		part = slices.Grow(part[:0], int(end-start))[:end-start]
		err := f.readAt(part, start)
		if _, ok := wire.Unseal(part); err == nil && !ok {
			err = wire.Damaged(fmt.Sprintf("part %d, at byte %d, fails its checksum", i, start))
		}
		if err != nil {
			return wire.Blame(f.path(), err)
		}
		if _, err := w.Write(part); err != nil {
			return err
		}
		start = end
	}
	return nil
}
