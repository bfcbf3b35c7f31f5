package kernel_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// The model has one cell for each chronon; the last stands for all later time,
// and a zero for no value.
const modelCells = 1500

type modelEntity struct {
	ends  [2]kernel.ID
	size  int64
	cells [modelCells]int8
}

type modelGraph map[kernel.ID]modelEntity

func cellSpan(from, to int) tis.Interval {
	iv := ticks(from, to)
	if to == modelCells {
		iv.To = tis.Now
	}
	return iv
}

type modelRun struct {
	*fixture
	random *rand.Rand
	model  modelGraph
	clock  int // most writes are near it, so that chunks form; the rest are late
}

func TestKernel_AgreesWithOneCellPerChronon(t *testing.T) {
	var merged [6]int64
	var late int64
	for seed := range uint64(2) {
		r := &modelRun{newFixture(t, kernel.Options{Memtable: 2 << 10, LocalMemtable: 256, Cache: 16 << 10, FS: vfstest.New()}), rand.New(rand.NewPCG(seed, 2)), modelGraph{}, 0}
		r.update(func(tx *kernel.Tx) error {
			value(tx.Declare("place", "level", tis.TypeInt, tis.Chronon{}))
			return failure(tx.Declare("link", "level", tis.TypeInt, tis.Chronon{}))
		})
		for ; r.clock < modelCells-20; r.clock += 2 {
			r.transaction()
			if r.clock%300 == 278 {
				stats := r.db.TreeStats()
				for level, n := range stats.LevelMerges {
					merged[level] += n
				}
				merged[0] += stats.Flushes
				late += stats.LateMerges
				r.reopen()
				r.view(r.compare)
			}
		}
		r.ok(r.db.View(func(v *kernel.View) error {
			return r.db.Optimize(t.Context(), v.Temporal("place", "level"), v.Temporal("link", "level"))
		}))
		r.view(r.compare)
	}
	t.Logf("chunks made by level: %v, late merges: %d", merged, late)
	if slices.Contains(merged[:], 0) || late == 0 {
		t.Error("the test must reach every level, and a late merge")
	}
}

// transaction makes random changes, and undoes some with savepoints or a rollback.
func (r *modelRun) transaction() {
	tx := value(r.db.Begin(kernel.TxOptions{}))
	defer tx.Rollback()
	committed := maps.Clone(r.model)
	for range 3 {
		point, saved, frozen := tx.Savepoint(), maps.Clone(r.model), tx.Freeze()
		for range 8 {
			r.change(tx)
		}
		r.probe(&tx.View, r.model)
		r.probe(frozen, saved)
		if r.random.IntN(8) == 0 {
			tx.RollbackTo(point)
			r.model = saved
		}
	}
	if r.random.IntN(10) == 0 {
		r.model = committed
		return
	}
	r.ok(tx.Commit(r.Context()))
}

func (r *modelRun) pick(model modelGraph, nodesOnly bool) kernel.ID {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(model)), func(id kernel.ID) bool { return nodesOnly && model[id].ends[0] != 0 })
	if len(ids) == 0 {
		return 0
	}
	return ids[r.random.IntN(len(ids))]
}

func (r *modelRun) change(tx *kernel.Tx) {
	id, dice := r.pick(r.model, false), r.random.IntN(1000)
	e := r.model[id]
	switch {
	case len(r.model) < 6:
		r.model[value(tx.CreateNode([]string{"place"}))] = modelEntity{}
	case len(r.model) < 16:
		ends := [2]kernel.ID{r.pick(r.model, true), r.pick(r.model, true)}
		r.model[value(tx.CreateEdge("link", ends[0], ends[1]))] = modelEntity{ends: ends}
	case dice < 3 && (e.ends[0] != 0 || r.pick(r.model, true) != id):
		r.ok(tx.DetachDelete(id))
		maps.DeleteFunc(r.model, func(other kernel.ID, e modelEntity) bool { return other == id || slices.Contains(e.ends[:], id) })
	case dice < 5:
		from := r.random.IntN(r.clock + 1)
		r.ok(tx.EraseTemporal(tx.Temporal("link", "level"), ticks(from, from+9)))
		for id, e := range r.model {
			if e.ends[0] != 0 {
				clear(e.cells[from : from+9])
				r.model[id] = e
			}
		}
	case dice < 50:
		e.size = 1 + r.random.Int64N(9)
		r.ok(tx.SetProperties(id, property("size", e.size)))
		r.model[id] = e
	default:
		from := r.clock + r.random.IntN(3)
		to := from + 1 + r.random.IntN(4)
		if dice < 150 {
			from = r.random.IntN(r.clock + 1)
			to = min(from+1+r.random.IntN(60), modelCells)
		} else if dice < 400 {
			to = modelCells
		}
		n, v := int8(r.random.IntN(4)), tis.Value{}
		if n != 0 {
			v = tis.Int(int64(n))
		}
		r.ok(tx.SetTemporal(id, tx.TemporalOf(id, "level"), cellSpan(from, to), v))
		copy(e.cells[from:to], slices.Repeat([]int8{n}, to-from))
		r.model[id] = e
	}
}

func (r *modelRun) probe(v *kernel.View, model modelGraph) {
	if id := r.pick(model, false); id != 0 {
		from := r.random.IntN(modelCells)
		r.compareEntity(v, model, id, from, from+1+r.random.IntN(modelCells-from))
	}
}

func (r *modelRun) compare(v *kernel.View) {
	if got := v.CountNodes("place") + v.CountEdges("link"); got != len(r.model) {
		r.Fatalf("%d entities, want %d", got, len(r.model))
	}
	for id := range r.model {
		r.compareEntity(v, r.model, id, 0, modelCells)
	}
}

func (r *modelRun) compareEntity(v *kernel.View, model modelGraph, id kernel.ID, from, to int) {
	e := model[id]
	var series tis.Series
	for i := from; i < to; i++ {
		if e.cells[i] != 0 && i > from && e.cells[i] == e.cells[i-1] {
			series[len(series)-1].To = cellSpan(i, i+1).To
		} else if e.cells[i] != 0 {
			series = append(series, tis.Entry{Interval: cellSpan(i, i+1), Value: tis.Int(int64(e.cells[i]))})
		}
	}
	var edges []kernel.ID
	for _, other := range slices.Sorted(maps.Keys(model)) {
		if ends := model[other].ends; slices.Contains(ends[:], id) {
			edges = append(edges, other)
		}
	}
	cursor, window := v.Cursor(v.TemporalOf(id, "level")), cellSpan(from, to)
	_, high, err := cursor.Within(id, window, tis.Range{Lo: tis.Int(3)})
	r.ok(err)
	start, end := v.Ends(id)
	got := fmt.Sprint([2]kernel.ID{start, end}, v.Property(id, "size").Int(), slices.Sorted(v.EdgesAt(id, kernel.Both)), high, value(cursor.At(id, window.From)).Int())
	if want := fmt.Sprint(e.ends, e.size, edges, slices.Contains(e.cells[from:to], 3), e.cells[from]); got != want {
		r.Fatalf("entity %d at clock %d: got %s, want %s", id, r.clock, got, want)
	}
	if got := value(tis.Collect(cursor.Series(id), window)); !slices.Equal(got, series) {
		r.Fatalf("entity %d at clock %d in %v:\ngot  %v\nwant %v", id, r.clock, window, got, series)
	}
}
