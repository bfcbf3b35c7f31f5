package acid

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	steps      = 28
	stepMeters = 5
)

// step returns the i-th transaction of the workload. Each changes the graph and
// several series, on time and late, so that any part of one would show.
func step(i int) action {
	if i == 0 {
		return setUp(stepMeters)
	}
	rng := rand.New(rand.NewPCG(1, uint64(i)))
	actions := []action{setNumber(0, i), insert("meter", 100+i, i), insert("pipe", i, 100+i, rng.IntN(stepMeters))}
	for key := range stepMeters {
		actions = append(actions, write(key, "level", seconds(10*i, 10*i+5+key), rng.IntN(1000)))
	}
	late := rng.IntN(10 * i)
	actions = append(actions, write(rng.IntN(stepMeters), "level", seconds(late, late+15), -i), write(100+i, "flow", seconds(i, i+1), i))
	if i > 2 {
		actions = append(actions, remove(100+i-2))
	}
	switch i % 16 {
	case 5:
		actions = append(actions, create(meterTable("spare")), insert("spare", i, i))
	case 9:
		actions = append(actions, drop("spare"))
	case 13:
		actions = append(actions, func(tx *kernel.Tx) error {
			return tx.EraseTemporal(tx.Temporal("meter", "level"), seconds(0, 10*i-60))
		})
	}
	return all(actions...)
}

// states returns the dump after 0, 1, 2 … steps, from a database that never leaves memory.
func states(t *testing.T) []string {
	db, err := kernel.Open(dir, kernel.Options{FS: vfstest.New()})
	must(t, err)
	defer db.Close()
	dumps := []string{""}
	for i := range steps + 1 {
		must(t, db.Update(t.Context(), step(i)))
		state, err := dump(db)
		must(t, err)
		dumps = append(dumps, state)
	}
	return dumps
}

// A workload takes the steps in a synctest bubble. It lets the background work
// finish after each, and on its way is killed, optimized and closed.
type workload struct {
	hook func(fs *vfstest.FS, op vfstest.Op) error

	fs                           *vfstest.FS
	db                           *kernel.DB
	acknowledged                 atomic.Int64
	flushes, merges, checkpoints uint64
}

func (w *workload) openOn(fs *vfstest.FS) (err error) {
	fs.SetHook(func(op vfstest.Op) error { return w.hook(fs, op) })
	w.fs = fs
	w.db, err = kernel.Open(dir, tiny(fs))
	return err
}

func (w *workload) close() error {
	if w.db == nil {
		return nil
	}
	db, stats := w.db, w.db.Stats()
	w.db = nil
	w.flushes += stats.Flushes
	w.merges += stats.Merges
	w.checkpoints += stats.Checkpoints
	return db.Close()
}

// run stops at the first error, with the database still open if it was.
func (w *workload) run(ctx context.Context) error {
	err := w.openOn(vfstest.New())
	for i := 0; i < steps && err == nil; i++ {
		if err = w.db.Update(ctx, step(i)); err != nil {
			break
		}
		w.acknowledged.Add(1)
		synctest.Wait()
		switch i {
		case 7, 24:
			killed := w.fs.Clone()
			w.fs.SetHook(nil)
			_ = w.close() // only to end its goroutines
			err = w.openOn(killed)
		case 3, 11, 21: // a checkpoint
			err = w.db.Optimize(ctx)
		case 14:
			err = w.db.View(func(v *kernel.View) error { return w.db.Optimize(ctx, v.Temporals("meter")...) })
		case 17:
			if err = w.close(); err == nil {
				err = w.openOn(w.fs)
			}
		}
		synctest.Wait()
	}
	if err != nil {
		return err
	}
	return w.close()
}

// recovers opens fs, which must hold the acknowledged steps and at most one more, each
// whole. What it found must then outlast one more commit and another power cut.
func recovers(ctx context.Context, fs *vfstest.FS, want []string, acknowledged int) error {
	db, err := kernel.Open(dir, tiny(fs))
	if err != nil {
		return err
	}
	defer db.Close()
	got, err := dump(db)
	if err != nil {
		return err
	}
	found := slices.Index(want, got)
	if found != acknowledged && found != acknowledged+1 {
		return fmt.Errorf("found state %d after %d commits:\n%s\nwant:\n%s", found, acknowledged, got, want[acknowledged])
	}
	if err := db.Update(ctx, step(found)); err != nil {
		return err
	}
	fs = fs.PowerCut(nil)
	if err := kernel.Check(dir, tiny(fs)); err != nil {
		return err
	}
	return holds(fs, dir, want[found+1])
}

