package fastpath

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// A frame is one goroutine's place in a query: what expressions read, and where rows go.
type frame struct {
	*query
	ctx       *sql.Context
	alive     context.Context // ends when the frame is to stop
	view      *kernel.View
	constants []tis.Value
	scanRange scanRange
	cursors   []*kernel.Cursor

	// The current entity, and whichever of the others is the current row.
	id      kernel.ID
	key     tis.Value // null until it is asked for
	entry   *tis.Entry
	bucket  tis.Bucket
	arrival *kernel.Arrival
	group   *group

	groups     groupTable
	unsorted   [][]tis.Value
	cutoff     []tis.Value // the last within the LIMIT, of the results so far; may be nil
	out        *wire.Writer
	skip, left int64 // by OFFSET and LIMIT

	err   error // the first; it ends the frame's work
	steps uint

	batch           tis.Series
	scratch, packed []byte
	formatted       *[formattedTimes]formattedTime
}

// errEnough ends a query that has reached its LIMIT.
var errEnough = errors.New("enough rows")

func (q *query) newFrame(r *run, view *kernel.View) *frame {
	f := &frame{query: q, ctx: r.ctx, alive: r.ctx, view: view, constants: r.constants, out: r.out, left: math.MaxInt64 / 4}
	f.cursors = make([]*kernel.Cursor, len(q.temporals))
	for i, p := range q.temporals {
		f.cursors[i] = view.Cursor(p)
	}
	if q.entries != nil {
		f.scanRange = q.entries.plan(r.constants)
	}
	if q.offset != noSlot {
		f.skip = r.constants[q.offset].Int()
	}
	if q.limit != noSlot {
		f.left = r.constants[q.limit].Int()
	}
	return f
}

func (q *query) execute(r *run) error {
	view, err := r.table.View(r.ctx)
	if err != nil {
		return err
	}
	entities, count := q.entities(view, r.constants)
	if q.admit != nil {
		if err := q.admit(r, count); err != nil {
			return err
		}
	}
	f := q.newFrame(r, view)
	f.batch = r.statement.cache.batch
	defer func() { r.statement.cache.batch = f.batch }()
	if f.left == 0 {
		return ErrDeclined
	}
	r.out.Begin(q.headerFor(r))
	if q.worthSharing(view, count) {
		f.check(q.share(r, f, entities, count))
	} else {
		for id := range entities {
			if !f.visit(id) {
				break
			}
		}
	}
	if f.finish(); f.err != nil && f.err != errEnough {
		return f.err
	}
	r.ctx.GetLastQueryInfo().RowCount.Store(-1)
	r.ctx.GetLastQueryInfo().FoundRows.Store(int64(r.out.Rows()))
	return nil
}

// entities returns the entities to read, and their number.
func (q *query) entities(view *kernel.View, constants []tis.Value) (iter.Seq[kernel.ID], int) {
	if q.keys == nil {
		return view.Rows(q.def), view.CountRows(q.def)
	}
	ids := findAll(view, q.def, q.keys, constants)
	return slices.Values(ids), len(ids)
}

// findAll returns the rows that have the given keys, once each and by key.
func findAll(view *kernel.View, def *kernel.Table, slots []slot, constants []tis.Value) []kernel.ID {
	keys := make([]tis.Value, len(slots))
	for i, s := range slots {
		keys[i] = constants[s]
	}
	slices.SortFunc(keys, tis.Compare)
	ids := make([]kernel.ID, 0, len(keys))
	for _, key := range slices.Compact(keys) {
		if id := view.Find(def, key); id != 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

// check notes an error, and reports whether there is none.
func (f *frame) check(err error) bool {
	if err != nil && f.err == nil {
		f.err = err
	}
	return err == nil
}

// proceed reports whether to go on. Now and then it looks for a KILL or a time limit.
func (f *frame) proceed() bool {
	if f.steps++; f.steps%1024 == 0 {
		f.check(f.alive.Err())
	}
	return f.err == nil
}

func (f *frame) holds(conditions []expr) bool {
	for i := range conditions {
		if conditions[i].eval(f).Int() == 0 { // as it is for null
			return false
		}
	}
	return true
}

// visit runs the query for one entity, and reports whether to go on.
func (f *frame) visit(id kernel.ID) bool {
	f.id, f.key = id, tis.Value{}
	switch {
	case !f.holds(f.entityFilter):
	case f.rows == nil:
		f.row()
	default:
		f.rows(f)
	}
	if len(f.groups.groups) > 0 && f.grouping.perEntity {
		f.emitGroups()
	}
	return f.proceed()
}

// row takes the current row, and reports whether the entity's next one is wanted.
func (f *frame) row() bool {
	switch g := f.grouping; {
	case !f.holds(f.rowFilter):
	case g == nil:
		f.emit()
	default:
		if f.groups.add(g, f); !g.counts && len(g.hashed) == 0 {
			return false
		}
	}
	return f.proceed()
}

func (f *frame) emitGroups() {
	for _, f.group = range f.groups.groups {
		if f.proceed() && f.holds(f.having) {
			f.emit()
		}
	}
	f.groups.reset()
}

// emit makes a result of the current row or group.
func (f *frame) emit() {
	if f.order != nil {
		if f.outranked() {
			return
		}
		values := make([]tis.Value, len(f.results))
		for i := range values {
			values[i] = f.results[i].eval(f)
		}
		f.keep(values)
	} else if f.wanted() {
		for i, encode := range f.encoders {
			encode(f, f.results[i].eval(f))
		}
		f.endRow()
	}
}

// wanted reports whether the next result is past the OFFSET.
func (f *frame) wanted() bool {
	f.skip--
	return f.skip < 0
}

func (f *frame) endRow() {
	if f.err == nil {
		f.err = f.out.EndRow()
	}
	if f.left--; f.left == 0 {
		f.check(errEnough)
	}
}

// finish sends what had to wait for the last row.
func (f *frame) finish() {
	if g := f.grouping; g != nil && f.err == nil {
		if len(g.keys) == 0 && len(f.groups.groups) == 0 {
			f.groups.open(g, f, identity{})
		}
		f.emitGroups()
	}
	if f.order == nil || f.err != nil {
		return
	}
	f.sort()
	for _, values := range f.unsorted {
		if f.proceed() && f.wanted() {
			for i, encode := range f.encoders {
				encode(f, values[i])
			}
			f.endRow()
		}
	}
}

type sortKey struct {
	result     int
	descending bool
}

// outranked reports whether enough results are known to come before the current one.
func (f *frame) outranked() bool {
	if f.cutoff == nil {
		return false
	}
	for _, key := range f.order {
		if order := tis.Compare(f.results[key.result].eval(f), f.cutoff[key.result]); order != 0 {
			return order > 0 != key.descending
		}
	}
	return true // of equals, the earlier comes first
}

// keep holds a result for sorting. Under a LIMIT, it holds few that cannot be among the first.
func (f *frame) keep(results ...[]tis.Value) {
	if f.unsorted = append(f.unsorted, results...); int64(len(f.unsorted)) > f.skip+f.left+max(f.skip+f.left, 256) {
		f.sort()
	}
}

func (f *frame) sort() {
	slices.SortStableFunc(f.unsorted, func(a, b []tis.Value) int {
		for _, key := range f.order {
			if order := tis.Compare(a[key.result], b[key.result]); order != 0 && key.descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	})
	if wanted := f.skip + f.left; int64(len(f.unsorted)) >= wanted {
		f.unsorted, f.cutoff = f.unsorted[:wanted], f.unsorted[wanted-1]
	}
}
