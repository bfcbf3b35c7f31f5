package library

import (
	"iter"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// What are table functions in SQL give lists of maps here, keyed by the same column names.

func listOf[T any](g *graph.Access, rows iter.Seq2[T, error], convert func(T) (value.Value, error)) (value.Value, error) {
	var items []value.Value
	var bytes int64
	for row, err := range rows {
		if err != nil {
			return value.Value{}, err
		}
		item, err := convert(row)
		if bytes += value.Size + item.Weight(); err == nil {
			err = g.Memory.Fits(bytes)
		}
		if err != nil {
			return value.Value{}, err
		}
		items = append(items, item)
	}
	return value.OfList(items), nil
}

var bucketKeys = []string{"bucket", "seconds", "value_avg", "value_first", "value_last", "value_max", "value_min"}

func sampleFunction() *Function {
	f := onSeries("TIS_SAMPLE", givesList(value.Maps), func(window tis.Interval, rest []value.Value) (*Bound, error) {
		step, err := sampleStep(rest)
		if err != nil {
			return nil, err
		}
		return reducing(func(g *graph.Access, s tis.Source) (value.Value, error) {
			return listOf(g, tis.Sample(s, window, step), bucketMap)
		})
	}, value.Numbers|value.Strings, value.Strings)
	f.Optional = 1
	return f
}

func sampleStep(args []value.Value) (tis.Chronon, error) {
	zone := ""
	if len(args) > 1 && !args[1].IsNull() {
		zone = args[1].Text()
	}
	switch {
	case args[0].Kind() == value.String:
		return tis.ParseChronon(args[0].Text(), zone)
	case args[0].IsNull() || zone != "":
		return tis.Chronon{}, fault.New(tis.ErrArgument, "the step of TIS_SAMPLE is %s; give seconds, or a chronon such as '1 DAY', which a zone needs", args[0].Spell())
	}
	return tis.Every(args[0].Float())
}

func bucketMap(b tis.Bucket) (value.Value, error) {
	seconds, err := b.Duration()
	var mean tis.Value
	if err == nil && b.Last.IsNumber() {
		mean, err = b.Mean()
	}
	row := []value.Value{value.OfTime(b.From)}
	for _, v := range []tis.Value{seconds, mean, b.First, b.Last, b.Max, b.Min} {
		row = append(row, value.FromStored(v))
	}
	return value.OfSorted(bucketKeys, row), err
}

var stretchKeys = []string{"a", "b", "valid_from", "valid_to"}

func joinFunction() *Function {
	f := onSeries("TIS_JOIN", givesList(value.Maps), func(window tis.Interval, _ []value.Value) (*Bound, error) {
		return &Bound{Reduce: func(g *graph.Access, a, b tis.Source) (value.Value, error) {
			return listOf(g, tis.Join(a, b, window), func(s tis.Stretch) (value.Value, error) {
				row := []value.Value{value.FromStored(s.A), value.FromStored(s.B), value.OfTime(s.From), value.OfTime(s.To)}
				return value.OfSorted(stretchKeys, row), nil
			})
		}}, nil
	})
	f.Params, f.Series.Sources = takes(seriesLike, seriesLike, intervalLike), 2
	return f
}