func holds(fs *vfstest.FS, dir, want string) error {
	db, err := kernel.Open(dir, kernel.Options{FS: fs})
	if err != nil {
		return err
	}
	defer db.Close()
	return shows(db, want)
}

var errWrongAnswer = errors.New("wrong answer")

func shows(db *kernel.DB, want string) error {
	got, err := dump(db)
	if err == nil && got != want {
		return fmt.Errorf("%w:\n%s\nwant:\n%s", errWrongAnswer, got, want)
	}
	return err
}

func TestCrash_AtEveryFileOperationKeepsCommitsWhole(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		type crash struct {
			before       vfstest.Op
			fs           *vfstest.FS
			acknowledged int
		}
		var (
			mu      sync.Mutex
			crashes []crash
			w       workload
		)
		w.hook = func(fs *vfstest.FS, op vfstest.Op) error {
			if op.Changes() {
				mu.Lock()
				defer mu.Unlock()
				// Only one more commit can start before the background work has finished.
				acknowledged := int(w.acknowledged.Load())
				crashes = append(crashes, crash{op, fs.Clone(), acknowledged})
			}
			return nil
		}
		must(t, w.run(t.Context()))
		if w.flushes == 0 || w.merges == 0 || w.checkpoints == 0 {
			t.Fatalf("the workload made only %d flushes, %d merges and %d checkpoints", w.flushes, w.merges, w.checkpoints)
		}

		want, rng := states(t), rand.New(rand.NewPCG(1, 1))
		for _, c := range crashes {
			for how, fs := range map[string]*vfstest.FS{"lost": c.fs.PowerCut(nil), "torn": c.fs.PowerCut(rng), "kept": c.fs} {
				if err := recovers(t.Context(), fs, want, c.acknowledged); err != nil {
					t.Fatalf("crash before %+v with unsynced data %s: %v", c.before, how, err)
				}
			}
		}
		t.Logf("%d points, three ways each, in %d commits, %d flushes, %d merges and %d checkpoints",
			len(crashes), steps, w.flushes, w.merges, w.checkpoints)
	})
}

func TestIOError_AtEveryFileOperationKeepsCommitsWhole(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		want, rng := states(t), rand.New(rand.NewPCG(1, 1))
		for k := int64(1); ; k++ {
			var (
				ops    atomic.Int64
				failed atomic.Pointer[vfstest.Op]
			)
			w := workload{hook: func(_ *vfstest.FS, op vfstest.Op) error {
				if ops.Add(1) != k {
					return nil
				}
				failed.Store(&op)
				return syscall.EIO
			}}
			err := w.run(t.Context())
			if failed.Load() == nil {
				must(t, err)
				t.Logf("%d points", k-1)
				return
			}
			if errors.Is(err, syscall.EIO) {
				err = nil
			}
			acknowledged := int(w.acknowledged.Load())
			if w.db != nil {
				err = errors.Join(err, shows(w.db, want[acknowledged]))
			}
			cut := w.fs.PowerCut(rng)
			_ = w.close() // reports the same failure
			if err := errors.Join(err, recovers(t.Context(), cut, want, acknowledged), recovers(t.Context(), w.fs, want, acknowledged)); err != nil {
				t.Fatalf("after an error in %+v: %v", *failed.Load(), err)
			}
		}
	})
}

func TestCrash_LeavesNoTraceOfAnOpenTransaction(t *testing.T) {
	fs := vfstest.New()
	db := open(t, tiny(fs), 1)
	tx, err := db.Begin(kernel.TxOptions{})
	must(t, err)
	defer tx.Rollback()
	must(t, all(insert("meter", 7), write(7, "level", tis.Always, 1), setNumber(0, 1))(tx))
	must(t, db.Update(t.Context(), insert("meter", 8, 8)))
	must(t, db.Optimize(t.Context()))
	must(t, holds(fs.Clone(), dir, "meter\n[0 0 NULL NULL]\n[8 8 NULL NULL]\npipe\n"))
}
