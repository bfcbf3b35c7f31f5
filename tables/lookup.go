package tables

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// A selection is the rows in some ranges of an index, or all rows if it has no
// index. To the engine it is a partition.
type selection struct {
	index      *index
	ranges     []sql.MySQLRange
	reverse    bool
	constraint bool
	sorted     *sortedRows
}

func (selection) Key() []byte { return []byte("rows") }

func (s selection) viewIn(b *branch) *kernel.View {
	switch {
	case !s.constraint:
		return b.snapshot()
	case s.index.position == byEnd: // the kernel guards an edge's ends itself
		return b.tx.Freeze()
	}
	return b.tx.Locking()
}

// entities returns exactly the selected rows of a table, in the index's order.
func (s selection) entities(ctx *sql.Context, table *shape, view *kernel.View) *entities {
	e := &entities{}
	if s.index == nil {
		return e.start(ctx, view.Rows(table.def))
	}
	l := &lookup{ctx: ctx, selection: s, table: table, view: view, err: &e.err}
	return e.start(ctx, func(yield func(kernel.ID) bool) {
		if s.index.loose && len(s.ranges) > 1 { // 'a' and 'A' may be one range twice
			yield = once(yield)
		}
		for _, r := range s.ranges {
			if matchesNothing(r) {
				continue
			}
			for id := range l.candidates(r) {
				if l.within(id, r) && !yield(id) || e.err != nil {
					return
				}
			}
		}
	})
}

// once returns a yield that skips what it has been given before.
func once(yield func(kernel.ID) bool) func(kernel.ID) bool {
	seen := map[kernel.ID]bool{}
	return func(id kernel.ID) bool {
		if seen[id] {
			return true
		}
		seen[id] = true
		return yield(id)
	}
}

// matchesNothing reports whether a range comes from a comparison with NULL.
func matchesNothing(r sql.MySQLRange) bool {
	return slices.ContainsFunc(r, func(c sql.MySQLRangeColumnExpr) bool {
		key, keyed := keyOf(c.LowerBound)
		return keyed && key == nil || c.LowerBound == sql.MySQLRangeCut(sql.AboveAll{})
	})
}

func keyOf(cut sql.MySQLRangeCut) (key any, keyed bool) {
	switch cut := cut.(type) {
	case sql.Below:
		return cut.Key, true
	case sql.Above:
		return cut.Key, true
	}
	return nil, false
}

type lookup struct {
	selection
	ctx   *sql.Context
	table *shape
	view  *kernel.View
	err   *error
}

// candidates yields the rows in a range, and perhaps others.
func (l *lookup) candidates(r sql.MySQLRange) iter.Seq[kernel.ID] {
	switch {
	case l.index.loose:
		return l.search(r[0])
	case l.index.position == byEnd:
		return l.edges(l.keyRange(r))
	}
	return l.view.Scan(l.table.def, l.index.position, l.keyRange(r))
}

// keyRange returns a stretch of the kernel's index that covers r.
func (l *lookup) keyRange(r sql.MySQLRange) kernel.KeyRange {
	stretch := kernel.KeyRange{Reverse: l.reverse}
	for _, c := range r {
		lo, hasLo := l.stored(c.LowerBound)
		hi, hasHi := l.stored(c.UpperBound)
		if _, isNull := c.UpperBound.(sql.AboveNull); isNull {
			hasLo, hasHi = true, true
		}
		if hasLo {
			stretch.Lo = append(stretch.Lo, lo)
		}
		if hasHi {
			stretch.Hi = append(stretch.Hi, hi)
		}
		if !hasLo || !hasHi || lo != hi {
			break
		}
	}
	return stretch
}

func (l *lookup) stored(cut sql.MySQLRangeCut) (tis.Value, bool) {
	key, keyed := keyOf(cut)
	if span, ok := key.(types.Timespan); ok {
		key = span.AsMicroseconds()
	}
	value, err := exactValue(l.ctx, key)
	return value, keyed && err == nil
}

