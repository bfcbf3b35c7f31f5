package timtree

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	modelProperties = 3
	modelCells      = 600
)

// modelEntities lie on both sides of the memtable's page boundaries.
var modelEntities = [...]uint32{1, 2, 3, 63, 64, 900, 32768, 70000}

// model keeps one value for each tick. The first cell reaches back to MinTime, and
// the last on to Now.
type model [modelProperties][len(modelEntities)][modelCells]tis.Value

func edge(cell int) tis.Time {
	switch cell {
	case 0:
		return tis.MinTime
	case modelCells:
		return tis.Now
	}
	return tick(cell)
}

func (m *model) apply(writes []write) {
	for _, w := range writes {
		for e, entity := range modelEntities {
			for cell := 0; cell < modelCells && (w.entity == entity || w.entity == Everyone); cell++ {
				if w.Contains(edge(cell)) {
					m[w.property][e][cell] = w.Value
				}
			}
		}
	}
}

func (m *model) read(property, e int, window tis.Interval, limit int) (s tis.Series) {
	for cell, v := range &m[property][e] {
		iv := window.Intersect(tis.Interval{From: edge(cell), To: edge(cell + 1)})
		switch n := len(s); {
		case iv.Empty() || v.IsNull():
		case n > 0 && s[n-1].To == iv.From && s[n-1].Value == v:
			s[n-1].To = iv.To
		default:
			s = append(s, tis.Entry{Interval: iv, Value: v})
		}
	}
	return s[:min(len(s), limit)]
}

// compare reads every series of the snapshot whole, and some in random windows.
func (m *model) compare(s *Snapshot, rng *rand.Rand) error {
	for p := range modelProperties {
		c := s.Cursor(uint32(p))
		for i := range 3 * len(modelEntities) {
			e, window, limit := i, tis.Always, math.MaxInt
			if i >= len(modelEntities) {
				from := tick(rng.IntN(modelCells)) - tis.Time(rng.IntN(2))
				e, limit = rng.IntN(len(modelEntities)), 1+rng.IntN(12)
				window = tis.Interval{From: from, To: from + 1 + tis.Time(rng.IntN(60))*5*minute}
			}
			c.Prefetch(slices.Concat(modelEntities[:], []uint32{0, math.MaxUint32}), window.From) // which must change no answer
			want := m.read(p, e, window, limit)
			got, err := c.Read(nil, modelEntities[e], window, limit)
			if err != nil || !slices.Equal(got, want) {
				return fmt.Errorf("commit %d, property %d, entity %d, %v, limit %d: %v\n got %v\nwant %v", s.Seq(), p, modelEntities[e], window, limit, err, got, want)
			}
			var least, greatest tis.Value
			if whole := m.read(p, e, window, math.MaxInt); len(whole) > 0 {
				byValue := func(a, b tis.Entry) int { return tis.Compare(a.Value, b.Value) }
				least, greatest = slices.MinFunc(whole, byValue).Value, slices.MaxFunc(whole, byValue).Value
			}
			for high, want := range map[bool]tis.Value{false: least, true: greatest} {
				if got, ok, err := c.Extreme(modelEntities[e], window, high); err != nil || ok && got != want {
					return fmt.Errorf("Extreme(%v) of entity %d in %v is %v, not %v: %v", high, modelEntities[e], window, got, want, err)
				}
			}
			if len(want) > 0 {
				v := want[rng.IntN(len(want))].Value
				if may, err := c.MayHold(modelEntities[e], window, v, v); !may || err != nil {
					return fmt.Errorf("MayHold denies %v for entity %d in %v: %v", v, modelEntities[e], window, err)
				}
			}
		}
	}
	return nil
}

// workload makes commits: mostly appends at a present that moves on, with late
// corrections and erasures in the given share.
type workload struct {
	*rand.Rand
	now, late int
}

func (w *workload) value(property uint32) tis.Value {
	switch n := w.IntN(6); {
	case w.IntN(25) == 0:
		return tis.Value{}
	case property == 0:
		return tis.Int(int64(n*n - 3))
	case property == 1 && n > 0:
		return tis.Float(float64(n) / 4)
	default:
		return []tis.Value{tis.Float(math.Pi), tis.Text("jam"), tis.Text(""), tis.Bool(true), tis.Int(math.MinInt64), tis.Int(math.MaxInt64)}[n]
	}
}

