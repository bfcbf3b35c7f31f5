package fastpath

import (
	"cmp"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tis"
)

// A grouping is a compiled GROUP BY, DISTINCT, or aggregation of all rows.
type grouping struct {
	written []*node // the keys
	keys    []expr
	hashed  []expr // the keys that tell the groups of one table apart
	// perEntity says that the entity is among the keys, so that its groups are
	// complete when its rows end.
	perEntity bool
	distinct  bool

	operands []*node
	inputs   []input // one for each operand
	counts   bool    // some result depends on more than a group's first row
}

// An input is what aggregates are computed over. MIN(x) and AVG(x) share one.
type input struct {
	expr
	extremes, sums bool
}

// A tally is what one group has seen of one input, nulls aside.
type tally struct {
	count    int64
	sum      float64
	whole    wideSum // in place of sum, for integers
	min, max tis.Value
}

var aggregates = []string{"COUNT", "SUM", "AVG", "MIN", "MAX"}

func (n *node) hasAggregate() bool {
	return slices.Contains(aggregates, n.op) || slices.ContainsFunc(n.args, (*node).hasAggregate)
}

func (c *compiler) groupBy(keys []*node, items []item, distinct bool) *grouping {
	g := &grouping{distinct: distinct}
	for _, n := range keys {
		if n.op == opArgument && !distinct {
			n = items[c.position(n, items)].node
		} else if !distinct {
			c.aliases = items
			n = cmp.Or(c.aliased(n), n)
			c.aliases = nil
		}
		e := c.expr(n)
		require(e.class.ordered())
		g.written, g.keys = append(g.written, n), append(g.keys, e)
		g.perEntity = g.perEntity || e.role == roleKey
	}
	for _, e := range g.keys {
		if e.perRow || !g.perEntity {
			g.hashed = append(g.hashed, e)
		}
	}
	return g
}

// perGroup compiles n if it is a key or an aggregate. It refuses other uses of a row.
func (c *compiler) perGroup(n *node) (e expr, ok bool) {
	g := c.grouping
	defer func(aliases []item) { c.grouping, c.aliases = g, aliases }(c.aliases)
	c.grouping, c.aliases = nil, nil

	if slices.Contains(aggregates, n.op) {
		require(len(n.args) == 1 && !g.distinct)
		return c.aggregate(g, n.op, n.args[0]), true
	}
	i := slices.IndexFunc(g.written, func(key *node) bool { return c.same(key, n) })
	if i < 0 && (n.op == opColumn || strings.HasPrefix(n.op, "TIS_")) {
		// What belongs to the entity is the same throughout its groups.
		key := c.expr(n)
		require(g.perEntity && !key.perRow)
		i, g.written, g.keys = len(g.keys), append(g.written, n), append(g.keys, key)
	}
	if i < 0 {
		return expr{}, false
	}
	e = g.keys[i]
	e.eval = func(f *frame) tis.Value { return f.group.keys[i] }
	return e, true
}

func (c *compiler) aggregate(g *grouping, function string, operand *node) expr {
	g.counts = true
	if operand.op == opStar || operand.op == opArgument && !c.scanned.args[operand.index].IsNull() {
		require(function == "COUNT")
		return expr{bits: 48, eval: func(f *frame) tis.Value { return tis.Int(f.group.rows) }}
	}
	i := slices.IndexFunc(g.operands, func(known *node) bool { return c.same(known, operand) })
	if i < 0 {
		i, g.operands, g.inputs = len(g.inputs), append(g.operands, operand), append(g.inputs, input{expr: c.expr(operand)})
	}
	in := &g.inputs[i]
	switch function {
	case "COUNT":
		return expr{bits: 48, eval: func(f *frame) tis.Value { return tis.Int(f.group.tallies[i].count) }}
	case "MIN", "MAX":
		require(in.class.ordered())
		in.extremes = true
		e := expr{class: in.class, bits: in.bits, eval: func(f *frame) tis.Value { return f.group.tallies[i].min }}
		if function == "MAX" {
			e.eval = func(f *frame) tis.Value { return f.group.tallies[i].max }
		}
		return e
	}
	require(in.class.number() || in.class == classFloat)
	if in.sums = true; in.class == classInt {
		return exactAggregate(function, i)
	}
	return expr{class: classDouble, eval: func(f *frame) tis.Value {
		switch t := &f.group.tallies[i]; {
		case t.count == 0:
			return tis.Value{}
		case function == "AVG":
			return tis.Float(t.sum / float64(t.count))
		default:
			return tis.Float(t.sum)
		}
	}}
}

