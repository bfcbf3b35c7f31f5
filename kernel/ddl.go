package kernel

import (
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// alterSchema runs a change of schema, whole or not at all. Such changes wait
// for each other.
func (tx *Tx) alterSchema(change func() error) error {
	return tx.write(func() error {
		tx.claims.schema = true
		return tx.atomically(change)
	})
}

// alterTable is alterSchema for a table that exists, which it locks whole.
func (tx *Tx) alterTable(name string, change func(*Table) error) error {
	return tx.alterSchema(func() error {
		t := tx.Table(name)
		if t == nil {
			return fault.New(ErrNotFound, "there is no table %s", name)
		}
		tx.claims.table(t, writeAll)
		return change(t)
	})
}

// CreateTable adds a table. It takes in the entities that already bear its
// name, with their history, or is refused if they do not fit.
func (tx *Tx) CreateTable(definition Table) error {
	return tx.alterSchema(func() error {
		t := definition.Clone()
		t.ID = TableID(tx.graph.schema.lastID + 1)
		return tx.define(&Table{ID: t.ID, Name: t.Name, key: -1, serial: -1}, &t)
	})
}

// AlterTable gives a table a new definition, made from a [Table.Clone] of the
// old. Columns are matched by ID, so any of them, and the table, may be renamed;
// a column with no ID is new, and one that is left out is dropped. A node table
// with src and dst columns may become an edge table, and back. History is
// rewritten only for a temporal column whose type or chronon changes.
func (tx *Tx) AlterTable(name string, definition Table) error {
	return tx.alterTable(name, func(old *Table) error {
		t := definition.Clone()
		t.ID = old.ID
		return tx.define(old, &t)
	})
}

// DropTable removes a table with all its rows and their history. It is refused
// while an edge table ends in it, or any edge in one of its rows.
func (tx *Tx) DropTable(name string) error {
	return tx.alterTable(name, func(t *Table) error {
		if users := tx.graph.schema.edgeTablesAt(t); len(users) > 0 {
			return fault.New(ErrInUse, "table %s cannot be dropped while edge table %s refers to it; drop that first", name, users[0].Name)
		}
		return tx.drop(t)
	})
}

// TruncateTable removes all rows of a table and their history, and starts its
// auto-increment column afresh. It is refused while an edge ends in one of them.
func (tx *Tx) TruncateTable(name string) error {
	return tx.alterTable(name, func(t *Table) error {
		if err := tx.drop(t); err != nil {
			return err
		}
		empty := t.Clone()
		empty.FirstSerial = 0
		return tx.CreateTable(empty)
	})
}

func (tx *Tx) drop(t *Table) error {
	before := tx.stable()
	tx.changes.dropTable(tx.edit(), t)
	for id := range before.members(t.label()) {
		for edge := range before.edges(id, Both) {
			return fault.New(ErrInUse, "table %s cannot be emptied while %s starts or ends at %s", t.Name, before.describe(edge), before.describe(id))
		}
		r := before.record(id)
		tx.claims.ends(before, r)
		if len(r.labels()) > 1 { // its other labels' properties stay
			for _, p := range tx.TemporalsOf(id) {
				if err := tx.lay(id, p, tis.Entry{Interval: tis.Always}); err != nil {
					return err
				}
			}
		}
		tx.changes.put(tx.edit(), id, record{})
	}
	for _, p := range tx.Temporals(t.Name) {
		tx.changes.dropTemporal(tx.edit(), p)
		if err := tx.lay(everyone, p, tis.Entry{Interval: tis.Always}); err != nil {
			return err
		}
	}
	return nil
}

// edgeTablesAt returns the edge tables that start or end in t.
func (s *schema) edgeTablesAt(t *Table) []*Table {
	return slices.DeleteFunc(s.tables(), func(e *Table) bool {
		return !e.Edge || e.From.Table != t.Name && e.To.Table != t.Name
	})
}

// define turns table old, which has no columns if it is yet to be made, into t.
func (tx *Tx) define(old, t *Table) error {
	before := tx.stable()
	exists := before.schema.byID[old.ID] != nil
	if err := before.checkDefinition(old, t, exists); err != nil {
		return err
	}
	tx.claims.table(t, writeAll)
	for _, end := range t.endpoints() {
		if t.Edge {
			tx.claims.table(tx.Table(end.Table), intendRead)
		}
	}
	if !exists || old.Name != t.Name { // nobody may be adding an entity that bears the name
		tx.claims.table(noTable, readAll)
	}
	if !exists && before.count(t.label()) > 0 {
		tx.claims.table(noTable, writeAll)
	}
	if !exists || !old.sameRecords(t) {
		if exists {
			tx.changes.dropTable(tx.edit(), old)
		}
		if err := tx.rewriteRows(before, old, t); err != nil {
			return err
		}
	}
	tx.changes.putTable(tx.edit(), t)
	if exists {
		tx.changes.raiseSerial(tx.edit(), t, before.rows[old.ID].serial)
	}
	if !exists || !old.sameIndexes(t) || !slices.EqualFunc(old.Indexes, t.Indexes, func(a, b Index) bool { return a.Unique == b.Unique }) {
		for id := range tx.graph.members(t.label()) {
			if err := tx.graph.checkUnique(t, id, tx.graph.record(id)); err != nil {
				return err
			}
		}
	}
	tx.followRename(before.schema, old, t)
	if err := tx.defineTemporals(before, old, t); err != nil {
		return err
	}
	return tx.reconcileNames(before, old, t)
}

// checkDefinition prepares t, and checks it against the other tables.
func (g *graph) checkDefinition(old, t *Table, exists bool) error {
	if other := g.schema.byName[t.Name]; other != nil && other != old {
		return fault.New(ErrExists, "table %s already exists", t.Name)
	}
	if !t.Edge {
		t.From, t.To = Endpoint{}, Endpoint{}
	}
	old.numberColumns(t)
	if err := t.prepare(); err != nil {
		return err
	}
	if (!exists || old.Name != t.Name) && g.count(label{t.Name, !t.Edge}) > 0 {
		return fault.New(ErrSchema, "table %s would hold %s, but there are %s that bear its name", t.Name, plural(t.Edge), plural(!t.Edge))
	}
	if old.Name != t.Name && (g.count(t.label()) > 0 || len(g.schema.temporals[t.Name]) > 0) {
		return fault.New(ErrExists, "table %s cannot be renamed to %s, which is in use as a label", old.Name, t.Name)
	}
	for i, end := range t.endpoints() {
		if !t.Edge {
			break
		}
		nodes := g.schema.byName[end.Table]
		if nodes == nil || nodes == old || nodes.Edge || nodes.key < 0 {
			return fault.New(ErrSchema, "%s.%s must refer to another table, of nodes with a one-column primary key; %s is none: create it first", t.Name, endNames[i], end.Table)
		}
		// An index on the column would order the keys as what they are not.
		if typ, key := t.Columns[t.Column(endNames[i])].Type, nodes.Columns[nodes.key].Type; typ.Kind != tis.KindNull && typ.Kind != key.Kind {
			return fault.New(ErrSchema, "%s.%s is %s, but the key of %s is %s; give them one type", t.Name, endNames[i], typ, end.Table, key)
		}
	}
	if users := g.schema.edgeTablesAt(old); exists && len(users) > 0 {
		was := &old.Columns[old.key]
		if t.Edge || t.key < 0 || t.Columns[t.key].ID != was.ID || t.Columns[t.key].Type.Kind != was.Type.Kind {
			return fault.New(ErrInUse, "table %s must stay a node table with the same key while edge table %s refers to it", old.Name, users[0].Name)
		}
	}
	return nil
}

// numberColumns gives an ID to each column of next that is not one of t's.
func (t *Table) numberColumns(next *Table) {
	var last uint32
	for _, c := range t.Columns {
		last = max(last, c.ID)
	}
	kept := map[uint32]bool{}
	for i := range next.Columns {
		c := &next.Columns[i]
		if t.columnByID(c.ID) == nil || kept[c.ID] {
			last++
			c.ID = last
		}
		kept[c.ID] = true
	}
}

func (t *Table) columnByID(id uint32) *Column {
	if i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.ID == id }); i >= 0 {
		return &t.Columns[i]
	}
	return nil
}

