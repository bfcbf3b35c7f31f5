package acid

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const dir = "db"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

// tiny makes a few commits enough for a flush, a merge and a checkpoint.
func tiny(fs vfs.FS) kernel.Options {
	return kernel.Options{FS: fs, Memtable: 8 << 10, LocalMemtable: 512, Cache: 16 << 10}
}

func second(n int) tis.Time { return tis.Time(n) * 1_000_000 }

func seconds(from, to int) tis.Interval { return tis.Interval{From: second(from), To: second(to)} }

func integer(n int) tis.Value { return tis.Int(int64(n)) }

// meterTable is a node table with a key, a static number and two series.
func meterTable(name string) kernel.Table {
	return kernel.Table{
		Name: name,
		Columns: []kernel.Column{
			{Name: "id", Type: tis.TypeBigint},
			{Name: "n", Type: tis.TypeBigint},
			{Name: "level", Type: tis.TypeBigint, Temporal: true},
			{Name: "flow", Type: tis.TypeBigint, Temporal: true},
		},
		Indexes: []kernel.Index{{Name: "PRIMARY", Columns: []string{"id"}, Primary: true}},
	}
}

// pipeTable is an edge table between meters.
func pipeTable() kernel.Table {
	end := kernel.Endpoint{Table: "meter", Cascade: true, Follow: true}
	return kernel.Table{
		Name: "pipe", Edge: true, From: end, To: end,
		Columns: []kernel.Column{{Name: "id", Type: tis.TypeBigint}, {Name: "src", Type: tis.TypeBigint}, {Name: "dst", Type: tis.TypeBigint}},
		Indexes: []kernel.Index{{Name: "PRIMARY", Columns: []string{"id"}, Primary: true}, {Name: "src", Columns: []string{"src"}}},
	}
}

// An action is the body of a statement.
type action func(*kernel.Tx) error

func all(actions ...action) action {
	return func(tx *kernel.Tx) error {
		for _, a := range actions {
			if err := a(tx); err != nil {
				return err
			}
		}
		return nil
	}
}

func meter(tx *kernel.Tx, key int) kernel.ID { return tx.Find(tx.Table("meter"), integer(key)) }

func create(t kernel.Table) action { return func(tx *kernel.Tx) error { return tx.CreateTable(t) } }

func drop(table string) action { return func(tx *kernel.Tx) error { return tx.DropTable(table) } }

// insert takes the values of the table's first columns.
func insert(table string, values ...int) action {
	return func(tx *kernel.Tx) error {
		t := tx.Table(table)
		if t == nil {
			return kernel.ErrNotFound
		}
		row := make([]tis.Value, len(t.Columns))
		for i, n := range values {
			row[i] = integer(n)
		}
		_, err := tx.InsertRow(t, row)
		return err
	}
}

func remove(key int) action { return func(tx *kernel.Tx) error { return tx.Delete(meter(tx, key)) } }

func number(tx *kernel.Tx, key int) int { return int(tx.Property(meter(tx, key), "n").Int()) }

func setNumber(key, n int) action {
	return func(tx *kernel.Tx) error {
		return tx.SetProperties(meter(tx, key), kernel.Property{Name: "n", Value: integer(n)})
	}
}

func addToNumber(key, n int) action {
	return func(tx *kernel.Tx) error { return setNumber(key, number(tx, key)+n)(tx) }
}

func write(key int, property string, iv tis.Interval, n int) action {
	return func(tx *kernel.Tx) error {
		return tx.SetTemporal(meter(tx, key), tx.Temporal("meter", property), iv, integer(n))
	}
}

func read(key int, property string, iv tis.Interval) action {
	return func(tx *kernel.Tx) error {
		_, err := tis.Collect(tx.Series(meter(tx, key), tx.Temporal("meter", property)), iv)
		return err
	}
}

func levelAt(tx *kernel.Tx, key, at int) (int, error) {
	v, err := tis.At(tx.Series(meter(tx, key), tx.Temporal("meter", "level")), second(at))
	return int(v.Int()), err
}

func addToLevel(key, at, n int) action {
	return func(tx *kernel.Tx) error {
		level, err := levelAt(tx, key, at)
		if err != nil {
			return err
		}
		return write(key, "level", seconds(at, at+1), level+n)(tx)
	}
}

// setUp makes both tables, and meters with keys from 0.
func setUp(meters int) action {
	actions := []action{create(meterTable("meter")), create(pipeTable())}
	for key := range meters {
		actions = append(actions, insert("meter", key, 0))
	}
	return all(actions...)
}

// open returns a database that has been set up, and that is checked and closed after the test.
func open(t testing.TB, options kernel.Options, meters int) *kernel.DB {
	t.Helper()
	if options.FS == nil {
		options.FS = vfstest.New()
	}
	db, err := kernel.Open(dir, options)
	must(t, err)
	t.Cleanup(func() {
		must(t, errors.Join(db.Check(context.Background()), db.Close()))
	})
	must(t, db.Update(t.Context(), setUp(meters)))
	return db
}

// dump writes out the schema and every entity, with its history.
func dump(db *kernel.DB) (string, error) {
	var out strings.Builder
	err := db.View(func(v *kernel.View) error {
		for _, t := range v.Tables() {
			fmt.Fprintln(&out, t.Name)
			for id := range v.Rows(t) {
				fmt.Fprint(&out, v.Row(nil, t, id))
				for _, p := range v.TemporalsOf(id) {
					series, err := tis.Collect(v.Series(id, p), tis.Always)
					if err != nil {
						return err
					}
					for _, e := range series {
						fmt.Fprintf(&out, " %s:%d-%d=%d", p.Name, e.From/second(1), e.To/second(1), e.Value.Int())
					}
				}
				fmt.Fprintln(&out)
			}
		}
		return nil
	})
	return out.String(), err
}
