package library

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// SeriesFunction is a function whose first arguments are series. It gets them as sources, so that
// a stored series is read only in the window that the function asks for.
type SeriesFunction struct {
	// Sources is how many series come first: one, or for TIS_JOIN two.
	Sources int
	// Bind reads the other arguments. It is called once if they are constant. A nil Bound makes the
	// result null.
	Bind func(args []value.Value) (*Bound, error)
}

// Bound is a series function with all but its series given. One of its fields is set.
type Bound struct {
	Derive func(s tis.Source) tis.Source // for a function that makes a series
	Reduce func(g *graph.Access, s, other tis.Source) (value.Value, error)
}

// onSeries returns a function of a series, an interval and the given parameters.
func onSeries(name string, result func([]value.Type) value.Type, bind func(window tis.Interval, rest []value.Value) (*Bound, error), rest ...value.Kinds) *Function {
	return &Function{Name: name, Params: append(takes(seriesLike, intervalLike), rest...), Result: result,
		Series: &SeriesFunction{Sources: 1, Bind: func(args []value.Value) (*Bound, error) {
			if len(args) == 0 {
				return bind(tis.Always, nil)
			}
			if args[0].IsNull() {
				return nil, nil
			}
			window, err := args[0].AsInterval()
			if err != nil {
				return nil, err
			}
			return bind(window, args[1:])
		}}}
}

func reducing(f func(g *graph.Access, s tis.Source) (value.Value, error)) (*Bound, error) {
	return &Bound{Reduce: func(g *graph.Access, s, _ tis.Source) (value.Value, error) { return f(g, s) }}, nil
}

const seriesValue = value.Numbers | value.Bools | value.Strings

func valuesOf(series value.Type) value.Kinds {
	if series.Kinds == value.AnySeries {
		return series.Items & seriesValue
	}
	return seriesValue
}

func givesValue(args []value.Type) value.Type { return valuesOf(args[0]).Type() }

func givesSeries(args []value.Type) value.Type {
	return value.Type{Kinds: value.AnySeries, Items: valuesOf(args[0])}
}

func between(args []value.Value) tis.Range {
	lo, _ := args[0].Scalar()
	hi, _ := args[1].Scalar()
	return tis.Range{Lo: lo, Hi: hi}
}

func seriesFunctions() []*Function {
	boolean := gives(value.Bools)
	return []*Function{
		{Name: "TIS", Params: takes(intervalLike | seriesValue), Variadic: true, TakesNull: true, Result: gives(value.AnySeries), Call: buildSeries},
		{Name: "TIS_AT", Params: takes(seriesLike, TimeLike), Result: givesValue, Series: &SeriesFunction{Sources: 1, Bind: bindAt}},
		{Name: "TIS_WHEN", Params: takes(seriesLike, seriesValue, seriesValue), Result: givesSeries,
			Series: &SeriesFunction{Sources: 1, Bind: func(args []value.Value) (*Bound, error) {
				r := between(args)
				return &Bound{Derive: func(s tis.Source) tis.Source { return tis.When(s, r) }}, nil
			}}},
		{Name: "TIS_SET", Params: takes(seriesLike, intervalLike, seriesValue), Result: gives(value.AnySeries),
			Series: &SeriesFunction{Sources: 1, Bind: func(args []value.Value) (*Bound, error) {
				write, err := Write(args[0], args[1])
				return &Bound{Derive: func(s tis.Source) tis.Source { return tis.Overlaid(s, tis.Patch{write}) }}, err
			}}},
		onSeries("TIS_SLICE", givesSeries, func(window tis.Interval, _ []value.Value) (*Bound, error) {
			return &Bound{Derive: func(s tis.Source) tis.Source { return tis.Slice(s, window) }}, nil
		}),
		onSeries("TIS_VALUES", givesList(seriesValue), func(window tis.Interval, _ []value.Value) (*Bound, error) {
			return reducing(func(g *graph.Access, s tis.Source) (value.Value, error) {
				return listOf(g, tis.Entries(s, window), func(e tis.Entry) (value.Value, error) { return value.FromStored(e.Value), nil })
			})
		}),
		onSeries("TIS_WITHIN", boolean, bindWithin, seriesValue, seriesValue),
		onSeries("TIS_ALWAYS", boolean, func(window tis.Interval, rest []value.Value) (*Bound, error) {
			r := between(rest)
			return reducing(func(_ *graph.Access, s tis.Source) (value.Value, error) {
				holds, err := tis.Throughout(s, window, r)
				return value.OfBool(holds), err
			})
		}, seriesValue, seriesValue),
		onSeries("TIS_SPARKLINE", gives(value.Strings), bindSparkline, value.Ints),
		sampleFunction(),
		joinFunction(),
	}
}

// Write reads the interval and the value of one write to a series.
func Write(interval, v value.Value) (tis.Entry, error) {
	iv, err := interval.AsInterval()
	if err != nil {
		return tis.Entry{}, err
	}
	return value.NewEntry(iv, v)
}

func buildSeries(_ *graph.Access, args []value.Value) (_ value.Value, err error) {
	writes := make([]tis.Entry, len(args)/2)
	for i := range writes {
		if writes[i], err = Write(args[2*i], args[2*i+1]); err != nil {
			return value.Value{}, err
		}
	}
	series, err := tis.Build(writes)
	return value.OfSeries(series), err
}

func bindAt(args []value.Value) (*Bound, error) {
	if args[0].IsNull() {
		return nil, nil
	}
	t, err := args[0].AsTime()
	return &Bound{Reduce: func(_ *graph.Access, s, _ tis.Source) (value.Value, error) {
		v, err := graph.At(s, t)
		return value.FromStored(v), err
	}}, err
}

func bindWithin(window tis.Interval, rest []value.Value) (*Bound, error) {
	r := between(rest)
	return &Bound{Reduce: func(_ *graph.Access, s, _ tis.Source) (value.Value, error) {
		found, err := graph.Within(s, window, r)
		return value.OfBool(found), err
	}}, nil
}

func bindSparkline(window tis.Interval, rest []value.Value) (*Bound, error) {
	if rest[0].IsNull() {
		return nil, nil
	}
	width := int(rest[0].Int())
	return reducing(func(_ *graph.Access, s tis.Source) (value.Value, error) {
		line, err := tis.Sparkline(s, window, width)
		return value.OfString(line), err
	})
}

func seriesAggregate(a tis.Aggregate) *Function {
	result := givesValue
	if a.Result.Kind != tis.KindNull {
		result = gives(value.KindsOf(a.Result))
	}
	f := onSeries(a.Name, result, func(window tis.Interval, _ []value.Value) (*Bound, error) {
		return &Bound{Reduce: func(_ *graph.Access, s, _ tis.Source) (value.Value, error) {
			v, err := a.Compute(s, window)
			if err == nil && a.Result.Kind != tis.KindNull {
				v, err = a.Result.Convert(v)
			}
			return value.FromStored(v), err
		}}, nil
	})
	f.Optional = 1
	return f
}
