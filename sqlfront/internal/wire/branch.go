package wire

import "io"

// Branch returns a Writer on which another goroutine may encode rows of the
// result that w has begun. What it sends to sink is for [Writer.Splice].
func (w *Writer) Branch(sink io.Writer) *Writer {
	return &Writer{sink: sink, binary: w.binary, buf: make([]byte, 0, flushSize+flushSize/16), result: result{columns: w.result.columns}}
}

// Splice appends the rows that a branch has sent.
func (w *Writer) Splice(packets []byte) error {
	at := len(w.buf)
	w.buf = append(w.buf, packets...)
	for at < len(w.buf) {
		size := frameSize(w.buf[at:])
		w.buf[at+3] = w.sequence
		w.sequence++
		if at += frameHeader + size; size < maxFrame {
			w.result.rows++
		}
	}
	return w.passOn()
}
