package tis

import (
	"cmp"
	"slices"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// Interval is the instants from From up to, but not including, To.
type Interval struct{ From, To Time }

// Always is the interval that holds every instant.
var Always = Interval{MinTime, Now}

// NewInterval returns [from, to), which may be empty but not reversed.
func NewInterval(from, to Time) (Interval, error) {
	if from > to {
		return Interval{}, fault.New(ErrTime, "interval ends at %s, before it starts at %s", to, from)
	}
	return Interval{from, to}, nil
}

// Empty reports whether iv holds no instant.
func (iv Interval) Empty() bool { return iv.From >= iv.To }

// Contains reports whether t is in iv.
func (iv Interval) Contains(t Time) bool { return iv.From <= t && t < iv.To }

// Covers reports whether other lies inside iv.
func (iv Interval) Covers(other Interval) bool { return iv.From <= other.From && other.To <= iv.To }

// Overlaps reports whether some instant is in both intervals.
func (iv Interval) Overlaps(other Interval) bool { return !iv.Intersect(other).Empty() }

// Intersect returns the instants that are in both intervals. It may be empty.
func (iv Interval) Intersect(other Interval) Interval {
	return Interval{max(iv.From, other.From), min(iv.To, other.To)}
}

// Hull returns the least interval that covers both. An empty one counts for nothing.
func (iv Interval) Hull(other Interval) Interval {
	switch {
	case iv.Empty():
		return other
	case other.Empty():
		return iv
	}
	return Interval{min(iv.From, other.From), max(iv.To, other.To)}
}

// Union returns the instants that are in any of the intervals, or an error if
// they leave a hole.
func Union(intervals ...Interval) (Interval, error) {
	sorted := slices.DeleteFunc(slices.Clone(intervals), Interval.Empty)
	slices.SortFunc(sorted, func(a, b Interval) int { return cmp.Compare(a.From, b.From) })
	var union Interval
	for i, iv := range sorted {
		if i > 0 && iv.From > union.To {
			return Interval{}, fault.New(ErrArgument, "the union is not one interval: it has a hole from %s to %s", union.To, iv.From)
		}
		union = union.Hull(iv)
	}
	return union, nil
}

// Diff returns the instants of iv that are not in other, as up to two intervals.
func (iv Interval) Diff(other Interval) []Interval {
	parts := []Interval{iv}
	if iv.Overlaps(other) {
		parts = []Interval{{iv.From, other.From}, {other.To, iv.To}}
	}
	return slices.DeleteFunc(parts, Interval.Empty)
}

// Shift returns iv moved to start at t. An open end stays open; any other that
// would pass the year 9999 is an error.
func (iv Interval) Shift(t Time) (Interval, error) {
	if iv.To == Now {
		return Interval{t, Now}, nil
	}
	to := t + (iv.To - iv.From)
	if to > Now {
		return Interval{}, fault.New(ErrTime, "%s moved to %s would end after the year 9999", iv, t)
	}
	return Interval{t, to}, nil
}

// Seconds returns the length of iv.
func (iv Interval) Seconds() float64 { return float64(iv.To-iv.From) / second }

// String returns iv as [2010-05-01 08:00:00, NOW).
func (iv Interval) String() string {
	to := "NOW"
	if iv.To != Now {
		to = iv.To.String()
	}
	return "[" + iv.From.String() + ", " + to + ")"
}

// Writable returns an error unless a value can be written over iv, which must
// hold some instant and lie inside [Always].
func (iv Interval) Writable() error {
	if !Always.Contains(iv.From) && iv.From != Now || iv.To > Now {
		return fault.New(ErrTime, "the interval from %d to %d microseconds is outside the years 1000 to 9999", iv.From, iv.To)
	}
	if iv.From == iv.To {
		return fault.New(ErrTime, "interval starts and ends at %s, so a write would cover no time", iv.From)
	}
	_, err := NewInterval(iv.From, iv.To)
	return err
}
