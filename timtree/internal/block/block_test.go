package block

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/timtree/internal/overlay"
	"github.com/petg-sql/petg-sql/tis"
)

const entity = 7

func encode(entries tis.Series) (blocks [][]byte) {
	var b Builder
	finish := func() {
		data, _ := b.Finish(nil)
		blocks = append(blocks, data)
	}
	for _, e := range entries {
		for !b.Add(entity, e.From, e.To, e.Value) {
			finish()
		}
	}
	finish()
	return blocks
}

func decode(b *Block) (entries tis.Series) {
	var out overlay.Sink
	var r Run
	for i, key := range b.Runs {
		out.Reset(entries, math.MaxInt, true)
		r.Open(b, i)
		for t := key.Start; t < tis.Now; {
			next, ok := r.Seek(t)
			if !ok {
				break
			}
			if next == t {
				next = r.Drain(&out, t, tis.Now)
			}
			t = next
		}
		entries = out.Entries
	}
	return entries
}

// touching returns entries one second long, with a hole after every fifth.
func touching(values ...tis.Value) (entries tis.Series) {
	for i, v := range values {
		from := tis.Time(i+i/5) * 1e6
		entries = append(entries, tis.Entry{Interval: tis.Interval{From: from, To: from + 1e6}, Value: v})
	}
	return entries
}

func each[T any](value func(T) tis.Value, items ...T) (values []tis.Value) {
	for _, item := range items {
		values = append(values, value(item))
	}
	return values
}

var samples = map[string][]tis.Value{
	"booleans":     each(tis.Bool, true, false, true),
	"extreme ints": append(each(tis.Int, math.MinInt64, math.MaxInt64, 0, -1, math.MinInt64+2, math.MaxInt64), tis.Value{}),
	"wide ints":    each(tis.Int, 0, 1<<56-1, 5, 1<<55, 9, 1<<57),
	"decimals":     each(tis.Float, 0.1, -2.25, 1e6, 0.001, 0),
	"minus zero":   each(tis.Float, 1, math.Copysign(0, -1), 0),
	"odd floats":   each(tis.Float, math.Pi, 0.30000000000000004, -math.MaxFloat64, math.SmallestNonzeroFloat64, math.Inf(1), math.NaN(), 1<<53+2),
	"text":         each(tis.Text, "jam", "", "jam", "\x00\xff", strings.Repeat("long", blockText), "after"),
	"erasures":     {{}, tis.Int(3), {}},
	"one erasure":  {{}},
	"mixed kinds":  {tis.Int(1), tis.Float(1), tis.Bool(true), {}, tis.Text("1"), tis.Int(1)},
}

func expectRoundTrip(t *testing.T, name string, want tis.Series) {
	t.Helper()
	var got tis.Series
	for _, data := range encode(want) {
		b, err := Parse(data)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got = append(got, decode(b)...)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n got %v\nwant %v", name, got, want)
	}
}

func TestBlock_RoundTripsEveryKind(t *testing.T) {
	for name, values := range samples {
		entries := touching(values...)
		expectRoundTrip(t, name, entries)
		entries[0].From, entries[len(entries)-1].To = tis.MinTime, tis.Now
		expectRoundTrip(t, name+", from first to last", entries)
	}
}

func TestBlock_RoundTripsEveryWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for width := 1; width <= 64; width++ {
		var entries tis.Series
		for i, at := 0, tis.MinTime; i < 300 || width == 9 && i < 3*blockSteps; i++ {
			to := at + 1 + tis.Time(rng.Int64N(1<<min(width, 49)))
			v := tis.Int(int64(rng.Uint64()>>(64-width))&^1 | int64(i%2))
			entries, at = append(entries, tis.Entry{Interval: tis.Interval{From: at, To: to}, Value: v}), to+tis.Time(rng.IntN(4)/3)
		}
		expectRoundTrip(t, fmt.Sprint(width, " bits"), entries)
	}
}

// The example in docs/formats/tree.md.
func TestBlock_HasTheDocumentedBytes(t *testing.T) {
	got := encode(tis.Series{
		{Interval: tis.Interval{From: 10, To: 15}, Value: tis.Int(20)},
		{Interval: tis.Interval{From: 15, To: 30}, Value: tis.Int(22)},
		{Interval: tis.Interval{From: 40, To: tis.Now}, Value: tis.Int(21)},
	})[0]
	want := []byte{
		1, 20, 5, 0, // one run, from time 10, in units of 5; no texts
		entity, 0, flagHoles | flagOpen | codingInt, 4, // four steps
		2, 1, 40, 2, // lengths of two bits, from 1; values from 20 to 22
		0b01_10_00,    // lengths 1, 3, 2
		0b01_11_10_00, // 20, 22, a hole, 21
	}
	if !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestBlock_KeepsAStrayTimeFromWideningARun(t *testing.T) {
	var values []tis.Value
	for i := range 100 {
		values = append(values, tis.Int(int64(i)))
	}
	entries := touching(values...)
	plain := len(encode(entries)[0])
	entries[0].From = tis.MinTime
	if stray := len(encode(entries)[0]); stray > plain+40 {
		t.Errorf("%d bytes became %d", plain, stray)
	}
}

func TestFloor_FindsTheSameKeyFromAnyGuess(t *testing.T) {
	var keys []Key
	for i := range 40 {
		keys = append(keys, Key{Entity: uint32(2 + i/3*2), Start: tis.Time(i % 3 * 2)})
	}
	for e := range uint32(32) {
		for at := tis.Time(-1); at < 6; at++ {
			want := sort.Search(len(keys), func(i int) bool { return keys[i].After(e, at) }) - 1
			for near := range keys {
				if got := Floor(keys, near, e, at); got != want {
					t.Fatalf("entity %d at %d from %d: got %d, want %d", e, at, near, got, want)
				}
			}
		}
	}
}

// FuzzParse checks that whatever Parse accepts can be read, and gives no empty entry.
func FuzzParse(f *testing.F) {
	for name, values := range samples {
		if name == "text" {
			values = values[:4]
		}
		f.Add(encode(touching(values...))[0])
	}
	f.Add([]byte("\x0100\x00000\x000")) // an open run of no steps
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := Parse(slices.Clip(data))
		if err != nil {
			return
		}
		for _, e := range decode(b) {
			if e.Empty() {
				t.Fatalf("got %v", e)
			}
		}
		var r Run
		for i, key := range b.Runs {
			r.Open(b, i)
			r.MayHold(tis.Interval{From: key.Start, To: tis.Now}, &tis.Range{Lo: tis.Int(1)})
			r.Open(b, i)
			r.Extreme(new(tis.Value), tis.Interval{From: key.Start, To: tis.Now}, i%2 == 0)
		}
	})
}

func TestSumOfEight_HoldsTheLargestSumOfEachWidth(t *testing.T) {
	for width, ones := range laneOnes {
		top := uint64(1)<<width - 1
		for _, numbers := range [][]uint64{slices.Repeat([]uint64{top}, 9), {0, 1, 2, 3, 4, 5, 6, 7, 7}} {
			var want uint64
			for _, n := range numbers[:8] {
				want += n
			}
			if ones == 0 {
				continue
			}
			word := unpack(append(pack(nil, numbers, 0, uint(width)), make([]byte, Padding)...), 0, math.MaxUint64)
			if got := sumOfEight(word, uint(width), ones); got != want {
				t.Errorf("width %d: %v add up to %d", width, numbers[:8], got)
			}
		}
	}
}
