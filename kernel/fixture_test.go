package kernel_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const tick = tis.Time(1_000_000)

func ticks(from, to int) tis.Interval {
	return tis.Interval{From: tis.Time(from) * tick, To: tis.Time(to) * tick}
}

// A fixture is a database that fails its test on any unexpected error.
type fixture struct {
	*testing.T
	db      *kernel.DB
	dir     string
	options kernel.Options
}

func newFixture(t *testing.T, options kernel.Options) *fixture {
	f := &fixture{T: t, dir: t.TempDir(), options: options}
	f.db = value(kernel.Open(f.dir, options))
	t.Cleanup(func() { f.ok(f.db.Close()) })
	return f
}

func value[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (f *fixture) ok(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) reopen() {
	f.ok(f.db.Close())
	f.db = value(kernel.Open(f.dir, f.options))
}

func (f *fixture) update(change func(*kernel.Tx) error) {
	f.Helper()
	f.ok(f.db.Update(f.Context(), change))
}

func (f *fixture) view(read func(*kernel.View)) {
	f.ok(f.db.View(func(v *kernel.View) error {
		read(v)
		return nil
	}))
}

// refuse checks that a change fails with an error of a kind that names
// something, and that the transaction sees nothing of it afterwards.
func (f *fixture) refuse(kind error, names string, change func(*kernel.Tx) error) {
	f.Helper()
	tx := value(f.db.Begin(kernel.TxOptions{}))
	defer tx.Rollback()
	before := describe(tx.Freeze())
	if err := change(tx); !errors.Is(err, kind) || !strings.Contains(err.Error(), names) {
		f.Errorf("got %v; want %v naming %q", err, kind, names)
	}
	if after := describe(tx.Freeze()); after != before {
		f.Errorf("a refused change turned\n%s\ninto\n%s", before, after)
	}
}

// expect checks the whole graph, then again after reopening.
func (f *fixture) expect(lines ...string) {
	f.Helper()
	for range 2 {
		var got string
		f.view(func(v *kernel.View) { got = describe(v) })
		if want := strings.Join(lines, "\n"); got != want {
			f.Fatalf("got\n%s\nwant\n%s", got, want)
		}
		f.reopen()
	}
}

// describe gives one line for each entity.
func describe(v *kernel.View) string {
	var lines []string
	for _, id := range slices.AppendSeq(slices.Collect(v.Nodes()), v.Edges("")) {
		line := strings.Join(v.Labels(id), ":")
		if start, end := v.Ends(id); start != 0 {
			line += fmt.Sprintf(" %d>%d", start, end)
		}
		for name, value := range v.Properties(id) {
			line += fmt.Sprintf(" %s=%s", name, value)
		}
		for _, p := range v.TemporalsOf(id) {
			for _, e := range value(tis.Collect(v.Series(id, p), tis.Always)) {
				line += fmt.Sprintf(" %s[%d,%d)=%s", p.Name, e.From/tick, e.To/tick, e.Value)
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func property(name string, n int64) kernel.Property {
	return kernel.Property{Name: name, Value: tis.Int(n)}
}

func integers(ns ...int64) []tis.Value {
	var row []tis.Value
	for _, n := range ns {
		row = append(row, tis.Int(n))
	}
	return row
}

func keyed(name string, more ...kernel.Column) kernel.Table {
	return kernel.Table{
		Name:    name,
		Columns: append([]kernel.Column{{Name: "id", Type: tis.TypeInt}}, more...),
		Indexes: []kernel.Index{{Name: "PRIMARY", Columns: []string{"id"}, Primary: true}},
	}
}

// newTown has junctions 1 and 2, and road 7 between them, with a cost of 30 during [0, 60).
func newTown(t *testing.T) *fixture {
	f := newFixture(t, kernel.Options{})
	road := keyed("road", kernel.Column{Name: "src", Type: tis.TypeInt}, kernel.Column{Name: "dst", Type: tis.TypeInt},
		kernel.Column{Name: "cost", Type: tis.TypeInt, Temporal: true, Chronon: value(tis.ParseChronon("10 SECOND", ""))})
	road.Edge, road.From, road.To = true, kernel.Endpoint{Table: "junction"}, kernel.Endpoint{Table: "junction", Cascade: true}
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.CreateTable(keyed("junction")))
		f.ok(tx.CreateTable(road))
		value(tx.InsertRow(tx.Table("junction"), integers(1)))
		value(tx.InsertRow(tx.Table("junction"), integers(2)))
		id := value(tx.InsertRow(tx.Table("road"), integers(7, 1, 2, 0)))
		return tx.SetTemporal(id, tx.Temporal("road", "cost"), ticks(0, 60), tis.Int(30))
	})
	return f
}

const townRoad = kernel.ID(3)

func failure[T any](_ T, err error) error { return err }
