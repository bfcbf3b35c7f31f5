package txn

import (
	"errors"
	"math"
	"path/filepath"
	"strings"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// A segment is a file of the log. It ends where the next one starts.
type segment struct {
	first uint64
	size  int64
}

// OpenLog opens the log in dir, or starts one, and replays in order the records
// whose sequence number is above after. replay owns each payload. A torn tail is
// dropped; any other missing or unreadable record is an [ErrCorrupt].
func OpenLog(fs vfs.FS, dir string, after uint64, replay func(seq uint64, payload []byte) error) (*Log, error) {
	if err := vfs.MakeDir(fs, dir); err != nil {
		return nil, err
	}
	segments, last, err := scan(fs, dir, after, replay)
	if err != nil {
		return nil, err
	}
	l := &Log{fs: fs, dir: dir, segments: segments, last: last}
	if len(segments) == 0 {
		err = l.startSegment()
	} else {
		err = l.settle()
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}

// ReadLog replays as [OpenLog] does, but changes nothing. It returns the last
// sequence number.
func ReadLog(fs vfs.FS, dir string, after uint64, replay func(seq uint64, payload []byte) error) (uint64, error) {
	_, last, err := scan(fs, dir, after, replay)
	return last, err
}

// settle makes durable what a killed process wrote but did not sync: it has been
// replayed, so readers are about to see it.
func (l *Log) settle() error {
	f, err := l.fs.Open(segmentPath(l.dir, l.segments[len(l.segments)-1].first))
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); err != nil {
		return err
	}
	names, err := l.fs.List(l.dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		if strings.HasSuffix(name, segmentSuffix+vfs.TempSuffix) {
			_ = l.fs.Remove(filepath.Join(l.dir, name)) // never read, and tried again at the next start
		}
	}
	return l.fs.SyncDir(l.dir)
}

func scan(fs vfs.FS, dir string, after uint64, replay func(uint64, []byte) error) (segments []segment, last uint64, err error) {
	names, err := fs.List(dir)
	if err != nil {
		return nil, 0, err
	}
	for _, name := range names {
		if first, ok := parseSegmentName(name); ok {
			segments = append(segments, segment{first: first})
		}
	}
	if err := startsBy(dir, segments, after+1); err != nil {
		return nil, 0, err
	}
	for i := range segments {
		f, err := fs.Open(segmentPath(dir, segments[i].first))
		if err != nil {
			return nil, 0, err
		}
		if segments[i].size, err = f.Size(); err == nil {
			last, err = segments[i].replay(f, dir, after, endOf(segments, i, unknownEnd), replay)
		}
		if err = errors.Join(err, f.Close()); err != nil {
			return nil, 0, err
		}
	}
	return segments, last, nil
}

// startsBy returns an error unless the log reaches back to commit seq.
func startsBy(dir string, segments []segment, seq uint64) error {
	switch {
	case len(segments) == 0 && seq > 1:
		return damaged(dir, "it has no segment, though the database has seen %d commits", seq-1)
	case len(segments) > 0 && segments[0].first > seq:
		return damaged(dir, "the segment with commits %d to %d is missing", seq, segments[0].first-1)
	}
	return nil
}

const unknownEnd = math.MaxUint64

// endOf returns the sequence number before which segment i ends.
func endOf(segments []segment, i int, endOfLog uint64) uint64 {
	if i+1 < len(segments) {
		return segments[i+1].first
	}
	return endOfLog
}

// replay visits the segment's records between after and end, both left out.
func (s segment) replay(f vfs.File, dir string, after, end uint64, visit func(uint64, []byte) error) (last uint64, err error) {
	if s.first <= after && end <= after+1 {
		return after, nil
	}
	path := segmentPath(dir, s.first)
	r, err := newSegmentReader(path, f, s.size, s.first)
	for more := true; more && err == nil && r.next < end; {
		more, err = r.readFrame(func(seq uint64, payload []byte) error {
			if seq <= after {
				return nil
			}
			return visit(seq, payload)
		})
	}
	switch {
	case err != nil:
		return 0, err
	case end != unknownEnd && r.next != end:
		return 0, damaged(path, "it ends before commit %d, but the log goes on to commit %d", r.next, end-1)
	case r.next <= after:
		return 0, damaged(path, "it ends before commit %d, though the database has seen %d commits", r.next, after)
	}
	return r.next - 1, nil
}
