// Package overlay reads a stack of layers as one series. Every read of the tree
// and every merge is a Sweep: at each instant the newest layer that says
// anything wins, and a null that wins hides what lies beneath.
package overlay

import "github.com/petg-sql/petg-sql/tis"

// Layer is one entity's writes in one place, read forwards: the times passed
// to it never decrease.
type Layer interface {
	// Seek returns t if the layer has an entry in force at t. If not, it returns
	// a later time before which it has none, tis.Now at most.
	Seek(t tis.Time) tis.Time
	// Drain follows a Seek that returned t. It passes on at least the entry in
	// force, and perhaps those that touch it, clipped to [t, bound). It returns
	// where it stopped.
	Drain(out *Sink, t, bound tis.Time) tis.Time
	// MayHold reports false only if the layer has no value of r in the window.
	// It takes the place of a sweep.
	MayHold(window tis.Interval, r *tis.Range) bool
}

// Sweep passes on what layers, newest first, say about the window.
func Sweep(out *Sink, layers []Layer, window tis.Interval) {
sweep:
	for t := window.From; t < window.To && !out.done; {
		bound := window.To
		for _, l := range layers {
			next := l.Seek(t)
			if next == t {
				t = l.Drain(out, t, bound)
				continue sweep
			}
			bound = min(bound, next)
		}
		t, out.done = bound, out.room == 0
	}
}

// Sink gathers ascending entries, coalescing them, up to a limit.
type Sink struct {
	Entries tis.Series

	end   tis.Time // of the last entry gathered
	room  int
	nulls bool
	done  bool
}

// Reset makes s append at most limit entries to dst. With nulls it keeps
// erasures, for a result that will itself lie over something.
func (s *Sink) Reset(dst tis.Series, limit int, nulls bool) {
	s.Entries, s.end, s.room, s.nulls, s.done = dst, tis.Now, limit, nulls, limit <= 0
}

// Done reports whether s is at its limit and its last entry is whole.
func (s *Sink) Done() bool { return s.done }

// Add takes an entry, and reports whether more are wanted.
func (s *Sink) Add(from, to tis.Time, v tis.Value) bool {
	n := len(s.Entries)
	switch {
	case from == s.end && s.Entries[n-1].Value == v:
		s.Entries[n-1].To, s.end = to, to
	case s.room == 0:
		s.done = true
		return false
	case s.nulls || !v.IsNull():
		if n == cap(s.Entries) {
			s.Entries = append(s.Entries, tis.Entry{})
		}
		// Field by field, since an Entry is too wide for registers and would be
		// built on the stack and then copied.
		s.Entries = s.Entries[:n+1]
		e := &s.Entries[n]
		e.From, e.To, e.Value = from, to, v
		s.end = to
		s.room--
	}
	return true
}

// Erasure is a layer that says null throughout an interval.
type Erasure tis.Interval

// Seek implements Layer.
func (e *Erasure) Seek(t tis.Time) tis.Time {
	if t >= e.To {
		return tis.Now
	}
	return max(t, e.From)
}

// Drain implements Layer.
func (e *Erasure) Drain(out *Sink, t, bound tis.Time) tis.Time {
	to := min(e.To, bound)
	out.Add(t, to, tis.Value{})
	return to
}

// MayHold implements Layer.
func (e *Erasure) MayHold(tis.Interval, *tis.Range) bool { return false }

// Sooner returns the lesser of two entities, where 0 means none.
func Sooner(a, b uint32) uint32 { return min(a-1, b-1) + 1 }

// LastBound returns the last time at which a write from and to these changes anything.
func LastBound(from, to tis.Time) tis.Time {
	if to == tis.Now {
		return from
	}
	return to
}
