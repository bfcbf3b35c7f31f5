package block

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/petg-sql/petg-sql/tis"
)

// A block takes no new run once it has this much. The limits keep a read that
// misses the cache to a few microseconds.
const (
	blockSteps = 8192
	blockRuns  = 512
	blockText  = 64 << 10
)

// step is an entry or a hole, which lasts until the next step starts.
type step struct {
	start  tis.Time
	number int64 // the value, in its run's coding
	flag   byte  // flagHoles or flagErasures, or 0 for a value
}

// draft is a run that is not encoded yet.
type draft struct {
	entity uint32
	coding byte
	first  int // of its steps
	end    tis.Time
}

// Builder encodes blocks, one after another. The zero Builder is ready.
type Builder struct {
	steps      []step
	drafts     []draft
	dictionary map[string]int64
	texts      []byte // the dictionary, encoded

	base, unit tis.Time
	by         divisor // of unit
	entity     uint32  // of the last run encoded
	runs       int
	body       []byte
	column     [maxSteps]uint64
	numbers    [maxSteps]int64
}

// Add takes an entry that sorts after all before it, and does not overlap them.
// It reports false, and takes nothing, if the block is full.
func (b *Builder) Add(entity uint32, from, to tis.Time, v tis.Value) bool {
	coding := codingOf[v.Kind()]
	var d *draft
	if n := len(b.drafts); n > 0 {
		d = &b.drafts[n-1]
	}
	switch {
	case len(b.texts) >= blockText:
		return false
	case d == nil || d.entity != entity || len(b.steps)-d.first+2 > maxSteps ||
		d.coding != coding && d.coding != codingNone && coding != codingNone:
		if len(b.steps) >= blockSteps || len(b.drafts) >= blockRuns {
			return false
		}
		b.drafts = append(b.drafts, draft{entity: entity, first: len(b.steps)})
		d = &b.drafts[len(b.drafts)-1]
	case d.end < from:
		b.steps = append(b.steps, step{start: d.end, flag: flagHoles})
	}
	s := step{start: from, number: v.Int()}
	switch coding {
	case codingNone:
		s.flag = flagErasures
	case codingFloat:
		s.number = fold(int64(math.Float64bits(v.Float())))
	case codingText:
		s.number = b.intern(v.Text())
	}
	b.steps = append(b.steps, s)
	d.end, d.coding = to, max(d.coding, coding)
	return true
}

var codingOf = [...]byte{
	tis.KindNull: codingNone, tis.KindBool: codingBool, tis.KindInt: codingInt,
	tis.KindFloat: codingFloat, tis.KindText: codingText,
}

func (b *Builder) intern(text string) int64 {
	n, ok := b.dictionary[text]
	if !ok {
		if b.dictionary == nil {
			b.dictionary = map[string]int64{}
		}
		n = int64(len(b.dictionary))
		b.dictionary[text] = n
		b.texts = append(binary.AppendUvarint(b.texts, uint64(len(text))), text...)
	}
	return n
}

// Empty reports whether nothing has been added since Finish.
func (b *Builder) Empty() bool { return len(b.drafts) == 0 }

// Finish appends the block, which must not be empty, to dst, and returns the key
// of its first run too. The builder is then empty.
func (b *Builder) Finish(dst []byte) ([]byte, Key) {
	first := Key{Entity: b.drafts[0].entity, Start: b.steps[0].start}
	b.findUnit()
	b.body, b.entity, b.runs = b.body[:0], 0, 0
	for i, d := range b.drafts {
		end := len(b.steps)
		if i+1 < len(b.drafts) {
			end = b.drafts[i+1].first
		}
		b.encode(d, b.steps[d.first:end])
	}
	dst = binary.AppendUvarint(dst, uint64(b.runs))
	dst = binary.AppendVarint(dst, int64(b.base))
	dst = binary.AppendUvarint(dst, uint64(b.unit))
	dst = binary.AppendUvarint(dst, uint64(len(b.dictionary)))
	dst = append(append(dst, b.texts...), b.body...)
	b.steps, b.drafts, b.texts = b.steps[:0], b.drafts[:0], b.texts[:0]
	clear(b.dictionary)
	return dst, first
}

