package wire

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
)

const (
	statusCursorExists = 1 << 6
	statusLastRowSent  = 1 << 7
)

// A cursor keeps the rows of a finished statement until the client fetches them.
// So, as in MySQL, an open cursor holds no snapshot and no locks.
type cursor struct {
	dir    string
	header *Header
	file   *os.File      // all but the last rows; nil if those are all
	rows   *bufio.Reader // nil until the statement has finished
	left   uint64
}

// WantsCursor reports whether the rest of ComExecute asks for a cursor.
func WantsCursor(rest []byte) bool { return len(rest) > 0 && rest[0]&1 != 0 }

// OpenCursor keeps the rows of this answer for Fetch, in a nameless file in dir
// if they are many.
func (w *Writer) OpenCursor(s *Statement, dir string) {
	s.cursor = &cursor{dir: dir}
	w.result.cursor = s.cursor
}

// CloseCursor discards the rows that have not been fetched.
func (s *Statement) CloseCursor() {
	if s.cursor != nil && s.cursor.file != nil {
		_ = s.cursor.file.Close()
	}
	s.cursor = nil
}

func (c *cursor) spill(packets []byte) (err error) {
	if c.file == nil {
		if c.file, err = os.CreateTemp(c.dir, "cursor"); err == nil {
			err = os.Remove(c.file.Name())
		}
	}
	if err == nil {
		_, err = c.file.Write(packets)
	}
	if err != nil {
		return Errorf(1026, "HY000", "cannot keep the rows of a cursor: %v", err)
	}
	return nil
}

// finishCursor answers with the columns alone.
func (w *Writer) finishCursor(status, warnings uint16) {
	r, c := &w.result, w.result.cursor
	var rows io.Reader = bytes.NewReader(bytes.Clone(w.buf))
	if c.file != nil {
		rows = io.MultiReader(io.NewSectionReader(c.file, 0, 1<<62), rows)
	}
	c.rows, c.left = bufio.NewReader(rows), r.rows
	w.buf, w.sequence = w.buf[:0], r.startSequence
	w.columnCount(c.header)
	w.packets(w.describe(c.header))
	w.endOfRows(status|statusCursorExists, warnings)
}

// Fetch takes the rest of ComFetch, and answers it unless it returns an error.
func (w *Writer) Fetch(s *Statement, rest []byte) error {
	r := reader{data: rest}
	count, c := r.uint(4), s.cursor
	switch {
	case r.short:
		return malformed("a fetch with no number of rows")
	case c == nil || c.rows == nil:
		return Errorf(1421, "HY000", "the statement has no open cursor; execute it again")
	}
	for ; count > 0 && c.left > 0; count, c.left = count-1, c.left-1 {
		err := w.copyRow(c.rows)
		if err == nil && len(w.buf) >= flushSize {
			err = w.Flush()
		}
		if err != nil {
			s.CloseCursor()
			return errors.Join(errors.New("cannot fetch the rows of a cursor"), err)
		}
	}
	status := uint16(statusCursorExists)
	if c.left == 0 {
		status = statusLastRowSent
		s.CloseCursor()
	}
	w.endOfRows(w.Status|status, 0)
	return nil
}

// copyRow appends one row, whole or not at all, and numbers its frames anew.
func (w *Writer) copyRow(from *bufio.Reader) error {
	buf, sequence := w.buf, w.sequence
	for size := maxFrame; size == maxFrame; sequence++ {
		header, err := from.Peek(frameHeader)
		if err != nil {
			return err
		}
		size = frameSize(header)
		at := len(buf)
		buf = slices.Grow(buf, frameHeader+size)[:at+frameHeader+size]
		if _, err := io.ReadFull(from, buf[at:]); err != nil {
			return err
		}
		buf[at+3] = sequence
	}
	w.buf, w.sequence = buf, sequence
	return nil
}
