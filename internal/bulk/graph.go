package bulk

import (
	"encoding/binary"
	"math"

	"github.com/petg-sql/petg-sql/tis"
)

// An Entity is a node or an edge that need belong to no table.
type Entity struct {
	ID         uint32   // 0 for a new one
	Labels     []string // an edge has one, its type
	Src, Dst   uint32   // 0 for a node
	Properties []Property
}

// A Property is a static property of an entity.
type Property struct {
	Name  string
	Value tis.Value
}

// StartGraph returns a graph batch with no entities.
func StartGraph() []byte { return []byte{version, byte(KindGraph)} }

// Append adds the entity to a graph batch.
func (e *Entity) Append(batch []byte) []byte {
	batch = binary.AppendUvarint(batch, uint64(e.ID))
	batch = binary.AppendUvarint(batch, uint64(len(e.Labels)))
	for _, label := range e.Labels {
		batch = tis.Text(label).Pack(batch)
	}
	batch = binary.AppendUvarint(batch, uint64(e.Src))
	batch = binary.AppendUvarint(batch, uint64(e.Dst))
	batch = binary.AppendUvarint(batch, uint64(len(e.Properties)))
	for _, p := range e.Properties {
		batch = p.Value.Pack(tis.Text(p.Name).Pack(batch))
	}
	return batch
}

// Entities hands each entity of a graph batch to visit, which must not keep it.
func (d *Decoder) Entities(visit func(*Entity) error) error {
	var e Entity
	for d.rest != "" {
		e.ID, e.Labels, e.Properties = d.id(), e.Labels[:0], e.Properties[:0]
		for range d.count() {
			e.Labels = append(e.Labels, d.name())
		}
		e.Src, e.Dst = d.id(), d.id()
		for range d.count() {
			e.Properties = append(e.Properties, Property{d.name(), d.value()})
		}
		if d.failed || (e.Src == 0) != (e.Dst == 0) || e.Src != 0 && len(e.Labels) != 1 {
			return errMalformed
		}
		if err := visit(&e); err != nil {
			return err
		}
	}
	return d.err()
}

func (d *Decoder) id() uint32 {
	n := d.uvarint()
	if n > math.MaxUint32 {
		d.fail()
	}
	return uint32(n)
}
