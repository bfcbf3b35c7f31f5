package records

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The header is sought among this many rows at the top of a file.
const headRows = 100

// A candidate is a row near the top of a file, read with one delimiter.
type candidate struct {
	delimiter byte
	line      int
	titles    int // rows with text above it
	text      string
	cells     []Cell
	filled    int // cells with text
	expected  int // cells that name a column the caller looks for
}

// readCSVHeader finds the dialect and the header in the file's first lines.
func (f *File) readCSVHeader(head string) error {
	delimiters, line := []byte(",;\t|"), 1
	end, next := lineEnd(head)
	if first := strings.Trim(head[:end], `"`); len(first) > 4 && strings.EqualFold(first[:4], "sep=") && strings.Trim(first[5:], first[4:5]+" ") == "" {
		delimiters, head, line = []byte{first[4]}, head[next:], 2
	}
	if f.options.Delimiter != 0 {
		delimiters = []byte{f.options.Delimiter}
	}
	if strings.ContainsAny(string(delimiters), "\" \r\n") || delimiters[0] > '~' {
		return fmt.Errorf("%s: %q cannot separate cells; pass another --delimiter", f.Name, delimiters[0])
	}
	if skip := f.options.HeaderLine - line; skip > 0 {
		head, line = head[skipLines(head, skip):], f.options.HeaderLine
	}

	var best candidate
	bestFit := -1
	for _, delimiter := range delimiters {
		rows := f.candidates(head, line, delimiter)
		if len(rows) == 0 {
			continue
		}
		header, fit := f.pickHeader(rows)
		if cmp.Or(header.expected-best.expected, fit-bestFit) > 0 {
			best, bestFit = header, fit
		}
	}
	if best.filled == 0 {
		return fmt.Errorf("%s has no header; its first row must name the columns", f.Name)
	}

	d := &dialect{delimiter: best.delimiter, quoted: Loose, header: best.text}
	for i, c := range best.cells {
		f.Header = append(f.Header, strings.Clone(strings.TrimSpace(c.Text)))
		if f.Header[i] == "" {
			continue
		}
		if d.needed = i + 1; c.Form == Loose {
			d.quoted = Exact
		}
	}
	f.format, f.Delimiter, f.HeaderLine, f.Titles = d, best.delimiter, best.line, best.titles
	return nil
}

// candidates returns the first rows of head that have any text.
func (f *File) candidates(head string, line int, delimiter byte) []candidate {
	d := dialect{delimiter: delimiter, quoted: Exact}
	var rows []candidate
	for head != "" && len(rows) < headRows {
		var row Row
		next, lines := d.split(head, &row)
		if row.Err != nil {
			// A title with a stray quote, or a row for another delimiter.
			end, after := lineEnd(head)
			row.Cells, next, lines = []Cell{{Text: head[:end]}}, after, 1
		}
		c := candidate{delimiter: delimiter, line: line, titles: len(rows), text: row.text, cells: row.Cells}
		for _, cell := range row.Cells {
			if name := strings.TrimSpace(cell.Text); name != "" {
				c.filled++
				if f.options.Expected(name) {
					c.expected++
				}
			}
		}
		if c.filled > 0 {
			rows = append(rows, c)
		}
		head, line = head[next:], line+lines
	}
	return rows
}

// pickHeader returns the row that is most like a header, and a measure of how
// well the rows from there on make a table.
func (f *File) pickHeader(rows []candidate) (header candidate, fit int) {
	header = slices.MaxFunc(rows, func(a, b candidate) int {
		return cmp.Or(a.expected-b.expected, a.filled-b.filled)
	})
	switch {
	case f.options.HeaderLine > 0:
		header = rows[0]
	case header.expected == 0:
		header = firstFullRow(rows)
	}
	if header.filled == 1 {
		return header, 0
	}
	for _, row := range rows[header.titles:] {
		if len(row.cells) == len(header.cells) {
			fit++
		}
	}
	// Decimal commas make rows alike too, but not the header with them.
	return header, fit*1024 + min(header.filled, 1023)
}

// firstFullRow returns the first row that has the commonest width and a name
// for nearly every column. A spreadsheet pads its titles to the table's width.
func firstFullRow(rows []candidate) candidate {
	counts, width := map[int]int{}, 0
	for _, row := range rows {
		// Later rows weigh more, so that a long preamble cannot outvote a short table.
		n := len(row.cells)
		if counts[n] += (row.titles + 1) * min(n, 2); counts[n] >= counts[width] {
			width = n
		}
	}
	most := 0
	for _, row := range rows {
		if len(row.cells) == width {
			most = max(most, row.filled)
		}
	}
	for _, row := range rows {
		unnamedIndex := row.cells[0].Text == "" && row.filled == most-1
		if row.filled >= most || unnamedIndex || row.filled > 1 && row.filled == len(row.cells) && row.filled > most*2/3 {
			return row
		}
	}
	return rows[0]
}
