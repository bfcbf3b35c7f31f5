package txn

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func payloadOf(seq uint64) []byte { return bytes.Repeat([]byte{byte(seq)}, int(seq*37%150)) }

// reopen opens a log of payloadOf records, and verifies what it replays.
func reopen(fs vfs.FS, after uint64) (*Log, error) {
	next := after + 1
	return OpenLog(fs, "wal", after, func(seq uint64, payload []byte) error {
		if seq != next || !bytes.Equal(payload, payloadOf(seq)) {
			panic(fmt.Sprintf("replayed %d: %v in place of record %d", seq, payload, next))
		}
		next++
		return nil
	})
}

func commitNext(l *Log) error {
	p := payloadOf(lastOf(l) + 1)
	return l.Commit([][]byte{p[:len(p)/2], p[len(p)/2:]}, func(uint64) {})
}

// logOf returns an open log with one segment for each count of records.
func logOf(t testing.TB, counts ...int) (*vfstest.FS, *Log) {
	fs := vfstest.New()
	l, err := reopen(fs, 0)
	must(t, err)
	for _, n := range counts {
		must(t, l.Rotate())
		for range n {
			must(t, commitNext(l))
		}
	}
	return fs, l
}

func wantLast(t *testing.T, fs vfs.FS, after, low, high uint64) *Log {
	t.Helper()
	l, err := reopen(fs, after)
	must(t, err)
	if last := lastOf(l); last < low || last > high {
		t.Fatalf("the log ends at %d, want %d to %d", last, low, high)
	}
	return l
}

func wantDamage(t *testing.T, err error, path string) {
	t.Helper()
	if !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), path) {
		t.Fatalf("got %v, want damage in %s", err, path)
	}
}

func rewrite(t *testing.T, fs vfs.FS, path string, data []byte) {
	t.Helper()
	must(t, vfs.Replace(fs, path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}))
}

func TestLog_TruncateRemovesOnlyWholeSegments(t *testing.T) {
	fs, l := logOf(t, 3, 3, 3)
	must(t, l.Truncate(5))
	want := []string{segmentPath("wal", 4), segmentPath("wal", 7)}
	if got := fs.Files("wal"); !slices.Equal(got, want) || l.Size() != fs.Usage("wal") {
		t.Errorf("got %v, counted as %d bytes; want %v", got, l.Size(), want)
	}
	wantLast(t, fs, 5, 9, 9)
}

func TestOpenLog_ReportsMissingRecords(t *testing.T) {
	for missing, named := range map[uint64]string{1: "commits 1 to 3", 4: segmentPath("wal", 1)} {
		fs, _ := logOf(t, 3, 3, 3)
		must(t, fs.Remove(segmentPath("wal", missing)))
		_, err := reopen(fs, 0)
		wantDamage(t, err, named)
	}
	fs, _ := logOf(t, 3)
	_, err := reopen(fs, 4)
	wantDamage(t, err, segmentPath("wal", 1))
	_, err = reopen(vfstest.New(), 4)
	wantDamage(t, err, "wal")
}

func TestOpenLog_DropsATornTail(t *testing.T) {
	fs, l := logOf(t, 2)
	path, start := segmentPath("wal", 1), l.writer.end
	must(t, commitNext(l))
	data, err := vfs.ReadFile(fs, path)
	must(t, err)
	for cut := start; cut < l.writer.end; cut++ {
		for _, tail := range []string{"", "bytes that belong to nothing, and more than a header of them"} {
			torn := fs.Clone()
			rewrite(t, torn, path, append(data[:cut:cut], tail...))
			must(t, commitNext(wantLast(t, torn, 0, 2, 2)))
			wantLast(t, torn, 0, 3, 3)
		}
	}
}

// The log is not closed here, so this holds after kill -9, for the last commit too.
func TestOpenLog_ReportsEveryFlippedByte(t *testing.T) {
	fs, l := logOf(t, 3)
	ends := map[string]int64{segmentPath("wal", 1): l.writer.end}
	must(t, l.Rotate())
	must(t, errors.Join(commitNext(l), commitNext(l)))
	ends[segmentPath("wal", 4)] = l.writer.end

	for path, end := range ends {
		for at := range fs.Usage(path) {
			flipped := fs.Clone()
			flipped.Flip(path, at)
			if at >= end {
				wantLast(t, flipped, 0, 5, 5)
				continue
			}
			_, err := reopen(flipped, 0)
			wantDamage(t, err, path)
		}
	}
}

func TestOpenLog_RefusesNewerFormat(t *testing.T) {
	fs, _ := logOf(t)
	header := segmentHeader(1, marker{1})[:segmentHeaderSize-4]
	header[8]++
	rewrite(t, fs, segmentPath("wal", 1), appendChecksum(header, 0))
	if _, err := reopen(fs, 0); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Errorf("got %v", err)
	}
}

// A logRun commits, rotates, truncates and reopens until something fails.
type logRun struct{ acknowledged, truncated uint64 }

func (r *logRun) run(fs vfs.FS) error {
	for range 3 {
		l, err := reopen(fs, r.truncated)
		if err != nil {
			return err
		}
		for i := range 6 {
			if err := commitNext(l); err != nil {
				return err
			}
			r.acknowledged++
			if i%3 == 1 {
				r.truncated = r.acknowledged - 1
				if err := errors.Join(l.Rotate(), l.Truncate(r.truncated)); err != nil {
					return err
				}
			}
		}
		if err := l.Close(); err != nil {
			return err
		}
	}
	return nil
}

