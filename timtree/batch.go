package timtree

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// Everyone stands for all entities. It takes a null value only, which erases the
// interval; over tis.Always that drops the property.
const Everyone uint32 = 0

// A write starts with a tag: the kind of its value, and how it differs from the
// write before.
const (
	tagKind     = 1<<3 - 1
	tagProperty = 1 << 3 // a property follows
	tagEntity   = 1 << 4 // a change of entity follows
	tagTouching = 1 << 5 // it starts where the last write ended, so no start follows
	tagOpen     = 1 << 6 // it lasts until Now, so no length follows
	tagSeconds  = 1 << 7 // start and length are in seconds, not microseconds

	second     = 1_000_000
	usualWrite = 32 // bytes, at most
)

// Batch is the writes of one commit. The zero Batch is empty.
type Batch struct {
	data []byte
	last place
}

// A place is where a write went. The next is encoded as its difference from that.
type place struct {
	property, entity uint32
	tis.Interval
}

// A Mark is a point in a [Batch] between two writes. The zero Mark is its start.
type Mark struct {
	offset int
	last   place
}

// Mark returns the end of the batch.
func (b *Batch) Mark() Mark { return Mark{len(b.data), b.last} }

// Rewind drops the writes after a mark.
func (b *Batch) Rewind(m Mark) { b.data, b.last = b.data[:m.offset], m.last }

// Between passes the entries between two marks to visit, in order.
func (b *Batch) Between(start, end Mark, visit func(tis.Entry)) {
	_ = decodeBatch(b.data[start.offset:end.offset], start.last, func(_, _ uint32, from, to tis.Time, v tis.Value) {
		visit(tis.Entry{Interval: tis.Interval{From: from, To: to}, Value: v})
	}) // a write that Apply would refuse ends them
}

// Add appends a write, which overrides those before it. A null value erases, and
// an empty interval does nothing. Batches are smallest and quickest to apply when
// each entity's entries are together and ascend.
func (b *Batch) Add(property, entity uint32, e tis.Entry) {
	if e.Empty() {
		return
	}
	if cap(b.data)-len(b.data) < usualWrite {
		b.data = slices.Grow(b.data, len(b.data)+usualWrite) // append grows large slices too slowly
	}
	at, tag := len(b.data), min(byte(e.Value.Kind()), tagKind)
	data := append(b.data, 0)
	if property != b.last.property {
		data, tag = binary.AppendUvarint(data, uint64(property)), tag|tagProperty
	}
	if entity != b.last.entity {
		data, tag = binary.AppendVarint(data, int64(int32(entity-b.last.entity))), tag|tagEntity
	}
	shift, length := e.From-b.last.From, e.To-e.From
	if e.From == b.last.To {
		shift, tag = 0, tag|tagTouching
	}
	if e.To == tis.Now {
		length, tag = 0, tag|tagOpen
	}
	if shift%second == 0 && length%second == 0 {
		shift, length, tag = shift/second, length/second, tag|tagSeconds
	}
	if tag&tagTouching == 0 {
		data = binary.AppendVarint(data, int64(shift))
	}
	if tag&tagOpen == 0 {
		data = binary.AppendUvarint(data, uint64(length))
	}
	switch v := e.Value; v.Kind() {
	case tis.KindBool, tis.KindInt:
		data = binary.AppendVarint(data, v.Int())
	case tis.KindFloat:
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v.Float()))
	case tis.KindText:
		data = append(binary.AppendUvarint(data, uint64(len(v.Text()))), v.Text()...)
	}
	data[at] = tag
	b.data, b.last = data, place{property, entity, e.Interval}
}

// Bytes returns the batch in the form that [Tree.Apply] takes.
func (b *Batch) Bytes() []byte { return b.data }

// decodeBatch passes each write that follows a place to visit, up to the first
// that is malformed. With a nil visit it only checks them.
func decodeBatch(batch []byte, last place, visit func(property, entity uint32, from, to tis.Time, v tis.Value)) error {
	property, entity, from, to := last.property, last.entity, last.From, last.To
	d := wire.NewDecoder(batch) // as a variable of the loop, it would be copied for each write
	for d.More() {
		at, tag, unit := d.Offset(), d.Byte(), tis.Time(1)
		if tag&tagProperty != 0 {
			property = uint32(d.Uint())
		}
		if tag&tagEntity != 0 {
			entity += uint32(d.Int())
		}
		if tag&tagSeconds != 0 {
			unit = second
		}
		if tag&tagTouching != 0 {
			from = to
		} else {
			from += unit * tis.Time(d.Int())
		}
		if to = tis.Now; tag&tagOpen == 0 {
			to = from + unit*tis.Time(d.Uint())
		}
		var v tis.Value
		switch tis.Kind(tag & tagKind) {
		case tis.KindNull:
		case tis.KindBool:
			v = tis.Bool(d.Int() != 0)
		case tis.KindInt:
			v = tis.Int(d.Int())
		case tis.KindFloat:
			v = tis.Float(math.Float64frombits(d.Fixed()))
		case tis.KindText:
			if text := d.Bytes(d.Count()); visit != nil {
				v = tis.Text(string(text))
			}
		default:
			d.Require(false)
		}
		if d.Failed() || from < tis.MinTime || from >= to || to > tis.Now || entity == Everyone && tag&tagKind != 0 {
			return fmt.Errorf("the batch is %w: the write at byte %d is not a series' value for an entity over a valid interval", ErrDamaged, at)
		}
		if visit != nil {
			visit(property, entity, from, to, v)
		}
	}
	return nil
}
