package kernel

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// InsertRow adds a row, given one value for each column of the table; those of
// temporal columns are not used. A null in an auto-increment column takes the
// next serial.
func (tx *Tx) InsertRow(t *Table, row []tis.Value) (id ID, err error) {
	err = tx.write(func() error {
		d := draft{edge: t.Edge, labels: []string{t.Name}, names: t.stored, values: make([]tis.Value, len(t.stored))}
		if err := tx.fill(&d, t, row); err != nil {
			return err
		}
		id, err = tx.insert(d)
		return err
	})
	return id, err
}

// UpdateRow sets all static columns of a row, from values as for [Tx.InsertRow].
// The row keeps its history, though its key or its ends change.
func (tx *Tx) UpdateRow(t *Table, id ID, row []tis.Value) error {
	return tx.change(id, func(d *draft) error { return tx.fill(d, t, row) })
}

func (tx *Tx) fill(d *draft, t *Table, row []tis.Value) error {
	if tx.graph.schema.tableOf(d.labels).ID != t.ID || len(row) != len(t.Columns) {
		return fault.New(ErrSchema, "%d values are not a row of table %s as it now is", len(row), t.Name)
	}
	guess := 0
	for i := range t.Columns {
		c := &t.Columns[i]
		if end, ok := t.endNamed(c.Name); ok {
			var err error
			if d.ends[end], err = tx.findEnd(t, end, row[i]); err != nil {
				return err
			}
		} else if !c.Temporal {
			slot := d.slot(c.Name, guess)
			d.values[slot], guess = row[i], slot+1
		}
	}
	return nil
}

func (tx *Tx) findEnd(t *Table, end Direction, key tis.Value) (ID, error) {
	if key.IsNull() {
		return 0, fault.New(ErrNotNull, "column %s.%s cannot be NULL", t.Name, endNames[end])
	}
	nodes := tx.Table(t.endpoints()[end].Table)
	if id := tx.Find(nodes, key); id != 0 {
		return id, nil
	}
	return 0, fault.New(ErrMissingNode, "%s.%s is %.64s, and table %s has no such row", t.Name, endNames[end], key, nodes.Name)
}

// PeekSerial returns the value that the table's auto-increment column would get next.
func (v *View) PeekSerial(t *Table) int64 { return v.serial(t, 0, 0) }

// NextSerial uses up a value for the table's auto-increment column. As in MySQL,
// a rollback does not give it back.
func (tx *Tx) NextSerial(t *Table) int64 { return tx.serial(t, 0, 1) }

// serial returns the next value above all that are stored, handed out or at most
// used, and then hands out so many.
func (v *View) serial(t *Table, used, take int64) int64 {
	if rows := v.graph.rows[t.ID]; rows != nil {
		used = max(used, rows.serial, t.FirstSerial-1)
	}
	db := v.tx.db
	db.serialMu.Lock()
	defer db.serialMu.Unlock()
	used = min(max(used, db.serials[t.ID]), math.MaxInt64-1)
	db.serials[t.ID] = used + take
	return used + 1
}

// checked returns d as a record for entity id, or zero for a new one, if the schema allows it.
func (tx *Tx) checked(id ID, d draft) (record, error) {
	g := tx.graph
	t := g.schema.tableOf(d.labels)
	if err := g.checkLabels(&d, t); err != nil {
		return record{}, err
	}
	if err := g.checkEnds(&d, t); err != nil {
		return record{}, err
	}
	if err := tx.conform(&d, t); err != nil {
		return record{}, err
	}
	r := d.record(g.shapes)
	return r, g.checkUnique(t, id, &r)
}

// replace makes d entity id, which exists. On an error nothing has changed.
func (tx *Tx) replace(id ID, d draft) error {
	r, err := tx.checked(id, d)
	if err != nil {
		return err
	}
	if g, old := tx.graph, tx.graph.record(id); old.isNode() && g.tableOf(old) == g.tableOf(&r) && g.key(old) != g.key(&r) {
		return tx.rekey(id, r)
	}
	return tx.put(id, r)
}

