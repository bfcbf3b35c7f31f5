package tis

import "encoding/binary"

// Pack appends v's binary form to dst: a byte for its kind, then a zigzag
// varint (boolean, integer, instant), eight bytes (float), nothing (null), or a
// varint length and that many bytes.
func (v Value) Pack(dst []byte) []byte {
	dst = append(dst, byte(v.kind))
	switch v.kind {
	case KindNull:
		return dst
	case KindBool, KindInt, KindInstant:
		return binary.AppendVarint(dst, v.Int())
	case KindFloat:
		return binary.LittleEndian.AppendUint64(dst, v.bits)
	}
	return append(binary.AppendUvarint(dst, uint64(len(v.text))), v.text...)
}

// Unpack reads the value that [Value.Pack] put at the start of packed, and
// returns what follows it. The value shares memory with packed.
func Unpack(packed string) (v Value, rest string, ok bool) {
	if packed == "" {
		return Value{}, "", false
	}
	kind, rest := Kind(packed[0]), packed[1:]
	switch kind {
	case KindNull:
		return Value{}, rest, true
	case KindFloat:
		if len(rest) < 8 {
			return Value{}, "", false
		}
		return Value{kind: kind, bits: binary.LittleEndian.Uint64([]byte(rest[:8]))}, rest[8:], true
	}
	n, rest, ok := unpackUvarint(rest)
	switch {
	case !ok || kind > KindList:
	case kind == KindBool:
		return Bool(n != 0), rest, true
	case kind == KindInt || kind == KindInstant:
		return Value{kind: kind, bits: n>>1 ^ -(n & 1)}, rest, true
	case n <= uint64(len(rest)):
		return Value{kind: kind, text: rest[:n]}, rest[n:], true
	}
	return Value{}, "", false
}

func unpackUvarint(s string) (n uint64, rest string, ok bool) {
	for i := 0; i < len(s) && i < binary.MaxVarintLen64; i++ {
		n |= uint64(s[i]&0x7f) << (7 * i)
		if s[i] < 0x80 {
			return n, s[i+1:], true
		}
	}
	return 0, "", false
}
