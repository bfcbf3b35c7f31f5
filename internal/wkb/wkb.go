// Package wkb checks geometries in well-known binary before the SQL engine
// reads them. That makes room for as many parts as a count says, so a corrupt
// count would end the process.
package wkb

import "encoding/binary"

// The kinds of geometry that are not made of other geometries.
const (
	point   = 1
	line    = 2
	polygon = 3
)

const pointSize = 16

// Whole reports whether data holds all the parts that it says it has.
func Whole(data []byte) bool {
	var order binary.ByteOrder
	whole := true
	take := func(n uint64) []byte {
		if whole = whole && n <= uint64(len(data)); !whole {
			return make([]byte, 4)
		}
		head := data[:n]
		data = data[n:]
		return head
	}
	count := func() uint64 { return uint64(order.Uint32(take(4))) }
	for parts := uint64(1); parts > 0 && whole; parts-- {
		if order = binary.LittleEndian; take(1)[0] == 0 {
			order = binary.BigEndian
		}
		switch count() {
		case point:
			take(pointSize)
		case line:
			take(count() * pointSize)
		case polygon:
			for rings := count(); rings > 0 && whole; rings-- {
				take(count() * pointSize)
			}
		default:
			parts += count()
		}
	}
	return whole
}
