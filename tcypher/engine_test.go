package tcypher_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

func TestRun_ReturnsParametersAsTheirGoTypes(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	at := must(tis.ParseTime("2010-05-01"))
	series := tis.Series{{Interval: tis.Interval{From: at, To: tis.Now}, Value: tis.Int(1)}}
	path := must(f.engine.Run(t.Context(), f.tx, "CREATE p = (:a {x: 1})-[:r]->() RETURN p", nil)).Rows[0][0].(tcypher.Path)
	for _, c := range []struct{ given, want any }{
		{uint8(7), int64(7)}, {float32(0.5), 0.5}, {[]string{"a"}, []any{"a"}}, {map[string]bool{"k": true}, map[string]any{"k": true}},
		{time.Date(2010, 5, 1, 0, 0, 0, 0, time.UTC), at}, {tis.Text("a"), "a"}, {series, series}, {tis.Always, tis.Always},
		{path, path}, {tcypher.Node{ID: path.Nodes[0].ID}, path.Nodes[0]}, {nil, nil},
	} {
		result, err := f.engine.Run(t.Context(), f.tx, "RETURN $x", map[string]any{"x": c.given})
		if err != nil || !reflect.DeepEqual(result.Rows[0][0], c.want) {
			t.Errorf("%#v came back as %#v, %v", c.given, result, err)
		}
	}
	cycle := map[string]any{}
	cycle["self"] = cycle
	for _, bad := range []any{uint64(1 << 63), struct{}{}, cycle, tcypher.Node{ID: 999}, tcypher.Edge{ID: path.Nodes[0].ID}, tcypher.Path{}} {
		if _, err := f.engine.Run(t.Context(), f.tx, "RETURN $x", map[string]any{"x": bad}); err == nil {
			t.Errorf("a bad %T was accepted", bad)
		}
	}
}

func TestRun_ChangesNothingIfItFails(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	_, err := f.engine.Run(t.Context(), f.tx, "UNWIND [1, 2, 1] AS i CREATE (:site {id: i})", nil)
	if got := f.rows("MATCH (n) RETURN count(n)"); !errors.Is(err, kernel.ErrDuplicate) || got != "0" {
		t.Errorf("got %v, and %s nodes", err, got)
	}
}

func TestQuery_IsPlannedAgainWhenTheSchemaChanges(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	const query = "MATCH (s:site {name: 'a'}) RETURN s.id"
	f.rows("CREATE (:site {id: 1, name: 'a'})")
	f.rows(query)
	unindexed := f.tx.Table("site").Clone()
	unindexed.Indexes = unindexed.Indexes[:1]
	if err := f.tx.AlterTable("site", unindexed); err != nil {
		t.Fatal(err)
	}
	if got := f.rows(query); got != "1" {
		t.Errorf("got %q", got)
	}
}

func TestQuery_RunsOnManyGoroutinesAtOnce(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	f.rows(clique)
	q, view := must(f.engine.Prepare("MATCH (a:k)-->(b) WHERE b.i <= $n RETURN count(DISTINCT b)")), f.tx.Freeze()
	var group sync.WaitGroup
	for n := range int64(8) {
		group.Go(func() {
			for range 50 {
				var got int64
				err := q.Stream(t.Context(), tcypher.Request{View: view, Parameters: `{"n": ` + tis.Int(n).String() + "}"}, func(row []tis.Value) error {
					got = row[0].Int()
					return nil
				})
				if err != nil || got != n {
					t.Errorf("got %d, %v; want %d", got, err, n)
				}
			}
		})
	}
	group.Wait()
}

func TestConfig_AddsFunctionsAggregatesAndProcedures(t *testing.T) {
	mark := tcypher.Procedure{Name: "my.mark", Writes: true, Args: []tcypher.Field{{Name: "n", Type: "NODE"}},
		Run: func(_ context.Context, call tcypher.Call, _ func(...any) bool) error {
			return call.Tx.AddLabels(call.Args[0].(tcypher.Node).ID, "marked")
		}}
	liar := tcypher.Procedure{Name: "my.liar", Yields: []tcypher.Field{{Name: "n", Type: "INTEGER"}},
		Run: func(_ context.Context, _ tcypher.Call, yield func(...any) bool) error {
			yield("one")
			return nil
		}}
	half := tis.Function{Name: "my.half", Args: []tis.Type{tis.TypeDouble}, Result: tis.TypeDouble,
		Compute: func(args []tis.Value) (tis.Value, error) { return tis.Float(args[0].Float() / 2), nil }}
	start := tis.Aggregate{Name: "TIS_AGGR_START", Result: tis.Varchar(32), Compute: func(s tis.Source, window tis.Interval) (tis.Value, error) {
		first, err := tis.First(s, window)
		return tis.Text(first.From.String()), err
	}}
	f := newFixture(t, tcypher.Config{Procedures: []tcypher.Procedure{mark, liar}, Functions: []tis.Function{half}, Aggregates: []tis.Aggregate{start}})
	got := f.rows("CREATE (n {s: TIS('2010-05-01'~NOW: 3)}) WITH n CALL my.mark(n) RETURN labels(n), MY.HALF(3), tis_aggr_start(n.s, '2010-05-01 08:00'~NOW)")
	if want := `["marked"] | 1.5 | 08:00:00`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, err := f.stream(t.Context(), "CALL my.liar()", ""); err == nil || !strings.Contains(err.Error(), "n is a string") {
		t.Errorf("got %v", err)
	}

	half.Name, liar.Yields[0].Type = "SIZE", "INT"
	for _, bad := range []tcypher.Config{{Functions: []tis.Function{half}}, {Procedures: []tcypher.Procedure{liar}},
		{Procedures: []tcypher.Procedure{mark, mark}}, {Aggregates: []tis.Aggregate{{Name: "x"}}}, {MemoryLimit: -1}} {
		if _, err := tcypher.New(bad); err == nil {
			t.Errorf("accepted %+v", bad)
		}
	}
}

// FuzzRun holds that no query makes the checker, the planner or the runner panic.
func FuzzRun(fuzz *testing.F) {
	for _, path := range must(filepath.Glob("testdata/*.test")) {
		for _, block := range strings.Split(string(must(os.ReadFile(path))), "\n> ")[1:] {
			query, _ := readCase(block)
			fuzz.Add(query)
		}
	}
	f := newFixture(fuzz, tcypher.Config{MemoryLimit: 1 << 20})
	f.rows("CREATE (a:site:P {id: 1, n: 1})-[:pipe {id: 1, delay: TIS('2010-05-01'~NOW: 1)}]->(:site {id: 2})-[:K {w: 1}]->(a)")
	start := f.tx.Savepoint()
	fuzz.Fuzz(func(t *testing.T, query string) {
		defer f.tx.RollbackTo(start)
		ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
		defer cancel()
		if _, err := f.stream(ctx, query, `{"list": [1, null]}`); err != nil && err.Error() == "" {
			t.Error("the error says nothing")
		}
	})
}