func (w *workload) commit() (writes []write) {
	add := func(property, entity uint32, from, to int, v tis.Value) {
		writes = append(writes, set(property, entity, tis.Interval{From: edge(from), To: edge(min(to, modelCells))}, v))
	}
	property := func() uint32 { return w.Uint32N(modelProperties) }
	entity := func() uint32 { return modelEntities[w.IntN(len(modelEntities))] }
	if w.IntN(100) >= w.late {
		w.now = min(w.now+1, modelCells-1)
		for range 30 {
			p := property()
			add(p, entity(), w.now, []int{w.now + 1, modelCells}[w.IntN(2)], w.value(p))
		}
		return writes
	}
	for range w.IntN(20) {
		p, from := property(), w.IntN(w.now+1)
		switch kind := w.IntN(200); {
		case kind == 0:
			add(p, Everyone, from, from+1+w.IntN(80), tis.Value{})
		case kind == 1:
			add(p, entity(), 0, modelCells, w.value(p))
		case kind < 30:
			for e, end := entity(), min(from+w.IntN(40), modelCells); from < end; from++ {
				add(p, e, from, from+1, w.value(p))
			}
		default:
			add(p, entity(), from, from+1+w.IntN(5), w.value(p))
		}
	}
	return writes
}

func TestTree_AgreesWithAModelThroughEveryKindOfMerge(t *testing.T) {
	var levels [stable + 1]int64
	var late, local, splits int64
	for seed, share := range []int{0, 5, 30, 30, 60, 90} {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		w, m, fs := workload{Rand: rng, late: share}, new(model), vfstest.New()
		tree := open(t, tiny(fs))
		closeTree := func() {
			must(t, tree.Close())
			a := tree.Stats().Activity
			late, local, splits = late+a.LateMerges, local+a.LocalMerges, splits+a.Splits
			for level, n := range a.LevelMerges {
				levels[level] += n
			}
		}
		var log [][]byte
		held, heldModel := tree.Snapshot(), *m
		for step := range 700 {
			writes := w.commit()
			m.apply(writes)
			log = append(log, batchOf(writes...))
			tree.apply(log[len(log)-1])
			switch n := rng.IntN(400); {
			case n < 2:
				held.Release()
				closeTree()
				must(t, Check(fs, folder))
				tree = open(t, tiny(fs))
				for _, batch := range log[tree.Durable():] {
					tree.apply(batch)
				}
				held, heldModel = tree.Snapshot(), *m
			case n < 12:
				must(t, heldModel.compare(held, rng))
				held.Release()
				held, heldModel = tree.Snapshot(), *m
			case n < 14 && share > 5:
				must(t, tree.Optimize(t.Context(), rng.Uint32N(modelProperties)))
			case n < 300 && seed%2 == 0: // the other seeds leave it to the background
				tree.settle()
			}
			if step%10 == 0 {
				s := tree.Snapshot()
				must(t, m.compare(s, rng))
				s.Release()
			}
		}
		tree.optimize(0, 1, 2)
		must(t, heldModel.compare(held, rng))
		held.Release()
		s := tree.Snapshot()
		must(t, m.compare(s, rng))
		s.Release()
		closeTree()
		if stats := tree.Stats(); stats.BufferFiles > 0 || len(fs.Files(folder)) != stats.Files+1 {
			t.Errorf("seed %d: after Optimize the folder has %v for %+v", seed, fs.Files(folder), stats)
		}
	}
	if slices.Contains(levels[1:], 0) || late == 0 || local == 0 || splits == 0 {
		t.Errorf("not every kind of merge ran: by level %v, late %d, local %d, splits %d", levels, late, local, splits)
	}
}

func TestSnapshot_IsUnmovedByAConcurrentWriter(t *testing.T) {
	for _, memtable := range []int64{16 << 10, 64 << 20} {
		w, m := workload{Rand: rand.New(rand.NewPCG(7, 7)), late: 60}, new(model)
		tree := open(t, Options{FS: vfstest.New(), Memtable: memtable, Cache: 4 << 10})
		var readers sync.WaitGroup
		for step := range 400 {
			writes := w.commit()
			m.apply(writes)
			tree.commit(writes...)
			if step%20 == 0 {
				s, then := tree.Snapshot(), *m
				readers.Go(func() {
					defer s.Release()
					for i := range uint64(5) {
						if err := then.compare(s, rand.New(rand.NewPCG(i, 0))); err != nil {
							t.Error(err)
							return
						}
					}
				})
			}
		}
		readers.Wait()
	}
}

func TestSnapshot_SeesItsOwnCommitInOneMemtable(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	w, m := workload{Rand: rng, now: 200, late: 80}, new(model)
	tree := open(t, Options{FS: vfstest.New(), Memtable: 1 << 40})
	held := map[*Snapshot]*model{}
	for step := range 300 {
		writes := w.commit()
		m.apply(writes)
		tree.commit(writes...)
		if then := *m; step%7 == 0 {
			held[tree.Snapshot()] = &then
		}
	}
	for s, then := range held {
		must(t, then.compare(s, rng))
	}
}