// rekey is put for a node whose key changes. That is a column of the rows of
// edge tables at the node, so they leave their indexes for the while. Edges in no
// table are stored anew too, which locks them against a table that would take them in.
func (tx *Tx) rekey(id ID, r record) error {
	g := tx.graph
	var ids []ID
	var edges []record
	for edge := range g.edges(id, Both) {
		e := *g.record(edge)
		t := g.tableOf(&e)
		if t != noTable && (!t.From.Follow && e.ends[Outgoing] == id || !t.To.Follow && e.ends[Incoming] == id) {
			return fault.New(ErrInUse, "the key of %s cannot change while %s starts or ends there", g.describe(id), g.describe(edge))
		}
		ids, edges = append(ids, edge), append(edges, e)
	}
	if len(ids) == 0 {
		return tx.put(id, r)
	}
	return tx.atomically(func() (err error) {
		for _, edge := range ids {
			err = cmp.Or(err, tx.put(edge, record{}))
		}
		err = cmp.Or(err, tx.put(id, r))
		for i, edge := range ids {
			err = cmp.Or(err, tx.put(edge, edges[i]))
		}
		return err
	})
}

// put makes r entity id, with no check but of the transaction's size.
func (tx *Tx) put(id ID, r record) error {
	if err := tx.spend(1, len(r.values)); err != nil {
		return err
	}
	tx.claims.change(tx.graph, id, &r)
	tx.changes.put(tx.edit(), id, r)
	return nil
}

func (g *graph) checkLabels(d *draft, t *Table) error {
	if t != noTable && t.Edge != d.edge {
		return fault.New(ErrSchema, "table %s holds %s, so its name cannot be given to %s", t.Name, plural(t.Edge), plural(d.edge))
	}
	for _, name := range d.labels {
		if name == "" {
			return fault.New(ErrSchema, "a label or an edge type cannot be empty")
		}
		if name != t.Name && g.schema.byName[name] != nil {
			return fault.New(ErrSchema, "labels %s and %s both have tables, and a node is a row of at most one", t.Name, name)
		}
	}
	return nil
}

func plural(edge bool) string {
	if edge {
		return "edges"
	}
	return "nodes"
}

func (g *graph) checkEnds(d *draft, t *Table) error {
	for i, end := range t.endpoints() {
		switch node := g.record(d.ends[i]); {
		case !d.edge:
		case !node.isNode():
			return fault.New(ErrMissingNode, "there is no node %d for a %s edge", d.ends[i], d.labels[0])
		case t != noTable && !slices.Contains(node.labels(), end.Table):
			return fault.New(ErrMissingNode, "%s.%s must be a row of %s, and %s is not", t.Name, endNames[i], end.Table, g.describe(d.ends[i]))
		}
	}
	return nil
}

// checkNames refuses a static property named as a column that holds no static value.
func (t *Table) checkNames(d *draft) error {
	for _, name := range d.names {
		if _, ok := t.endNamed(name); ok {
			return fault.New(ErrSchema, "%s.%s is the key of an edge's end, so it cannot be a property", t.Name, name)
		}
		if i := t.Column(name); i >= 0 && t.Columns[i].Temporal {
			return fault.New(tis.ErrValue, "%s.%s holds a series, not a single value", t.Name, name)
		}
	}
	return nil
}

// conform gives d's values the types of their columns.
func (tx *Tx) conform(d *draft, t *Table) (err error) {
	guess := 0
	for i := range t.Columns {
		c := &t.Columns[i]
		if _, isEnd := t.endNamed(c.Name); isEnd || c.Temporal {
			continue
		}
		slot := d.slot(c.Name, guess)
		guess = slot + 1
		v := d.values[slot]
		if c.AutoIncrement && v.IsNull() {
			v = tis.Int(tx.NextSerial(t))
		}
		if d.values[slot], err = t.accept(c, v); err != nil {
			return err
		}
		if c.AutoIncrement {
			tx.serial(t, serialOf(d.values[slot]), 0)
		}
	}
	return nil
}

// DuplicateError is the [ErrDuplicate] that names who has the key.
type DuplicateError struct {
	Table, Index string
	Primary      bool
	Key          []tis.Value
	Holder       ID
}

func (e *DuplicateError) Error() string {
	texts := make([]string, len(e.Key))
	for i, v := range e.Key {
		texts[i] = v.String()
	}
	return "Duplicate entry '" + strings.Join(texts, "-") + "' for key '" + e.Table + "." + e.Index + "'"
}

// Unwrap returns [ErrDuplicate].
func (e *DuplicateError) Unwrap() error { return ErrDuplicate }

func (g *graph) checkUnique(t *Table, id ID, r *record) error {
	for i, x := range t.Indexes {
		if !x.Unique {
			continue
		}
		key, whole := g.indexKey(t, i, r)
		if holder := g.find(t.ID, i, key); whole && holder != 0 && holder != id {
			err := &DuplicateError{Table: t.Name, Index: x.Name, Primary: x.Primary, Holder: holder}
			for _, column := range t.indexed[i] {
				err.Key = append(err.Key, g.cell(t, r, column))
			}
			return err
		}
	}
	return nil
}
