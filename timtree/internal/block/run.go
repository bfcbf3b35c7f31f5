package block

import (
	"encoding/binary"
	"math"

	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// Run is a position in one run of a block. It only moves forwards.
type Run struct {
	block *Block
	flags byte

	steps, lengths int
	step           int      // the current one; steps once the run is spent
	until          tis.Time // where it ends

	lengthsAt, lengthWidth uint // in bits
	codesAt, codeWidth     uint
	lengthMask, codeMask   uint64
	leastLength            uint64
	least                  int64
	spread                 uint64
}

// uvarint reads a varint that Parse has seen to be sound.
func uvarint(data []byte, at int) (x uint64, next int) {
	for shift := uint(0); ; shift += 7 {
		b := data[at]
		at++
		if x |= uint64(b&0x7f) << (shift & 63); b < 0x80 {
			return x, at
		}
	}
}

// Open puts r just before the i-th run of b.
func (r *Run) Open(b *Block, i int) {
	key, data := &b.Runs[i], b.data
	at := int(key.Offset)
	r.block, r.step, r.until = b, -1, key.Start
	r.flags, r.steps, r.lengthWidth = data[at], int(data[at+1]), uint(data[at+2])
	r.leastLength, at = uvarint(data, at+3)
	least, at := uvarint(data, at)
	r.spread, at = uvarint(data, at)
	r.least = wire.Unzigzag(least)
	r.lengths, r.codeWidth = lengthsIn(r.flags, r.steps), codeWidth(r.flags, r.spread)
	r.lengthsAt, r.codesAt = 8*uint(at), 8*uint(at+packedSize(r.lengths, r.lengthWidth))
	r.lengthMask, r.codeMask = 1<<r.lengthWidth-1, 1<<r.codeWidth-1
}

// Below reports whether the i-th run holds only integers below floor. Most
// searches are for high values, and this rules runs out before they are opened.
func (b *Block) Below(i int, floor int64) bool {
	// The usual header is flags, steps, width, two one-byte varints and one of up to two bytes.
	at := b.Runs[i].Offset
	word := binary.LittleEndian.Uint64(b.data[at : at+8])
	long := -(word >> 47 & 1)
	spread := word>>40&0x7f | word>>48&0xff<<7&long
	usual := word&(codingMask|0x80<<24|0x80<<32|0x80<<48&long) == codingInt
	return usual && wire.Unzigzag(word>>32&0x7f)+int64(spread) < floor
}

// Seek moves to the step that holds t, which is not before the run's start. It
// returns t if that is an entry, the step's end if it is a hole, and false if the
// run ends before t.
func (r *Run) Seek(t tis.Time) (tis.Time, bool) {
	if r.until <= t {
		r.advance(t)
	}
	switch {
	case r.step >= r.steps:
		return 0, false
	case r.flags&flagHoles != 0 && r.code() == r.spread+1:
		return r.until, true
	}
	return t, true
}

func (r *Run) advance(t tis.Time) {
	data, unit, least, mask, width := r.block.data, r.block.unit, r.leastLength, r.lengthMask, r.lengthWidth
	step, until := r.step+1, r.until
	bit := r.lengthsAt + uint(step)*width
	if lanes := laneOnes[width&63]; lanes != 0 { // pass eight steps at a time
		for ; step+8 <= r.lengths; step, bit = step+8, bit+8*width {
			end := until + tis.Time(8*least+sumOfEight(unpack(data, bit, math.MaxUint64), width, lanes))*unit
			if end > t {
				break
			}
			until = end
		}
	}
	for ; step < r.lengths; step, bit = step+1, bit+width {
		if until += tis.Time(least+unpack(data, bit, mask)) * unit; until > t {
			r.step, r.until = step, until
			return
		}
	}
	r.step, r.until = step, tis.Now // the open step, or else past the end
}

// next moves to the following step.
func (r *Run) next() {
	if r.step++; r.step < r.lengths {
		r.until += tis.Time(r.leastLength+unpack(r.block.data, r.lengthsAt+uint(r.step)*r.lengthWidth, r.lengthMask)) * r.block.unit
	} else {
		r.until = tis.Now
	}
}

func (r *Run) code() uint64 {
	return unpack(r.block.data, r.codesAt+uint(r.step)*r.codeWidth, r.codeMask)
}

// Drain is overlay.Layer's, within the run.
func (r *Run) Drain(out *overlay.Sink, t, bound tis.Time) tis.Time {
	for r.step < r.steps {
		var v tis.Value
		switch code := r.code(); {
		case code == r.spread+1 && r.flags&flagHoles != 0:
			return t
		case code > r.spread:
		case r.flags&codingMask == codingInt:
			v = tis.Int(r.least + int64(code))
		default:
			v = r.value(code)
		}
		to := min(r.until, bound)
		if !out.Add(t, to, v) || to == bound {
			return to
		}
		t = to
		r.next()
	}
	return t
}

func (r *Run) value(code uint64) tis.Value {
	n := r.least + int64(code)
	switch coding := r.flags & codingMask; coding {
	case codingNone:
		return tis.Value{}
	case codingBool:
		return tis.Bool(n != 0)
	case codingInt:
		return tis.Int(n)
	case codingText:
		return tis.Text(r.block.texts[n])
	case codingFloat:
		return tis.Float(math.Float64frombits(uint64(fold(n))))
	default:
		return tis.Float(unscale(n, coding-codingDecimal))
	}
}

// MayHold reports whether the run has a value of want in the window, which does
// not start before it. Most runs are ruled out by the header alone.
func (r *Run) MayHold(window tis.Interval, want *tis.Range) bool {
	lo, hi := uint64(0), r.spread // no other code can be wanted
	ints := r.flags&codingMask == codingInt && want.Lo.Kind() == tis.KindInt && want.Hi.Kind() == tis.KindInt
	if ints {
		least, most := max(want.Lo.Int(), r.least), min(want.Hi.Int(), r.least+int64(r.spread))
		if least > most {
			return false
		}
		lo, hi = uint64(least-r.least), uint64(most-r.least)
	} else if r.excludes(want) {
		return false
	}
	if window.Empty() {
		return false
	}
	for r.advance(window.From); r.step < r.steps; r.next() {
		if code := r.code(); code-lo <= hi-lo && (ints || want.Contains(r.value(code))) {
			return true
		}
		if r.until >= window.To {
			break
		}
	}
	return false
}

// Extreme replaces best with the run's greatest value in the window, or its least,
// if that goes further or best is null. The window is not empty, and does not start
// before the run. It reports false if the codes are not in the order of the values.
func (r *Run) Extreme(best *tis.Value, window tis.Interval, greatest bool) (ok bool) {
	if coding := r.flags & codingMask; coding == codingText || coding == codingFloat { // -0 and 0 have two codes
		return false
	}
	// A rank counts from the wrong end of the run's range, from 1, so the highest wins.
	origin, direction, sign := uint64(0), uint64(1), 1
	if !greatest {
		origin, direction, sign = r.spread, math.MaxUint64, -1
	}
	var top uint64
	r.advance(window.From)
	data, step, until := r.block.data, r.step, r.until
	for code, length := r.codesAt+uint(step)*r.codeWidth, r.lengthsAt+uint(step)*r.lengthWidth; step < r.steps; code += r.codeWidth {
		if rank := (unpack(data, code, r.codeMask) - origin) * direction; rank <= r.spread { // or it is no value
			top = max(top, rank+1)
		}
		if step, length = step+1, length+r.lengthWidth; until >= window.To || top > r.spread {
			break
		}
		if step < r.lengths {
			until += tis.Time(r.leastLength+unpack(data, length, r.lengthMask)) * r.block.unit
		}
	}
	if top > 0 {
		if v := r.value(origin + (top-1)*direction); !v.IsNull() && (best.IsNull() || tis.Compare(v, *best) == sign) {
			*best = v
		}
	}
	return true
}

// excludes reports whether the header proves that no value is in want.
func (r *Run) excludes(want *tis.Range) bool {
	if coding := r.flags & codingMask; coding == codingNone || coding == codingText { // a dictionary is in no order
		return coding == codingNone
	}
	least, most := r.value(0), r.value(r.spread)
	if math.IsNaN(least.Float()) || math.IsNaN(most.Float()) {
		return false
	}
	return !tis.Range{Lo: want.Lo}.Contains(most) || !tis.Range{Hi: want.Hi}.Contains(least)
}
