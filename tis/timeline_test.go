package tis

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// A timeline draws a series, one character to a second: a digit is a value, a
// dot a gap, and an x an erasure.

func patchOf(timeline string) Patch {
	var p Patch
	for i, c := range timeline {
		if c == 'x' {
			p = p.Set(Entry{span(i, i+1), Value{}})
		} else if c != '.' {
			p = p.Set(Entry{span(i, i+1), Int(int64(c - '0'))})
		}
	}
	return p
}

func seriesOf(timeline string) Series { return patchOf(timeline).Series() }

func span(from, to int) Interval { return Interval{Time(from) * second, Time(to) * second} }

// draw also checks that s is well formed.
func draw(t rapid.TB, s Series, width int) string {
	t.Helper()
	cells := []byte(strings.Repeat(".", width))
	for i, e := range s {
		if e.Empty() || e.Value.IsNull() || i > 0 && (s[i-1].To > e.From || s[i-1].To == e.From && s[i-1].Value == e.Value) {
			t.Fatalf("entry %d of %v is empty, null, out of order or not coalesced", i, s)
		}
		for at := e.From; at < e.To; at += second {
			cells[at/second] = byte('0' + e.Value.Int())
		}
	}
	return string(cells)
}

func TestOverlay_LaysAValueOverAndCoalesces(t *testing.T) {
	for _, c := range [][3]string{
		{
			"11112222..33",
			"..22........",
			"11222222..33",
		}, {
			"11112222..33",
			"...xxx......",
			"111...22..33",
		}, {
			"11..11",
			"..11..",
			"111111",
		}, {
			"111111",
			"..2...",
			"112111",
		},
	} {
		base, write := seriesOf(c[0]), patchOf(c[1])[0]
		if got := draw(t, base.Overlay(write.Interval, write.Value), len(c[0])); got != c[2] {
			t.Errorf("\nbase  %s\nwrite %s\ngot   %s\nwant  %s", c[0], c[1], got, c[2])
		}
		if got := draw(t, base, len(c[0])); got != c[0] {
			t.Errorf("the base changed from %s to %s", c[0], got)
		}
	}
}

func TestSeries_OperatorsOfThePaper(t *testing.T) {
	s := seriesOf("1122..3")
	if got := draw(t, s.Slice(span(1, 3)), 7); got != ".12...." {
		t.Errorf("Slice = %s", got)
	}
	if s.ValueAt(2*second) != Int(2) || s.ValueAt(2*second-1) != Int(1) || !s.ValueAt(4*second).IsNull() {
		t.Error("an entry must hold at its start and not at its end")
	}
	if got := List(s.Values(span(1, 7))...).String(); got != "[1, 2, 3]" {
		t.Errorf("Values = %s", got)
	}
}

func TestSparkline_DrawsGapsAsSpaces(t *testing.T) {
	if got, err := Sparkline(seriesOf("0011..77"), span(0, 8), 4); got != "▁▂ █" || err != nil {
		t.Errorf("Sparkline = %q, %v", got, err)
	}
	if got, err := Sparkline(seriesOf("..0077"), Always, 2); got != "▁█" || err != nil {
		t.Errorf("unbounded Sparkline = %q, %v", got, err)
	}
}
