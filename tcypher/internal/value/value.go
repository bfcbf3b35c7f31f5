// Package value holds the values that queries compute with, and Cypher's rules for comparing and
// combining them. Values are immutable. Nodes and edges are bare ids: nothing here reads a graph.
package value

import (
	"math"
	"slices"
	"unsafe"

	"github.com/petg-sql/petg-sql/tis"
)

// Kind is the type of one value. The kinds are in the order that ORDER BY puts them in, except
// that integers and floats mix.
type Kind uint8

// The kinds. Null comes first here, to be the zero value, and last in ORDER BY.
const (
	Null Kind = iota
	Map
	Node
	Edge
	List
	Path
	Series
	Interval
	Time
	Moment // a date, a time of day or both; a Time is the database's own instant
	Duration
	String
	Bool
	Int
	Float
)

var kindNames = [...]string{"null", "a map", "a node", "a relationship", "a list", "a path", "a series",
	"an interval", "a time", "a date or time", "a duration", "a string", "a boolean", "an integer", "a float"}

// String names k as an error message would.
func (k Kind) String() string { return kindNames[k] }

// MaxDepth is how deeply lists and maps may nest.
const MaxDepth = 200

// Size is what a Value itself occupies, in bytes.
const Size = int64(unsafe.Sizeof(Value{}))

// Value is any TCypher value; the zero Value is null. It fits four registers, and making one from
// a number, a string or a slice allocates nothing: as in log/slog, a string or list is kept as a
// pointer in ref and a length in n.
type Value struct {
	head head
	n    int64
	ref  any
}

// head records how deep and how heavy a value is when it is made, so that limits on both cost
// nothing to enforce, even on a list that holds another many times over.
type head struct {
	kind   Kind
	depth  uint8
	weight uint32
}

func weighing(kind Kind, bytes int64) head {
	return head{kind: kind, weight: uint32(min(bytes, math.MaxUint32))}
}

func holding(kind Kind, items []Value) head {
	bytes, depth := Size*int64(len(items)), uint8(0)
	for i := range items {
		bytes += int64(items[i].head.weight)
		depth = max(depth, items[i].head.depth)
	}
	h := weighing(kind, bytes)
	h.depth = min(depth, MaxDepth) + 1
	return h
}

// OfBool returns a boolean.
func OfBool(b bool) Value {
	v := Value{head: head{kind: Bool}}
	if b {
		v.n = 1
	}
	return v
}

// OfInt returns an integer.
func OfInt(n int64) Value { return Value{head: head{kind: Int}, n: n} }

// OfFloat returns a float.
func OfFloat(f float64) Value { return Value{head: head{kind: Float}, n: int64(math.Float64bits(f))} }

// OfTime returns an instant.
func OfTime(t tis.Time) Value { return Value{head: head{kind: Time}, n: int64(t)} }

// OfNode returns the node with the given id.
func OfNode(id uint32) Value { return Value{head: head{kind: Node}, n: int64(id)} }

// OfEdge returns the edge with the given id.
func OfEdge(id uint32) Value { return Value{head: head{kind: Edge}, n: int64(id)} }

// OfString returns a string.
func OfString(s string) Value {
	return Value{head: weighing(String, int64(len(s))), n: int64(len(s)), ref: unsafe.StringData(s)}
}

// OfList returns a list that owns items.
func OfList(items []Value) Value {
	return Value{head: holding(List, items), n: int64(len(items)), ref: unsafe.SliceData(items)}
}

// OfStrings returns a list of strings.
func OfStrings(texts []string) Value {
	items := make([]Value, len(texts))
	for i, s := range texts {
		items[i] = OfString(s)
	}
	return OfList(items)
}

// OfPath returns a path that owns steps: a node, then an edge and a node for each hop.
func OfPath(steps []Value) Value {
	v := OfList(steps)
	v.head.kind = Path
	return v
}

// OfInterval returns an interval.
func OfInterval(iv tis.Interval) Value { return Value{head: weighing(Interval, 16), ref: iv} }

// OfSeries returns a series that owns s, or null if s is empty.
func OfSeries(s tis.Series) Value {
	if len(s) == 0 {
		return Value{}
	}
	bytes := int64(len(s)) * int64(unsafe.Sizeof(s[0]))
	return Value{head: weighing(Series, bytes), n: int64(len(s)), ref: &s[0]}
}

type fields struct {
	keys   []string
	values []Value
}

// OfSorted returns a map that owns values. The keys must ascend strictly, and may be shared.
func OfSorted(keys []string, values []Value) Value {
	h := holding(Map, values)
	bytes := int64(h.weight) + int64(unsafe.Sizeof(fields{}))
	for _, key := range keys {
		bytes += int64(len(key))
	}
	h.weight = weighing(Map, bytes).weight
	return Value{head: h, ref: &fields{keys, values}}
}

// OfMap returns a map with the entries of m.
func OfMap(m map[string]Value) Value {
	keys := make([]string, 0, len(m))
	for key := range m {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	values := make([]Value, len(keys))
	for i, key := range keys {
		values[i] = m[key]
	}
	return OfSorted(keys, values)
}

// Kind returns v's kind. Each accessor below is for values of its own kind only.
func (v Value) Kind() Kind { return v.head.kind }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.head.kind == Null }

// IsTrue reports whether v is the boolean true.
func (v Value) IsTrue() bool { return v.head.kind == Bool && v.n != 0 }

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool { return v.head.kind >= Int }

// Weight estimates the bytes that v refers to, counting a shared part each time it occurs.
func (v Value) Weight() int64 { return int64(v.head.weight) }

// TooDeep reports whether v nests past MaxDepth.
func (v Value) TooDeep() bool { return v.head.depth > MaxDepth }

// Int returns an integer.
func (v Value) Int() int64 { return v.n }

// Float returns any number as a float.
func (v Value) Float() float64 {
	if v.head.kind == Int {
		return float64(v.n)
	}
	return math.Float64frombits(uint64(v.n))
}

// Time returns an instant.
func (v Value) Time() tis.Time { return tis.Time(v.n) }

// ID returns the id of a node or an edge.
func (v Value) ID() uint32 { return uint32(v.n) }

// Text returns a string.
func (v Value) Text() string { return unsafe.String(v.ref.(*byte), v.n) }

// Items returns the items of a list or the steps of a path, which must not be changed.
func (v Value) Items() []Value { return unsafe.Slice(v.ref.(*Value), v.n) }

// Interval returns an interval.
func (v Value) Interval() tis.Interval { return v.ref.(tis.Interval) }

// Series returns a series, which must not be changed.
func (v Value) Series() tis.Series { return unsafe.Slice(v.ref.(*tis.Entry), v.n) }

// Fields returns a map's keys in ascending order, and their values.
func (v Value) Fields() (keys []string, values []Value) {
	f := v.ref.(*fields)
	return f.keys, f.values
}

// Field returns a map's value for key, or null.
func (v Value) Field(key string) Value {
	keys, values := v.Fields()
	if i, ok := slices.BinarySearch(keys, key); ok {
		return values[i]
	}
	return Value{}
}
