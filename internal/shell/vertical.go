package shell

import (
	"bufio"
	"database/sql"
	"fmt"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/petg-sql/petg-sql/internal/exporter"
)

// verticalEnd ends a statement whose rows are wanted with a line for each column.
const verticalEnd = `\G`

type vertical struct {
	out     *bufio.Writer
	columns []exporter.Column
	width   int // of the longest name
	rows    int
}

func newVertical(out *bufio.Writer, columns []exporter.Column) *vertical {
	v := &vertical{out: out, columns: columns}
	for _, c := range columns {
		v.width = max(v.width, uniseg.StringWidth(visible(c.Name)))
	}
	return v
}

func (v *vertical) Write(row []sql.RawBytes) error {
	v.rows++
	stars := strings.Repeat("*", 27)
	_, err := fmt.Fprintf(v.out, "%s %d. row %[1]s\n", stars, v.rows)
	for i, c := range v.columns {
		name, lines := visible(c.Name), strings.Split(show(c, row[i]), "\n")
		for n, line := range lines {
			lines[n] = visible(line)
		}
		_, err = fmt.Fprintf(v.out, "%*s%s: %s\n", v.width-uniseg.StringWidth(name), "", name, strings.Join(lines, "\n"))
	}
	return err
}

func (*vertical) Close() error { return nil }