// findUnit finds the block's earliest time, and the greatest unit in which all
// its times but Now are whole distances from that.
func (b *Builder) findUnit() {
	origin := b.steps[0].start
	base, unit := origin, uint64(0)
	var by divisor
	note := func(t tis.Time) {
		base = min(base, t)
		if distance := uint64(max(t-origin, origin-t)); distance != 0 && (unit == 0 || !by.divides(distance)) {
			for distance != 0 {
				unit, distance = distance, unit%distance
			}
			by = newDivisor(unit)
		}
	}
	for i := range b.steps {
		note(b.steps[i].start)
	}
	for _, d := range b.drafts {
		if d.end != tis.Now {
			note(d.end)
		}
	}
	b.base, b.unit, b.by = base, tis.Time(max(unit, 1)), newDivisor(max(unit, 1))
}

// divisor divides its own multiples with one multiplication, by the inverse of
// its odd part modulo 2^64. Any other number gives a quotient that is too large.
type divisor struct {
	inverse, limit uint64
	twos           int
}

func newDivisor(n uint64) divisor {
	twos := bits.TrailingZeros64(n)
	odd := n >> twos
	inverse := odd
	for range 5 { // each round of Newton's method doubles the bits that are right
		inverse *= 2 - odd*inverse
	}
	return divisor{inverse, math.MaxUint64 / n, twos}
}

func (d divisor) quotient(n uint64) uint64 { return bits.RotateLeft64(n*d.inverse, -d.twos) }
func (d divisor) divides(n uint64) bool    { return d.quotient(n) <= d.limit }

// splitGain is about the bits that two more run headers take.
const splitGain = 192

// encode appends steps as one run, or as several where one would pack badly.
func (b *Builder) encode(d draft, steps []step) {
	var flags byte
	lengths := b.column[:len(steps)]
	for i := range len(steps) - 1 {
		lengths[i] = b.by.quotient(uint64(steps[i+1].start - steps[i].start))
	}
	if last := len(steps) - 1; d.end == tis.Now {
		flags, lengths = flagOpen, lengths[:last]
	} else {
		lengths[last] = b.by.quotient(uint64(d.end - steps[last].start))
	}
	shortest, longest, runnerUp := uint64(math.MaxUint64), uint64(0), uint64(0)
	for _, n := range lengths {
		shortest, longest, runnerUp = min(shortest, n), max(longest, n), max(runnerUp, min(longest, n))
	}
	shortest = min(shortest, longest)
	if (bits.Len64(longest)-bits.Len64(runnerUp))*len(lengths) > splitGain {
		// One stray time would widen every length: cut the run at it.
		b.split(d, steps, max(slices.Index(lengths, longest), 1))
		return
	}

	numbers := b.numbers[:len(steps)]
	coding := fillNumbers(numbers, steps, d.coding)
	least, most := int64(math.MaxInt64), int64(math.MinInt64)
	for i, n := range numbers {
		if flags |= steps[i].flag; steps[i].flag == 0 {
			least, most = min(least, n), max(most, n)
		}
	}
	if least > most {
		coding, least, most = codingNone, 0, 0
	}
	spread := uint64(most - least)
	if spread > maxSpread {
		b.split(d, steps, len(steps)/2)
		return
	}

	flags |= coding
	width := widthOf(longest - shortest)
	out := binary.AppendUvarint(b.body, uint64(d.entity-b.entity))
	out = binary.AppendUvarint(out, b.by.quotient(uint64(steps[0].start-b.base)))
	out = append(out, flags, byte(len(steps)), byte(width))
	out = binary.AppendUvarint(out, shortest)
	out = binary.AppendVarint(out, least)
	out = binary.AppendUvarint(out, spread)
	out = pack(out, lengths, shortest, width)
	codes := b.column[:len(steps)]
	for i, n := range numbers {
		if codes[i] = uint64(n - least); steps[i].flag != 0 {
			codes[i] = spread + uint64(steps[i].flag/flagHoles)
		}
	}
	b.body, b.entity = pack(out, codes, 0, codeWidth(flags, spread)), d.entity
	b.runs++
}

func (b *Builder) split(d draft, steps []step, at int) {
	head := d
	head.end = steps[at].start
	b.encode(head, steps[:at])
	b.encode(d, steps[at:])
}

// fillNumbers copies the numbers of steps and returns their coding. Floats become
// integers at the least decimal scale that gives every one back exactly.
func fillNumbers(numbers []int64, steps []step, coding byte) byte {
scales:
	for scale := byte(0); coding == codingFloat && scale <= maxScale; scale++ {
		for i, s := range steps {
			n, exact := scaled(math.Float64frombits(uint64(fold(s.number))), scale)
			if !exact {
				continue scales
			}
			numbers[i] = n
		}
		return codingDecimal + scale
	}
	for i := range steps {
		numbers[i] = steps[i].number
	}
	return coding
}
