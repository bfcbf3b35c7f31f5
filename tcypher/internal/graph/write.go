package graph

import (
	"fmt"
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// assignment is a set of properties, sorted into the two sorts that the kernel has.
type assignment struct {
	static   []kernel.Property
	temporal []namedSeries
}

type namedSeries struct {
	name   string
	series tis.Series
}

// sortOut decides how each value is stored for a row of t, which may be nil. A series, or the JSON
// of one, is temporal unless its column is JSON. Null leaves a temporal column alone.
func (a *Access) sortOut(t *kernel.Table, names []string, values []value.Value) (s assignment, err error) {
	for i, name := range names {
		var column kernel.Column
		if t != nil && t.Column(name) >= 0 {
			column = t.Columns[t.Column(name)]
		}
		v := values[i]
		stored, storable := v.Stored()
		switch {
		case column.Type.Kind == tis.KindJSON && !v.IsNull():
			text, err := a.AppendJSON(nil, v)
			if err != nil {
				return s, err
			}
			stored = tis.JSON(string(text))
		case column.Temporal || v.Kind() == value.Series || v.SpellsSeries():
			if v.IsNumber() || v.Kind() == value.Bool {
				return s, errNeedsSeries(name, v)
			}
			series, err := v.AsSeries()
			if err != nil {
				return s, fmt.Errorf("%s is a temporal property: %w", name, err)
			}
			s.temporal = append(s.temporal, namedSeries{name, series})
			continue
		case !storable:
			return s, diag.Type.New("InvalidPropertyType",
				"the property `%s` cannot hold %s like this; expected a boolean, number, string or time, a list of those, or a series", name, v.Kind())
		}
		s.static = append(s.static, kernel.Property{Name: name, Value: stored})
	}
	return s, nil
}

func errNeedsSeries(name string, v value.Value) error {
	return diag.Type.New("InvalidPropertyType", "`%s` is a temporal property and cannot take %s; say when, as in TIS(from~to: %s)", name, v.Kind(), v.Spell())
}

func (a *Access) tableOf(labels []string) *kernel.Table {
	for _, label := range labels {
		if t := a.View.Table(label); t != nil {
			return t
		}
	}
	return nil
}

// CreateNode makes a node. A null property is left out.
func (a *Access) CreateNode(labels, names []string, values []value.Value) (kernel.ID, error) {
	return a.create(labels, nil, names, values, func(static []kernel.Property) (kernel.ID, error) {
		return a.Tx.CreateNode(labels, static...)
	})
}

// CreateEdge makes an edge. A null property is left out.
func (a *Access) CreateEdge(edgeType string, start, end kernel.ID, names []string, values []value.Value) (kernel.ID, error) {
	for _, node := range []kernel.ID{start, end} {
		if a.Deleted(node) {
			return 0, errDeleted(node)
		}
	}
	a.adjacency = nil
	return a.create([]string{edgeType}, []kernel.ID{start, end}, names, values, func(static []kernel.Property) (kernel.ID, error) {
		return a.Tx.CreateEdge(edgeType, start, end, static...)
	})
}

func (a *Access) create(labels []string, ends []kernel.ID, names []string, values []value.Value,
	insert func([]kernel.Property) (kernel.ID, error)) (kernel.ID, error) {
	t := a.tableOf(labels)
	if err := a.allowTable(Insert, t); err != nil {
		return 0, err
	}
	s, err := a.sortOut(t, names, values)
	if err != nil {
		return 0, err
	}
	static, err := a.reviseNew(t, ends, slices.DeleteFunc(s.static, func(p kernel.Property) bool { return p.Value.IsNull() }))
	if err != nil {
		return 0, err
	}
	id, err := insert(static)
	if err == nil {
		err = a.lay(id, s.temporal)
	}
	if err != nil {
		return 0, err
	}
	return id, a.changed(id)
}

func (a *Access) writable(id kernel.ID) error {
	if a.Deleted(id) {
		return errDeleted(id)
	}
	return a.allowEntity(Update, id)
}

// Set sets static properties, removes those set to null, and lays series over stored ones. With
// replace it also removes the static properties that are not named. It never removes history.
func (a *Access) Set(id kernel.ID, names []string, values []value.Value, replace bool) error {
	if err := a.writable(id); err != nil {
		return err
	}
	s, err := a.sortOut(a.View.TableOf(id), names, values)
	if err != nil {
		return err
	}
	for _, p := range s.static {
		if p.Value.IsNull() {
			continue
		}
		if has, err := a.hasHistory(id, a.View.TemporalOf(id, p.Name)); err != nil {
			return err
		} else if has {
			return errNeedsSeries(p.Name, value.FromStored(p.Value))
		}
	}
	// Setting what is absent to null is left out, so that it takes no lock on the entity.
	s.static = slices.DeleteFunc(s.static, func(p kernel.Property) bool {
		return p.Value.IsNull() && a.View.TemporalOf(id, p.Name) != nil && a.View.Property(id, p.Name).IsNull()
	})
	if replace {
		for name := range a.View.Properties(id) {
			if !slices.Contains(names, name) {
				s.static = append(s.static, kernel.Property{Name: name})
			}
		}
	}
	if len(s.static) > 0 {
		if err := a.setStatic(id, s.static...); err != nil {
			return err
		}
	}
	return a.lay(id, s.temporal)
}

// lay writes series over stored ones. One that is not declared takes the type of its first value,
// and the place of any static property of its name.
func (a *Access) lay(id kernel.ID, all []namedSeries) error {
	for _, s := range all {
		if len(s.series) == 0 {
			continue
		}
		if a.View.TemporalOf(id, s.name) == nil {
			if err := a.allowEntity(Declare, id); err != nil {
				return err
			}
		}
		p, err := a.Tx.DeclareFor(id, s.name, s.series[0].Value)
		if err != nil {
			return err
		}
		if t := a.View.TableOf(id); (t == nil || t.Column(s.name) < 0) && !a.View.Property(id, s.name).IsNull() {
			if err := a.Tx.SetProperties(id, kernel.Property{Name: s.name}); err != nil {
				return err
			}
		}
		if err := a.Tx.SetEntries(id, p, s.series); err != nil {
			return err
		}
		if i := slices.IndexFunc(s.series, func(e tis.Entry) bool { return !p.Chronon.Aligned(e.Interval) }); i >= 0 && a.Warn != nil {
			iv := s.series[i].Interval
			a.Warn(fmt.Sprintf("%s: %s was written as %s, to fit the chronon of %s", p, iv, p.Chronon.Align(iv), p.Chronon))
		}
	}
	return nil
}

// Remove removes a property, static or temporal.
func (a *Access) Remove(id kernel.ID, name string) error {
	if err := a.writable(id); err != nil {
		return err
	}
	if !a.View.Property(id, name).IsNull() {
		if err := a.setStatic(id, kernel.Property{Name: name}); err != nil {
			return err
		}
	}
	if p := a.View.TemporalOf(id, name); p != nil {
		return a.Tx.RemoveTemporal(id, p)
	}
	return nil
}

// AddLabels gives a node labels. One that has a table makes the node a new row of it.
func (a *Access) AddLabels(id kernel.ID, labels []string) error {
	err := a.writable(id)
	if t := a.tableOf(labels); err == nil && t != nil && t != a.View.TableOf(id) {
		err = a.join(id, t)
	}
	if err == nil {
		err = a.Tx.AddLabels(id, labels...)
	}
	if err != nil {
		return err
	}
	return a.changed(id)
}

// RemoveLabels takes labels from a node.
func (a *Access) RemoveLabels(id kernel.ID, labels []string) error {
	if err := a.writable(id); err != nil {
		return err
	}
	return a.Tx.RemoveLabels(id, labels...)
}
