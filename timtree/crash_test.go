package timtree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// script is some commits, and the model after each number of them.
type script struct {
	batches [][]byte
	models  []*model
}

func newScript(commits int) script {
	w, s := workload{Rand: rand.New(rand.NewPCG(5, 5)), late: 50}, script{models: []*model{{}}}
	for range commits {
		writes, m := w.commit(), *s.models[len(s.batches)]
		m.apply(writes)
		s.batches, s.models = append(s.batches, batchOf(writes...)), append(s.models, &m)
	}
	return s
}

// run plays the script up to the first error, and calls flushed after each Flush.
func (s script) run(t *testing.T, tree *Tree, flushed func(seq uint64)) error {
	for i, batch := range s.batches {
		if err := tree.Throttle(t.Context()); err != nil {
			return err
		}
		must(t, tree.Apply(uint64(i+1), batch))
		if i%2 == 0 {
			continue
		}
		if err := tree.Flush(); err != nil {
			return err
		}
		flushed(uint64(i + 1))
		for tree.mergeNext() {
		}
	}
	return tree.Optimize(t.Context(), 0)
}

func (s script) verify(t *testing.T, tree *Tree) {
	t.Helper()
	snapshot := tree.Snapshot()
	defer snapshot.Release()
	must(t, s.models[snapshot.Seq()].compare(snapshot, rand.New(rand.NewPCG(1, 1))))
}

// recover opens what a crash left, and expects the tree as of one whole commit,
// no earlier than the given one, with no other files.
func (s script) recover(t *testing.T, fs *vfstest.FS, flushed uint64) {
	t.Helper()
	tree, err := Open(folder, tiny(fs))
	must(t, err)
	defer tree.Close()
	if files := fs.Files(folder); tree.Durable() < flushed || len(files) != tree.Stats().Files+1 {
		t.Fatalf("commit %d was flushed, but there are %d, in %d of %v", flushed, tree.Durable(), tree.Stats().Files, files)
	}
	must(t, Check(fs, folder))
	s.verify(t, tree)
}

func TestTree_SurvivesAPowerCutAtEveryFileOperation(t *testing.T) {
	type crash struct {
		disk    *vfstest.FS
		flushed uint64
	}
	var (
		mu      sync.Mutex
		crashes []crash
		flushed uint64
	)
	s, fs, rng := newScript(30), vfstest.New(), rand.New(rand.NewPCG(9, 9))
	fs.SetHook(func(op vfstest.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if op.Changes() {
			crashes = append(crashes, crash{fs.PowerCut(nil), flushed}, crash{fs.PowerCut(rng), flushed})
		}
		return nil
	})
	tree := open(t, tiny(fs))
	must(t, s.run(t, tree.Tree, func(seq uint64) {
		mu.Lock()
		defer mu.Unlock()
		flushed = seq
	}))
	must(t, tree.Close())
	for _, c := range crashes {
		s.recover(t, c.disk, c.flushed)
	}
	stats := tree.Stats()
	if t.Logf("%d points", len(crashes)/2); stats.LevelMerges[2] == 0 || stats.LateMerges == 0 {
		t.Errorf("the script is too short to merge: %+v", stats)
	}
}

func TestTree_SurvivesAnErrorAtEveryFileOperation(t *testing.T) {
	s, rng := newScript(12), rand.New(rand.NewPCG(9, 9))
	for k := 0; ; k++ {
		fs := vfstest.New()
		at, flushed := fs.Ops()+k, uint64(0)
		fs.SetHook(vfstest.FailAt(at))
		tree, err := Open(folder, tiny(fs))
		if err == nil {
			err = s.run(t, tree, func(seq uint64) { flushed = seq })
			fs.SetHook(nil)
			if err != nil && (tree.Throttle(t.Context()) == nil || tree.Flush() == nil) {
				t.Fatalf("writing goes on after %v", err)
			}
			s.verify(t, tree)
			must(t, tree.Close())
		}
		fs.SetHook(nil)
		reached := fs.Ops() > at
		s.recover(t, fs.PowerCut(rng), flushed)
		if !reached {
			t.Logf("%d points", k)
			return
		}
	}
}

