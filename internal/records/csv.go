package records

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"strings"
)

// A dialect is the way one CSV file is written.
type dialect struct {
	delimiter byte
	// quoted is the form of a cell in quotes. They mark text, unless the file
	// has them around everything.
	quoted Form
	header string // the header's own text
	needed int    // cells up to the last named column
}

func (d *dialect) blocks(f *File, progress func(int64)) iter.Seq2[Block, error] {
	cut := func(text []byte, line int) (whole, openQuote int) {
		// Titles are prose, and their quotes need not pair up.
		return d.cut(text, skipLines(text, f.HeaderLine-line))
	}
	return f.textBlocks(cut, progress, func(p piece) Block {
		return func(yield func(*Row) bool) { d.rows(f, p, yield) }
	})
}

// cut is a cutter that starts at an offset. It must agree with split on which
// quotes open a cell.
func (d *dialect) cut(text []byte, at int) (whole, openQuote int) {
	for whole = at; ; {
		quote := bytes.IndexByte(text[at:], '"')
		if quote < 0 {
			quote = len(text) - at
		}
		quote += at
		if end := bytes.LastIndexAny(text[at:quote], "\r\n"); end >= 0 {
			whole = at + end + 1
		}
		if quote == len(text) {
			return whole, -1
		}
		at = quote + 1
		before := quote - 1
		for before >= 0 && text[before] == ' ' {
			before--
		}
		if before >= 0 && text[before] != d.delimiter && text[before] != '\n' && text[before] != '\r' {
			continue
		}
		if at = closeQuote(text, at); at < 0 {
			return whole, quote
		}
	}
}

// closeQuote returns the offset behind the quote that ends a cell whose content
// starts at the given offset, or -1.
func closeQuote[T string | []byte](text T, at int) int {
	for ; at < len(text); at++ {
		if text[at] != '"' {
			continue
		}
		if at++; at == len(text) || text[at] != '"' {
			return at
		}
	}
	return -1
}

func (d *dialect) rows(f *File, p piece, yield func(*Row) bool) {
	width := len(f.Header)
	row := &Row{Cells: make([]Cell, 0, width+1)}
	text, line := p.text[skipLines(p.text, f.HeaderLine-p.line):], max(p.line, f.HeaderLine)
	for text != "" {
		row.Line = line
		next, lines := d.split(text, row)
		text, line = text[next:], line+lines
		if row.Line == f.HeaderLine || blank(row.Cells) && row.Err == nil || width > 1 && d.frames(row.text) {
			continue
		}
		if row.Err == nil && p.verify != nil {
			row.Err = p.verify(row.text)
		}
		if row.Err == nil && len(row.Cells) != width {
			if len(row.Cells) == 1 && isRemark(row.text) {
				continue
			}
			row.Err = d.fit(row, width)
		}
		if !yield(row) {
			return
		}
	}
}

// frames reports whether a line is no row: the end of a code block, or the
// header again, as files have it that were joined together.
func (d *dialect) frames(line string) bool {
	return line == codeFence || strings.TrimPrefix(line, byteOrderMark) == d.header
}

// isRemark reports whether a line of one cell is a logger's comment, or the mark
// with which DOS ends a file.
func isRemark(line string) bool { return strings.HasPrefix(line, "# ") || line == "\x1a" }

// fit gives a row the header's width, if that loses and invents nothing.
func (d *dialect) fit(row *Row, width int) error {
	n := len(row.Cells)
	if n < d.needed {
		return fmt.Errorf("the row %.60q has %d of the header's %d cells", row.text, n, d.needed)
	}
	if n > width && !blank(row.Cells[width:]) {
		return fmt.Errorf("the row %.60q has %d cells and the header %d; put quotes around a value that holds %q", row.text, n, width, d.delimiter)
	}
	for len(row.Cells) < width {
		row.Cells = append(row.Cells, Cell{})
	}
	row.Cells = row.Cells[:width]
	return nil
}

func blank(cells []Cell) bool {
	for _, c := range cells {
		if c != (Cell{}) {
			return false
		}
	}
	return true
}

var (
	errUnclosedQuote = errors.New("a quote is not closed")
	errAfterQuote    = errors.New(`text follows a closing quote; inside quotes, write a quote as ""`)
)

// split reads the first row of text. It returns where the next one starts, and
// how many lines further down that is.
func (d *dialect) split(text string, row *Row) (next, lines int) {
	cells, delimiter := row.Cells[:0], d.delimiter
	row.Err = nil
	for at := 0; ; at++ {
		for at < len(text) && text[at] == ' ' {
			at++
		}
		var quoted string
		if at < len(text) && text[at] == '"' {
			end := closeQuote(text, at+1)
			if end < 0 {
				row.Err, row.Cells, row.text = errUnclosedQuote, cells, text
				return len(text), countLines(text)
			}
			quoted, at = text[at:end], end
			lines += countLines(quoted)
		}
		start := at
		for ; at < len(text); at++ {
			if c := text[at]; c == delimiter || c <= '\r' && (c == '\n' || c == '\r') {
				break
			}
		}
		value := text[start:at]
		if n := len(value); n > 0 && (value[0]-'!' > '~'-'!' || value[n-1]-'!' > '~'-'!') {
			value = strings.TrimSpace(value)
		}
		if quoted == "" {
			cells = append(cells, Cell{Text: value})
		} else if cells = append(cells, d.unquote(quoted)); value != "" {
			row.Err = errAfterQuote
		}
		if at == len(text) || text[at] != delimiter {
			row.Cells, row.text = cells, text[:at]
			_, next = lineEnd(text[at:])
			return at + next, lines + 1
		}
	}
}

func (d *dialect) unquote(quoted string) Cell {
	text := strings.ReplaceAll(quoted[1:len(quoted)-1], `""`, `"`)
	if d.quoted == Loose {
		text = strings.TrimSpace(text)
	}
	return Cell{text, d.quoted}
}
