package library

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// The kinds that value's AsTime, AsInterval and AsSeries read.
const (
	TimeLike     = value.Times | value.Moments | value.Strings
	intervalLike = value.Intervals | value.Maps
	seriesLike   = value.AnySeries | value.Lists | value.Strings
)

func intervalFunctions() []*Function {
	two, interval := takes(intervalLike, intervalLike), gives(value.Intervals)
	return []*Function{
		{Name: "TI", Params: takes(TimeLike|intervalLike, TimeLike), Optional: 1, TakesNull: true, Result: interval,
			Call: func(_ *graph.Access, args []value.Value) (value.Value, error) {
				if len(args) == 2 {
					return value.Between(args[0], args[1])
				}
				iv, err := args[0].AsInterval()
				return value.OfInterval(iv), err
			}},
		{Name: "TI_INTERSECTION", Params: two, Variadic: true, Result: interval, Call: onIntervals(func(all []tis.Interval) (value.Value, error) {
			common := tis.Always
			for _, iv := range all {
				common = common.Intersect(iv)
			}
			return unlessEmpty(common), nil
		})},
		{Name: "TI_UNION", Params: two, Variadic: true, Result: interval, Call: onIntervals(func(all []tis.Interval) (value.Value, error) {
			union, err := tis.Union(all...)
			return unlessEmpty(union), err
		})},
		{Name: "TI_DIFF", Params: two, Result: givesList(value.Intervals), Call: onIntervals(func(all []tis.Interval) (value.Value, error) {
			var parts []value.Value
			for _, part := range all[0].Diff(all[1]) {
				parts = append(parts, value.OfInterval(part))
			}
			return value.OfList(parts), nil
		})},
		{Name: "TI_SHIFT", Params: takes(intervalLike, TimeLike), Result: interval, Call: shift},
	}
}

func unlessEmpty(iv tis.Interval) value.Value {
	if iv.Empty() {
		return value.Value{}
	}
	return value.OfInterval(iv)
}

func onIntervals(f func([]tis.Interval) (value.Value, error)) func(*graph.Access, []value.Value) (value.Value, error) {
	return func(_ *graph.Access, args []value.Value) (_ value.Value, err error) {
		all := make([]tis.Interval, len(args))
		for i, arg := range args {
			if all[i], err = arg.AsInterval(); err != nil {
				return value.Value{}, err
			}
		}
		return f(all)
	}
}

func shift(_ *graph.Access, args []value.Value) (value.Value, error) {
	iv, err := args[0].AsInterval()
	if err != nil {
		return value.Value{}, err
	}
	start, err := args[1].AsTime()
	if err != nil {
		return value.Value{}, err
	}
	iv, err = iv.Shift(start)
	return value.OfInterval(iv), err
}
