package acid

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
)

// stepUntil takes the steps before last, and returns the first that it did not commit.
func stepUntil(t *testing.T, db *kernel.DB, first, last int) (int, error) {
	for i := first; i < last; i++ {
		if err := db.Update(t.Context(), step(i)); err != nil {
			return i, err
		}
		synctest.Wait()
	}
	return last, nil
}

// survives lets fault spoil the disk, and then mends it.
func survives(t *testing.T, want []string, cause error, fault func(*vfstest.FS)) {
	t.Helper()
	fs := vfstest.New()
	db, err := kernel.Open(dir, tiny(fs))
	must(t, err)
	defer db.Close()
	_, err = stepUntil(t, db, 0, 8)
	must(t, err)

	fault(fs)
	acknowledged, err := stepUntil(t, db, 8, steps)
	wantError(t, err, kernel.ErrDisk)
	wantError(t, err, cause)
	must(t, shows(db, want[acknowledged]))

	fs.SetCapacity(-1)
	fs.SetHook(nil)
	wantError(t, db.Update(t.Context(), step(acknowledged)), kernel.ErrDisk)
	must(t, db.Backup(t.Context(), "rescued"))
	must(t, holds(fs, "rescued", want[acknowledged]))
	must(t, recovers(t.Context(), fs.PowerCut(nil), want, acknowledged))
}

func TestFullDisk_RefusesWritesAndKeepsServingReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		want := states(t)
		for room := int64(0); room < 1500; room += 29 {
			survives(t, want, syscall.ENOSPC, func(fs *vfstest.FS) { fs.SetCapacity(fs.Usage(dir) + room) })
		}
	})
}

func TestFailedFsync_StopsWritingForGood(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		want := states(t)
		for k := range int64(60) {
			var syncs atomic.Int64
			survives(t, want, syscall.EIO, func(fs *vfstest.FS) {
				fs.SetHook(func(op vfstest.Op) error {
					if strings.HasPrefix(op.Name, "sync") && syncs.Add(1) == k+1 {
						return syscall.EIO
					}
					return nil
				})
			})
		}
	})
}

// killed returns a database with every kind of file, and its content.
func killed(t *testing.T) (*vfstest.FS, string) {
	fs := vfstest.New()
	db, err := kernel.Open(dir, tiny(fs))
	must(t, err)
	defer db.Close()
	for i := 0; ; i++ {
		_, err = stepUntil(t, db, i, i+1)
		must(t, err)
		if i == 5 {
			must(t, db.Optimize(t.Context()))
		}
		files := strings.Join(fs.Files(dir), " ")
		if i > 5 && strings.Contains(files, ".buffer") && strings.Contains(files, ".chunk") && db.Stats().LogBytes > 400 {
			content, err := dump(db)
			must(t, err)
			return fs.Clone(), content
		}
	}
}

func names(err error, path string) bool { return err != nil && strings.Contains(err.Error(), path) }

func TestFlippedByte_IsNamedAndNeverAnswersWrongly(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		sound, want := killed(t)
		flips := 0
		for _, path := range sound.Files(dir) {
			inLog, unnoticed := filepath.Base(filepath.Dir(path)) == "wal", false
			for at := range sound.Usage(path) {
				fs := sound.Clone()
				fs.Flip(path, at)
				flips++
				checked, opened := kernel.Check(dir, tiny(fs)), holds(fs, dir, want)
				if opened != nil && !names(opened, path) {
					t.Fatalf("byte %d of %s: reading gave %v", at, path, opened)
				}
				// Only the space behind the log's last commit means nothing.
				unnoticed = unnoticed || checked == nil
				if unnoticed && (!inLog || opened != nil || checked != nil) || !unnoticed && !names(checked, path) {
					t.Fatalf("byte %d of %s: Check gave %v", at, path, checked)
				}
			}
		}
		t.Logf("%d bytes of %v", flips, sound.Files(dir))
	})
}

func TestCheck_NamesEveryDamagedFileOpenOrClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fs, _ := killed(t)
		db, err := kernel.Open(dir, tiny(fs))
		must(t, err)
		defer db.Close()
		synctest.Wait()
		must(t, db.Check(t.Context()))
		if err := kernel.Check(dir, tiny(fs)); !names(err, "in use") {
			t.Errorf("checking the folder of an open database gave %v", err)
		}

		var paths []string
		for _, path := range fs.Files(dir) {
			if name := filepath.Base(path); name != "LOCK" && name != "CATALOGUE" {
				fs.Flip(path, 20)
				paths = append(paths, path)
			}
		}
		live, closed := db.Check(t.Context()), kernel.Check(dir, tiny(fs.Clone()))
		for _, path := range paths {
			if !names(live, path) || !names(closed, path) {
				t.Errorf("%s is not named in both of\n%v\nand\n%v", path, live, closed)
			}
		}
	})
}

