package wire

import (
	"io"
	"slices"
)

// The bits of Writer.Status.
const (
	StatusInTransaction = 1 << 0
	StatusAutocommit    = 1 << 1
	statusMoreResults   = 1 << 3
)

const (
	flushSize = 64 << 10
	// MaxHeld is the most bytes of a result that are held back.
	MaxHeld = 256 << 20
)

// Writer encodes the answer to a command. The answer to one statement is
// either Begin and any number of rows, or OK, or nothing; Finish or Fail ends it.
type Writer struct {
	// Status is sent with the end of each result.
	Status uint16

	sink     io.Writer
	buf      []byte
	packet   int // where in buf the open packet starts
	sequence uint8
	binary   bool  // rows answer a prepared statement
	terseEOF bool  // the client wants no marker after the columns, and OK after the rows
	broken   error // the first failure to send

	// textForJSON is for MariaDB's C client. Its own server sends JSON as text,
	// and its ODBC driver cannot read a column of the JSON type.
	textForJSON bool

	result result
}

// result is the state of the answer to one statement.
type result struct {
	start         int // where in buf it starts
	startSequence uint8
	held, sent    bool
	cursor        *cursor // takes the rows in place of the client; usually nil

	columns []Column // nil unless it has rows
	cell    int      // the next cell of the open row; 0 if none is open
	rows    uint64
	err     error // a cell that could not be encoded

	affected, insertID uint64
	info               string
}

// NewWriter returns a Writer that sends text or binary rows to sink.
func NewWriter(sink io.Writer, binary bool) *Writer {
	return &Writer{sink: sink, binary: binary, terseEOF: true}
}

func (w *Writer) startResult() {
	w.result = result{start: len(w.buf), startSequence: w.sequence}
}

func (w *Writer) openPacket() {
	w.packet = len(w.buf)
	w.buf = append(w.buf, 0, 0, 0, 0)
}

func (w *Writer) closePacket() {
	for {
		size := min(len(w.buf)-w.packet-frameHeader, maxFrame)
		header := w.buf[w.packet : w.packet+frameHeader]
		header[0], header[1], header[2], header[3] = byte(size), byte(size>>8), byte(size>>16), w.sequence
		w.sequence++
		if size < maxFrame {
			return
		}
		w.packet += frameHeader + size
		w.buf = slices.Insert(w.buf, w.packet, 0, 0, 0, 0)
	}
}

// Flush sends what has been written. After one failure it always fails.
func (w *Writer) Flush() error {
	if r := &w.result; r.cursor != nil && r.columns != nil {
		packets := w.buf
		w.buf, r.sent = w.buf[:0], true
		return r.cursor.spill(packets)
	}
	if len(w.buf) > 0 && w.broken == nil {
		_, w.broken = w.sink.Write(w.buf)
	}
	w.result.sent = w.result.sent || len(w.buf) > w.result.start
	w.result.start = 0
	if w.buf = w.buf[:0]; cap(w.buf) > keptBuffer {
		w.buf = nil
	}
	return w.broken
}

// Hold keeps this statement's rows from being sent before Finish, so that
// Rewind cannot fail.
func (w *Writer) Hold() { w.result.held = true }

// Rewind forgets this statement's answer, unless part of it has been sent.
func (w *Writer) Rewind() bool {
	if w.result.sent {
		return false
	}
	held, cursor := w.result.held, w.result.cursor
	w.buf, w.sequence = w.buf[:w.result.start], w.result.startSequence
	w.startResult()
	w.result.held, w.result.cursor = held, cursor
	return true
}

// Rows returns how many rows this statement has returned or changed.
func (w *Writer) Rows() uint64 { return w.result.rows + w.result.affected }

// OK makes the answer a count of changed rows. The info is for people.
func (w *Writer) OK(affected, insertID uint64, info string) {
	w.result.affected, w.result.insertID, w.result.info = affected, insertID, info
}

// Begin makes the answer a table. Each row is one call per cell, then EndRow.
func (w *Writer) Begin(h *Header) {
	if w.result.columns = h.columns; w.result.cursor != nil {
		w.result.cursor.header = h
		return
	}
	w.columnCount(h)
	w.definitions(w.describe(h))
}

func (w *Writer) columnCount(h *Header) {
	w.openPacket()
	w.buf = appendLength(w.buf, uint64(len(h.columns)))
	w.closePacket()
}

func (w *Writer) packets(payloads [][]byte) {
	for _, payload := range payloads {
		w.openPacket()
		w.buf = append(w.buf, payload...)
		w.closePacket()
	}
}

func (w *Writer) definitions(definitions [][]byte) {
	w.packets(definitions)
	if len(definitions) > 0 && !w.terseEOF {
		w.endOfRows(w.Status, 0)
	}
}

// EndRow ends a row whose cells have all been written.
func (w *Writer) EndRow() error {
	r := &w.result
	if r.err != nil {
		return r.err
	}
	w.closePacket()
	r.cell = 0
	r.rows++
	return w.passOn()
}

// passOn sends the whole rows that have collected, if they are enough and not held.
func (w *Writer) passOn() error {
	switch {
	case len(w.buf) < flushSize:
		return nil
	case !w.result.held:
		return w.Flush()
	case len(w.buf) > MaxHeld:
		return Errorf(1041, "HY000", "a statement that writes or locks may return at most %d MB; ask for fewer rows at a time", MaxHeld>>20)
	}
	return nil
}

// Finish ends a statement's answer; more says that another statement's follows.
func (w *Writer) Finish(warnings uint16, more bool) {
	status := w.Status
	if more {
		status |= statusMoreResults
	}
	if r := &w.result; r.columns != nil && r.cursor != nil {
		w.finishCursor(status, warnings)
	} else if r.columns != nil {
		w.endOfRows(status, warnings)
	} else {
		w.openPacket()
		w.buf = appendLength(appendLength(append(w.buf, 0), r.affected), r.insertID)
		w.buf = append16(append16(w.buf, status), warnings)
		if r.info != "" {
			w.buf = appendCounted(w.buf, r.info)
		}
		w.closePacket()
	}
	w.startResult()
}

func (w *Writer) endOfRows(status, warnings uint16) {
	w.openPacket()
	if w.terseEOF {
		w.buf = append16(append16(append(w.buf, 0xfe, 0, 0), status), warnings)
	} else {
		w.buf = append16(append16(append(w.buf, 0xfe), warnings), status)
	}
	w.closePacket()
}

// Fail ends a statement's answer with an error, which follows any rows that
// have been sent and replaces those that have not.
func (w *Writer) Fail(e *Error) {
	if w.result.cursor != nil {
		w.result.sent = false
	}
	if !w.Rewind() && w.result.cell > 0 {
		w.buf = w.buf[:w.packet]
	}
	w.openPacket()
	w.buf = append(append16(append(w.buf, 0xff), e.Number), '#')
	w.buf = append(append(w.buf, e.State...), e.Message...)
	w.closePacket()
	w.startResult()
}

// FieldList answers ComFieldList.
func (w *Writer) FieldList(h *Header) {
	for _, definition := range w.describe(h) {
		w.openPacket()
		w.buf = append(append(w.buf, definition...), nullCell) // no default value
		w.closePacket()
	}
	w.endOfRows(w.Status, 0)
}

// Statistics answers ComStatistics.
func (w *Writer) Statistics(text string) {
	w.openPacket()
	w.buf = append(w.buf, text...)
	w.closePacket()
}
