// Package sortkey writes values as bytes that sort as the values do, provided
// that values in the same place of a key are of one kind, or null. No value's
// bytes are a prefix of another's, so keys of several values just concatenate.
package sortkey

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/petg-sql/petg-sql/tis"
)

// Every value starts with one of these.
const (
	null    = 0
	present = 1
)

// After sorts after any value: a key with it appended bounds all keys that it prefixes.
const After = "\xff"

// Append appends v to a key.
func Append(key []byte, v tis.Value) []byte {
	if v.IsNull() {
		return append(key, null)
	}
	key = append(key, present)
	switch v.Kind() {
	case tis.KindBool, tis.KindInt, tis.KindInstant:
		return binary.BigEndian.AppendUint64(key, uint64(v.Int())^1<<63)
	case tis.KindFloat:
		bits := math.Float64bits(v.Float())
		return binary.BigEndian.AppendUint64(key, bits^(uint64(int64(bits)>>63)|1<<63))
	case tis.KindDecimal:
		return appendDecimal(key, v.Text())
	}
	return append(append(key, strings.ReplaceAll(v.Text(), "\x00", "\x00\x01")...), 0, 0)
}

// appendDecimal writes the sign, the count of whole digits and the digits; for
// a negative number, inverted.
func appendDecimal(key []byte, text string) []byte {
	text, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(text, ".")
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	start := len(key)
	key = binary.BigEndian.AppendUint32(append(key, 0x80), uint32(len(whole)))
	key = append(append(append(key, whole...), fraction...), 0)
	if negative && whole+fraction != "" {
		for i := start; i < len(key); i++ {
			key[i] = ^key[i]
		}
	}
	return key
}
