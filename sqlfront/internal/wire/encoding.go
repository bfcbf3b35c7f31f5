package wire

import (
	"bytes"
	"encoding/binary"
)

// reader takes a packet apart. Reading past the end yields zeros and sets
// short, so a caller checks once, at the end.
type reader struct {
	data  []byte
	short bool
}

func (r *reader) bytes(n uint64) []byte {
	if n > uint64(len(r.data)) {
		r.data, r.short = nil, true
		return nil
	}
	head := r.data[:n:n]
	r.data = r.data[n:]
	return head
}

// uint reads a little-endian integer of size bytes.
func (r *reader) uint(size uint64) (v uint64) {
	for i, b := range r.bytes(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

// length reads a length-encoded integer.
func (r *reader) length() uint64 {
	switch first := r.uint(1); first {
	case 0xfc:
		return r.uint(2)
	case 0xfd:
		return r.uint(3)
	case 0xfe:
		return r.uint(8)
	default:
		return first
	}
}

// terminated reads text up to a zero byte or the end.
func (r *reader) terminated() string {
	var text []byte
	text, r.data, _ = bytes.Cut(r.data, []byte{0})
	return string(text)
}

func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 0xfb:
		return append(dst, byte(n))
	case n < 1<<16:
		return append(dst, 0xfc, byte(n), byte(n>>8))
	case n < 1<<24:
		return append(dst, 0xfd, byte(n), byte(n>>8), byte(n>>16))
	}
	return binary.LittleEndian.AppendUint64(append(dst, 0xfe), n)
}

func appendCounted[T string | []byte](dst []byte, s T) []byte {
	return append(appendLength(dst, uint64(len(s))), s...)
}

func append16(dst []byte, v uint16) []byte { return binary.LittleEndian.AppendUint16(dst, v) }
func append32(dst []byte, v uint32) []byte { return binary.LittleEndian.AppendUint32(dst, v) }
func append64(dst []byte, v uint64) []byte { return binary.LittleEndian.AppendUint64(dst, v) }
