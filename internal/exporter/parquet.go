package exporter

import (
	"bytes"
	"database/sql"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
)

const (
	// A row group is held in memory until it is full.
	rowGroupRows  = 1 << 20
	rowGroupBytes = 64 << 20
	// parquetBatch is how many rows are handed to the library at once.
	parquetBatch = 256
)

type parquetWriter struct {
	out     *parquet.GenericWriter[any]
	columns []Column
	values  []parquet.Value // of the batch, row after row
	rows    []parquet.Row
	size    int // of the row group so far
}

// orderedGroup keeps its fields in order, where a parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func newParquet(out io.Writer, columns []Column) (RowWriter, error) {
	root := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		if root.Group[c.Name] != nil {
			return nil, fmt.Errorf("two columns are named %s, which Parquet does not allow; rename one with AS", c.Name)
		}
		root.Group[c.Name] = parquet.Optional(c.node())
		root.fields = append(root.fields, parquet.Group{c.Name: root.Group[c.Name]}.Fields()[0])
	}
	w := parquet.NewGenericWriter[any](out, parquet.NewSchema("petg", root), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(rowGroupRows))
	return &parquetWriter{out: w, columns: columns}, nil
}

func (c Column) node() parquet.Node {
	switch c.kind {
	case kindBool:
		return parquet.Leaf(parquet.BooleanType)
	case kindInt32:
		return parquet.Int(32)
	case kindInt64:
		return parquet.Int(64)
	case kindUint64, kindBits:
		return parquet.Uint(64)
	case kindFloat:
		return parquet.Leaf(parquet.FloatType)
	case kindDouble:
		return parquet.Leaf(parquet.DoubleType)
	case kindDecimal:
		return parquet.Decimal(c.scale, c.decimalDigits(), parquet.FixedLenByteArrayType(c.decimalBytes()))
	case kindBytes:
		return parquet.Leaf(parquet.ByteArrayType)
	case kindJSON:
		return parquet.JSON()
	case kindDate:
		return parquet.Date()
	case kindDatetime:
		return parquet.Timestamp(parquet.Microsecond)
	}
	return parquet.String()
}

// Most readers of Parquet take decimals of up to 38 digits, in 16 bytes.
func (c Column) decimalDigits() int { return max(c.precision, 38) }

func (c Column) decimalBytes() int {
	if c.decimalDigits() > 38 {
		return 28
	}
	return 16
}

func (c Column) parquetValue(value []byte) (parquet.Value, error) {
	switch c.kind {
	case kindBool:
		if len(value) != 1 || value[0] > '1' {
			return parquet.Value{}, fmt.Errorf("%s is neither 0 nor 1; export the column with --query to get integers", value)
		}
		return parquet.BooleanValue(value[0] == '1'), nil
	case kindInt32:
		n, err := strconv.ParseInt(string(value), 10, 32)
		return parquet.Int32Value(int32(n)), err
	case kindInt64:
		n, err := strconv.ParseInt(string(value), 10, 64)
		return parquet.Int64Value(n), err
	case kindUint64, kindBits:
		n, err := strconv.ParseUint(c.Text(value), 10, 64)
		return parquet.Int64Value(int64(n)), err
	case kindFloat:
		f, err := strconv.ParseFloat(string(value), 32)
		return parquet.FloatValue(float32(f)), err
	case kindDouble:
		f, err := strconv.ParseFloat(string(value), 64)
		return parquet.DoubleValue(f), err
	case kindDecimal:
		return c.decimalValue(string(value))
	case kindDate:
		t, err := time.Parse(time.DateOnly, string(value))
		return parquet.Int32Value(int32(t.Unix() / 86400)), err
	case kindDatetime:
		t, err := time.Parse(time.DateTime, string(value))
		return parquet.Int64Value(t.UnixMicro()), err
	}
	return parquet.ByteArrayValue(bytes.Clone(value)), nil
}

// decimalValue returns the scaled number in two's complement.
func (c Column) decimalValue(text string) (parquet.Value, error) {
	exact, ok := new(big.Rat).SetString(fmt.Sprintf("%se%d", text, c.scale))
	bits := 8 * c.decimalBytes()
	if !ok || !exact.IsInt() || exact.Num().BitLen() >= bits {
		return parquet.Value{}, fmt.Errorf("%s does not fit DECIMAL(%d,%d); CAST it in the query", text, c.decimalDigits(), c.scale)
	}
	n := exact.Num()
	n.Mod(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
	return parquet.FixedLenByteArrayValue(n.FillBytes(make([]byte, bits/8))), nil
}

func (w *parquetWriter) Write(row []sql.RawBytes) error {
	for i, text := range row {
		value := parquet.NullValue().Level(0, 0, i)
		if text != nil {
			v, err := w.columns[i].parquetValue(text)
			if err != nil {
				return fmt.Errorf("column %s: %w", w.columns[i].Name, err)
			}
			value = v.Level(0, 1, i)
		}
		w.values, w.size = append(w.values, value), w.size+len(text)
	}
	if len(w.values) < parquetBatch*len(row) && w.size < rowGroupBytes {
		return nil
	}
	return w.flush()
}

func (w *parquetWriter) flush() error {
	w.rows = w.rows[:0]
	for row := range slices.Chunk(w.values, len(w.columns)) {
		w.rows = append(w.rows, row)
	}
	w.values = w.values[:0]
	if _, err := w.out.WriteRows(w.rows); err != nil || w.size < rowGroupBytes {
		return err
	}
	w.size = 0
	return w.out.Flush()
}

func (w *parquetWriter) Close() error {
	if err := w.flush(); err != nil {
		return err
	}
	return w.out.Close()
}
