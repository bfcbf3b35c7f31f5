package tis

import (
	"errors"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "300")
	os.Exit(m.Run())
}

// Long enough for a series to take several batches.
const cells = 700

func timelines(alphabet string) *rapid.Generator[string] {
	return rapid.Custom(func(t *rapid.T) string {
		motif := rapid.StringOfN(rapid.RuneFrom([]rune(alphabet)), 1, 23, -1).Draw(t, "motif")
		return strings.Repeat(motif, cells)[:cells]
	})
}

func windows(t *rapid.T) (from, to int) {
	from = rapid.IntRange(0, cells).Draw(t, "from")
	return from, rapid.IntRange(from, cells).Draw(t, "to")
}

// stack draws a pile of lazy sources, and the timeline that it must equal.
func stack(t *rapid.T) (Source, string) {
	model := []byte(timelines("..0123").Draw(t, "base"))
	source := Source(seriesOf(string(model)))
	for range rapid.IntRange(0, 3).Draw(t, "depth") {
		from, to := windows(t)
		patch := timelines("....x12").Draw(t, "patch")
		var cell func(i int) byte
		switch rapid.IntRange(0, 2).Draw(t, "operator") {
		case 0:
			source = Slice(source, span(from, to))
			cell = func(i int) byte { return keepIf(from <= i && i < to, model[i]) }
		case 1:
			source = When(source, Range{Int(1), Float(2.5)})
			cell = func(i int) byte { return keepIf(model[i] == '1' || model[i] == '2', model[i]) }
		case 2:
			source = Overlaid(source, patchOf(patch))
			cell = func(i int) byte {
				if patch[i] == '.' {
					return model[i]
				}
				return keepIf(patch[i] != 'x', patch[i])
			}
		}
		for i := range model {
			model[i] = cell(i)
		}
	}
	return source, string(model)
}

func keepIf(keep bool, cell byte) byte {
	if keep {
		return cell
	}
	return '.'
}

func TestSources_ReadTheFirstEntriesOfAnyWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source, model := stack(t)
		from, to := windows(t)
		limit := rapid.IntRange(0, cells).Draw(t, "limit")
		want := seriesOf(strings.Repeat(".", from) + model[from:to])
		want = want[:min(limit, len(want))]
		before := Entry{span(from-1, from), Int(1)}
		got, err := source.Read(Series{before}, span(from, to), limit)
		if err != nil || got[0] != before || !slices.Equal(got[1:], want) {
			t.Fatalf("got %v, %v\nwant %v", got, err, want)
		}
	})
}

func TestFunctions_AgreeWithOneCellPerChronon(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source, model := stack(t)
		from, to := windows(t)
		window, seen := span(from, to), model[from:to]
		for i, aggregate := range Aggregates() {
			if got, err := aggregate.Compute(source, window); err != nil || got != aggregatesOf(seen)[i] {
				t.Fatalf("%s of %s = %v, %v", aggregate.Name, seen, got, err)
			}
		}
		r := Range{Lo: Int(2)}
		first, found, err := Within(source, window, r)
		if i := strings.IndexAny(seen, "23"); err != nil || found != (i >= 0) || found && first != Time(from+i)*second {
			t.Fatalf("Within %s = %v, %v, %v", seen, first, found, err)
		}
		if all, err := Throughout(source, window, r); err != nil || all != (seen != "" && strings.Trim(seen, "23") == "") {
			t.Fatalf("Throughout %s = %v, %v", seen, all, err)
		}
		lo, hi := from, to
		for ; from < to && lo > 0 && model[lo] != '.' && model[lo-1] == model[lo]; lo-- {
		}
		for ; from < to && hi < cells && model[hi] != '.' && model[hi-1] == model[hi]; hi++ {
		}
		if whole, err := Whole(source, window); err != nil || whole != span(lo, hi) {
			t.Fatalf("Whole = %v, %v; want %v", whole, err, span(lo, hi))
		}
	})
}

// aggregatesOf is in the order of Aggregates.
func aggregatesOf(timeline string) []Value {
	values := []byte(strings.ReplaceAll(timeline, ".", ""))
	if len(values) == 0 {
		return []Value{6: Float(0), 7: Int(0)}
	}
	digit := func(c byte) Value { return Int(int64(c - '0')) }
	sum := 0.0
	for _, c := range values {
		sum += float64(c - '0')
	}
	n := float64(len(values))
	return []Value{digit(slices.Min(values)), digit(slices.Max(values)), digit(values[0]), digit(values[len(values)-1]),
		Float(sum / n), Float(sum), Float(n), Int(int64(len(seriesOf(timeline))))}
}

