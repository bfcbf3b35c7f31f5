package kernel

import (
	"iter"
	"math"
	"strings"

	"github.com/google/btree"

	"github.com/petg-sql/petg-sql/kernel/internal/sortkey"
	"github.com/petg-sql/petg-sql/tis"
)

// An index orders a table's entities by key, then by id. An index on one integer
// column that cannot be null, the usual primary key, stores bare integers: that
// takes a third of the memory.
type index struct {
	ints *btree.BTreeG[entry[int64]]
	keys *btree.BTreeG[entry[string]]
}

type entry[K int64 | string] struct {
	key K
	id  ID
}

func (e entry[K]) less(other entry[K]) bool {
	return e.key < other.key || e.key == other.key && e.id < other.id
}

// An indexKey is an integer or a sort key, as its index has it.
type indexKey struct {
	n     int64
	bytes string
}

const btreeDegree = 32

func newIndex(integral bool) index {
	if integral {
		return index{ints: btree.NewG(btreeDegree, entry[int64].less)}
	}
	return index{keys: btree.NewG(btreeDegree, entry[string].less)}
}

// fork clones a copy of the tree's header, because Clone writes to its receiver
// and x is shared.
func (x index) fork() index {
	if x.ints != nil {
		header := *x.ints
		return index{ints: header.Clone()}
	}
	header := *x.keys
	return index{keys: header.Clone()}
}

func (x index) add(key indexKey, id ID) {
	if x.ints != nil {
		x.ints.ReplaceOrInsert(entry[int64]{key.n, id})
	} else {
		x.keys.ReplaceOrInsert(entry[string]{key.bytes, id})
	}
}

func (x index) remove(key indexKey, id ID) {
	if x.ints != nil {
		x.ints.Delete(entry[int64]{key.n, id})
	} else {
		x.keys.Delete(entry[string]{key.bytes, id})
	}
}

// walk visits the entities whose keys are from lo to hi, both included.
func (x index) walk(lo, hi indexKey, reverse bool, visit func(ID) bool) {
	if x.ints != nil {
		walk(x.ints, lo.n, hi.n, reverse, visit)
	} else {
		walk(x.keys, lo.bytes, hi.bytes, reverse, visit)
	}
}

func walk[K int64 | string](tree *btree.BTreeG[entry[K]], lo, hi K, reverse bool, visit func(ID) bool) {
	if reverse {
		tree.DescendLessOrEqual(entry[K]{hi, math.MaxUint32}, func(e entry[K]) bool { return e.key >= lo && visit(e.id) })
	} else {
		tree.AscendGreaterOrEqual(entry[K]{lo, 0}, func(e entry[K]) bool { return e.key <= hi && visit(e.id) })
	}
}

// find returns the first entity with a key, or zero.
func (x index) find(key indexKey) (found ID) {
	x.walk(key, key, false, func(id ID) bool {
		found = id
		return false
	})
	return found
}

// indexKey returns r's key in the table's i-th index, and whether it is whole:
// a key with a null in it is nobody's duplicate.
func (g *graph) indexKey(t *Table, i int, r *record) (key indexKey, whole bool) {
	var room [4]tis.Value
	values := room[:0]
	whole = true
	for _, column := range t.indexed[i] {
		v := g.cell(t, r, column)
		values, whole = append(values, v), whole && !v.IsNull()
	}
	return t.keyOf(i, values), whole
}

// keyOf encodes values, which are of the types of the index's first columns.
func (t *Table) keyOf(i int, values []tis.Value) indexKey {
	if t.integral(i) {
		return indexKey{n: values[0].Int()}
	}
	var room [64]byte
	key := room[:0]
	for j, v := range values {
		if prefixes := t.Indexes[i].Prefixes; len(prefixes) > 0 && prefixes[j] > 0 {
			v = prefix(v, prefixes[j])
		}
		if t.Columns[t.indexed[i][j]].IgnoreCase && v.Kind() == tis.KindText {
			v = tis.Text(strings.ToLower(v.Text()))
		}
		key = sortkey.Append(key, v)
	}
	return indexKey{bytes: string(key)}
}

