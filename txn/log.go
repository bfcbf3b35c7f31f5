package txn

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"slices"
	"sync"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/vfs"
)

const (
	// MaxRecord is the size in bytes of the largest record.
	MaxRecord = 1 << 30

	// maxGroup ends a group: no record joins one that it would take past this size.
	maxGroup = 4 << 20
	// segmentLimit is the size at which a segment takes no more frames.
	segmentLimit = 16 << 20
)

// ErrStopped is the kind of error for a log that has failed or is closed.
var ErrStopped = errors.New("log stopped")

// Log is a write-ahead log of records numbered from 1. It is safe for concurrent use.
//
// Committers queue. The one at the head leads: it writes the records queued so
// far as one frame, syncs, applies them in order, wakes their committers, and
// hands the lead to the first that arrived meanwhile. A lone committer thus
// waits for no other goroutine, and a crowd shares its fsyncs.
//
// The first failure to write or sync stops the log for good: the operating
// system may have dropped the data, so a second fsync that works proves nothing.
type Log struct {
	fs  vfs.FS
	dir string

	removing sync.Mutex // held by Truncate

	writing sync.Mutex     // held while a group is written and applied; taken before mu
	writer  *segmentWriter // nil until needed: a segment of an earlier run is never appended to
	group   []*record

	mu       sync.Mutex
	queue    []*record
	segments []segment // never empty
	last     uint64    // changed with writing held too
	err      error
}

type record struct {
	parts [][]byte
	size  int
	apply func(seq uint64)

	wake chan struct{} // closed when the record is done, or at the head of the queue
	done bool
	err  error
}

// Commit appends the parts as one record and returns when it is durable and
// applied. apply is called after the fsync, for one record at a time in sequence
// order, on any committer's goroutine; it must not call Commit, Rotate or Close.
//
// If Commit fails, apply has not run. The record may yet be found, whole, when
// the log is next opened.
func (l *Log) Commit(parts [][]byte, apply func(seq uint64)) error {
	r := &record{parts: parts, apply: apply}
	for _, part := range parts {
		r.size += len(part)
	}
	if r.size > MaxRecord {
		return fmt.Errorf("a transaction of %d bytes is over the limit of %d; commit it in parts", r.size, MaxRecord)
	}

	l.mu.Lock()
	if len(l.queue) > 0 {
		r.wake = make(chan struct{})
	}
	l.queue = append(l.queue, r)
	l.mu.Unlock()

	if r.wake != nil {
		<-r.wake
	}
	if r.done {
		return r.err
	}
	return l.lead()
}

// lead commits a group from the head of the queue, where the caller's record is.
func (l *Log) lead() error {
	l.writing.Lock()
	defer l.writing.Unlock()

	l.mu.Lock()
	n := 1
	for size := l.queue[0].size; n < len(l.queue) && size+l.queue[n].size <= maxGroup; n++ {
		size += l.queue[n].size
	}
	l.group = append(l.group[:0], l.queue[:n]...)
	err := l.err
	l.mu.Unlock()

	if err == nil {
		err = l.writeGroup()
	}
	for _, r := range l.group[1:] {
		r.done, r.err = true, err
		close(r.wake)
	}
	clear(l.group)

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queue = slices.Delete(l.queue, 0, n); len(l.queue) > 0 {
		close(l.queue[0].wake)
	}
	return err
}

func (l *Log) writeGroup() error {
	if l.writer == nil || l.writer.end >= segmentLimit {
		if err := l.startSegment(); err != nil {
			return l.stop(err)
		}
	}
	first := l.last + 1
	if err := l.writer.writeFrame(first, l.group); err != nil {
		return l.stop(err)
	}
	l.mu.Lock()
	l.last += uint64(len(l.group))
	l.segments[len(l.segments)-1].size = l.writer.size
	l.mu.Unlock()

	if err := l.writer.writeReceipt(l.last + 1); err != nil {
		_ = l.stop(err) // this group is durable; the next one gets the error
	}
	for i, r := range l.group {
		r.apply(first + uint64(i))
	}
	return nil
}

func (l *Log) stop(cause error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = fault.New(ErrStopped, "the log failed, with every acknowledged commit safe: %w", cause)
	return l.err
}

// startSegment moves on to a new segment, in place of the last if that has no records.
func (l *Log) startSegment() error {
	first := l.last + 1
	w, err := createSegment(l.fs, l.dir, first)
	if err != nil {
		return err
	}
	old := l.writer
	l.writer = w

	l.mu.Lock()
	l.segments = slices.DeleteFunc(l.segments, func(s segment) bool { return s.first == first })
	l.segments = append(l.segments, segment{first, w.size})
	l.mu.Unlock()

	if old != nil {
		return old.file.Close()
	}
	return nil
}

// Rotate ends the current segment, so that [Log.Truncate] can remove all records
// so far. They have all been applied when it returns.
func (l *Log) Rotate() error {
	l.writing.Lock()
	defer l.writing.Unlock()

	l.mu.Lock()
	err, empty := l.err, l.segments[len(l.segments)-1].first > l.last
	l.mu.Unlock()
	if err != nil || empty {
		return err
	}
	if err := l.startSegment(); err != nil {
		return l.stop(err)
	}
	return nil
}

// Truncate removes the segments, other than the current one, that hold no record
// after upTo. A crash may bring some of them back, which does no harm.
func (l *Log) Truncate(upTo uint64) error {
	l.removing.Lock()
	defer l.removing.Unlock()
	for {
		l.mu.Lock()
		oldest, needed := l.segments[0], len(l.segments) == 1 || l.segments[1].first-1 > upTo
		l.mu.Unlock()
		if needed {
			return nil
		}
		if err := l.fs.Remove(segmentPath(l.dir, oldest.first)); err != nil && !errors.Is(err, iofs.ErrNotExist) {
			return err
		}
		l.mu.Lock()
		l.segments = l.segments[1:]
		l.mu.Unlock()
	}
}

// Size returns the bytes that the log takes on disk.
func (l *Log) Size() (size int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, s := range l.segments {
		size += s.size
	}
	return size
}

// failure returns the [ErrStopped] that every commit now fails with, or nil.
func (l *Log) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Close waits for the group being written, and refuses all later ones.
func (l *Log) Close() (err error) {
	l.writing.Lock()
	defer l.writing.Unlock()
	if l.writer != nil {
		if l.failure() == nil {
			err = l.writer.file.Sync() // for the last receipt
		}
		err = errors.Join(err, l.writer.file.Close())
		l.writer = nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = fault.New(ErrStopped, "the log in %s is closed", l.dir)
	return err
}