func TestSample_SummarizesEveryBucket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source, model := stack(t)
		from, to := windows(t)
		width := rapid.IntRange(1, 40).Draw(t, "width")
		step, _ := Every(float64(width))
		for b, err := range Sample(source, span(from, to), step) {
			end := min(from+width, to)
			want := aggregatesOf(model[from:end])
			mean, _ := b.Mean()
			if err != nil || b.Interval != span(from, end) || !slices.Equal([]Value{b.Min, b.Max, b.First, b.Last, mean}, want[:5]) {
				t.Fatalf("bucket %+v, %v; want %v", b, err, want)
			}
			from = end
		}
		if from != to {
			t.Fatalf("the buckets end at %d, not %d", from, to)
		}
	})
}

func TestJoin_CutsWhereEitherSeriesChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, modelA := stack(t)
		b, modelB := stack(t)
		var left, right Patch
		var last Stretch
		for s, err := range Join(a, b, span(0, cells)) {
			if err != nil || s.A.IsNull() && s.B.IsNull() || last.To == s.From && last.A == s.A && last.B == s.B {
				t.Fatalf("stretch %v after %v: %v", s, last, err)
			}
			left, right, last = left.Set(Entry{s.Interval, s.A}), right.Set(Entry{s.Interval, s.B}), s
		}
		if draw(t, left.Series(), cells) != modelA || draw(t, right.Series(), cells) != modelB {
			t.Fatal("the stretches do not add up to the two series")
		}
	})
}

func TestWhole_FindsAStartFarBack(t *testing.T) {
	s := Series{{Interval{-900 * day, Now}, Int(1)}}
	if got, err := Whole(s, span(0, 1)); got != s[0].Interval || err != nil {
		t.Errorf("Whole = %v, %v", got, err)
	}
}

type recorder struct{ asked Interval }

func (r *recorder) Read(dst Series, window Interval, _ int) (Series, error) {
	r.asked = r.asked.Hull(window)
	return dst, nil
}

func TestNestedSources_ReadOnlyTheOutermostWindow(t *testing.T) {
	base := new(recorder)
	if _, err := Collect(When(Overlaid(base, patchOf("1")), Range{}), span(5, 9)); err != nil || base.asked != span(5, 9) {
		t.Errorf("read %v, %v", base.asked, err)
	}
}

func TestLimits_AreRefusedWithAdvice(t *testing.T) {
	open := Series{{Interval{0, Now}, Int(1)}}
	_, mean := Aggregates()[4].Compute(open, Always)
	_, buckets := Buckets(span(0, 100_000_001), Chronon{})
	_, text := Aggregates()[4].Compute(Series{{span(0, 1), Text("jam")}}, Always)
	for advice, err := range map[string]error{"window": mean, "longer step": buckets, "jam": text} {
		if !errors.Is(err, ErrArgument) || !strings.Contains(err.Error(), advice) {
			t.Errorf("error %v does not say %q", err, advice)
		}
	}
}

type countedSource struct {
	Source
	entries int
}

func (c *countedSource) Read(dst Series, window Interval, limit int) (Series, error) {
	read, err := c.Source.Read(dst, window, limit)
	c.entries += len(read) - len(dst)
	return read, err
}

func TestLast_ReadsLittleOfALongSeries(t *testing.T) {
	var long Series
	for i := range Time(50_000) {
		long = append(long, Entry{Interval{i * minute, i*minute + 1 + i%2*(minute-1)}, Int(int64(i))})
	}
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, len(long)).Draw(t, "entries")
		for _, c := range []struct {
			series Series
			window Interval
		}{{long[:n], Always}, {long, Interval{0, long[n-1].From + 1}}} {
			counted := &countedSource{Source: c.series}
			if got, err := lastValue(counted, c.window); err != nil || got != long[n-1].Value || counted.entries > 1000 {
				t.Fatalf("got %v, %v from %d entries; want %v", got, err, counted.entries, long[n-1].Value)
			}
		}
	})
}

func TestBuild_TakesWritesInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var writes []Entry
		var want Series
		for range rapid.IntRange(0, 300).Draw(t, "writes") {
			from := rapid.IntRange(0, cells).Draw(t, "from")
			e := Entry{span(from, from+1+from%7), []Value{{}, Int(1), Int(2)}[len(writes)%3]}
			writes, want = append(writes, e), want.Overlay(e.Interval, e.Value)
		}
		if got, err := Build(writes); err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}
