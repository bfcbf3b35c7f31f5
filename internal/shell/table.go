package shell

import (
	"bufio"
	"database/sql"
	"errors"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"

	"github.com/petg-sql/petg-sql/internal/exporter"
)

// sampleRows is how many rows decide the widths of a table's columns. Later
// rows are printed as they come, and may stick out.
const sampleRows = 10_000

// A table prints rows in a frame, as MySQL's shell does. Like the other writers
// here, it leaves errors to its bufio.Writer, which keeps the first.
type table struct {
	out     *bufio.Writer
	columns []exporter.Column
	widths  []int
	held    [][]string // the header and the sample; nil once they are out
}

func newTable(out *bufio.Writer, columns []exporter.Column) *table {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = visible(c.Name)
	}
	return &table{out: out, columns: columns, widths: make([]int, len(columns)), held: [][]string{names}}
}

func show(c exporter.Column, value []byte) string {
	if value == nil {
		return "NULL"
	}
	return c.Text(value)
}

// visible escapes the characters that would break a line or steer a terminal.
func visible(text string) string {
	if !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Write spreads a value with line breaks over several lines of the frame.
func (t *table) Write(row []sql.RawBytes) (err error) {
	lines := [][]string{make([]string, len(row))}
	for i, value := range row {
		for n, text := range strings.Split(show(t.columns[i], value), "\n") {
			if n == len(lines) {
				lines = append(lines, make([]string, len(row)))
			}
			lines[n][i] = visible(text)
		}
	}
	if t.held == nil {
		for _, line := range lines {
			err = t.line(line, true)
		}
	} else if t.held = append(t.held, lines...); len(t.held) > sampleRows {
		err = t.release()
	}
	return err
}

func (t *table) release() error {
	for _, row := range t.held {
		for i, text := range row {
			t.widths[i] = max(t.widths[i], uniseg.StringWidth(text))
		}
	}
	err := errors.Join(t.rule(), t.line(t.held[0], false))
	if len(t.held) > 1 {
		err = t.rule()
	}
	for _, row := range t.held[1:] {
		err = t.line(row, true)
	}
	t.held = nil
	return err
}

func (t *table) Close() error {
	if t.held != nil {
		if err := t.release(); err != nil {
			return err
		}
	}
	return t.rule()
}

func (t *table) rule() error {
	var b strings.Builder
	for _, width := range t.widths {
		b.WriteString("+" + strings.Repeat("-", width+2))
	}
	_, err := t.out.WriteString(b.String() + "+\n")
	return err
}

func (t *table) line(texts []string, alignNumbers bool) error {
	var b strings.Builder
	for i, text := range texts {
		padding := strings.Repeat(" ", max(0, t.widths[i]-uniseg.StringWidth(text)))
		if alignNumbers && t.columns[i].Numeric() {
			text, padding = padding, text
		}
		b.WriteString("| " + text + padding + " ")
	}
	_, err := t.out.WriteString(b.String() + "|\n")
	return err
}

// tsv prints a header and rows with tabs between the values.
type tsv struct {
	out     *bufio.Writer
	columns []exporter.Column
}

func newTSV(out *bufio.Writer, columns []exporter.Column) tsv {
	_, _ = out.WriteString(strings.Join(newTable(out, columns).held[0], "\t") + "\n")
	return tsv{out, columns}
}

func (t tsv) Write(row []sql.RawBytes) error {
	texts := make([]string, len(row))
	for i, value := range row {
		texts[i] = visible(show(t.columns[i], value))
	}
	_, err := t.out.WriteString(strings.Join(texts, "\t") + "\n")
	return err
}

func (tsv) Close() error { return nil }
