package functions

import (
	"iter"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

var (
	sliceRows  = sqlcall.TableFunction{Signature: signature("TIS_SLICE", "s", "from", "to"), Bind: bindSliceRows}
	withinRows = sqlcall.TableFunction{Signature: signature("TIS_WITHIN", "s", "from", "to", "lo", "hi"), Bind: bindWithinRows}
	joinRows   = sqlcall.TableFunction{Signature: signature("TIS_JOIN", "a", "b", "from", "to"), Bind: bindJoinRows}
	sampleRows = sqlcall.TableFunction{
		Signature: sqlcall.Signature{Name: "TIS_SAMPLE", Params: []string{"s", "from", "to", "step", "zone"}, Optional: 1},
		Bind:      bindSampleRows,
	}
)

// maxBuckets bounds the rows of one TIS_SAMPLE, over all its entities.
const maxBuckets = 100_000_000

func bindSliceRows(b *sqlcall.Binding) sqlcall.TablePlan {
	in := bindOperands(b, 1)
	of, time := in.shapes[0].Of, in.timeType(b.Digits(1, 2))
	columns := sql.Schema{{Name: "valid_from", Type: time}, {Name: "valid_to", Type: time}, {Name: "value", Type: tables.ValueType(of)}}
	return in.plan(columns, func(a *sqlcall.Args, s *subjects) {
		window := a.Window(1)
		for range s.each {
			for e := range unwrap(a, tis.Entries(s.series[0], window)) {
				if !s.emit(tables.FromTime(e.From), tables.FromTime(e.To), a.Result(of, e.Value)) {
					return
				}
			}
		}
	})
}

func bindWithinRows(b *sqlcall.Binding) sqlcall.TablePlan {
	in := bindOperands(b, 1)
	plan := in.plan(sql.Schema{{Name: "first_at", Type: in.timeType(b.Digits(1))}}, func(a *sqlcall.Args, s *subjects) {
		window, values := a.Window(1), a.Range(3, s.of)
		for range s.each {
			first, found, err := s.within(window, values)
			if a.Fail(err); found && !s.emit(tables.FromTime(first)) {
				return
			}
		}
	})
	plan.Sparse = true
	return plan
}

func bindJoinRows(b *sqlcall.Binding) sqlcall.TablePlan {
	in := bindOperands(b, 2)
	left, right, time := in.shapes[0].Of, in.shapes[1].Of, in.timeType(b.Digits(2, 3))
	columns := sql.Schema{
		{Name: "valid_from", Type: time},
		{Name: "valid_to", Type: time},
		{Name: "a", Type: tables.ValueType(left), Nullable: true},
		{Name: "b", Type: tables.ValueType(right), Nullable: true},
	}
	return in.plan(columns, func(a *sqlcall.Args, s *subjects) {
		window := a.Window(2)
		for range s.each {
			for e := range unwrap(a, tis.Join(s.series[0], s.series[1], window)) {
				if !s.emit(tables.FromTime(e.From), tables.FromTime(e.To), a.Result(left, e.A), a.Result(right, e.B)) {
					return
				}
			}
		}
	})
}

func bindSampleRows(b *sqlcall.Binding) sqlcall.TablePlan {
	in := bindOperands(b, 1)
	of, value := in.shapes[0].Of, tables.ValueType(in.shapes[0].Of)
	columns := sql.Schema{
		{Name: "bucket", Type: sqlcall.TimeType(max(b.Digits(1), stepDigits(b)))},
		{Name: "value_min", Type: value, Nullable: true},
		{Name: "value_max", Type: value, Nullable: true},
		{Name: "value_avg", Type: types.Float64, Nullable: true},
		{Name: "value_first", Type: value, Nullable: true},
		{Name: "value_last", Type: value, Nullable: true},
		{Name: "seconds", Type: types.Float64},
	}
	return in.plan(columns, func(a *sqlcall.Args, s *subjects) {
		window := a.Window(1)
		// A second is as long in every zone, but a misspelled one is still an error.
		zone := a.Value(4, tis.Type{Kind: tis.KindText}).Text()
		_, err := tis.ParseChronon("SECOND", zone)
		a.Blame(4, err)
		step, err := parseStep(a.Value(3, tis.Type{}), zone)
		if a.Blame(3, err); a.Failed() {
			return
		}
		buckets, err := tis.Buckets(window, step)
		if a.Fail(err); buckets*int64(s.count) > maxBuckets {
			a.Fail(fault.New(tis.ErrArgument,
				"%d buckets for each of %d entities are more than %d buckets; take a longer step or a shorter window, or choose entities with WHERE id IN (…)",
				buckets, s.count, maxBuckets))
		}
		for range s.each {
			for e := range unwrap(a, tis.Sample(s.series[0], window, step)) {
				// The window ends, so all that can fail is the mean of text, which is left NULL.
				mean, _ := e.Mean()
				seconds, _ := e.Duration()
				if !s.emit(tables.FromTime(e.From), a.Result(of, e.Min), a.Result(of, e.Max), a.Result(tis.TypeDouble, mean),
					a.Result(of, e.First), a.Result(of, e.Last), seconds.Float()) {
					return
				}
			}
		}
	})
}

// parseStep reads a number of seconds, or a chronon such as '15 MINUTE'.
func parseStep(step tis.Value, zone string) (tis.Chronon, error) {
	seconds, err := tis.TypeDouble.Convert(step)
	if err != nil || seconds.IsNull() {
		return tis.ParseChronon(step.String(), zone)
	}
	return tis.Every(seconds.Float())
}

// stepDigits returns the fractional digits that TIS_SAMPLE's step adds to its buckets.
func stepDigits(b *sqlcall.Binding) int {
	raw, known := b.Constant(3)
	if !known {
		if b.Unbound(3) || b.ValueType(3) == tis.TypeBigint {
			return 0
		}
		return 6
	}
	value, _ := tables.ToValue(b.Ctx, raw)
	step, _ := parseStep(value, "")
	return step.Digits()
}

// unwrap yields items until there is an error, with which it fails the call.
func unwrap[T any](a *sqlcall.Args, items iter.Seq2[T, error]) iter.Seq[T] {
	return func(yield func(T) bool) {
		for item, err := range items {
			if a.Fail(err); err != nil || !yield(item) {
				return
			}
		}
	}
}
