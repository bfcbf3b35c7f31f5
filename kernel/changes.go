package kernel

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/petg-sql/petg-sql/tis"
)

// changes records what is done to a graph, so that it can be done again: to a
// newer graph when a transaction commits, and from the log or a checkpoint when
// the database opens. Each change is an op, then its operands as varints and
// length-prefixed strings.
type changes struct {
	bytes []byte
	// What the next put is relative to.
	shape *shape
	id    ID
}

type op byte

// The numbers are part of the file formats.
const (
	opShape        op = 1 // packed shape: that of the puts that follow
	opPut          op = 2 // id less the last one, [start, end less start,] packed values
	opDelete       op = 3 // id less the last one
	opPutTable     op = 4 // packed table
	opDropTable    op = 5 // table id
	opPutTemporal  op = 6 // packed temporal property
	opDropTemporal op = 7 // label, name
	opSetMeta      op = 8 // key, value
	opSerial       op = 9 // table id, highest auto-increment value
)

func (c *changes) op(o op)        { c.bytes = append(c.bytes, byte(o)) }
func (c *changes) number(n int64) { c.bytes = binary.AppendVarint(c.bytes, n) }

func (c *changes) text(s string) {
	c.bytes = append(binary.AppendUvarint(c.bytes, uint64(len(s))), s...)
}

// The methods below record a change and, unless g is nil, make it.

func (c *changes) put(g *graph, id ID, r record) {
	if r.shape != nil && r.shape != c.shape {
		c.op(opShape)
		c.text(r.shape.packed)
		c.shape = r.shape
	}
	if r.shape == nil {
		c.op(opDelete)
	} else {
		c.op(opPut)
	}
	c.number(int64(id) - int64(c.id))
	c.id = id
	if r.isEdge() {
		c.number(int64(r.ends[Outgoing]))
		c.number(int64(r.ends[Incoming]) - int64(r.ends[Outgoing]))
	}
	if r.shape != nil {
		c.text(r.values)
	}
	if g != nil {
		g.put(id, r)
	}
}

func (c *changes) putTable(g *graph, t *Table) {
	c.op(opPutTable)
	c.text(packTable(t))
	if g != nil {
		g.putTable(t)
	}
}

func (c *changes) dropTable(g *graph, t *Table) {
	c.op(opDropTable)
	c.number(int64(t.ID))
	g.dropTable(t)
}

func (c *changes) putTemporal(g *graph, p *Temporal) {
	c.op(opPutTemporal)
	c.text(packTemporal(p))
	if g != nil {
		g.schema = g.schema.withTemporal(p)
	}
}

func (c *changes) dropTemporal(g *graph, p *Temporal) {
	c.op(opDropTemporal)
	c.text(p.Label)
	c.text(p.Name)
	g.schema = g.schema.withoutTemporal(p.Label, p.Name)
}

func (c *changes) setMeta(g *graph, key, value string) {
	c.op(opSetMeta)
	c.text(key)
	c.text(value)
	if g != nil {
		g.schema = g.schema.withMeta(key, value)
	}
}

func (c *changes) raiseSerial(g *graph, t *Table, serial int64) {
	c.op(opSerial)
	c.number(int64(t.ID))
	c.number(serial)
	if g != nil {
		g.raiseSerial(t, serial)
	}
}

func (g *graph) raiseSerial(t *Table, serial int64) {
	rows := g.editRows(t)
	rows.serial = max(rows.serial, serial)
}

var errMalformed = errors.New("a change to the graph is malformed")

// A replayer reads changes back.
type replayer struct {
	rest   []byte
	failed bool
	shape  *shape
	id     ID
}