// sameRecords reports whether every good record of t is a good one of next as it stands.
func (t *Table) sameRecords(next *Table) bool {
	if t.label() != next.label() || t.From.Table != next.From.Table || t.To.Table != next.To.Table {
		return false
	}
	for i := range t.Columns {
		if c := next.columnByID(t.Columns[i].ID); !t.Columns[i].Temporal && (c == nil || !c.sameValues(&t.Columns[i])) {
			return false
		}
	}
	return !slices.ContainsFunc(next.Columns, func(c Column) bool {
		was := t.columnByID(c.ID)
		return !c.Temporal && (was == nil || was.Temporal)
	})
}

// rewriteRows stores the rows of old as rows of t, while neither is in the schema.
func (tx *Tx) rewriteRows(before *graph, old, t *Table) error {
	rows := old.label()
	if before.schema.byID[old.ID] == nil {
		rows = t.label()
	} else {
		tx.serial(t, before.rows[old.ID].serial, 0)
	}
	for id := range before.members(rows) {
		d, err := tx.convertRow(before, id, old, t)
		if err != nil {
			return err
		}
		r := d.record(before.shapes)
		if was := before.record(id); was.ends != r.ends {
			tx.claims.ends(before, was)
			tx.claims.ends(before, &r)
		}
		tx.changes.put(tx.edit(), id, r)
	}
	return tx.room(0, 0)
}

