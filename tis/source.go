package tis

import (
	"iter"
	"math"
	"slices"
	"sync"
)

// Source is a series that can be read a window at a time.
type Source interface {
	// Read appends to dst the first limit entries that overlap the window,
	// clipped to it and otherwise whole. Fewer than limit means that there are
	// no more. What dst held before is left as it was.
	Read(dst Series, window Interval, limit int) (Series, error)
}

const batchSize = 256

var batches = sync.Pool{New: func() any { return new([batchSize]Entry) }}

// Scan hands the entries of the window to visit, in batches, until visit
// returns false. A batch is valid only during the call.
func Scan(s Source, window Interval, visit func(Series) bool) error {
	return scan(s, window, batchSize, visit)
}

// scan starts with a batch of the given size, for visitors that may stop early.
func scan(s Source, window Interval, size int, visit func(Series) bool) error {
	room := batches.Get().(*[batchSize]Entry)
	defer batches.Put(room)
	for ; !window.Empty(); size = min(size*8, batchSize) {
		batch, err := s.Read(room[:0], window, size)
		if err != nil || len(batch) == 0 || !visit(batch) || len(batch) < size {
			return err
		}
		window.From = batch[size-1].To
	}
	return nil
}

// Entries yields the entries of the window, clipped to it. An error comes last.
func Entries(s Source, window Interval) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		err := Scan(s, window, func(batch Series) bool {
			for _, e := range batch {
				if !yield(e, nil) {
					return false
				}
			}
			return true
		})
		if err != nil {
			yield(Entry{}, err)
		}
	}
}

// Collect returns all the entries of the window.
func Collect(s Source, window Interval) (Series, error) { return s.Read(nil, window, math.MaxInt) }

// First returns the first entry of the window, clipped to it, or the zero Entry.
func First(s Source, window Interval) (first Entry, err error) {
	err = scan(s, window, 1, func(batch Series) bool {
		first = batch[0]
		return false
	})
	return first, err
}

// lastValue returns the value of the window's last entry, or null. Sources read
// only forwards, so beyond one batch it halves the time that is left.
func lastValue(s Source, window Interval) (last Value, err error) {
	room := batches.Get().(*[batchSize]Entry)
	defer batches.Put(room)
	for from, size := window.From, batchSize; !window.Empty(); from, size = window.From+(window.To-window.From)/2, 16 {
		batch, err := s.Read(room[:0], Interval{from, window.To}, size)
		switch n := len(batch); {
		case err != nil:
			return Value{}, err
		case n == 0:
			window.To = from
		case n < size:
			return batch[n-1].Value, nil
		default:
			last, window.From = batch[n-1].Value, batch[n-1].To
		}
	}
	return last, nil
}

// At returns the value in force at t, or null. At [Now] it is the value of an
// entry with an open end.
func At(s Source, t Time) (Value, error) {
	t = min(t, Now-1)
	e, err := First(s, Interval{t, t + 1})
	return e.Value, err
}

// Whole widens the window until it cuts no entry of s in two.
func Whole(s Source, window Interval) (Interval, error) {
	if window.Empty() {
		return window, nil
	}
	if window.To < Now {
		last, err := First(s, Interval{window.To - 1, Now})
		if err != nil {
			return window, err
		}
		if last.Contains(window.To - 1) {
			window.To = last.To
		}
	}
	// Look back in growing steps, for as long as one entry fills them.
	for step := Time(hour); window.From > MinTime; step *= 8 {
		back := Interval{max(window.From-step, MinTime), window.From + 1}
		var last Entry
		err := Scan(s, back, func(batch Series) bool {
			last = batch[len(batch)-1]
			return true
		})
		if err != nil || !last.Contains(window.From) {
			return window, err
		}
		if window.From = last.From; last.From > back.From {
			break
		}
	}
	return window, nil
}

// Slice returns s clipped to the window.
func Slice(s Source, window Interval) Source { return sliced{s, window} }

type sliced struct {
	base   Source
	window Interval
}

func (s sliced) Read(dst Series, window Interval, limit int) (Series, error) {
	if window = window.Intersect(s.window); window.Empty() {
		return dst, nil
	}
	return s.base.Read(dst, window, limit)
}

// When returns the entries of s whose values are in r.
func When(s Source, r Range) Source { return filtered{s, r} }

type filtered struct {
	base   Source
	values Range
}

func (f filtered) Read(dst Series, window Interval, limit int) (Series, error) {
	err := scan(f.base, window, min(max(limit, 1), batchSize), func(batch Series) bool {
		for _, e := range batch {
			if limit > 0 && f.values.Contains(e.Value) {
				dst = append(dst, e)
				limit--
			}
		}
		return limit > 0
	})
	return dst, err
}

// Overlaid returns s with the patch laid over it. What the patch hides is never read.
func Overlaid(s Source, patch Patch) Source { return overlaid{s, patch} }

type overlaid struct {
	base  Source
	patch Patch
}

// Read collects one entry more than it returns, which proves the last one whole.
func (o overlaid) Read(dst Series, window Interval, limit int) (Series, error) {
	start, limit := len(dst), min(limit, math.MaxInt-2)
	patch := o.patch[Series(o.patch).search(window.From):]
	for !window.Empty() && len(dst)-start <= limit {
		if len(patch) > 0 && patch[0].From <= window.From {
			e := Entry{patch[0].Intersect(window), patch[0].Value}
			if !e.Value.IsNull() {
				dst = appendJoined(dst, start, e)
			}
			window.From, patch = e.To, patch[1:]
			continue
		}
		gap := window
		if len(patch) > 0 {
			gap.To = min(gap.To, patch[0].From)
		}
		n := len(dst)
		var err error
		if dst, err = o.base.Read(dst, gap, limit-(n-start)+2); err != nil {
			return dst[:start], err
		}
		if len(dst) > n && len(appendJoined(dst[:n], start, dst[n])) == n {
			dst = slices.Delete(dst, n, n+1)
		}
		window.From = gap.To
	}
	return dst[:start+min(len(dst)-start, max(limit, 0))], nil
}

// Within returns the first instant of the window at which the value is in r,
// and whether there is one.
func Within(s Source, window Interval, r Range) (first Time, found bool, err error) {
	err = scan(s, window, 32, func(batch Series) bool {
		for i := range batch {
			if r.Contains(batch[i].Value) {
				first, found = batch[i].From, true
				break
			}
		}
		return !found
	})
	return first, found, err
}

// Throughout reports whether the value is in r at every instant of the window.
// A gap is in no range, and an empty window holds no value.
func Throughout(s Source, window Interval, r Range) (bool, error) {
	reached := window.From
	err := scan(s, window, 32, func(batch Series) bool {
		for _, e := range batch {
			if e.From != reached || !r.Contains(e.Value) {
				return false
			}
			reached = e.To
		}
		return true
	})
	return reached == window.To && !window.Empty(), err
}
