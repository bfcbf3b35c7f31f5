package records

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
)

// pieceSize is small enough for a piece to stay in a core's cache.
const pieceSize = 256 << 10

// A piece is some whole rows of a text file, in UTF-8.
type piece struct {
	text string
	line int // of its first byte
	// verify, if not nil, finds the rows that are not in the file's encoding.
	verify func(row string) error
}

// A cutter returns the length of the longest prefix of text, which starts at
// the given line, that holds only whole rows; and where a quote that is still
// open begins, or -1.
type cutter func(text []byte, line int) (whole, openQuote int)

func cutAtLineEnd(text []byte, _ int) (whole, openQuote int) {
	return bytes.LastIndexAny(text, "\r\n") + 1, -1
}

// pieces yields a text file's content; an error comes last.
func (f *File) pieces(cut cutter, progress func(int64)) iter.Seq2[piece, error] {
	return func(yield func(piece, error) bool) {
		if err := f.readPieces(cut, progress, func(p piece) bool { return yield(p, nil) }); err != nil {
			yield(piece{}, err)
		}
	}
}

func (f *File) readPieces(cut cutter, progress func(int64), yield func(piece) bool) error {
	raw, closer, err := f.open(progress)
	if err != nil {
		return err
	}
	defer closer.Close()
	in, charset, err := f.transcode(raw)
	if err != nil {
		return err
	}
	buffer := make([]byte, 0, min(pieceSize, f.options.MaxLine+2))
	for line, ended := 1, false; !ended; {
		if buffer, ended, err = fill(buffer, in); err != nil {
			return f.unreadable(err)
		}
		// A CR at the very end may be half of a line end.
		whole, quote := cut(bytes.TrimSuffix(buffer, []byte("\r")), line)
		switch {
		case quote >= 0 && (ended || whole == 0 && len(buffer) > f.options.MaxLine):
			return fmt.Errorf("%s:%d: a quote opens here and is not closed within %d bytes; close it, or raise --max-line",
				f.Name, line+countLines(string(buffer[:quote])), len(buffer)-quote)
		case whole == 0 && len(buffer) > f.options.MaxLine+1:
			return fmt.Errorf("%s:%d: the line is longer than %d bytes; if that is meant, raise --max-line", f.Name, line, f.options.MaxLine)
		case ended:
			whole = len(buffer)
		case whole == 0:
			size := min(2*cap(buffer), f.options.MaxLine+2)
			buffer = slices.Grow(buffer, size-len(buffer))[:len(buffer):size]
			continue
		}
		p, err := charset.decode(buffer[:whole], line)
		if err != nil || !yield(p) {
			return err
		}
		line += countLines(p.text)
		buffer = buffer[:copy(buffer, buffer[whole:])]
	}
	return nil
}

// fill reads until the buffer is full or the input has ended. Unlike
// io.ReadFull it tells a short file from a truncated gzip stream.
func fill(buffer []byte, in io.Reader) (_ []byte, ended bool, err error) {
	for len(buffer) < cap(buffer) && err == nil {
		var n int
		n, err = in.Read(buffer[len(buffer):cap(buffer)])
		buffer = buffer[:len(buffer)+n]
	}
	if err == io.EOF {
		return buffer, true, nil
	}
	return buffer, false, err
}

// countLines counts line ends of all three kinds.
func countLines(text string) int {
	n := strings.Count(text, "\n")
	if returns := strings.Count(text, "\r"); returns > 0 {
		n += returns - strings.Count(text, "\r\n")
	}
	return n
}

// lineEnd returns where the first line of text ends, and where the next starts.
func lineEnd[T string | []byte](text T) (end, next int) {
	for end < len(text) && text[end] != '\n' && text[end] != '\r' {
		end++
	}
	if end+1 < len(text) && text[end] == '\r' && text[end+1] == '\n' {
		return end, end + 2
	}
	return end, min(end+1, len(text))
}

// skipLines returns the offset at which n lines of text have passed.
func skipLines[T string | []byte](text T, n int) (offset int) {
	for ; n > 0 && offset < len(text); n-- {
		_, next := lineEnd(text[offset:])
		offset += next
	}
	return offset
}

// textBlocks turns each piece of a text file into a block.
func (f *File) textBlocks(cut cutter, progress func(int64), rows func(piece) Block) iter.Seq2[Block, error] {
	return func(yield func(Block, error) bool) {
		for p, err := range f.pieces(cut, progress) {
			if !yield(rows(p), err) {
				return
			}
		}
	}
}
