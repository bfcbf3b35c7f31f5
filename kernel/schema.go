package kernel

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// Temporal is a declared temporal property of the entities that bear a label.
// Those of two labels are stored apart, though they have one name.
type Temporal struct {
	// Label is a node label or an edge type, or empty for nodes with no label.
	Label, Name string
	Type        tis.Type
	Chronon     tis.Chronon

	id uint32 // its name in the tree
}

// String returns "label.name".
func (p *Temporal) String() string { return p.Label + "." + p.Name }

func checkSeriesType(t tis.Type) error {
	_, err := tis.ParseType(t.String())
	return err
}

func inColumn(table, column string, err error) error {
	return fmt.Errorf("%s.%s: %w", table, column, err)
}

// A schema is immutable: a change makes a new one.
type schema struct {
	byName    map[string]*Table
	byID      map[TableID]*Table
	temporals map[string][]*Temporal // by label
	meta      map[string]string
	lastID    uint32 // of any table or temporal property, ever
}

func newSchema() *schema {
	return &schema{map[string]*Table{}, map[TableID]*Table{}, map[string][]*Temporal{}, map[string]string{}, 0}
}

func (s *schema) withTable(t *Table) *schema {
	next := s.withoutTable(t)
	next.byName[t.Name], next.byID[t.ID], next.lastID = t, t, max(s.lastID, uint32(t.ID))
	return next
}

func (s *schema) withoutTable(t *Table) *schema {
	next := *s
	next.byName, next.byID = maps.Clone(s.byName), maps.Clone(s.byID)
	if old := s.byID[t.ID]; old != nil {
		delete(next.byName, old.Name)
		delete(next.byID, old.ID)
	}
	return &next
}

func (s *schema) withTemporal(p *Temporal) *schema {
	next := *s
	next.temporals, next.lastID = maps.Clone(s.temporals), max(s.lastID, p.id)
	next.temporals[p.Label] = append(slices.Clip(s.temporals[p.Label]), p)
	return &next
}

func (s *schema) withoutTemporal(label, name string) *schema {
	next := *s
	next.temporals = maps.Clone(s.temporals)
	next.temporals[label] = slices.DeleteFunc(slices.Clone(s.temporals[label]), func(p *Temporal) bool { return p.Name == name })
	if len(next.temporals[label]) == 0 {
		delete(next.temporals, label)
	}
	return &next
}

func (s *schema) withMeta(key, value string) *schema {
	next := *s
	next.meta = maps.Clone(s.meta)
	if next.meta[key] = value; value == "" {
		delete(next.meta, key)
	}
	return &next
}

func (s *schema) tableOf(labels []string) *Table {
	for _, name := range labels {
		if t := s.byName[name]; t != nil {
			return t
		}
	}
	return noTable
}

// tables returns the tables in the order of their making.
func (s *schema) tables() []*Table {
	return slices.SortedFunc(maps.Values(s.byID), func(a, b *Table) int { return cmp.Compare(a.ID, b.ID) })
}

func (s *schema) temporal(label, name string) *Temporal {
	for _, p := range s.temporals[label] {
		if p.Name == name {
			return p
		}
	}
	return nil
}

var unlabelled = []string{""}

// owners returns the labels whose temporal properties an entity has. Where two
// declare one name, the earlier hides the later.
func (s *schema) owners(labels []string) []string {
	if len(labels) == 0 {
		return unlabelled
	}
	if len(labels) > 1 {
		if i := slices.Index(labels, s.tableOf(labels).Name); i > 0 {
			return slices.Concat(labels[i:i+1], labels[:i], labels[i+1:])
		}
	}
	return labels
}

func (s *schema) temporalOf(labels []string, name string) *Temporal {
	for _, owner := range s.owners(labels) {
		if p := s.temporal(owner, name); p != nil {
			return p
		}
	}
	return nil
}

func (s *schema) temporalsOf(labels []string) (all []*Temporal) {
	for _, owner := range s.owners(labels) {
		earlier := all
		for _, p := range s.temporals[owner] {
			if !slices.ContainsFunc(earlier, func(other *Temporal) bool { return other.Name == p.Name }) {
				all = append(all, p)
			}
		}
	}
	return all
}

// Table returns the table with exactly that name, or nil.
func (v *View) Table(name string) *Table { return v.graph.schema.byName[name] }

