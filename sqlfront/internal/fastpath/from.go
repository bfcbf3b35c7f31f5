package fastpath

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// A rowSource calls f.row for each row of the frame's entity, until that returns false.
type rowSource func(f *frame)

// from compiles a FROM clause: a table, a relation with rows for each of a
// table's entities, or one of each about the same entities. It returns the
// conditions that remain.
func (c *compiler) from(q *query, tree *selectTree) (conditions []*node) {
	for _, r := range tree.from {
		switch {
		case r.call != nil:
			require(q.rows == nil)
			c.tableFunction(q, r)
		default:
			table, temporal := c.use(r.table, sql.PrivilegeType_Select)
			c.about(table)
			if temporal == nil {
				c.tableColumns(r)
			} else {
				require(q.rows == nil && r.asOf == nil)
				c.historyTable(q, cmp.Or(r.alias, r.table.name), temporal)
			}
		}
	}
	conditions = append(tree.on.conjuncts(), tree.where.conjuncts()...)
	if len(tree.from) == 1 || q.lateral {
		return conditions
	}
	join := slices.IndexFunc(conditions, func(n *node) bool {
		return n.op == "=" && c.isKey(n.args[0]) && c.isKey(n.args[1]) && !c.same(n.args[0], n.args[1])
	})
	require(join >= 0 && q.rows != nil && c.column(conditions[join].args[0]).class.ordered())
	return slices.Delete(conditions, join, join+1)
}

func (c *compiler) isKey(n *node) bool {
	col := c.column(n)
	return col != nil && col.role == roleKey
}

// about names the table whose entities the statement reads. There can be only one.
func (c *compiler) about(table tables.Table) {
	require(c.table == nil || c.table.Def() == table.Def())
	c.table = table
}

func (c *compiler) tableColumns(r relation) {
	var asOf slot
	if r.asOf != nil {
		require(r.asOf.op == opArgument && !c.scanned.args[r.asOf.index].IsNull())
		asOf = c.instant(r.asOf, tis.ParseTime)
	}
	def := c.table.Def()
	for i, declared := range c.table.Schema(c.ctx) {
		require(declared.Generated == nil && declared.Name == def.Columns[i].Name)
		col := column{name: name{cmp.Or(r.alias, r.table.name), declared.Name}}
		switch temporal := c.table.Temporal(declared.Name); {
		case temporal == nil:
			col.expr = c.staticColumn(i)
			col.indexed = def.Edge && (declared.Name == "src" || declared.Name == "dst") ||
				slices.ContainsFunc(def.Indexes, func(x kernel.Index) bool { return x.Columns[0] == declared.Name })
		case r.asOf != nil:
			col.expr = c.valueAt(c.storedSeries(temporal), asOf)
		default:
			col.series = temporal
		}
		c.scope = append(c.scope, col)
	}
}

func (c *compiler) staticColumn(i int) expr {
	def := c.table.Def()
	e := staticExpr(c.table.Schema(c.ctx)[i].Type, func(f *frame) tis.Value { return f.view.Cell(def, f.id, i) })
	if i == def.KeyColumn() {
		e.role = roleKey
		e.eval = func(f *frame) tis.Value {
			if f.key.IsNull() {
				f.key = f.view.Key(def, f.id)
			}
			return f.key
		}
	}
	return e
}

// staticExpr classifies the values of a static column.
func staticExpr(t sql.Type, eval func(*frame) tis.Value) expr {
	e := expr{class: classBoxed, boxed: t, eval: eval}
	switch t.Type() {
	case sqltypes.Int8, sqltypes.Int16, sqltypes.Int24, sqltypes.Int32:
		e.class, e.bits = classInt, 32
	case sqltypes.Int64, sqltypes.Uint8, sqltypes.Uint16, sqltypes.Uint24, sqltypes.Uint32:
		e.class, e.bits = classInt, 64 // which keeps unsigned numbers out of arithmetic
	case sqltypes.Float32:
		e.class = classFloat
	case sqltypes.Float64:
		e.class = classDouble
	case sqltypes.Datetime:
		e.class, e.bits = classTime, t.(sql.DatetimeType).Precision()
	case sqltypes.VarChar, sqltypes.Text:
		if text, ok := t.(types.StringType); ok && text.Collation() == sql.Collation_utf8mb4_0900_bin {
			e.class = classText
		}
	}
	return e
}

// rowColumn adds a column that a row source fills.
func (c *compiler) rowColumn(relation, columnName string, e expr) *column {
	e.perRow = true
	c.scope = append(c.scope, column{name: name{relation, columnName}, expr: e})
	return &c.scope[len(c.scope)-1]
}

func (c *compiler) keyColumn(relation string) {
	c.scope = append(c.scope, column{name: name{relation, "id"}, expr: c.staticColumn(c.table.Def().KeyColumn())})
}

// timeExpr is a time that may have so many fractional digits.
func timeExpr(digits int, role role, eval func(*frame) tis.Value) expr {
	return expr{class: classTime, bits: digits, role: role, eval: eval}
}

