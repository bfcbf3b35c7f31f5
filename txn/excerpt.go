package txn

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// Excerpt is a stretch of a log that is in use. It holds its files open, so it
// stays readable while the log grows and is truncated.
type Excerpt struct {
	dir         string
	after, last uint64
	segments    []segment
	files       []vfs.File
}

// Excerpt returns the records from after+1 to the last. The caller must close it.
func (l *Log) Excerpt(after uint64) (*Excerpt, error) {
	l.removing.Lock()
	defer l.removing.Unlock()
	l.writing.Lock() // a segment without records may be replaced
	defer l.writing.Unlock()

	e := &Excerpt{dir: l.dir, after: after, last: l.last, segments: slices.Clone(l.segments)}
	if err := startsBy(l.dir, e.segments, after+1); err != nil {
		return nil, err
	}
	for _, s := range e.segments {
		f, err := l.fs.Open(segmentPath(l.dir, s.first))
		if err != nil {
			return nil, errors.Join(err, e.Close())
		}
		e.files = append(e.files, f)
	}
	return e, nil
}

// Replay visits the records in order, and verifies their checksums.
func (e *Excerpt) Replay(visit func(seq uint64, payload []byte) error) error {
	for i, s := range e.segments {
		size, err := e.files[i].Size()
		if err != nil {
			return err
		}
		s.size = min(s.size, size)
		if _, err := s.replay(e.files[i], e.dir, e.after, endOf(e.segments, i, e.last+1), visit); err != nil {
			return err
		}
	}
	return nil
}

// Export passes emit the one segment of a log that holds just these records, as
// a name and a function that writes it.
func (e *Excerpt) Export(emit func(name string, content func(io.Writer) error) error) error {
	return emit(segmentPath("", e.after+1), func(w io.Writer) error {
		frames := newFramer(bufio.NewWriter(w))
		frames.put(segmentHeader(e.after+1, frames.marker))
		err := e.Replay(func(seq uint64, payload []byte) error {
			frames.putFrame(seq, []*record{{parts: [][]byte{payload}, size: len(payload)}})
			return nil
		})
		if err != nil {
			return err
		}
		frames.putFrame(e.last+1, nil)
		return frames.out.Flush()
	})
}

// Close lets go of the files.
func (e *Excerpt) Close() (err error) {
	for _, f := range e.files {
		err = errors.Join(err, f.Close())
	}
	return err
}
