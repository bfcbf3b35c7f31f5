package tis

import "github.com/petg-sql/petg-sql/internal/fault"

// Aggregate reduces a window of a series to one value. SQL calls it as
// NAME(s [, from, to]) and TCypher as NAME(s [, interval]).
type Aggregate struct {
	Name string
	// Result is the type of the result. Left zero, it is the series' own.
	Result Type
	// Compute may be called from several goroutines at once.
	Compute func(s Source, window Interval) (Value, error)
}

// Function is a scalar function that a program adds to SQL and TCypher.
type Function struct {
	Name string
	// Args are the types that the arguments are converted to. Any may be null.
	Args   []Type
	Result Type
	// Compute may be called from several goroutines at once.
	Compute func(args []Value) (Value, error)
}

// Aggregates returns the built-in aggregates: TIS_AGGR_MIN, _MAX, _FIRST, _LAST,
// _AVG, _INTEGRAL, _DURATION and _COUNT.
func Aggregates() []Aggregate {
	return []Aggregate{
		{"TIS_AGGR_MIN", Type{}, func(s Source, w Interval) (Value, error) { return extreme(s, w, -1) }},
		{"TIS_AGGR_MAX", Type{}, func(s Source, w Interval) (Value, error) { return extreme(s, w, +1) }},
		{"TIS_AGGR_FIRST", Type{}, func(s Source, w Interval) (Value, error) {
			e, err := First(s, w)
			return e.Value, err
		}},
		{"TIS_AGGR_LAST", Type{}, lastValue},
		{"TIS_AGGR_AVG", TypeDouble, summarized(Summary.Mean)},
		{"TIS_AGGR_INTEGRAL", TypeDouble, summarized(Summary.Integral)},
		{"TIS_AGGR_DURATION", TypeDouble, summarized(Summary.Duration)},
		{"TIS_AGGR_COUNT", TypeBigint, summarized(func(s Summary) (Value, error) { return Int(s.Count), nil })},
	}
}

// A shortcut is a stored series that can often tell its greatest or least value
// without reading entries.
type shortcut interface {
	Extreme(window Interval, greatest bool) (best Value, ok bool, err error)
}

func extreme(s Source, window Interval, sign int) (best Value, err error) {
	if stored, is := s.(shortcut); is {
		if best, ok, err := stored.Extreme(window, sign > 0); ok || err != nil {
			return best, err
		}
	}
	err = Scan(s, window, func(batch Series) bool {
		for i := range batch {
			if best.IsNull() || Compare(batch[i].Value, best) == sign {
				best = batch[i].Value
			}
		}
		return true
	})
	return best, err
}

func summarized(pick func(Summary) (Value, error)) func(Source, Interval) (Value, error) {
	return func(s Source, window Interval) (Value, error) {
		var summary Summary
		err := Scan(s, window, func(batch Series) bool {
			for _, e := range batch {
				summary.add(e)
			}
			return true
		})
		if err != nil {
			return Value{}, err
		}
		return pick(summary)
	}
}

// Summary describes a stretch of a series. Its values are null if that has no entry.
type Summary struct {
	Min, Max, First, Last Value
	Count                 int64 // entries

	micros int64   // how long some value was in force
	area   float64 // sum of value × seconds
	open   bool    // the last entry has no end
}

func (s *Summary) add(e Entry) {
	switch {
	case s.Count == 0:
		s.Min, s.Max, s.First = e.Value, e.Value, e.Value
	case Compare(e.Value, s.Min) < 0:
		s.Min = e.Value
	case Compare(e.Value, s.Max) > 0:
		s.Max = e.Value
	}
	s.Last, s.open = e.Value, e.To == Now
	s.Count++
	s.micros += int64(e.To - e.From)
	s.area += e.Value.Float() * e.Seconds()
}

// Duration returns the seconds during which there is a value.
func (s Summary) Duration() (Value, error) {
	if s.open {
		return Value{}, fault.New(ErrArgument, "the series has an open end, so its mean, integral and duration are endless; give a window that ends")
	}
	return Float(float64(s.micros) / second), nil
}

// Integral returns the sum of value × seconds, or null if there is no entry.
func (s Summary) Integral() (Value, error) {
	if _, err := s.Duration(); err != nil || s.Count == 0 {
		return Value{}, err
	}
	if !s.Last.IsNumber() {
		return Value{}, fault.New(ErrArgument, "a mean or an integral needs numbers, and the series holds %.64q", s.Last)
	}
	return Float(s.area), nil
}

// Mean returns the time-weighted mean with gaps left out, or null if there is no entry.
func (s Summary) Mean() (Value, error) {
	integral, err := s.Integral()
	if integral.IsNull() {
		return integral, err
	}
	// Rounding must not carry a mean outside the values that it is of.
	mean := s.area / (float64(s.micros) / second)
	return Float(min(max(mean, s.Min.Float()), s.Max.Float())), nil
}