func TestMissingFile_IsAnErrorAndNeverAWrongAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sound, want := killed(t)
		for _, path := range sound.Files(dir) {
			if filepath.Base(path) == "LOCK" {
				continue
			}
			fs := sound.Clone()
			must(t, fs.Remove(path))
			checked, opened := kernel.Check(dir, tiny(fs)), holds(fs, dir, want)
			if !names(checked, filepath.Dir(path)) || !names(opened, filepath.Dir(path)) {
				t.Errorf("without %s: Check gave %v, and reading %v", path, checked, opened)
			}
		}
	})
}

func TestBackup_BesideAWriterHoldsWholeCommits(t *testing.T) {
	want, fs := states(t), vfstest.New()
	db, err := kernel.Open(dir, tiny(fs))
	must(t, err)
	defer db.Close()

	// A commit, with all its flushing and truncating, comes before each file of the backup.
	var mu sync.Mutex
	next := 0
	fs.SetHook(func(op vfstest.Op) error {
		if op.Name != "create" || strings.HasPrefix(op.Path, dir) {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		if next == steps {
			return nil
		}
		next++
		return errors.Join(db.Update(t.Context(), step(next-1)), db.Optimize(t.Context()))
	})
	for target := "b"; next < steps; target += "b" {
		must(t, db.Update(t.Context(), step(next)))
		next++
		acknowledged := next
		must(t, db.Backup(t.Context(), target))
		copied := fs.PowerCut(nil)
		must(t, errors.Join(kernel.Check(target, tiny(copied)), holds(copied, target, want[acknowledged])))
	}
	if err := db.Backup(t.Context(), "b"); !names(err, "already holds") {
		t.Errorf("a backup over another gave %v", err)
	}
}

func TestBackup_ThatWasInterruptedDoesNotOpenAsAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fs, want := killed(t)
		db, err := kernel.Open(dir, tiny(fs))
		must(t, err)
		defer db.Close()
		synctest.Wait()
		rng := rand.New(rand.NewPCG(1, 1))
		fs.SetHook(func(op vfstest.Op) error {
			cut := fs.PowerCut(rng)
			if slices.Contains(cut.Files("copy"), filepath.Join("copy", "graph")) {
				if err := holds(cut, "copy", want); err != nil && !names(err, "checkpoint is missing") {
					t.Errorf("cut before %+v: %v", op, err)
				}
			}
			return nil
		})
		must(t, db.Backup(t.Context(), "copy"))
		fs.SetHook(nil)
	})
}

func TestLog_StaysBoundedUnderEndlessWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fs := vfstest.New()
		db := open(t, tiny(fs), 1)
		for i := range 3000 {
			must(t, db.Update(t.Context(), all(setNumber(0, i), write(0, "level", seconds(i%50, i%50+1), i))))
			synctest.Wait()
			if log, total := fs.Usage(dir+"/wal"), fs.Usage(dir); log > tiny(fs).Memtable || total > 4*tiny(fs).Memtable {
				t.Fatalf("after %d commits the log takes %d of %d bytes", i, log, total)
			}
		}
	})
}

func TestSpace_ComesBack(t *testing.T) {
	const meters, readings = 100, 300
	var removeAll []action
	for key := range meters {
		removeAll = append(removeAll, remove(key))
	}
	for name, free := range map[string]action{
		"dropped table":    all(drop("pipe"), drop("meter")),
		"deleted entities": all(removeAll...),
		"erased history": func(tx *kernel.Tx) error {
			return tx.EraseTemporal(tx.Temporal("meter", "level"), seconds(0, readings-3))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				fs, rng := vfstest.New(), rand.New(rand.NewPCG(1, 1))
				db := open(t, kernel.Options{FS: fs, Memtable: 256 << 10}, meters)
				for at := range readings {
					var round []action
					for key := range meters {
						round = append(round, write(key, "level", seconds(at, at+1), rng.Int()))
					}
					must(t, db.Update(t.Context(), all(round...)))
				}
				var level *kernel.Temporal
				must(t, db.View(func(v *kernel.View) error {
					level = v.Temporal("meter", "level")
					return nil
				}))
				must(t, db.Optimize(t.Context(), level))
				before := fs.Usage(dir)

				must(t, db.Update(t.Context(), free))
				if name == "dropped table" { // there is nothing left to name
					must(t, db.Optimize(t.Context()))
				} else {
					must(t, db.Optimize(t.Context(), level))
				}
				synctest.Wait()
				if after := fs.Usage(dir); after > before/20 {
					t.Errorf("%d of %d bytes are left: %v", after, before, fs.Files(dir))
				}
			})
		})
	}
}