func TestTree_RefusesWritesButReadsOnAFullDisk(t *testing.T) {
	fs := vfstest.New()
	tree := open(t, tiny(fs))
	tree.fill(1)
	fs.SetCapacity(fs.Usage(folder) + 10)
	tree.commit(history(0, 1, 1000, 50)...)
	for _, err := range []error{tree.Flush(), tree.Throttle(t.Context())} {
		if !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("got %v", err)
		}
	}
	tree.expect(0, 1, entriesOf(history(0, 1, 0, 1050))...)
}

// smallTree returns a disk with a catalogue, a chunk file and a buffer file.
func smallTree(t testing.TB) *vfstest.FS {
	fs := vfstest.New()
	tree := open(t, Options{FS: fs})
	tree.commit(append(history(0, 1, 0, 40), set(0, 2, onward(3), tis.Text(strings.Repeat("jam", 50))))...)
	tree.settle()
	tree.commit(set(0, 1, ticks(2, 3), tis.Float(1.5)), set(0, 1, ticks(8, 9), tis.Value{}))
	tree.settle()
	must(t, tree.Close())
	if files := fs.Files(folder); len(files) != 3 {
		t.Fatalf("got %v", files)
	}
	return fs
}

// readAll opens a smallTree and reads it, and returns the first error.
func readAll(fs vfs.FS) error {
	tree, err := Open(folder, Options{FS: fs})
	if err != nil {
		return err
	}
	defer tree.Close()
	s := tree.Snapshot()
	defer s.Release()
	for entity := uint32(1); entity <= 2 && err == nil; entity++ {
		_, err = s.Cursor(0).Read(nil, entity, tis.Always, math.MaxInt)
	}
	return err
}

func rewrite(t testing.TB, fs vfs.FS, path string, edit func([]byte) []byte) {
	data, err := vfs.ReadFile(fs, path)
	must(t, err)
	must(t, vfs.Replace(fs, path, func(w io.Writer) error {
		_, err := w.Write(edit(data))
		return err
	}))
}

func TestTree_NamesAFileThatIsFlippedCutOrMissing(t *testing.T) {
	sound := smallTree(t)
	for _, path := range sound.Files(folder) {
		expectNamed := func(harm func(*vfstest.FS)) {
			t.Helper()
			fs := sound.Clone()
			harm(fs)
			files := fs.Files(folder)
			for _, err := range []error{Check(fs, folder), readAll(fs)} {
				if err == nil || !strings.Contains(err.Error(), path) || !slices.Equal(files, fs.Files(folder)) {
					t.Fatalf("harm to %s gave %v, and left %v", path, err, fs.Files(folder))
				}
			}
		}
		for at := range sound.Usage(path) {
			expectNamed(func(fs *vfstest.FS) { fs.Flip(path, at) })
			expectNamed(func(fs *vfstest.FS) { rewrite(t, fs, path, func(data []byte) []byte { return data[:at] }) })
		}
		expectNamed(func(fs *vfstest.FS) { must(t, fs.Remove(path)) })
	}
}

func TestExport_RefusesToCopyDamage(t *testing.T) {
	fs := smallTree(t)
	path := fs.Files(folder)[0]
	fs.Flip(path, wire.HeaderSize+3)
	if _, err := open(t, Options{FS: fs}).export(); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}

func TestOpen_RefusesANewerFormatUntouched(t *testing.T) {
	sound := smallTree(t)
	for _, path := range sound.Files(folder) {
		fs := sound.Clone()
		rewrite(t, fs, path, func(data []byte) []byte {
			header := wire.Seal(binary.LittleEndian.AppendUint32(bytes.Clone(data[:8]), wire.Version+1), 0)
			return append(header, data[wire.HeaderSize:]...)
		})
		fs.SetHook(func(op vfstest.Op) error {
			if op.Changes() && op.Name != "mkdir" && op.Name != "syncdir" {
				t.Errorf("did %v", op)
			}
			return nil
		})
		if err := readAll(fs); !errors.Is(err, ErrNewer) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