func (t *tally) add(in *input, v tis.Value) {
	switch {
	case !in.sums:
	case in.class == classInt:
		t.whole.add(widen(v.Int()))
	case in.class == classFloat:
		t.sum += float64(float32(v.Float()))
	default:
		t.sum += v.Float()
	}
	switch {
	case !in.extremes:
	case t.count == 0:
		t.min, t.max = v, v
	case in.class == classInt || in.class == classTime:
		if v.Int() < t.min.Int() {
			t.min = v
		} else if v.Int() > t.max.Int() {
			t.max = v
		}
	case tis.Compare(v, t.min) < 0:
		t.min = v
	case tis.Compare(v, t.max) > 0:
		t.max = v
	}
	t.count++
}

func (t *tally) merge(other *tally) {
	if other.count == 0 {
		return
	}
	if t.count == 0 || tis.Compare(other.min, t.min) < 0 {
		t.min = other.min
	}
	if t.count == 0 || tis.Compare(other.max, t.max) > 0 {
		t.max = other.max
	}
	t.count += other.count
	t.sum += other.sum
	t.whole.add(other.whole)
}

type group struct {
	identity
	keys    []tis.Value
	rows    int64
	tallies []tally
}

// An identity tells a group from the others: one key as a number, or else all keys packed.
type identity struct {
	number int64
	packed string
}

// A groupTable holds groups in the order of their first rows.
type groupTable struct {
	groups   []*group // beyond its length are groups to reuse
	byNumber map[int64]*group
	byPacked map[string]*group
}

// add counts the frame's row into its group.
func (t *groupTable) add(g *grouping, f *frame) {
	into := t.find(g, f)
	into.rows++
	for i := range g.inputs {
		if v := g.inputs[i].eval(f); !v.IsNull() {
			into.tallies[i].add(&g.inputs[i], v)
		}
	}
}

func (t *groupTable) find(g *grouping, f *frame) *group {
	if len(g.hashed) == 0 {
		if len(t.groups) > 0 {
			return t.groups[0]
		}
		return t.open(g, f, identity{})
	}
	first := g.hashed[0].eval(f)
	if len(g.hashed) == 1 && !first.IsNull() && first.Kind() != tis.KindText {
		if known := t.byNumber[first.Int()]; known != nil {
			return known
		}
		return t.open(g, f, identity{number: first.Int()})
	}
	f.packed = first.Pack(f.packed[:0])
	for _, key := range g.hashed[1:] {
		f.packed = key.eval(f).Pack(f.packed)
	}
	if known := t.byPacked[string(f.packed)]; known != nil {
		return known
	}
	return t.open(g, f, identity{packed: string(f.packed)})
}

func (t *groupTable) open(g *grouping, f *frame, id identity) *group {
	var opened *group
	if n := len(t.groups); n < cap(t.groups) {
		opened = t.groups[:n+1][n]
	}
	if opened == nil {
		opened = &group{keys: make([]tis.Value, len(g.keys)), tallies: make([]tally, len(g.inputs))}
	}
	opened.identity, opened.rows = id, 0
	clear(opened.tallies)
	for i := range g.keys {
		opened.keys[i] = g.keys[i].eval(f)
	}
	t.insert(g, opened)
	return opened
}

func (t *groupTable) insert(g *grouping, added *group) {
	if t.groups = append(t.groups, added); len(g.hashed) == 0 {
		return
	}
	if t.byNumber == nil {
		t.byNumber, t.byPacked = map[int64]*group{}, map[string]*group{}
	}
	if added.packed == "" {
		t.byNumber[added.number] = added
	} else {
		t.byPacked[added.packed] = added
	}
}

// merge takes over groups that were made from later rows.
func (t *groupTable) merge(g *grouping, later []*group) {
	for _, other := range later {
		into := t.byPacked[other.packed]
		if len(g.hashed) == 0 && len(t.groups) > 0 {
			into = t.groups[0]
		} else if other.packed == "" {
			into = t.byNumber[other.number]
		}
		if into == nil {
			t.insert(g, other)
			continue
		}
		into.rows += other.rows
		for i := range into.tallies {
			into.tallies[i].merge(&other.tallies[i])
		}
	}
}

// reset empties the table, and keeps its memory.
func (t *groupTable) reset() {
	if t.groups = t.groups[:0]; t.byNumber != nil {
		clear(t.byNumber)
		clear(t.byPacked)
	}
}
