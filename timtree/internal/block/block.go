// Package block encodes entries, ordered by entity and time, in columns.
//
// A block is a sequence of runs. A run is up to 128 touching steps of one entity,
// each a value, an erasure or a hole. Only its start is stored: then come the
// steps' lengths, in the block's unit of time, and their values, each column
// bit-packed from its minimum. So a read sums a few lengths and picks one value
// out, and the header alone bounds the values. docs/formats/tree.md has the bytes.
package block

import (
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// Key orders runs, and through their first runs blocks. Offset says where the
// one or the other is, and takes no part in the order.
type Key struct {
	Start  tis.Time
	Entity uint32
	Offset uint32
}

// After reports whether k sorts after the given entity and time.
func (k *Key) After(entity uint32, t tis.Time) bool {
	return k.Entity > entity || k.Entity == entity && k.Start > t
}

// Guess returns where among n keys an entity would be, if theirs were spread
// evenly from first to last.
func Guess(entity, first, last uint32, n int) int {
	return int(uint64(min(max(entity, first), last)-first) * uint64(n) / (uint64(last-first) + 1))
}

// Floor returns the index of the last key that is not after the entity and time,
// or -1. It gallops from the index near, so a good guess makes it O(1).
func Floor(keys []Key, near int, entity uint32, t tis.Time) int {
	lo, hi := near, near
	if keys[near].After(entity, t) {
		lo--
		for stride := 1; lo >= 0 && keys[lo].After(entity, t); stride *= 2 {
			lo, hi = max(lo-stride, -1), lo
		}
	} else {
		hi++
		for stride := 1; hi < len(keys) && !keys[hi].After(entity, t); stride *= 2 {
			lo, hi = hi, min(hi+stride, len(keys))
		}
	}
	for hi-lo > 1 {
		if mid := (lo + hi) / 2; keys[mid].After(entity, t) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return lo
}

// Block is an encoded block with a directory of its runs. It is immutable.
type Block struct {
	Runs []Key  // never empty
	Last uint32 // the entity of the last run

	data  []byte
	unit  tis.Time
	texts []string
}

// Padding is the spare capacity that saves Parse a copy: columns are read eight
// bytes at a time.
const Padding = 8

// Parse checks the structure of a block, so that reading it cannot fail. The
// block keeps data.
func Parse(data []byte) (*Block, error) {
	d := wire.NewDecoder(data)
	runs, base := d.Count(), tis.Time(d.Int())
	b := &Block{unit: tis.Time(d.Uint()), Runs: make([]Key, 0, runs)}
	b.texts = make([]string, d.Count())
	for i := range b.texts {
		b.texts[i] = string(d.Bytes(d.Count()))
	}
	for len(b.Runs) < runs && !d.Failed() {
		entity := uint64(b.Last) + d.Uint()
		k := Key{Entity: uint32(entity), Start: base + tis.Time(d.Uint())*b.unit, Offset: uint32(d.Offset())}
		n := len(b.Runs)
		d.Require(entity <= math.MaxUint32 && tis.Always.Contains(k.Start))
		d.Require(n == 0 || k.After(b.Last, b.Runs[n-1].Start))
		b.skipRun(&d, k.Start)
		b.Runs, b.Last = append(b.Runs, k), k.Entity
	}
	if d.Failed() || d.More() || runs == 0 {
		return nil, wire.Damaged("a block is malformed")
	}
	if cap(data)-len(data) < Padding {
		data = append(make([]byte, 0, len(data)+Padding), data...)
	}
	b.data = data[:len(data)+Padding]
	return b, nil
}

// skipRun passes over what Run.Open reads, checking all that it relies on.
func (b *Block) skipRun(d *wire.Decoder, start tis.Time) {
	flags, steps, width := d.Byte(), int(d.Byte()), uint(d.Byte())
	shortest, least, spread := d.Uint(), d.Uint(), d.Uint()
	d.Require(steps > 0 && steps <= maxSteps && width == widthOf(1<<width-1) && spread <= maxSpread)
	if flags&codingMask == codingText {
		first := uint64(wire.Unzigzag(least))
		d.Require(first < uint64(len(b.texts)) && spread < uint64(len(b.texts))-first)
	}
	n := lengthsIn(flags, steps)
	lengths := d.Bytes(packedSize(n, width))
	d.Bytes(packedSize(steps, codeWidth(flags, spread)))
	if n > 0 && !d.Failed() {
		d.Require(b.unit > 0 && shortest > 0 && sumFits(lengths, n, width, shortest, uint64((tis.Now-1-start)/b.unit)))
	}
}

// sumFits reports whether n packed numbers, each plus base, add up to at most room.
func sumFits(packed []byte, n int, width uint, base, room uint64) bool {
	mask := uint64(1)<<width - 1
	if base|mask < 1<<32 && uint64(n)*(base+mask) <= room { // nearly always
		return true
	}
	packed = append(slices.Clip(packed), make([]byte, Padding)...)
	for i := range uint(n) {
		length := unpack(packed, i*width, mask)
		if base > room || length > room-base {
			return false
		}
		room -= base + length
	}
	return true
}

// Touch loads a byte from either end of the i-th run, which is seldom more than
// two lines of the processor's cache.
func (b *Block) Touch(i int) byte {
	return b.data[b.Runs[i].Offset] + b.data[b.Runs[min(i+1, len(b.Runs)-1)].Offset]
}

// Memory returns about how many bytes b keeps alive.
func (b *Block) Memory() int64 {
	n := 128 + cap(b.data) + 16*cap(b.Runs)
	for _, text := range b.texts {
		n += 16 + len(text)
	}
	return int64(n)
}