// edges yields the edges at the nodes whose keys are in a range.
func (l *lookup) edges(keys kernel.KeyRange) iter.Seq[kernel.ID] {
	def := l.table.def
	nodes, direction := l.table.endOf(l.index)
	return func(yield func(kernel.ID) bool) {
		for node := range l.view.Scan(l.view.Table(nodes), 0, keys) {
			for _, edge := range slices.Sorted(l.view.EdgesAt(node, direction, def.Name)) {
				if !yield(edge) {
					return
				}
			}
		}
	}
}

func (l *lookup) value(id kernel.ID, i int) any {
	value, err := FromStatic(l.ctx, l.index.types[i].Type, l.view.Cell(l.table.def, id, l.index.columns[i]))
	*l.err = cmp.Or(*l.err, err)
	return value
}

func (l *lookup) within(id kernel.ID, r sql.MySQLRange) bool {
	for i, c := range r {
		if value := l.value(id, i); !l.above(value, i, c.LowerBound) || l.above(value, i, c.UpperBound) {
			return false
		}
	}
	return true
}

// above reports whether a value of the index's i-th column lies above a cut.
func (l *lookup) above(value any, i int, cut sql.MySQLRangeCut) bool {
	switch cut := cut.(type) {
	case sql.BelowNull:
		return true
	case sql.AboveNull:
		return value != nil
	case sql.Below:
		return l.compare(i, value, cut.Key) >= 0
	case sql.Above:
		return l.compare(i, value, cut.Key) > 0
	}
	return false
}

// compare orders two values of the index's i-th column, with NULL first.
func (l *lookup) compare(i int, a, b any) int {
	if a == nil || b == nil {
		_, order := types.CompareNulls(b, a)
		return order
	}
	t := l.index.types[i].Type
	if sql.IsStringType(t) { // a bound may be longer than the column
		t = t.Promote()
	}
	order, err := t.Compare(l.ctx, a, b)
	*l.err = cmp.Or(*l.err, err)
	return order
}

// sortedRows is a loose index in SQL's order, sorted once for all the lookups of
// one node of a plan but the first, which is usually the only one.
type sortedRows struct {
	view *kernel.View
	rows []keyedRow
}

type keyedRow struct {
	id  kernel.ID
	key []any
}

// search yields the rows whose first indexed column is in a range.
func (l *lookup) search(first sql.MySQLRangeColumnExpr) iter.Seq[kernel.ID] {
	var rows []keyedRow
	if l.sorted.view != l.view {
		*l.sorted = sortedRows{view: l.view}
		rows = l.sort(sql.MySQLRange{first})
	} else if rows = l.sorted.rows; rows == nil {
		rows = l.sort(nil)
		l.sorted.rows = rows
	}
	after := func(cut sql.MySQLRangeCut) int {
		return sort.Search(len(rows), func(i int) bool { return l.above(rows[i].key[0], 0, cut) })
	}
	rows = rows[after(first.LowerBound):]
	rows = rows[:after(first.UpperBound)]
	inOrder := slices.All(rows)
	if l.reverse {
		inOrder = slices.Backward(rows)
	}
	return func(yield func(kernel.ID) bool) {
		inOrder(func(_ int, row keyedRow) bool { return yield(row.id) })
	}
}

// sort returns the rows in a range, in order.
func (l *lookup) sort(r sql.MySQLRange) []keyedRow {
	var rows []keyedRow
	for id := range l.view.Rows(l.table.def) {
		if !l.within(id, r) {
			continue
		}
		row := keyedRow{id: id}
		for i := range l.index.columns {
			row.key = append(row.key, l.value(id, i))
		}
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(a, b keyedRow) (order int) {
		for i := 0; i < len(a.key) && order == 0; i++ {
			order = l.compare(i, a.key[i], b.key[i])
		}
		return order
	})
	return rows
}
