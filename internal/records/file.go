package records

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"sync/atomic"
)

// DefaultMaxLine is the size of the longest row that is read unless the options
// say otherwise.
const DefaultMaxLine = 16 << 20

// Options override what Open would find out for itself.
type Options struct {
	Encoding   string // a name such as "shift_jis"
	Delimiter  byte
	HeaderLine int // counted from 1
	MaxLine    int // in bytes

	// Expected reports whether the caller is looking for a column of this
	// name. It tells the header from the titles above it, and may be nil.
	Expected func(name string) bool
}

// A File is a table on disk. It holds nothing open, and may be read any number
// of times, also at once.
type File struct {
	Name   string // for messages
	Size   int64  // bytes on disk
	Header []string
	// Types holds each column's SQL type, where the format declares types.
	Types []string
	// Delimiter is 0 unless the file is CSV.
	Delimiter byte
	// HeaderLine is the line of a CSV file's header, and Titles the number of
	// lines with text above it.
	HeaderLine, Titles int

	path        string
	options     Options
	format      format
	windows1252 atomic.Bool
}

// A format cuts a file into blocks.
type format interface {
	blocks(f *File, progress func(int64)) iter.Seq2[Block, error]
}

// A Block yields some consecutive rows. Each is valid until the next.
type Block = iter.Seq[*Row]

// A Row is one record of a file.
type Row struct {
	Line  int    // where it starts; in Parquet, its number
	Cells []Cell // one for each column of the header, unless Err is set
	Err   error  // why it cannot be read; the rows after it still can
	text  string
}

// String returns the row as the file has it.
func (r *Row) String() string {
	if r.text != "" {
		return r.text
	}
	texts := make([]string, len(r.Cells))
	for i, c := range r.Cells {
		texts[i] = c.Text
	}
	return strings.Join(texts, ",")
}

// A Cell is one value of a row. The zero Cell is empty.
type Cell struct {
	Text string
	Form Form
}

// Form says how literally a cell's text is meant.
type Form uint8

const (
	// Loose text was typed or printed for people. It has been trimmed, and may
	// be a word for "no value".
	Loose Form = iota
	// Exact text was marked as text, and means itself even if it is empty.
	Exact
	// Native text is a number, list or object of JSON or Parquet, spelled as in JSON.
	Native
	// Binary text is a string of bytes.
	Binary
)

// Open reads the header of the file at path.
func Open(name, path string, o Options) (*File, error) {
	if o.MaxLine <= 0 {
		o.MaxLine = DefaultMaxLine
	}
	if o.Expected == nil {
		o.Expected = func(string) bool { return false }
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	f := &File{Name: name, Size: info.Size(), path: path, options: o}
	if err := f.readHeader(); err != nil {
		return nil, err
	}
	return f, nil
}

// Continuation returns the file at path, which has no header and goes on where f ends.
func (f *File) Continuation(name, path string) (*File, error) {
	if f.Delimiter == 0 {
		return nil, fmt.Errorf("%s is not CSV, so cannot be the header of %s; name each file by itself", f.Name, name)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	return &File{Name: name, Size: info.Size(), Header: f.Header, Delimiter: f.Delimiter, path: path, options: f.options, format: f.format}, nil
}

// foreign lists the first bytes of files that are often mistaken for ours.
var foreign = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through `zstd -dc`"},
	{"\xfd7zXZ\x00", "compressed with xz; pipe it through `xz -dc`"},
	{"BZh91AY", "compressed with bzip2; pipe it through `bzip2 -dc`"},
	{"\xff\xfe\x00\x00", "UTF-32; save it as UTF-8"},
}

func (f *File) readHeader() error {
	in, closer, err := f.open(nil)
	if err != nil {
		return err
	}
	defer closer.Close()
	magic, _ := in.Peek(8) // a failure comes back with the first block
	for _, kind := range foreign {
		if bytes.HasPrefix(magic, []byte(kind.magic)) {
			return fmt.Errorf("%s is %s", f.Name, kind.advice)
		}
	}
	if bytes.HasPrefix(magic, []byte("PAR1\x15")) {
		return f.readParquetHeader()
	}
	for head, err := range f.pieces(cutAtLineEnd, nil) {
		if err != nil {
			return err
		}
		start := strings.TrimSpace(head.text)
		for aside(start) {
			_, next := lineEnd(start)
			start = strings.TrimSpace(start[next:])
		}
		switch {
		case start == "":
			return fmt.Errorf("%s is empty; it needs at least a header", f.Name)
		case start[0] == '{':
			return f.readJSONHeader()
		case start[0] == '[' && strings.HasPrefix(strings.TrimSpace(start[1:]), "{"):
			return fmt.Errorf("%s is one JSON array, not one object a line; pipe it through `jq -c '.[]'`", f.Name)
		}
		return f.readCSVHeader(head.text)
	}
	return fmt.Errorf("%s is empty; it needs at least a header", f.Name)
}

// codeFence surrounds text that was copied from a README or a chat.
const codeFence = "```"

// aside reports whether a line that is no JSON may stand between JSON Lines.
func aside(line string) bool {
	return strings.HasPrefix(line, codeFence) || strings.HasPrefix(line, "// ")
}

// Blocks yields the file's rows in order, a block at a time; an error comes
// last. progress, if not nil, is told of the bytes taken from the disk.
func (f *File) Blocks(progress func(bytes int64)) iter.Seq2[Block, error] {
	return f.format.blocks(f, progress)
}

// Rows yields the rows that can be read, in order; an error comes last.
func (f *File) Rows() iter.Seq2[*Row, error] {
	return func(yield func(*Row, error) bool) {
		for block, err := range f.Blocks(nil) {
			if err != nil {
				yield(nil, err)
				return
			}
			for row := range block {
				if row.Err == nil && !yield(row, nil) {
					return
				}
			}
		}
	}
}

// Windows1252 reports whether reading has found the file to be in that code page.
func (f *File) Windows1252() bool { return f.windows1252.Load() }

// open returns the file's content, unpacked if it is gzipped.
func (f *File) open(progress func(int64)) (*bufio.Reader, io.Closer, error) {
	file, err := os.Open(f.path)
	if err != nil {
		return nil, nil, err
	}
	in := bufio.NewReader(meter{file, progress})
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(in)
		if err != nil {
			return nil, nil, errors.Join(f.unreadable(err), file.Close())
		}
		in = bufio.NewReader(unpacked)
	}
	return in, file, nil
}

func (f *File) unreadable(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s is cut short; fetch it again", f.Name)
	}
	return fmt.Errorf("%s cannot be read: %w", f.Name, err)
}

// A meter reports how much passes through a reader.
type meter struct {
	io.Reader
	progress func(int64)
}

func (m meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if m.progress != nil {
		m.progress(int64(n))
	}
	return n, err
}
