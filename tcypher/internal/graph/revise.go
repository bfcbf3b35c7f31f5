package graph

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// revised lets Revise refuse or amend a write of static properties to a row of t, and returns the
// properties to write. A new row has no before. The row that is passed is used up.
func (a *Access) revised(t *kernel.Table, before, row []tis.Value, properties []kernel.Property) ([]kernel.Property, error) {
	for _, p := range properties {
		if i := t.Column(p.Name); i >= 0 {
			row[i] = p.Value
		}
	}
	proposed := slices.Clone(row)
	if err := a.Revise(t, before, row); err != nil {
		return nil, err
	}
	for i, v := range row {
		if v != proposed[i] {
			properties = append(properties, kernel.Property{Name: t.Columns[i].Name, Value: v})
		}
	}
	return properties, nil
}

func (a *Access) revises(t *kernel.Table) bool { return t != nil && a.Revise != nil }

// reviseNew is revised for a new node, or a new edge between the given ends.
func (a *Access) reviseNew(t *kernel.Table, ends []kernel.ID, properties []kernel.Property) ([]kernel.Property, error) {
	if !a.revises(t) {
		return properties, nil
	}
	row := make([]tis.Value, len(t.Columns))
	if t.Edge && ends != nil {
		row[t.Column("src")] = a.View.Key(a.View.Table(t.From.Table), ends[0])
		row[t.Column("dst")] = a.View.Key(a.View.Table(t.To.Table), ends[1])
	}
	return a.revised(t, nil, row, properties)
}

// setStatic is the one way by which static properties of an existing entity change.
func (a *Access) setStatic(id kernel.ID, properties ...kernel.Property) (err error) {
	if t := a.View.TableOf(id); a.revises(t) {
		before := a.View.Row(nil, t, id)
		if properties, err = a.revised(t, before, slices.Clone(before), properties); err != nil {
			return err
		}
	}
	if err := a.Tx.SetProperties(id, properties...); err != nil {
		return err
	}
	return a.changed(id)
}

// remove is the one way by which an entity leaves the kernel.
func (a *Access) remove(id kernel.ID) error {
	if t := a.View.TableOf(id); a.revises(t) {
		if err := a.Revise(t, a.View.Row(nil, t, id), nil); err != nil {
			return err
		}
	}
	return a.Tx.Delete(id)
}

// join prepares a node to become a row of t.
func (a *Access) join(id kernel.ID, t *kernel.Table) error {
	if err := a.allowTable(Insert, t); err != nil || !a.revises(t) || t.Edge {
		return err
	}
	amended, err := a.revised(t, nil, a.View.Row(nil, t, id), nil)
	if err != nil {
		return err
	}
	return a.Tx.SetProperties(id, amended...)
}