func (r *replayer) number() int64 {
	n, size := binary.Varint(r.rest)
	if size <= 0 {
		r.failed = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *replayer) bytes() []byte {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || n > uint64(len(r.rest)-size) {
		r.failed = true
		return nil
	}
	b := r.rest[size:][:n]
	r.rest = r.rest[size+int(n):]
	return b
}

// replay makes recorded changes to g, which nobody else may hold yet.
func (g *graph) replay(recorded []byte) error {
	for r := (replayer{rest: recorded}); len(r.rest) > 0; {
		if ok := r.step(g); !ok || r.failed {
			return errMalformed
		}
	}
	return nil
}

func (r *replayer) step(g *graph) (ok bool) {
	o := op(r.rest[0])
	r.rest = r.rest[1:]
	switch o {
	case opShape:
		r.shape, ok = g.shapes.intern(r.bytes())
	case opPut, opDelete:
		return r.put(g, o == opDelete)
	case opPutTable:
		var t *Table
		if t, ok = unpackTable(string(r.bytes())); ok {
			g.putTable(t)
		}
	case opDropTable:
		t := g.schema.byID[TableID(r.number())]
		if ok = t != nil; ok {
			g.dropTable(t)
		}
	case opPutTemporal:
		var p *Temporal
		if p, ok = unpackTemporal(string(r.bytes())); ok {
			g.schema = g.schema.withTemporal(p)
		}
	case opDropTemporal:
		g.schema, ok = g.schema.withoutTemporal(string(r.bytes()), string(r.bytes())), true
	case opSetMeta:
		g.schema, ok = g.schema.withMeta(string(r.bytes()), string(r.bytes())), true
	case opSerial:
		t, serial := g.schema.byID[TableID(r.number())], r.number()
		if ok = t != nil; ok {
			g.raiseSerial(t, serial)
		}
	}
	return ok
}

func (r *replayer) put(g *graph, deleted bool) bool {
	r.id += ID(r.number())
	var stored record
	if !deleted {
		if stored.shape = r.shape; stored.isEdge() {
			stored.ends[Outgoing] = ID(r.number())
			stored.ends[Incoming] = stored.ends[Outgoing] + ID(r.number())
		}
		stored.values = string(r.bytes())
	}
	dangling := stored.isEdge() && slices.ContainsFunc(stored.ends[:], func(end ID) bool { return !g.record(end).isNode() })
	if r.failed || r.id == 0 || dangling || !deleted && r.shape == nil {
		return false
	}
	g.put(r.id, stored)
	return true
}

// Definitions are stored as packed values, in the order of these functions.

type packer []byte

func (p *packer) add(values ...tis.Value) {
	for _, v := range values {
		*p = v.Pack(*p)
	}
}

func (p *packer) typed(t tis.Type, c tis.Chronon) {
	p.add(tis.Int(int64(t.Kind)), tis.Int(int64(t.Size)), tis.Text(c.String()), tis.Text(c.Zone()))
}

func (u *unpacker) typed() (tis.Type, tis.Chronon) {
	t := tis.Type{Kind: tis.Kind(u.value().Int()), Size: int(u.value().Int())}
	c, err := tis.ParseChronon(u.text(), u.text())
	u.failed = u.failed || err != nil
	return t, c
}

func packTemporal(t *Temporal) string {
	var p packer
	p.add(tis.Int(int64(t.id)), tis.Text(t.Label), tis.Text(t.Name))
	p.typed(t.Type, t.Chronon)
	return string(p)
}

func unpackTemporal(packed string) (*Temporal, bool) {
	u := unpacker{rest: packed}
	t := &Temporal{id: uint32(u.value().Int()), Label: u.text(), Name: u.text()}
	t.Type, t.Chronon = u.typed()
	return t, !u.failed
}

func packTable(t *Table) string {
	var p packer
	p.add(tis.Int(int64(t.ID)), tis.Text(t.Name), tis.Bool(t.Edge), tis.Int(t.FirstSerial), tis.Text(t.Meta))
	p.add(tis.Text(t.From.Table), tis.Bool(t.From.Cascade), tis.Bool(t.From.Follow))
	p.add(tis.Text(t.To.Table), tis.Bool(t.To.Cascade), tis.Bool(t.To.Follow))
	p.add(tis.Int(int64(len(t.Columns))))
	for _, c := range t.Columns {
		p.add(tis.Int(int64(c.ID)), tis.Text(c.Name), tis.Bool(c.Temporal), tis.Bool(c.NotNull), tis.Bool(c.AutoIncrement),
			tis.Bool(c.IgnoreCase), c.Default, c.Range.Lo, c.Range.Hi, tis.List(c.OneOf...), tis.Text(c.Meta))
		p.typed(c.Type, c.Chronon)
	}
	for _, x := range t.Indexes {
		p.add(tis.Text(x.Name), tis.Bool(x.Primary), tis.Bool(x.Unique), tis.Text(x.Meta), tis.Int(int64(len(x.Columns))))
		for _, name := range x.Columns {
			p.add(tis.Text(name))
		}
		p.add(tis.Int(int64(len(x.Prefixes))))
		for _, n := range x.Prefixes {
			p.add(tis.Int(int64(n)))
		}
	}
	return string(p)
}

func unpackTable(packed string) (*Table, bool) {
	u := unpacker{rest: packed}
	t := &Table{ID: TableID(u.value().Int()), Name: u.text(), Edge: u.value().Bool(), FirstSerial: u.value().Int(), Meta: u.text()}
	t.From, t.To = Endpoint{u.text(), u.value().Bool(), u.value().Bool()}, Endpoint{u.text(), u.value().Bool(), u.value().Bool()}
	for n := u.value().Int(); n > 0 && !u.failed; n-- {
		c := Column{ID: uint32(u.value().Int()), Name: u.text(), Temporal: u.value().Bool(), NotNull: u.value().Bool(),
			AutoIncrement: u.value().Bool(), IgnoreCase: u.value().Bool(), Default: u.value(),
			Range: tis.Range{Lo: u.value(), Hi: u.value()}, OneOf: u.value().Items(), Meta: u.text()}
		c.Type, c.Chronon = u.typed()
		t.Columns = append(t.Columns, c)
	}
	for u.rest != "" {
		x := Index{Name: u.text(), Primary: u.value().Bool(), Unique: u.value().Bool(), Meta: u.text()}
		for n := u.value().Int(); n > 0 && !u.failed; n-- {
			x.Columns = append(x.Columns, u.text())
		}
		for n := u.value().Int(); n > 0 && !u.failed; n-- {
			x.Prefixes = append(x.Prefixes, int(u.value().Int()))
		}
		t.Indexes = append(t.Indexes, x)
	}
	return t, !u.failed && t.ID != noTable.ID && t.prepare() == nil
}