// prefix returns the first n characters of a text, or bytes of a binary string.
func prefix(v tis.Value, n int) tis.Value {
	text := v.Text()
	if v.Kind() == tis.KindBytes {
		return tis.Bytes(text[:min(n, len(text))])
	}
	for i := range text {
		if n--; n < 0 && v.Kind() == tis.KindText {
			return tis.Text(text[:i])
		}
	}
	return v
}

// KeyRange is a stretch of an index. Lo and Hi hold values for its first
// columns; both are included, and an empty one is unbounded. Null sorts first.
type KeyRange struct {
	Lo, Hi  []tis.Value
	Reverse bool
}

// bound encodes as many of the values as are of their columns' types, and
// reports whether that is a whole key with no null.
func (t *Table) bound(i int, values []tis.Value, upper bool) (key indexKey, whole bool) {
	var fitting []tis.Value
	whole = true
	for j, v := range values[:min(len(values), len(t.indexed[i]))] {
		v, ok := t.Columns[t.indexed[i][j]].comparable(v)
		if !ok || v.IsNull() && t.integral(i) {
			break
		}
		fitting, whole = append(fitting, v), whole && !v.IsNull()
	}
	switch {
	case len(fitting) == len(t.indexed[i]):
		return t.keyOf(i, fitting), whole
	case len(fitting) > 0:
		key = t.keyOf(i, fitting)
	}
	if upper {
		return indexKey{math.MaxInt64, key.bytes + sortkey.After}, false
	}
	return indexKey{math.MinInt64, key.bytes}, false
}

// comparable returns v as the kind that c stores, whatever c's size.
func (c *Column) comparable(v tis.Value) (tis.Value, bool) {
	as := tis.Type{Kind: c.Type.Kind}
	if as.Kind == tis.KindFloat {
		as = c.Type
	}
	v, err := as.Convert(v)
	return v, err == nil
}

// Scan yields the rows in a range of the table's i-th index, in its order. A
// bound that is not of its column's kind, such as 2.5 for an integer, is left
// out with those after it, so that the scan yields more rows, never fewer.
func (v *View) Scan(t *Table, i int, r KeyRange) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		rows := v.stable().rows[t.ID]
		if rows == nil {
			return
		}
		lo, whole := t.bound(i, r.Lo, false)
		hi, _ := t.bound(i, r.Hi, true)
		if whole && lo == hi && t.Indexes[i].Unique {
			if id := v.find(t, i, lo); id != 0 {
				yield(id)
			}
			return
		}
		v.noteScan(t)
		if i == 0 && rows.numbering.regular && len(r.Lo)+len(r.Hi) == 0 && !r.Reverse {
			v.stable().members(t.label())(v.noting(yield))
			return
		}
		rows.indexes[i].walk(lo, hi, r.Reverse, v.noting(yield))
	}
}

// Find returns the row of a table that has the given one-column primary key, or zero.
func (v *View) Find(t *Table, key tis.Value) ID {
	if t.key < 0 || key.IsNull() {
		return 0
	}
	key, ok := t.Columns[t.key].comparable(key)
	if !ok {
		return 0
	}
	return v.find(t, 0, t.keyOf(0, []tis.Value{key}))
}

func (v *View) find(t *Table, i int, key indexKey) ID {
	id := v.graph.find(t.ID, i, key)
	v.noteKey(t, i, key)
	v.noteEntity(id, checkExists)
	return id
}

func (g *graph) find(table TableID, i int, key indexKey) ID {
	rows := g.rows[table]
	if rows == nil || i >= len(rows.indexes) {
		return 0
	}
	if i > 0 || !rows.numbering.regular {
		return rows.indexes[i].find(key)
	}
	if id := rows.numbering.entity(key.n); g.tableOf(g.record(id)).ID == table {
		return id
	}
	return 0
}