// verify also cuts the power after the recovery: what was replayed once must stay.
func (r *logRun) verify(t *testing.T, fs *vfstest.FS) {
	t.Helper()
	l := wantLast(t, fs, r.truncated, r.acknowledged, r.acknowledged+1)
	wantLast(t, fs.PowerCut(nil), r.truncated, lastOf(l), lastOf(l))
	must(t, commitNext(l))
	wantLast(t, fs.PowerCut(nil), r.truncated, lastOf(l), lastOf(l))
}

func TestLog_SurvivesACrashAtEveryOperation(t *testing.T) {
	var r logRun
	fs, rng := vfstest.New(), rand.New(rand.NewPCG(1, 1))
	fs.SetHook(func(vfstest.Op) error {
		r.verify(t, fs.Clone())
		r.verify(t, fs.PowerCut(nil))
		for range 4 {
			r.verify(t, fs.PowerCut(rng))
		}
		return nil
	})
	must(t, r.run(fs))
}

func TestLog_SurvivesAnErrorAtEveryOperation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for k := 0; ; k++ {
		var r logRun
		fs := vfstest.New()
		fs.SetHook(vfstest.FailAt(k))
		if err := r.run(fs); err != nil && !errors.Is(err, syscall.EIO) {
			t.Fatalf("operation %d: %v", k, err)
		}
		r.verify(t, fs.PowerCut(rng))
		r.verify(t, fs.Clone())
		if fs.Ops() <= k {
			return
		}
	}
}

func TestCommit_NeverRetriesAFailedSync(t *testing.T) {
	fs, l := logOf(t, 2)
	fs.SetHook(vfstest.FailAt(fs.Ops() + 1))
	for range 2 {
		err := l.Commit(nil, func(uint64) { t.Error("a refused record was applied") })
		if !errors.Is(err, ErrStopped) || !errors.Is(err, syscall.EIO) || l.failure() != err {
			t.Fatalf("got %v", err)
		}
	}
	wantLast(t, fs, 0, 2, 2)
}

func TestCommit_SharesAnFsyncAndAppliesInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fs, l := logOf(t)
		syncs, slowDisk := 0, make(chan struct{})
		fs.SetHook(func(op vfstest.Op) error {
			if op.Name == "sync" {
				syncs++
				<-slowDisk
			}
			return nil
		})
		var applied []uint64
		var wg sync.WaitGroup
		for want := uint64(1); want <= 5; want++ {
			wg.Go(func() {
				if err := l.Commit([][]byte{payloadOf(want)}, func(seq uint64) { applied = append(applied, seq) }); err != nil {
					t.Error(err)
				}
			})
			synctest.Wait()
		}
		close(slowDisk)
		wg.Wait()
		if syncs != 2 || !slices.Equal(applied, []uint64{1, 2, 3, 4, 5}) {
			t.Errorf("%d fsyncs applied %v", syncs, applied)
		}
		wantLast(t, fs.PowerCut(nil), 0, 5, 5)
	})
}

func TestCommit_TakesRecordsLargerThanASegmentButNotOverTheLimit(t *testing.T) {
	fs, l := logOf(t)
	megabyte := [][]byte{bytes.Repeat([]byte{7}, 1<<20)}
	must(t, l.Commit(slices.Repeat(megabyte, 17), func(uint64) {}))
	if err := l.Commit(slices.Repeat(megabyte, 1025), nil); err == nil {
		t.Error("a record over the limit was taken")
	}
	must(t, l.Commit(megabyte, func(uint64) {}))

	var sizes []int
	_, err := ReadLog(fs, "wal", 0, func(_ uint64, payload []byte) error {
		sizes = append(sizes, bytes.Count(payload, []byte{7}))
		return nil
	})
	if err != nil || !slices.Equal(sizes, []int{17 << 20, 1 << 20}) || len(fs.Files("wal")) != 2 {
		t.Errorf("read %v from %v: %v", sizes, fs.Files("wal"), err)
	}
}

// FuzzSegment reads arbitrary bytes, then a frame with an arbitrary body and sound checksums.
func FuzzSegment(f *testing.F) {
	fs, _ := logOf(f, 4)
	seed, err := vfs.ReadFile(fs, segmentPath("wal", 1))
	must(f, err)
	f.Add(seed)
	f.Add([]byte{2, 'a', 'b', 0, 0xFF, 0xFF, 0x7F})
	f.Fuzz(func(t *testing.T, data []byte) {
		m := marker{1, 2, 3, 4}
		h := frameHeader{1, uint32(len(data)), le.Uint32(appendChecksum(slices.Clone(data), 0)[len(data):])}
		for _, file := range [][]byte{data, append(h.append(segmentHeader(1, m), m), data...)} {
			total := 0
			r, err := newSegmentReader("the.wal", bytes.NewReader(file), int64(len(file)), 1)
			for more := true; more && err == nil; {
				more, err = r.readFrame(func(_ uint64, payload []byte) error {
					total += 1 + len(payload)
					return nil
				})
			}
			if total > len(data) || err != nil && !strings.Contains(err.Error(), "the.wal") {
				t.Errorf("%d bytes gave %d, and %v", len(data), total, err)
			}
		}
	})
}

func BenchmarkCommit(b *testing.B) {
	for _, committers := range []int{1, 16} {
		b.Run(fmt.Sprint("committers=", committers), func(b *testing.B) {
			l, err := OpenLog(vfs.OS, b.TempDir(), 0, nil)
			must(b, err)
			defer l.Close()
			var wg sync.WaitGroup
			for first := range committers {
				wg.Go(func() {
					for i := first; i < b.N; i += committers {
						if err := l.Commit([][]byte{zeros[:200]}, func(uint64) {}); err != nil {
							b.Error(err)
							return
						}
					}
				})
			}
			wg.Wait()
		})
	}
}

// lastOf returns the sequence number of the last durable record, or 0.
func lastOf(l *Log) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.last
}
