package block

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// A run's flags. The low five bits are its coding: what its numbers stand for.
const (
	codingNone    = iota // no step has a value
	codingBool           // 0 or 1
	codingInt            // itself
	codingText           // an index into the block's dictionary
	codingFloat          // a float's bits, folded so that they sort as floats do
	codingDecimal        // a float times 10^s has the coding codingDecimal+s

	codingMask   = 1<<5 - 1
	flagOpen     = 1 << 5 // the last step lasts until Now, and has no length
	flagHoles    = 1 << 6 // the code spread+1 is in use, for a hole
	flagErasures = 1 << 7 // the code spread+2 is in use, for an erasure
)

const (
	maxSteps  = 128
	maxSpread = math.MaxUint64 - 2 // leaves room for the two codes above
	maxScale  = 15
)

// widthOf returns the bits needed for numbers up to top. Past 56 a number could
// straddle nine bytes, so it takes a whole word.
func widthOf(top uint64) uint {
	if n := bits.Len64(top); n <= 56 {
		return uint(n)
	}
	return 64
}

func codeWidth(flags byte, spread uint64) uint {
	return widthOf(spread + uint64(min(flags>>6, 2)))
}

func lengthsIn(flags byte, steps int) int { return steps - int(flags&flagOpen)/flagOpen }

func packedSize(n int, width uint) int { return (n*int(width) + 7) / 8 }

// pack appends each number, less base, in width bits, lowest bit first.
func pack(dst []byte, numbers []uint64, base uint64, width uint) []byte {
	end := len(dst) + packedSize(len(numbers), width)
	var word uint64
	var used uint
	for _, x := range numbers {
		x -= base
		word |= x << used
		if used += width; used >= 64 {
			dst = binary.LittleEndian.AppendUint64(dst, word)
			used -= 64
			word = x >> (width - used)
		}
	}
	return binary.LittleEndian.AppendUint64(dst, word)[:end]
}

// unpack returns the number that starts at the given bit of data.
func unpack(data []byte, bit uint, mask uint64) uint64 {
	at := bit >> 3
	return binary.LittleEndian.Uint64(data[at:at+8]) >> (bit & 7) & mask
}

// fold maps a float's bits to an integer of the same order, and back.
func fold(n int64) int64 { return n ^ n>>63&math.MaxInt64 }

// unscale is the one way from a decimal coding back to a float. The encoder
// tries it on every value, so the round trip is exact or the coding is not used.
func unscale(n int64, scale byte) float64 { return float64(n) / math.Pow10(int(scale)) }

func scaled(f float64, scale byte) (int64, bool) {
	x := math.RoundToEven(f * math.Pow10(int(scale)))
	if math.IsNaN(x) || math.Abs(x) >= 1<<53 {
		return 0, false
	}
	return int64(x), math.Float64bits(unscale(int64(x), scale)) == math.Float64bits(f)
}

// laneOnes has, for each width that sumOfEight can take, a 1 at the foot of four
// lanes of twice that width. Narrower lanes could not hold the sum, and eight
// wider numbers may not be in one word.
var laneOnes = func() (ones [64]uint64) {
	for width := 3; width <= 7; width++ {
		ones[width] = 1 | 1<<(2*width) | 1<<(4*width) | 1<<(6*width)
	}
	return ones
}()

// sumOfEight adds up the first eight numbers packed in word: neighbours into
// lanes, and then the lanes, by a multiplication, into the highest.
func sumOfEight(word uint64, width uint, ones uint64) uint64 {
	width &= 7 // it is already, but this spares each shift a check
	even := ones<<width - ones
	return (word&even + word>>width&even) * ones >> (6 * width) & (1<<(2*width) - 1)
}
