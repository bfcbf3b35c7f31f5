package tis

import (
	"iter"
	"math"
	"strings"

	"github.com/petg-sql/petg-sql/internal/fault"
)

const (
	maxBuckets   = 100_000_000
	maxSparkline = 10_000
)

// Bucket is one step of a sampled series.
type Bucket struct {
	Interval
	Summary
}

// Buckets returns how many steps cover the window. It is an error if the window
// is unbounded or holds more than 100 million.
func Buckets(window Interval, step Chronon) (int64, error) {
	if window.From <= MinTime || window.To >= Now {
		return 0, fault.New(ErrArgument, "sampling needs a window with a start and an end, not %s", window)
	}
	// The estimate is never too high by more than one.
	n := max(int64(window.To-window.From)/step.width()-1, 0)
	for n <= maxBuckets && step.add(window.From, n) < window.To {
		n++
	}
	if n > maxBuckets {
		return 0, fault.New(ErrArgument, "%s in steps of %s is more than %d buckets; take a longer step or a shorter window", window, step, maxBuckets)
	}
	return n, nil
}

// Sample yields every bucket of the window, empty ones too. Buckets are counted
// from the window's start, and the last is cut at its end. An error comes last.
func Sample(s Source, window Interval, step Chronon) iter.Seq2[Bucket, error] {
	return func(yield func(Bucket, error) bool) {
		n, err := Buckets(window, step)
		if err == nil {
			err = sample(s, window, n, func(i int64) Time { return step.add(window.From, i) },
				func(b Bucket) bool { return yield(b, nil) })
		}
		if err != nil {
			yield(Bucket{}, err)
		}
	}
}

// sample visits n buckets, of which the i-th starts at start(i).
func sample(s Source, window Interval, n int64, start func(i int64) Time, visit func(Bucket) bool) error {
	entries := reader{source: s, window: window}
	for i, from := int64(0), window.From; i < n; i++ {
		b := Bucket{Interval: Interval{from, min(start(i+1), window.To)}}
		for !b.Empty() && from < b.To {
			e := entries.after(from)
			if e.From >= b.To {
				break
			}
			b.add(Entry{e.Intersect(b.Interval), e.Value})
			from = e.To
		}
		if entries.err != nil || !visit(b) {
			break
		}
		from = b.To
	}
	return entries.err
}

// Sparkline draws the window as width bars, each as high as the mean of its
// share of the time. A share with no value is a space. An unbounded side of the
// window ends where the series last changes.
func Sparkline(s Source, window Interval, width int) (string, error) {
	if width < 1 || width > maxSparkline {
		return "", fault.New(ErrArgument, "a sparkline's width is from 1 to %d, not %d", maxSparkline, width)
	}
	window, err := bounded(s, window)
	if err != nil {
		return "", err
	}
	span, n := int64(max(window.To-window.From, 0)), int64(width)
	var means []Value
	lo, hi := math.Inf(1), math.Inf(-1)
	var refused error
	err = sample(s, window, n, func(i int64) Time { return window.From + Time(span/n*i+span%n*i/n) }, func(b Bucket) bool {
		var mean Value
		if mean, refused = b.Mean(); !mean.IsNull() {
			lo, hi = min(lo, mean.Float()), max(hi, mean.Float())
		}
		means = append(means, mean)
		return refused == nil
	})
	if err != nil {
		return "", err
	}
	bars := []rune("▁▂▃▄▅▆▇█")
	var line strings.Builder
	for _, mean := range means {
		if mean.IsNull() {
			line.WriteByte(' ')
		} else if height := (mean.Float()/2 - lo/2) / (hi/2 - lo/2); height > 0 {
			line.WriteRune(bars[int(math.Round(height*7))])
		} else {
			line.WriteRune(bars[0])
		}
	}
	return line.String(), refused
}

// bounded draws the unbounded sides of a window in to the entries of s. An open
// entry is given a tenth of the time before it, so that it shows.
func bounded(s Source, window Interval) (Interval, error) {
	if window.From > MinTime && window.To < Now {
		return window, nil
	}
	var span, last Interval
	err := Scan(s, window, func(batch Series) bool {
		last = batch[len(batch)-1].Interval
		span = span.Hull(batch[0].Interval).Hull(last)
		return true
	})
	if span.Empty() {
		return Interval{}, err
	}
	if window.From <= MinTime {
		window.From = span.From
	}
	if window.To >= Now {
		if window.To = span.To; span.To == Now {
			window.To = min(last.From+max((last.From-window.From)/10, second), Now-1)
		}
	}
	return window, err
}
