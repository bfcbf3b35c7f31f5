package exporter

import (
	"bufio"
	"database/sql"
	"strings"

	"github.com/petg-sql/petg-sql/internal/cell"
)

// csvWriter writes RFC 4180 in UTF-8, with LF for line ends. NULL is an empty
// cell, and text that could be taken for it is in quotes.
type csvWriter struct {
	out         *bufio.Writer
	columns     []Column
	spreadsheet bool
	line        []byte
}

// NewCSV returns a writer of CSV. For a spreadsheet, it marks the file as UTF-8
// and keeps text from being run as formulas.
func NewCSV(out *bufio.Writer, columns []Column, spreadsheet bool) RowWriter {
	w := &csvWriter{out: out, columns: columns, spreadsheet: spreadsheet}
	if spreadsheet {
		w.line = append(w.line, "\ufeff"...)
	}
	for _, c := range columns {
		w.appendText(c.Name)
	}
	_ = w.endLine() // out keeps its first error
	return w
}

func (w *csvWriter) Write(row []sql.RawBytes) error {
	for i, value := range row {
		switch c := w.columns[i]; {
		case value == nil && len(row) == 1: // an empty line would be no row
			w.line = append(w.line, "NULL,"...)
		case value == nil:
			w.line = append(w.line, ',')
		case c.kind == kindText || c.kind == kindJSON:
			w.appendText(string(value))
		case c.kind == kindBool && len(value) == 1 && value[0] <= '1':
			w.line = append(w.line, []string{"false,", "true,"}[value[0]&1]...)
		default:
			w.line = append(append(w.line, c.Text(value)...), ',')
		}
	}
	return w.endLine()
}

func (w *csvWriter) appendText(text string) {
	if w.spreadsheet {
		text = cell.Defuse(text)
	}
	// Semicolons and tabs end a cell for spreadsheets in some countries.
	if text == "" || strings.ContainsAny(text, ",;\t\"\r\n") || strings.TrimSpace(text) != text || cell.MissingText(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	w.line = append(append(w.line, text...), ',')
}

func (w *csvWriter) endLine() error {
	w.line[len(w.line)-1] = '\n'
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}

func (w *csvWriter) Close() error { return w.out.Flush() }
