package kernel

import (
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/timtree"
	"github.com/petg-sql/petg-sql/tis"
)

// SetTemporal lays a value over an interval of an entity's series, and leaves
// the rest alone. The value is converted to the property's type, and the
// interval aligned as by [tis.Chronon.Align]. A null value erases, and then the
// interval must be aligned already. It locks that interval only.
func (tx *Tx) SetTemporal(id ID, p *Temporal, iv tis.Interval, value tis.Value) error {
	return tx.SetEntries(id, p, []tis.Entry{{Interval: iv, Value: value}})
}

// SetEntries is [Tx.SetTemporal] for each entry in order: for all, or for none.
func (tx *Tx) SetEntries(id ID, p *Temporal, entries []tis.Entry) error {
	return tx.write(func() error {
		r := tx.graph.record(id)
		if r.shape == nil {
			return noEntity(id)
		}
		if known := tx.graph.schema.temporalOf(r.shape.labels, p.Name); known == nil || known.id != p.id {
			return fault.New(ErrNotFound, "%s has no temporal property %s", tx.graph.describe(id), p)
		}
		var room [1]tis.Entry
		// Mostly the entries are as they will be stored, and need no copy.
		fitted, copied := entries, false
		for i := range entries {
			e := entries[i]
			if err := p.fit(&e); err != nil {
				return err
			}
			if e == entries[i] {
				continue
			}
			if !copied {
				fitted, copied = append(room[:0], entries...), true
			}
			fitted[i] = e
		}
		return tx.lay(id, p, fitted...)
	})
}

// EraseTemporal erases an aligned interval from the series of every entity. It
// reads nothing, and takes no longer for more history.
func (tx *Tx) EraseTemporal(p *Temporal, iv tis.Interval) error {
	return tx.write(func() error {
		if known := tx.Temporal(p.Label, p.Name); known == nil || known.id != p.id {
			return fault.New(ErrNotFound, "there is no temporal property %s any longer", p)
		}
		e := tis.Entry{Interval: iv}
		if err := p.fit(&e); err != nil {
			return err
		}
		tx.claims.table(tx.graph.schema.tableOf([]string{p.Label}), intendRead)
		return tx.lay(everyone, p, e)
	})
}

const everyone = ID(timtree.Everyone)

// fit makes e what is stored when it is written to p.
func (p *Temporal) fit(e *tis.Entry) error {
	err := e.Writable()
	if err == nil {
		e.Value, err = p.Type.Convert(e.Value)
	}
	if err != nil {
		return inColumn(p.Label, p.Name, err)
	}
	aligned := p.Chronon.Align(e.Interval)
	if e.Value.IsNull() && aligned != e.Interval {
		return fault.New(tis.ErrTime, "%s: cannot erase %s, whose bounds are off the chronon of %s", p, e.Interval, p.Chronon)
	}
	e.Interval = aligned
	return nil
}

// lay buffers writes that are known to be good: all, or none.
func (tx *Tx) lay(id ID, p *Temporal, entries ...tis.Entry) error {
	bytes := 0
	for i := range entries {
		bytes += len(entries[i].Value.Text())
	}
	if err := tx.spend(len(entries), bytes); err != nil {
		return err
	}
	tx.buffer.Add(p.id, uint32(id), entries...)
	return nil
}

// DeclareFor returns the temporal property that a name means for an entity. If
// there is none, it declares one on the entity's table or first label, with the
// widest type of the value's kind and a chronon of one second.
func (tx *Tx) DeclareFor(id ID, name string, value tis.Value) (*Temporal, error) {
	if p := tx.TemporalOf(id, name); p != nil {
		return p, nil
	}
	r := tx.graph.record(id)
	if r.shape == nil {
		return nil, noEntity(id)
	}
	typ, err := tis.TypeOf(value)
	if err != nil {
		return nil, err
	}
	return tx.Declare(tx.graph.schema.owners(r.shape.labels)[0], name, typ, tis.Chronon{})
}

// RemoveTemporal deletes an entity's whole series.
func (tx *Tx) RemoveTemporal(id ID, p *Temporal) error {
	return tx.SetTemporal(id, p, tis.Always, tis.Value{})
}

// moveSeries moves an entity's series to another property, which must have
// none for it and be able to hold it exactly.
func (tx *Tx) moveSeries(id ID, from, to *Temporal) error {
	if from == nil || from.id == to.id {
		return nil
	}
	moved := false
	for e, err := range tis.Entries(tx.Locking().Series(id, from), tis.Always) {
		if err == nil && !moved {
			err = tx.checkVacant(id, to)
		}
		if err == nil && !to.Chronon.Aligned(e.Interval) {
			err = fault.New(ErrSchema, "the history of %s does not fit %s: %s is off the chronon of %s", tx.graph.describe(id), to, e.Interval, to.Chronon)
		}
		if err == nil {
			err = to.fit(&e)
		}
		if err == nil {
			err = tx.lay(id, to, e)
		}
		if err != nil {
			return err
		}
		moved = true
	}
	if !moved {
		return nil
	}
	return tx.lay(id, from, tis.Entry{Interval: tis.Always})
}

func (tx *Tx) checkVacant(id ID, p *Temporal) error {
	first, err := tis.First(tx.Locking().Series(id, p), tis.Always)
	if err == nil && !first.Empty() {
		return fault.New(ErrSchema, "%s would have two series named %s; remove one first", tx.graph.describe(id), p.Name)
	}
	return err
}

// keepSeries sees to it that an entity whose labels have changed still has each
// series, under the same name, that it had through the given properties.
func (tx *Tx) keepSeries(id ID, had []*Temporal) error {
	for _, from := range had {
		if slices.Contains(tx.TemporalsOf(id), from) {
			continue
		}
		first, err := tis.First(tx.Locking().Series(id, from), tis.Always)
		if err != nil {
			return err
		} else if first.Empty() {
			continue
		}
		to := tx.TemporalOf(id, from.Name)
		if to == nil {
			owner := tx.graph.schema.owners(tx.graph.record(id).labels())[0]
			if to, err = tx.Declare(owner, from.Name, from.Type, from.Chronon); err != nil {
				return err
			}
		}
		if err := tx.moveSeries(id, from, to); err != nil {
			return err
		}
	}
	return nil
}
