package fastpath

import (
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// An entryScan yields an entity's entries: those of a TIS_SLICE, clipped, or
// those of a history table, whole. Conditions on the rows narrow what it reads.
type entryScan struct {
	series
	slice *window // nil for a history table

	// The conditions, as constants.
	starts, ends, values []bound
	// fromUses and toUses count what reads valid_from and valid_to, other than
	// valid_from < t and valid_to > t. Those hold for an entry just when they hold
	// for its part inside the window that they make, so without other uses no entry
	// is followed to its ends.
	fromUses, toUses int
	overlap          []expr // those conditions
}

// A bound compares a column, on the left, with a constant.
type bound struct {
	op    string
	value slot
}

func (c *compiler) historyTable(q *query, relation string, p *kernel.Temporal) {
	q.entries = &entryScan{series: c.storedSeries(p)}
	q.rows = q.entries.rows
	c.keyColumn(relation)
	c.rowColumn(relation, "valid_from", timeExpr(p.Chronon.Digits(), roleFrom, entryFrom)).used = &q.entries.fromUses
	c.rowColumn(relation, "valid_to", timeExpr(p.Chronon.Digits(), roleTo, entryTo)).used = &q.entries.toUses
	c.rowColumn(relation, "value", typed(p.Type, entryValue)).role = roleValue
}

// narrow learns from a condition, and reports whether the scan now enforces it.
func (c *compiler) narrow(s *entryScan, n *node) (enforced bool) {
	if n.op == opBetween {
		c.narrow(s, operation(">=", n.args[0], n.args[1]))
		c.narrow(s, operation("<=", n.args[0], n.args[2]))
		return false
	}
	if mirrored[n.op] == "" || n.op == "<>" {
		return false
	}
	op, left, right := n.op, n.args[0], n.args[1]
	if isConstant(left) {
		op, left, right = mirrored[op], right, left
	}
	col := c.column(left)
	if col == nil || col.role < roleFrom || !isConstant(right) {
		return false
	}
	b := bound{op, c.comparand(col.expr, right)}
	switch col.role {
	case roleValue:
		s.values = append(s.values, b)
	case roleFrom:
		s.starts, enforced = append(s.starts, b), op[0] == '<'
	case roleTo:
		s.ends, enforced = append(s.ends, b), op[0] == '>'
	}
	if enforced {
		s.overlap = append(s.overlap, c.condition(n))
		*col.used--
	}
	return enforced
}

// A scanRange is what an entryScan reads in one run.
type scanRange struct {
	window             tis.Interval
	values             tis.Range
	wholeFrom, wholeTo bool // the first entry's true start is needed; the last one's true end
	recheck            bool // the window does not imply the overlap conditions
}

// limits returns the instants that a column may have under its bounds.
func limits(bounds []bound, constants []tis.Value) tis.Interval {
	allowed := tis.Interval{From: tis.MinTime, To: tis.Now + 1}
	for _, b := range bounds {
		t := constants[b.value].Time()
		switch {
		case constants[b.value].IsNull():
			return tis.Interval{}
		case b.op == ">":
			allowed.From = max(allowed.From, t+1)
		case b.op == "<":
			allowed.To = min(allowed.To, t)
		default:
			if b.op != "<=" {
				allowed.From = max(allowed.From, t)
			}
			if b.op != ">=" {
				allowed.To = min(allowed.To, t+1)
			}
		}
	}
	return allowed
}

func (s *entryScan) plan(constants []tis.Value) (r scanRange) {
	// Any bounds will do that let the wanted values through; the rows are tested anyway.
	for _, b := range s.values {
		if b.op[0] != '<' {
			r.values.Lo = constants[b.value]
		}
		if b.op[0] != '>' {
			r.values.Hi = constants[b.value]
		}
	}
	if s.slice != nil {
		r.window = s.slice.in(constants)
		return r
	}
	from, to := limits(s.starts, constants), limits(s.ends, constants)
	if from.Empty() || to.Empty() {
		return r
	}
	// An entry that starts in from and ends in to overlaps this.
	r.window = tis.Interval{From: to.From - 1, To: from.To}
	r.wholeFrom, r.wholeTo = s.fromUses > 0, s.toUses > 0
	if r.window.Empty() { // it spans the gap between the two
		r.window.From, r.recheck, r.wholeTo = r.window.To-1, true, true
	}
	// An entry cut off just outside its bounds is seen to break them, and needs no following.
	if from.From-1 >= r.window.From {
		r.window.From, r.wholeFrom = from.From-1, false
	}
	if to.To <= r.window.To {
		r.window.To, r.wholeTo = to.To, r.recheck
	}
	r.window = r.window.Intersect(tis.Always)
	return r
}

func (s *entryScan) sieve(f *frame, ids []kernel.ID) []kernel.ID {
	return s.sift(f, ids, f.scanRange.window, f.scanRange.values)
}

func (s *entryScan) rows(f *frame) {
	r := &f.scanRange
	if s.values != nil {
		if _, found := s.within(f, r.window, r.values); !found {
			return
		}
	}
	cursor, window := f.cursors[s.cursor], r.window
	for first := true; !window.Empty(); first = false {
		batch, err := cursor.Read(f.batch[:0], f.id, window, entryBatch)
		if f.batch = batch; !f.check(err) || len(batch) == 0 {
			return
		}
		last := &batch[len(batch)-1]
		if window.From = last.To; len(batch) < entryBatch {
			window = tis.Interval{}
		}
		if first && r.wholeFrom && batch[0].From == r.window.From {
			batch[0].From = s.whole(f, tis.Interval{From: r.window.From, To: tis.Now}).From
		}
		if r.wholeTo && last.To == r.window.To {
			last.To = s.whole(f, tis.Interval{From: tis.MinTime, To: r.window.To}).To
		}
		for i := range batch {
			if f.entry = &batch[i]; (!r.recheck || f.holds(s.overlap)) && !f.row() {
				return
			}
		}
	}
}

const entryBatch = 256

func (s *entryScan) whole(f *frame, window tis.Interval) tis.Interval {
	window, err := tis.Whole(s.open(f), window)
	f.check(err)
	return window
}
