package fastpath

import (
	"math"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// A query is a compiled SELECT. Its fields are in the order in which they act.
type query struct {
	def       *kernel.Table
	temporals []*kernel.Temporal
	keys      []slot                           // of the entities to read; nil for all
	admit     func(r *run, entities int) error // may be nil

	sieve        sieve // may be nil
	entityFilter []expr
	rows         rowSource  // nil: one row for each entity
	entries      *entryScan // if that is the source
	lateral      bool
	rowFilter    []expr

	grouping *grouping // may be nil
	having   []expr

	results       []expr // the columns, then what else order needs
	order         []sortKey
	offset, limit slot // or noSlot

	encoders []encoder // one for each column
	header   *wire.Header
	captions []caption
}

const noSlot = slot(-1)

// A caption says which tokens of the text are a column's name.
type caption struct{ column, first, last int }

func (tree *selectTree) compile(c *compiler) executor {
	q := &query{offset: noSlot, limit: noSlot}
	c.where(q, c.from(q, tree))
	items := c.expandStars(tree.items)

	groupBy := tree.groupBy
	aggregated := groupBy != nil || slices.ContainsFunc(items, func(it item) bool { return it.hasAggregate() })
	if tree.distinct {
		require(!aggregated && tree.having == nil)
		for _, it := range items {
			groupBy = append(groupBy, it.node)
		}
	}
	if aggregated || tree.distinct {
		q.grouping = c.groupBy(groupBy, items, tree.distinct)
	}
	require(tree.having == nil || aggregated)

	c.grouping = q.grouping
	for _, it := range items {
		require(it.op != opArgument)
		q.results = append(q.results, c.expr(it.node))
	}
	c.aliases = items
	for _, n := range tree.having.conjuncts() {
		q.having = append(q.having, c.condition(n))
	}
	for _, o := range tree.orderBy {
		c.orderBy(q, o, items)
	}
	if tree.orderBy != nil && tree.limit != nil && q.rows == nil && q.grouping == nil && q.keys == nil {
		first := c.column(tree.orderBy[0].node)
		require(first == nil || !first.indexed) // or the general path reads just the first rows of an index
	}
	if tree.limit != nil {
		q.limit = c.count(tree.limit)
	}
	if tree.offset != nil {
		q.offset = c.count(tree.offset)
	}
	q.def, q.temporals = c.table.Def(), c.temporals
	c.describe(q, items)
	return q.execute
}

// where sorts conditions into key lookups, bounds of a scan, and filters.
func (c *compiler) where(q *query, conditions []*node) {
	if q.keys == nil {
		q.keys, conditions = c.lookup(conditions)
	}
	for _, n := range conditions {
		if q.entries != nil && c.narrow(q.entries, n) {
			continue
		}
		if e := c.condition(n); e.perRow {
			q.rowFilter = append(q.rowFilter, e)
		} else {
			// The general path has indexes, and a scan in their place could be far slower.
			require(q.keys != nil || !c.usesIndex(n))
			q.entityFilter = append(q.entityFilter, e)
			if e.sieve != nil {
				q.sieve = e.sieve
			}
		}
	}
	if q.entries != nil && q.entries.values != nil {
		q.sieve = q.entries.sieve
	}
}

// lookup finds a condition that lists keys, and returns those and the other conditions.
func (c *compiler) lookup(conditions []*node) (keys []slot, others []*node) {
	for i, n := range conditions {
		if n.op != "=" && n.op != opIn {
			continue
		}
		key, values := n.args[0], n.args[1:]
		if n.op == "=" && key.op == opArgument {
			key, values = n.args[1], n.args[:1]
		}
		if !c.isKey(key) || slices.ContainsFunc(values, func(v *node) bool { return v.op != opArgument }) {
			continue
		}
		column := c.column(key).expr
		require(column.class == classInt || column.class == classText)
		for _, v := range values {
			keys = append(keys, c.comparand(column, v))
		}
		return keys, slices.Delete(conditions, i, i+1)
	}
	return nil, conditions
}

func (c *compiler) usesIndex(n *node) bool {
	if n.op == opAnd || n.op == opOr {
		return c.usesIndex(n.args[0]) || c.usesIndex(n.args[1])
	}
	return n.op != "<>" && slices.ContainsFunc(n.args, func(arg *node) bool {
		col := c.column(arg)
		return col != nil && col.indexed
	})
}

func (c *compiler) expandStars(written []item) (items []item) {
	for _, it := range written {
		if it.op != opStar {
			items = append(items, it)
			continue
		}
		for _, col := range c.scope {
			if it.name.qualifier == "" || strings.EqualFold(it.name.qualifier, col.qualifier) {
				items = append(items, item{node: &node{op: opColumn, name: col.name}})
			}
		}
	}
	return items
}

// position returns the result column that GROUP BY 2 or ORDER BY 2 means.
func (c *compiler) position(n *node, items []item) int {
	require(!slices.Contains(c.scanned.marks, n.index))
	return int(c.pinInt(n, 1, int64(len(items)))) - 1
}

func (c *compiler) orderBy(q *query, o ordering, items []item) {
	key := sortKey{result: len(q.results), descending: o.descending}
	if o.op == opArgument {
		key.result = c.position(o.node, items)
	} else {
		q.results = append(q.results, c.expr(o.node))
	}
	require(q.results[key.result].class.ordered())
	q.order = append(q.order, key)
}

func (c *compiler) count(n *node) slot {
	return c.converted(n, func(v tis.Value) (tis.Value, error) {
		if v.Kind() != tis.KindInt || v.Int() < 0 || v.Int() > math.MaxInt32 {
			return v, ErrDeclined
		}
		return v, nil
	})
}

// describe takes the columns from the general path.
func (c *compiler) describe(q *query, items []item) {
	header, err := c.analyze(c.ctx)
	if err != nil { // perhaps because of these very arguments, so the refusal is not to be kept
		c.uses = nil
	}
	require(header != nil && err == nil && len(header.Columns()) == len(items))
	q.header = header
	for i, column := range header.Columns() {
		q.encoders = append(q.encoders, encoderFor(q.results[i], column))
		// A column without a name of its own is called by its text, literals and all.
		if it := items[i]; it.alias == "" && it.op != opColumn {
			require(column.Name == c.scanned.source(it.first, it.last))
			q.captions = append(q.captions, caption{i, it.first, it.last})
		}
	}
}

// headerFor returns the query's columns under the names that a statement gives them.
func (q *query) headerFor(r *run) *wire.Header {
	s := r.statement
	if s.headed != r.plan {
		s.header, s.headed = q.header, r.plan
	}
	var renamed []wire.Column
	for _, c := range q.captions {
		if name := s.source(c.first, c.last); name != s.header.Columns()[c.column].Name {
			if renamed == nil {
				renamed = slices.Clone(s.header.Columns())
			}
			renamed[c.column].Name = name
		}
	}
	if renamed != nil {
		s.header = wire.NewHeader(renamed)
	}
	return s.header
}
