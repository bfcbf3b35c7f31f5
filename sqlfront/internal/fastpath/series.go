package fastpath

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// A series is a compiled series expression: a TIS column of the current entity, perhaps narrowed.
type series struct {
	of     *kernel.Temporal
	cursor int
	stored bool // it is the whole column, so the cursor can answer by itself
	open   func(*frame) tis.Source
}

func (c *compiler) storedSeries(p *kernel.Temporal) series {
	cursor := c.cursor(p)
	return series{p, cursor, true, func(f *frame) tis.Source { return f.cursors[cursor].Seek(f.id) }}
}

func (c *compiler) series(n *node) series {
	if col := c.column(n); col != nil {
		require(col.series != nil)
		return c.storedSeries(col.series)
	}
	require(len(n.args) == 3)
	base := c.series(n.args[0])
	narrowed := series{of: base.of, cursor: base.cursor}
	if n.op == "TIS_WHEN" {
		values := c.valueRange(base, n.args[1:])
		narrowed.open = func(f *frame) tis.Source { return tis.When(base.open(f), values.in(f.constants)) }
		return narrowed
	}
	require(n.op == "TIS_SLICE")
	w := c.window(n.args[1:])
	narrowed.open = func(f *frame) tis.Source { return tis.Slice(base.open(f), w.in(f.constants)) }
	return narrowed
}

// A valueRange is a range of values whose bounds are constants.
type valueRange struct{ lo, hi slot }

func (r valueRange) in(constants []tis.Value) tis.Range {
	return tis.Range{Lo: constants[r.lo], Hi: constants[r.hi]}
}

func (c *compiler) valueRange(s series, bounds []*node) valueRange {
	bound := func(v tis.Value) (tis.Value, error) {
		switch v.Kind() {
		case tis.KindInstant:
			return v, ErrDeclined
		case tis.KindDecimal:
			v = tis.Float(v.Float())
		}
		values, err := s.of.Type.Range(v, tis.Value{})
		return values.Lo, err
	}
	return valueRange{c.converted(bounds[0], bound), c.converted(bounds[1], bound)}
}

func (s series) at(f *frame, t tis.Time) (value tis.Value) {
	var err error
	if s.stored {
		value, err = f.cursors[s.cursor].At(f.id, t)
	} else {
		value, err = tis.At(s.open(f), t)
	}
	f.check(err)
	return value
}

func (s series) within(f *frame, w tis.Interval, values tis.Range) (first tis.Time, found bool) {
	var err error
	if s.stored {
		first, found, err = f.cursors[s.cursor].Within(f.id, w, values)
	} else {
		first, found, err = tis.Within(s.open(f), w, values)
	}
	return first, f.check(err) && found
}

// A sieve drops, from many entities at once, most of those that would give no row.
type sieve func(*frame, []kernel.ID) []kernel.ID

func (s series) sieve(w window, values valueRange) sieve {
	return func(f *frame, ids []kernel.ID) []kernel.ID {
		return s.sift(f, ids, w.in(f.constants), values.in(f.constants))
	}
}

// sift looks at the whole column, which holds all that a narrowed series does.
func (s series) sift(f *frame, ids []kernel.ID, w tis.Interval, values tis.Range) []kernel.ID {
	ids, err := f.cursors[s.cursor].Sift(ids, w, values)
	f.check(err)
	return ids
}

// valueAt compiles a series' value at a constant time.
func (c *compiler) valueAt(s series, t slot) expr {
	return typed(s.of.Type, func(f *frame) tis.Value {
		if f.constants[t].IsNull() {
			return tis.Value{}
		}
		return s.at(f, f.constants[t].Time())
	})
}

func (c *compiler) seriesFunction(n *node) expr {
	if n.op == "TIS_SLICE" || n.op == "TIS_WHEN" {
		return c.document(n)
	}
	require(len(n.args) > 0)
	s, args := c.series(n.args[0]), n.args[1:]
	switch n.op {
	case "TIS_AT":
		require(len(args) == 1)
		return c.valueAt(s, c.instant(args[0], tis.ParseTime))
	case "TIS_WITHIN", "TIS_ALWAYS":
		require(len(args) == 4)
		w, values := c.window(args[:2]), c.valueRange(s, args[2:])
		if n.op == "TIS_WITHIN" {
			return expr{bits: 1, sieve: s.sieve(w, values), eval: func(f *frame) tis.Value {
				_, found := s.within(f, w.in(f.constants), values.in(f.constants))
				return truth(found)
			}}
		}
		return typed(tis.TypeBoolean, func(f *frame) tis.Value {
			always, err := tis.Throughout(s.open(f), w.in(f.constants), values.in(f.constants))
			return truth(f.check(err) && always)
		})
	}
	i := slices.IndexFunc(tis.Aggregates(), func(a tis.Aggregate) bool { return a.Name == n.op })
	require(i >= 0)
	aggregate, w := tis.Aggregates()[i], c.window(args)
	if aggregate.Result == (tis.Type{}) {
		aggregate.Result = s.of.Type
	}
	return typed(aggregate.Result, func(f *frame) tis.Value {
		value, err := aggregate.Compute(s.open(f), w.in(f.constants))
		if err == nil && aggregate.Result == tis.TypeDouble { // a sum may have overflowed
			value, err = tis.TypeDouble.Convert(value)
		}
		f.check(err)
		return value
	})
}

// document compiles a series that is sent whole, as JSON.
func (c *compiler) document(n *node) expr {
	s := c.series(n)
	setting, err := c.ctx.GetSessionVariable(c.ctx, "max_allowed_packet")
	require(err == nil)
	limit, err := tables.ConvertValue(c.ctx, tis.TypeBigint, setting)
	require(err == nil)
	return expr{class: classOpaque, eval: func(f *frame) tis.Value {
		var err error
		if f.scratch, err = tis.AppendJSON(f.scratch[:0], s.open(f), int(limit.Int())); !f.check(err) || string(f.scratch) == "[]" {
			return tis.Value{}
		}
		return tis.JSON(string(f.scratch))
	}}
}
