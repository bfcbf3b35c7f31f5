// Package infile splits the text of a LOAD DATA statement into records.
package infile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// MaxRecord is the most bytes that one record may have.
const MaxRecord = 64 << 20

// Format is the FIELDS and LINES clauses. Quote and Escape are one byte, or empty.
type Format struct {
	Separator, Quote, Escape string
	Prefix, Terminator       string
	Ignore                   int // records at the start, which need no prefix
}

// Field is one value of a record.
type Field struct {
	Text string
	Null bool
}

// Reader reads records.
type Reader struct {
	format  Format
	marks   [256]bool // the bytes that a separator, terminator, quote or escape starts with
	in      *bufio.Reader
	text    []byte
	record  []Field
	size    int
	records int
}

// NewReader returns a reader of in, which skips a byte-order mark.
func NewReader(in io.Reader, format Format) *Reader {
	r := &Reader{format: format, in: bufio.NewReaderSize(in, 64<<10)}
	for _, mark := range []string{format.Separator, format.Terminator, format.Quote, format.Escape} {
		if mark != "" {
			r.marks[mark[0]] = true
		}
	}
	r.skip("\ufeff")
	return r
}

// Count returns the number of the last record read, from 1.
func (r *Reader) Count() int { return r.records }

// Read returns the next record, which is valid until the next call, or io.EOF.
func (r *Reader) Read() ([]Field, error) {
	for r.records < r.format.Ignore {
		if _, err := r.fields(); err != nil {
			return nil, err
		}
	}
	for r.format.Prefix != "" && !r.skip(r.format.Prefix) {
		if _, err := r.in.ReadByte(); err != nil {
			return nil, err
		}
	}
	return r.fields()
}

func (r *Reader) fields() ([]Field, error) {
	if _, err := r.in.Peek(1); err != nil {
		return nil, err
	}
	r.record, r.size = r.record[:0], 0
	if r.records++; r.plainRecord() {
		return r.record, nil
	}
	for {
		field, last, err := r.field()
		if err != nil {
			return nil, err
		}
		if r.record = append(r.record, field); last {
			return r.record, nil
		}
	}
}

// plainRecord reads the usual record at once: one that is buffered whole, and has
// no quote or escape. It reads nothing of any other.
func (r *Reader) plainRecord() bool {
	separator, terminator := r.format.Separator, r.format.Terminator
	if len(separator) != 1 || terminator == "" || strings.Contains(r.format.Quote+r.format.Escape, separator) {
		return false
	}
	buffered, _ := r.in.Peek(r.in.Buffered())
	end := 0
	for end < len(buffered) && (!r.marks[buffered[end]] || buffered[end] == separator[0] && separator[0] != terminator[0]) {
		end++
	}
	if rest := buffered[end:]; len(rest) < len(terminator) || string(rest[:len(terminator)]) != terminator {
		return false
	}
	for text := range strings.SplitSeq(string(buffered[:end]), separator) {
		r.record = append(r.record, Field{text, r.format.Quote != "" && text == "NULL"})
	}
	_, _ = r.in.Discard(end + len(terminator)) // they are buffered
	return true
}

// field reads one field and what ends it.
func (r *Reader) field() (f Field, last bool, err error) {
	r.text = r.text[:0]
	quoted := r.skip(r.format.Quote)
	escapedN := false
	for inside := quoted; ; r.size++ {
		if r.takePlain(); r.size > MaxRecord {
			return f, false, fmt.Errorf("the record is longer than %d MB; check LINES TERMINATED BY", MaxRecord>>20)
		}
		if inside && r.skip(r.format.Quote) {
			if inside = r.skip(r.format.Quote) || !r.atEnd(); inside {
				r.text = append(r.text, r.format.Quote...)
			}
			continue
		}
		if !inside {
			if last = r.skip(r.format.Terminator); last || r.skip(r.format.Separator) {
				break
			}
		}
		escaped := r.format.Escape != r.format.Quote && r.skip(r.format.Escape)
		c, err := r.in.ReadByte()
		if errors.Is(err, io.EOF) && inside {
			return f, false, fmt.Errorf("the file ends inside a field that %s opened", r.format.Quote)
		} else if errors.Is(err, io.EOF) {
			if last = true; escaped {
				r.text = append(r.text, r.format.Escape...)
			}
			break
		} else if err != nil {
			return f, false, err
		}
		if escaped {
			escapedN, c = c == 'N', unescape(c)
		}
		r.text = append(r.text, c)
	}
	r.size++
	f.Text = string(r.text)
	f.Null = escapedN && f.Text == "N" || !quoted && r.format.Quote != "" && f.Text == "NULL"
	return f, last, nil
}

// takePlain adds to the field the buffered bytes up to one that may mean something.
func (r *Reader) takePlain() {
	buffered, _ := r.in.Peek(r.in.Buffered())
	n := 0
	for n < len(buffered) && !r.marks[buffered[n]] {
		n++
	}
	r.text, r.size = append(r.text, buffered[:n]...), r.size+n
	_, _ = r.in.Discard(n) // they are buffered
}

func unescape(c byte) byte {
	switch c {
	case '0':
		return 0
	case 'b':
		return '\b'
	case 'n':
		return '\n'
	case 'r':
		return '\r'
	case 't':
		return '\t'
	case 'Z':
		return 0x1a
	}
	return c
}

// atEnd reports whether a field ends here.
func (r *Reader) atEnd() bool {
	_, err := r.in.Peek(1)
	return err != nil || r.at(r.format.Separator) || r.at(r.format.Terminator)
}

func (r *Reader) at(text string) bool {
	if text == "" {
		return false
	}
	next, _ := r.in.Peek(len(text))
	return string(next) == text
}

func (r *Reader) skip(text string) bool {
	if !r.at(text) {
		return false
	}
	_, _ = r.in.Discard(len(text)) // at has buffered it
	return true
}
