package bulk

import (
	"encoding/binary"

	"github.com/petg-sql/petg-sql/tis"
)

// StartRows returns a rows batch with no rows. To add one, pack a value for
// each column onto it.
func StartRows(columns []string) []byte {
	batch := binary.AppendUvarint([]byte{version, byte(KindRows)}, uint64(len(columns)))
	for _, name := range columns {
		batch = tis.Text(name).Pack(batch)
	}
	return batch
}

// Columns returns the columns of a rows batch. Call it before Rows.
func (d *Decoder) Columns() ([]string, error) {
	columns := make([]string, d.count())
	for i := range columns {
		columns[i] = d.name()
	}
	if len(columns) == 0 {
		d.fail()
	}
	return columns, d.err()
}

// Rows hands each row to visit, which must not keep the slice.
func (d *Decoder) Rows(columns int, visit func(row []tis.Value) error) error {
	row := make([]tis.Value, columns)
	for d.rest != "" {
		for i := range row {
			row[i] = d.value()
		}
		if d.failed {
			break
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return d.err()
}
