package kernel

import (
	"slices"
	"strings"
	"sync"

	"github.com/petg-sql/petg-sql/tis"
)

// ID names a node or an edge. No two entities ever commit with the same one,
// and zero names none.
type ID uint32

// Direction says which of a node's edges are meant.
type Direction uint8

// The directions. The first two also index an edge's ends: an edge goes out of
// its start and comes in to its end.
const (
	Outgoing Direction = iota
	Incoming
	Both
)

// A record is one entity. Each node heads two doubly linked lists of edges, the
// newest first, so that adding or removing an edge touches few records.
type record struct {
	shape  *shape // nil if there is no such entity
	values string // one packed value for each of shape.names
	ends   [2]ID  // of an edge
	next   [2]ID  // of a node, its first edges; of an edge, the next ones at each end
	prev   [2]ID  // of an edge
}

// same reports whether the records agree in all but their neighbours.
func (r *record) same(other *record) bool {
	return r.shape == other.shape && r.values == other.values && r.ends == other.ends
}

func (r *record) isEdge() bool { return r.shape != nil && r.shape.edge }
func (r *record) isNode() bool { return r.shape != nil && !r.shape.edge }

func (r *record) labels() []string {
	if r.shape == nil {
		return nil
	}
	return r.shape.labels
}

func (r *record) property(name string) tis.Value {
	if r.shape != nil {
		rest := r.values
		for _, candidate := range r.shape.names {
			var v tis.Value
			if v, rest, _ = tis.Unpack(rest); candidate == name {
				return v
			}
		}
	}
	return tis.Value{}
}

// A shape is what many entities have in common: their labels, and the names of
// their static properties. Equal shapes are one object.
type shape struct {
	edge   bool
	labels []string // of an edge, its type
	names  []string
	packed string // edge, the count of labels, the labels, the names
}

// shapes makes equal shapes one object.
type shapes struct {
	mu    sync.Mutex
	known map[string]*shape
}

func (s *shapes) intern(packed []byte) (*shape, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.known[string(packed)]; known != nil {
		return known, true
	}
	fresh := &shape{packed: string(packed)}
	in := unpacker{rest: fresh.packed}
	fresh.edge = in.value().Bool()
	labels := in.value().Int()
	var texts []string
	for in.rest != "" {
		texts = append(texts, in.value().Text())
	}
	if in.failed || labels < 0 || labels > int64(len(texts)) || fresh.edge && labels != 1 {
		return nil, false
	}
	fresh.labels, fresh.names = texts[:labels:labels], slices.Clip(texts[labels:])
	s.known[fresh.packed] = fresh
	return fresh, true
}

// A draft is an entity in a form that is easy to change.
type draft struct {
	edge   bool
	labels []string
	ends   [2]ID
	names  []string
	values []tis.Value // may be null
}

func (r *record) draft() draft {
	d := draft{r.shape.edge, slices.Clone(r.shape.labels), r.ends, slices.Clone(r.shape.names), nil}
	for in := (unpacker{rest: r.values}); in.rest != ""; {
		d.values = append(d.values, in.value())
	}
	return d
}

// slot returns the place of a property, making one if need be. It looks at guess first.
func (d *draft) slot(name string, guess int) int {
	if guess < len(d.names) && d.names[guess] == name {
		return guess
	}
	if i := slices.Index(d.names, name); i >= 0 {
		return i
	}
	d.names, d.values = append(slices.Clip(d.names), name), append(d.values, tis.Value{})
	return len(d.names) - 1
}

func (d *draft) set(name string, v tis.Value) {
	i := d.slot(name, 0)
	d.values[i] = v
}

// take removes a property and returns its value.
func (d *draft) take(name string) tis.Value {
	i := slices.Index(d.names, name)
	if i < 0 {
		return tis.Value{}
	}
	v := d.values[i]
	d.names, d.values = slices.Delete(d.names, i, i+1), slices.Delete(d.values, i, i+1)
	return v
}

func (d *draft) record(known *shapes) record {
	var room [256]byte
	packed := tis.Int(int64(len(d.labels))).Pack(tis.Bool(d.edge).Pack(room[:0]))
	for _, texts := range [][]string{d.labels, d.names} {
		for _, text := range texts {
			packed = tis.Text(text).Pack(packed)
		}
	}
	s, _ := known.intern(packed)
	packed = packed[:0]
	for _, v := range d.values {
		packed = v.Pack(packed)
	}
	return record{shape: s, values: string(packed), ends: d.ends}
}

// An unpacker reads packed values one after another. Once one is malformed, it
// has failed and gives nulls.
type unpacker struct {
	rest   string
	failed bool
}

func (u *unpacker) value() tis.Value {
	v, rest, ok := tis.Unpack(u.rest)
	u.rest, u.failed = rest, u.failed || !ok
	return v
}

// text copies, so that a name does not keep a whole log record in memory.
func (u *unpacker) text() string { return strings.Clone(u.value().Text()) }