func entryFrom(f *frame) tis.Value  { return tis.Instant(f.entry.From) }
func entryTo(f *frame) tis.Value    { return tis.Instant(f.entry.To) }
func entryValue(f *frame) tis.Value { return f.entry.Value }

// namedColumn looks up an argument such as 'road.travel_time'.
func (c *compiler) namedColumn(n *node) (tables.Table, string) {
	text := c.pin(n)
	parts := strings.Split(text.Text(), ".")
	require(text.Kind() == tis.KindText && (len(parts) == 2 || len(parts) == 3) && !strings.ContainsAny(text.Text(), "`["))
	named := name{name: parts[len(parts)-2]}
	if len(parts) == 3 {
		named.qualifier = parts[0]
	}
	table, history := c.use(named, sql.PrivilegeType_Select)
	require(history == nil)
	return table, parts[len(parts)-1]
}

func (c *compiler) tableFunction(q *query, r relation) {
	relation, args := cmp.Or(r.alias, r.call.op), r.call.args
	require(len(args) >= 3)
	if r.call.op == "REACHABLE_AREA" || r.call.op == "EARLIEST_PATH" {
		require(c.table == nil)
		c.route(q, relation, r.call)
		return
	}
	var s series
	if q.lateral = args[0].op != opArgument; q.lateral {
		s = c.series(args[0])
		require(s.stored)
	} else {
		table, column := c.namedColumn(args[0])
		c.about(table)
		require(table.Temporal(column) != nil)
		s = c.storedSeries(table.Temporal(column))
		c.keyColumn(relation)
	}
	w, digits := c.window(args[1:3]), s.of.Chronon.Digits()
	c.pinDigits(args[1:3]...)
	for _, bound := range args[1:3] {
		if bound.op != opArgument || fractionalDigits(c.scanned.args[bound.index]) > 0 {
			digits = 6
		}
	}
	switch r.call.op {
	case "TIS_SLICE":
		require(len(args) == 3)
		c.rowColumn(relation, "valid_from", timeExpr(digits, roleNone, entryFrom))
		c.rowColumn(relation, "valid_to", timeExpr(digits, roleNone, entryTo))
		c.rowColumn(relation, "value", typed(s.of.Type, entryValue)).role = roleValue
		q.entries = &entryScan{series: s, slice: &w}
		q.rows = q.entries.rows
	case "TIS_WITHIN":
		require(len(args) == 5)
		values := c.valueRange(s, args[3:])
		c.rowColumn(relation, "first_at", timeExpr(digits, roleNone, entryFrom))
		q.sieve = s.sieve(w, values)
		q.rows = func(f *frame) {
			if first, found := s.within(f, w.in(f.constants), values.in(f.constants)); found {
				f.batch = append(f.batch[:0], tis.Entry{Interval: tis.Interval{From: first}})
				f.entry = &f.batch[0]
				f.row()
			}
		}
	default:
		require(r.call.op == "TIS_SAMPLE" && (len(args) == 4 || len(args) == 5))
		c.sample(q, relation, s, w, digits, args[3:])
	}
}

// maxBuckets is the most rows of a TIS_SAMPLE that are left to the fast path.
// The general path knows the limit, and how to explain it.
const maxBuckets = 50_000_000

func (c *compiler) sample(q *query, relation string, s series, w window, digits int, args []*node) {
	length, zone := c.pin(args[0]), tis.Text("")
	if len(args) == 2 {
		zone = c.pin(args[1])
	}
	step, err := tis.ParseChronon(length.Text(), zone.Text())
	if length.Kind() == tis.KindInt && len(args) == 1 {
		step, err = tis.Every(length.Float())
	}
	require(err == nil && zone.Kind() == tis.KindText)

	c.rowColumn(relation, "bucket", timeExpr(max(digits, step.Digits()), roleNone, func(f *frame) tis.Value { return tis.Instant(f.bucket.From) }))
	c.rowColumn(relation, "value_min", typed(s.of.Type, func(f *frame) tis.Value { return f.bucket.Min }))
	c.rowColumn(relation, "value_max", typed(s.of.Type, func(f *frame) tis.Value { return f.bucket.Max }))
	c.rowColumn(relation, "value_avg", typed(tis.TypeDouble, func(f *frame) tis.Value {
		mean, _ := f.bucket.Mean() // text has none
		return mean
	}))
	c.rowColumn(relation, "value_first", typed(s.of.Type, func(f *frame) tis.Value { return f.bucket.First }))
	c.rowColumn(relation, "value_last", typed(s.of.Type, func(f *frame) tis.Value { return f.bucket.Last }))
	c.rowColumn(relation, "seconds", typed(tis.TypeDouble, func(f *frame) tis.Value {
		seconds, _ := f.bucket.Duration() // a bucket ends
		return seconds
	}))
	q.admit = func(r *run, entities int) error {
		buckets, err := tis.Buckets(w.in(r.constants), step)
		if buckets*int64(entities) > maxBuckets {
			return ErrDeclined
		}
		return err
	}
	q.rows = func(f *frame) {
		for bucket, err := range tis.Sample(s.open(f), w.in(f.constants), step) {
			if f.bucket = bucket; !f.check(err) || !f.row() {
				return
			}
		}
	}
}
