package tis

import "iter"

// Stretch is an interval in which neither of two series changes. One of the
// values may be null.
type Stretch struct {
	Interval
	A, B Value
}

// Join yields each stretch of the window in which a or b has a value. An error
// comes last.
func Join(a, b Source, window Interval) iter.Seq2[Stretch, error] {
	return func(yield func(Stretch, error) bool) {
		left, right := reader{source: a, window: window}, reader{source: b, window: window}
		for t := window.From; t < window.To; {
			x, y := left.after(t), right.after(t)
			for _, err := range []error{left.err, right.err} {
				if err != nil {
					yield(Stretch{}, err)
					return
				}
			}
			if t = max(t, min(x.From, y.From)); t >= window.To {
				return
			}
			valueA, untilA := x.standing(t)
			valueB, untilB := y.standing(t)
			s := Stretch{Interval{t, min(untilA, untilB)}, valueA, valueB}
			if !yield(s, nil) {
				return
			}
			t = s.To
		}
	}
}

// standing returns the value at t, given that e is the first entry to end after
// t, and when that next changes.
func (e Entry) standing(t Time) (Value, Time) {
	if t < e.From {
		return Value{}, e.From
	}
	return e.Value, e.To
}

// A reader walks forward through a window of a source.
type reader struct {
	source Source
	window Interval // what is still to be read
	batch  Series
	next   int
	err    error
}

// after returns the first entry that ends after t, which must never decrease.
// At the end, or on an error, it returns an empty entry at Now.
func (r *reader) after(t Time) Entry {
	for {
		for ; r.next < len(r.batch); r.next++ {
			if r.batch[r.next].To > t {
				return r.batch[r.next]
			}
		}
		if r.window.Empty() || r.err != nil {
			return Entry{Interval: Interval{Now, Now}}
		}
		r.batch, r.err = r.source.Read(r.batch[:0], r.window, batchSize)
		r.next, r.window.From = 0, r.window.To
		if len(r.batch) == batchSize {
			r.window.From = r.batch[batchSize-1].To
		}
	}
}