// Tables returns all tables, oldest first.
func (v *View) Tables() []*Table { return v.graph.schema.tables() }

// TableOf returns the table of which an entity is a row, or nil.
func (v *View) TableOf(id ID) *Table {
	if t := v.graph.tableOf(v.graph.record(id)); t != noTable {
		return t
	}
	return nil
}

// Temporal returns the temporal property declared for a label, or nil.
func (v *View) Temporal(label, name string) *Temporal { return v.graph.schema.temporal(label, name) }

// Temporals returns the temporal properties declared for a label, oldest first.
func (v *View) Temporals(label string) []*Temporal {
	return slices.Clone(v.graph.schema.temporals[label])
}

// AllTemporals returns every temporal property, by label and then oldest first.
func (v *View) AllTemporals() (all []*Temporal) {
	for _, label := range slices.Sorted(maps.Keys(v.graph.schema.temporals)) {
		all = append(all, v.graph.schema.temporals[label]...)
	}
	return all
}

// TemporalOf returns the temporal property that a name means for an entity, or
// nil. It looks at the entity's table first, then at its labels in order.
func (v *View) TemporalOf(id ID, name string) *Temporal {
	if r := v.graph.record(id); r.shape != nil {
		return v.graph.schema.temporalOf(r.shape.labels, name)
	}
	return nil
}

// TemporalsOf returns the temporal properties that an entity has by its labels.
// Its series for any of them may be empty.
func (v *View) TemporalsOf(id ID) []*Temporal {
	if r := v.graph.record(id); r.shape != nil {
		return v.graph.schema.temporalsOf(r.shape.labels)
	}
	return nil
}

// Meta returns the text stored under a key by [Tx.SetMeta], or "".
func (v *View) Meta(key string) string { return v.graph.schema.meta[key] }

// MetaKeys returns the keys that have a text, sorted.
func (v *View) MetaKeys() []string { return slices.Sorted(maps.Keys(v.graph.schema.meta)) }

// SchemaVersion is equal for two views only if they have the same tables,
// temporal properties and Meta. A cached plan is good for as long as it is equal.
type SchemaVersion struct{ schema *schema }

// SchemaVersion returns the version of the view's schema.
func (v *View) SchemaVersion() SchemaVersion { return SchemaVersion{v.graph.schema} }

// SetMeta stores a text for the caller, with the schema. An empty one removes the key.
func (tx *Tx) SetMeta(key, value string) error {
	return tx.alterSchema(func() error {
		tx.changes.setMeta(tx.edit(), key, value)
		return nil
	})
}

// Declare gives the entities that bear a label a temporal property. Declaring
// one again, just as it is, changes nothing.
func (tx *Tx) Declare(label, name string, typ tis.Type, chronon tis.Chronon) (p *Temporal, err error) {
	if p = tx.Temporal(label, name); p != nil {
		if p.Type != typ || !p.Chronon.Equal(chronon) {
			return nil, fault.New(ErrExists, "%s is already declared as TIS(%s, %s)", p, p.Type, p.Chronon)
		}
		return p, nil
	}
	err = tx.alterSchema(func() error {
		if t := tx.Table(label); t != nil && t.Column(name) >= 0 {
			return fault.New(ErrSchema, "%s.%s is a static column, so it cannot hold a series", label, name)
		}
		if err := checkSeriesType(typ); err != nil {
			return inColumn(label, name, err)
		}
		// Nobody may be making a node on which it would hide another label's property.
		if slices.ContainsFunc(tx.AllTemporals(), func(other *Temporal) bool { return other.Name == name }) {
			tx.claims.table(noTable, readAll)
		}
		p, err = tx.declare(Temporal{Label: label, Name: name, Type: typ, Chronon: chronon})
		return err
	})
	return p, err
}

// declare adds a temporal property. An entity that had a series of that name
// through another of its labels, which the new one would hide, keeps it.
func (tx *Tx) declare(p Temporal) (*Temporal, error) {
	before := tx.stable()
	p.id = before.schema.lastID + 1
	tx.changes.putTemporal(tx.edit(), &p)
	for id := range before.members(label{p.Label, false}) {
		if labels := before.record(id).labels(); len(labels) > 1 {
			if err := tx.moveSeries(id, before.schema.temporalOf(labels, p.Name), tx.graph.schema.temporalOf(labels, p.Name)); err != nil {
				return nil, err
			}
		}
	}
	return &p, nil
}