func (tx *Tx) convertRow(before *graph, id ID, old, t *Table) (draft, error) {
	r := before.record(id)
	rest := r.draft() // loses the columns, and keeps the other properties
	if t.Edge && r.isNode() && (len(rest.labels) > 1 || r.next != [2]ID{}) {
		return rest, fault.New(ErrInUse, "%s cannot become an edge: it has edges or other labels", before.describe(id))
	}
	for _, name := range old.stored {
		rest.take(name)
	}
	d := draft{edge: t.Edge, labels: rest.labels}
	d.labels[slices.Index(d.labels, old.Name)] = t.Name
	for i := range t.Columns {
		c := &t.Columns[i]
		was := old.columnByID(c.ID)
		end, isEnd := t.endNamed(c.Name)
		v := c.Default
		switch {
		case was != nil && was.Temporal != c.Temporal:
			return d, fault.New(ErrSchema, "column %s.%s cannot change between static and TIS while the table has rows; add a new column", t.Name, c.Name)
		case c.Temporal:
			continue
		case was != nil:
			v = before.cell(old, r, old.Column(was.Name))
		case isEnd && r.isEdge():
			d.ends[end] = r.ends[end]
			continue
		case slices.Contains(rest.names, c.Name):
			v = rest.take(c.Name)
		}
		if !isEnd {
			d.names, d.values = append(d.names, c.Name), append(d.values, v)
			continue
		}
		var err error
		if d.ends[end], err = tx.findEnd(t, end, v); err != nil {
			return d, err
		}
	}
	for i, name := range rest.names {
		if slices.Contains(d.names, name) {
			return d, fault.New(ErrSchema, "%s already has a property %s beside its columns", before.describe(id), name)
		}
		d.set(name, rest.values[i])
	}
	for _, check := range []error{t.checkNames(&d), tx.graph.checkLabels(&d, t), tx.graph.checkEnds(&d, t)} {
		if check != nil {
			return d, check
		}
	}
	return d, tx.conform(&d, t)
}

// followRename points the edge tables that ended in old at its new name.
func (tx *Tx) followRename(before *schema, old, t *Table) {
	if old.Name == t.Name {
		return
	}
	for _, user := range before.edgeTablesAt(old) {
		edges := *user
		for _, end := range []*Endpoint{&edges.From, &edges.To} {
			if end.Table == old.Name {
				end.Table = t.Name
			}
		}
		tx.claims.table(user, writeAll)
		tx.changes.putTable(tx.edit(), &edges)
	}
}

// defineTemporals makes the temporal properties of t's label agree with its
// columns. Those that never were columns stay, or become the column of their name.
func (tx *Tx) defineTemporals(before *graph, old, t *Table) error {
	heirs := map[string]*Temporal{} // by new name
	for _, p := range before.schema.temporals[old.Name] {
		tx.changes.dropTemporal(tx.edit(), p)
		name := p.Name
		if i := old.Column(p.Name); i >= 0 {
			c := t.columnByID(old.Columns[i].ID)
			if c == nil || !c.Temporal {
				if err := tx.lay(everyone, p, tis.Entry{Interval: tis.Always}); err != nil {
					return err
				}
				continue
			}
			name = c.Name
		}
		if i := t.Column(name); heirs[name] != nil || i >= 0 && !t.Columns[i].Temporal {
			return fault.New(ErrSchema, "column %s.%s cannot be made: its rows have a temporal property of that name", t.Name, name)
		}
		heirs[name] = p
		if i := t.Column(name); i < 0 || t.Columns[i].holds(p) {
			tx.changes.putTemporal(tx.edit(), &Temporal{t.Name, name, p.Type, p.Chronon, p.id})
		}
	}
	for _, c := range t.Columns {
		if !c.Temporal || tx.Temporal(t.Name, c.Name) != nil {
			continue
		}
		p, err := tx.declare(Temporal{Label: t.Name, Name: c.Name, Type: c.Type, Chronon: c.Chronon})
		if err != nil {
			return err
		}
		for id := range tx.stable().members(t.label()) {
			if err := tx.moveSeries(id, heirs[c.Name], p); err != nil {
				return err
			}
		}
		if replaced := heirs[c.Name]; replaced != nil {
			if err := tx.lay(everyone, replaced, tis.Entry{Interval: tis.Always}); err != nil {
				return err
			}
		}
	}
	return nil
}

// reconcileNames sees to it that t's temporal properties hide nothing that its
// rows had: a static property is in the way, and another label's series moves.
func (tx *Tx) reconcileNames(before *graph, old, t *Table) error {
	after := tx.stable()
	checked := map[*shape]bool{}
	for id := range after.members(t.label()) {
		s := after.record(id).shape
		if !checked[s] {
			checked[s] = true
			for _, c := range t.Columns {
				if c.Temporal && slices.Contains(s.names, c.Name) {
					return fault.New(ErrSchema, "column %s.%s cannot be made: %s has a static property of that name", t.Name, c.Name, after.describe(id))
				}
			}
		}
		if len(s.labels) == 1 {
			continue
		}
		for _, from := range before.schema.temporalsOf(before.record(id).labels()) {
			if from.Label == old.Name {
				continue
			}
			if err := tx.moveSeries(id, from, after.schema.temporalOf(s.labels, from.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Column) holds(p *Temporal) bool { return c.Type == p.Type && c.Chronon.Equal(p.Chronon) }
