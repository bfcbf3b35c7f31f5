package tis

import (
	"math"
	"slices"
	"sort"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// Entry is a value in force during an interval.
type Entry struct {
	Interval
	Value Value
}

// String returns e as its interval and its value.
func (e Entry) String() string { return e.Interval.String() + " " + e.Value.String() }

// Series is a time interval series in memory. Its entries ascend, are disjoint,
// are neither empty nor null, and differ in value wherever they touch.
type Series []Entry

// Read implements [Source].
func (s Series) Read(dst Series, window Interval, limit int) (Series, error) {
	for _, e := range s[s.search(window.From):] {
		if e.Interval = e.Intersect(window); e.Empty() || limit <= 0 {
			break
		}
		dst = append(dst, e)
		limit--
	}
	return dst, nil
}

// search returns the index of the first entry that ends after t.
func (s Series) search(t Time) int {
	return sort.Search(len(s), func(i int) bool { return s[i].To > t })
}

// Slice returns a copy of s clipped to the window.
func (s Series) Slice(window Interval) Series {
	clipped, _ := s.Read(nil, window, math.MaxInt)
	return clipped
}

// ValueAt returns the value in force at t, or null.
func (s Series) ValueAt(t Time) Value {
	if i := s.search(t); i < len(s) && s[i].From <= t {
		return s[i].Value
	}
	return Value{}
}

// Values returns the values of the entries that overlap the window, in order.
func (s Series) Values(window Interval) []Value {
	var values []Value
	for _, e := range s.Slice(window) {
		values = append(values, e.Value)
	}
	return values
}

// Overlay returns s with v in force during iv; a null v erases.
// The result is coalesced, and shares no memory with s.
func (s Series) Overlay(iv Interval, v Value) Series {
	return Patch(slices.Clone(s)).Set(Entry{iv, v}).Series()
}

// Patch is a change to a series: like a [Series], but that an entry with a null
// value erases. Its gaps leave the series alone.
type Patch []Entry

// Set lays e over p, in place as append does, and returns the result.
func (p Patch) Set(e Entry) Patch {
	if e.Empty() {
		return p
	}
	if n := len(p); n == 0 || p[n-1].To < e.From || p[n-1].To == e.From && p[n-1].Value != e.Value {
		return append(p, e)
	}
	// p[lo:hi] are the entries that e overlaps or touches.
	lo := Series(p).search(e.From - 1)
	hi := sort.Search(len(p), func(i int) bool { return p[i].From > e.To })
	var room [3]Entry
	pieces := room[:0]
	if lo < hi && p[lo].From < e.From {
		pieces = append(pieces, Entry{Interval{p[lo].From, e.From}, p[lo].Value})
	}
	pieces = appendJoined(pieces, 0, e)
	if lo < hi && p[hi-1].To > e.To {
		pieces = appendJoined(pieces, 0, Entry{Interval{e.To, p[hi-1].To}, p[hi-1].Value})
	}
	return slices.Replace(p, lo, hi, pieces...)
}

// Merge returns a new patch that does what p and then later do.
func (p Patch) Merge(later Patch) Patch {
	merged := make(Patch, 0, len(p)+len(later))
	for _, e := range later {
		for ; len(p) > 0 && p[0].From < e.To; p = p[1:] {
			merged = merged.Set(p[0])
		}
		merged = merged.Set(e)
	}
	for _, e := range p {
		merged = merged.Set(e)
	}
	return merged
}

// sum returns the patch that the writes make, in order. It goes by halves, since
// setting them one by one takes quadratic time unless they ascend.
func sum(writes []Entry) (p Patch) {
	if half := len(writes) / 2; half > 32 {
		return sum(writes[:half]).Merge(sum(writes[half:]))
	}
	for _, e := range writes {
		p = p.Set(e)
	}
	return p
}

// Series returns what p makes of an empty series. It reuses p's memory.
func (p Patch) Series() Series {
	return Series(slices.DeleteFunc(p, func(e Entry) bool { return e.Value.IsNull() }))
}

// appendJoined appends e to dst, or lengthens the last of dst[start:] if e continues it.
func appendJoined(dst []Entry, start int, e Entry) []Entry {
	if n := len(dst); n > start && dst[n-1].To == e.From && dst[n-1].Value == e.Value {
		dst[n-1].To = e.To
		return dst
	}
	return append(dst, e)
}

// Build returns the series that the writes make, in order: a later one wins and
// a null value erases. No interval may be empty. The values must be all text or
// all numbers; numbers of mixed kinds become the widest of them.
func Build(writes []Entry) (Series, error) {
	var widest Type
	for _, e := range writes {
		if err := e.Writable(); err != nil {
			return nil, err
		}
		if e.Value.IsNull() {
			continue
		}
		t, err := TypeOf(e.Value)
		if err != nil {
			return nil, err
		}
		if widest.Kind != KindNull && (widest.Kind == KindText) != (t.Kind == KindText) {
			return nil, fault.New(ErrValue, "%.64q does not belong in a series of %s", e.Value, widest.Kind)
		}
		if t.Kind > widest.Kind {
			widest = t
		}
	}
	converted := slices.Clone(writes)
	for i, e := range writes {
		var err error
		if converted[i].Value, err = widest.Convert(e.Value); err != nil {
			return nil, err
		}
	}
	return sum(converted).Series(), nil
}
