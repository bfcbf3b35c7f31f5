package bulk

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/tis"
)

type keyed struct {
	key   tis.Value
	entry tis.Entry
}

func packed(v tis.Value) string { return string(v.Pack(nil)) }

func decodeSeries(batch string) (all []keyed, err error) {
	d, err := NewDecoder(batch)
	if err != nil {
		return nil, err
	}
	if _, err := d.Column(); err != nil {
		return nil, err
	}
	err = d.Series(func(key tis.Value, entries []tis.Entry) error {
		for _, e := range entries {
			all = append(all, keyed{key, e})
		}
		return nil
	})
	return all, err
}

func TestSeries_ComeBackAsTheyWereForEveryChronon(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range [][2]string{
		{"MICROSECOND"}, {"7 MILLISECOND"}, {"5 MINUTE"}, {"7 MINUTE"}, {"DAY"}, {"11 DAY"}, {"MONTH"}, {"3 YEAR"},
		{"DAY", "Europe/Amsterdam"}, {"MONTH", "+05:45"},
	} {
		chronon, err := tis.ParseChronon(name[0], name[1])
		if err != nil {
			t.Fatal(err)
		}
		w := NewSeriesWriter("speed", chronon)
		var want []keyed
		for _, key := range []tis.Value{tis.Int(-7), tis.Text("a")} {
			w.Start(key)
			bounds := []tis.Time{tis.MinTime, tis.Now}
			for range 30 {
				bounds = append(bounds, chronon.Floor(tis.MinTime+tis.Time(random.Int64N(int64(tis.Now-tis.MinTime)))))
			}
			slices.Sort(bounds)
			bounds = slices.Compact(bounds)
			for i := range len(bounds) - 1 {
				if e := (tis.Entry{Interval: tis.Interval{From: bounds[i], To: bounds[i+1]}, Value: tis.Float(float64(i))}); i%3 != 1 || e.To == tis.Now {
					w.Add(e.Interval, packed(e.Value))
					want = append(want, keyed{key, e})
				}
			}
		}
		if got, err := decodeSeries(string(w.Take())); err != nil || !slices.Equal(got, want) {
			t.Errorf("%v: got %v, %v\nwant %v", name, got, err, want)
		}
		if w.Take() != nil {
			t.Error("an empty writer gave a batch")
		}
	}
}

func smallSeries() []byte {
	w := NewSeriesWriter("v", tis.Chronon{})
	w.Start(tis.Int(7))
	w.Add(tis.Interval{From: 2e6, To: 5e6}, packed(tis.Int(36)))
	w.Add(tis.Interval{From: 6e6, To: tis.Now}, packed(tis.Bool(true)))
	return w.Take()
}

func TestSeries_HasTheDocumentedBytes(t *testing.T) {
	const want = "\x01S" + "\x04\x01v" + "\xc0\x84\x3d" + "\x02\x0e" + "\x04\x04\x02\x48" + "\x01\x02\x01\x02" + "\x00"
	if got := string(smallSeries()); got != want {
		t.Errorf("got %q", got)
	}
	if _, err := decodeSeries(want[:len(want)-1]); !errors.Is(err, tis.ErrArgument) {
		t.Errorf("cut short: got %v", err)
	}
}

var edge = Entity{ID: 9, Labels: []string{"KNOWS"}, Src: 1, Dst: 2, Properties: []Property{{"since", tis.List(tis.Int(1), tis.Text("x"))}}}

func TestEntities_ComeBackAsTheyWere(t *testing.T) {
	d, err := NewDecoder(string(edge.Append(StartGraph())))
	if err != nil {
		t.Fatal(err)
	}
	var got Entity
	if err := d.Entities(func(e *Entity) error { got = *e; return nil }); err != nil || !reflect.DeepEqual(got, edge) {
		t.Errorf("got %v, %v", got, err)
	}
}

// FuzzDecoder holds that any bytes give an error, or entries that can be written.
func FuzzDecoder(f *testing.F) {
	f.Add(smallSeries())
	f.Add(edge.Append(StartGraph()))
	f.Add(tis.Int(1).Pack(StartRows([]string{"id"})))
	f.Fuzz(func(t *testing.T, batch []byte) {
		d, err := NewDecoder(string(batch))
		switch {
		case err != nil:
		case d.Kind == KindGraph:
			_ = d.Entities(func(*Entity) error { return nil })
		case d.Kind == KindRows:
			if columns, err := d.Columns(); err == nil {
				_ = d.Rows(len(columns), func([]tis.Value) error { return nil })
			}
		default:
			all, _ := decodeSeries(string(batch))
			for _, k := range all {
				if err := k.entry.Writable(); err != nil {
					t.Error(err)
				}
			}
		}
	})
}
