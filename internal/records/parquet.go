package records

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math/big"
	"os"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	pq "github.com/parquet-go/parquet-go/format"
)

// parquetBlockCells is about how many cells make a block.
const parquetBlockCells = 32 << 10

// parquetColumns has an element for each leaf of a Parquet schema. The leaves
// of nested columns are nil, and are not read.
type parquetColumns []*parquetColumn

type parquetColumn struct {
	index   int // in the header
	sqlType string
	form    Form
	format  func(dst []byte, v parquet.Value) []byte
}

// Nested is the type of a Parquet column that holds lists or groups. Its cells
// are empty.
const Nested = "nested"

// withParquet opens the file for fn.
func (f *File) withParquet(fn func(*parquet.File) error) error {
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	var table *parquet.File
	if err := guard(func() (err error) {
		table, err = parquet.OpenFile(file, f.Size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		return err
	}); err != nil {
		return fmt.Errorf("%s is not a whole Parquet file, or is gzipped: %w", f.Name, err)
	}
	return fn(table)
}

// guard calls the Parquet library, which panics on some damaged files.
func guard(call func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("damaged data (%v)", r)
		}
	}()
	return call()
}

func (f *File) readParquetHeader() error {
	return f.withParquet(func(table *parquet.File) error {
		columns := make(parquetColumns, len(table.Schema().Columns()))
		for i, field := range table.Root().Columns() {
			f.Header, f.Types = append(f.Header, field.Name()), append(f.Types, Nested)
			if field.Leaf() && !field.Repeated() {
				c := describeParquet(field.Type())
				c.index, columns[field.Index()], f.Types[i] = i, &c, c.sqlType
			}
		}
		f.format = columns
		return nil
	})
}

func (columns parquetColumns) blocks(f *File, progress func(int64)) iter.Seq2[Block, error] {
	return func(yield func(Block, error) bool) {
		err := f.withParquet(func(table *parquet.File) error {
			buffer := make([]parquet.Row, max(1, parquetBlockCells/(len(columns)+1)))
			done, reported := 0, int64(0)
			for _, group := range table.RowGroups() {
				rows := group.Rows()
				for err := error(nil); err != io.EOF; {
					var n int
					err = guard(func() (err error) { n, err = rows.ReadRows(buffer); return err })
					if err != nil && err != io.EOF {
						return errors.Join(f.unreadable(err), rows.Close())
					}
					if !yield(columns.block(buffer[:n], len(f.Header), done+1), nil) {
						_ = rows.Close() // there is nobody left to tell
						return nil
					}
					if done += n; progress != nil && n > 0 {
						share := int64(float64(f.Size) * float64(done) / float64(table.NumRows()))
						progress(share - reported)
						reported = share
					}
				}
				if err := rows.Close(); err != nil {
					return f.unreadable(err)
				}
			}
			return nil
		})
		if err != nil {
			yield(nil, err)
		}
	}
}

// block spells out the rows at once, since their memory is the reader's.
func (columns parquetColumns) block(rows []parquet.Row, width, firstLine int) Block {
	type span struct {
		start, end int
		form       Form
	}
	var buffer []byte
	spans := make([]span, len(rows)*width)
	for i, row := range rows {
		for _, v := range row {
			if c := columns[v.Column()]; c != nil && !v.IsNull() {
				start := len(buffer)
				buffer = c.format(buffer, v)
				spans[i*width+c.index] = span{start, len(buffer), c.form}
			}
		}
	}
	text := string(buffer)
	return func(yield func(*Row) bool) {
		row := &Row{Line: firstLine, Cells: make([]Cell, width)}
		for rest := spans; len(rest) > 0; rest, row.Line = rest[width:], row.Line+1 {
			for i, s := range rest[:width] {
				row.Cells[i] = Cell{text[s.start:s.end], s.form}
			}
			if !yield(row) {
				return
			}
		}
	}
}

const wallClock = "2006-01-02 15:04:05.999999"

func describeParquet(t parquet.Type) parquetColumn {
	column := func(sqlType string, form Form, format func([]byte, parquet.Value) []byte) parquetColumn {
		return parquetColumn{sqlType: sqlType, form: form, format: format}
	}
	raw := func(dst []byte, v parquet.Value) []byte { return append(dst, v.ByteArray()...) }
	var logical pq.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *pq.StringType, *pq.EnumType:
		return column("VARCHAR", Exact, raw)
	case *pq.JsonType:
		return column("JSON", Native, raw)
	case *pq.UUIDType:
		return column("VARCHAR", Exact, func(dst []byte, v parquet.Value) []byte {
			b := v.ByteArray()
			if len(b) != 16 {
				return fmt.Appendf(dst, "%x", b)
			}
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		})
	case *pq.DateType:
		return column("DATE", Exact, func(dst []byte, v parquet.Value) []byte {
			return time.Unix(integer(v)*86400, 0).UTC().AppendFormat(dst, time.DateOnly)
		})
	case *pq.TimeType:
		return column("TIME(6)", Exact, func(dst []byte, v parquet.Value) []byte {
			return instant(integer(v), l.Unit).AppendFormat(dst, wallClock[len("2006-01-02 "):])
		})
	case *pq.TimestampType:
		layout := wallClock
		if l.IsAdjustedToUTC {
			layout += "Z"
		}
		return column("DATETIME(6)", Exact, func(dst []byte, v parquet.Value) []byte {
			return instant(integer(v), l.Unit).AppendFormat(dst, layout)
		})
	case *pq.DecimalType:
		scale := min(max(int(l.Scale), 0), 128)
		return column(fmt.Sprintf("DECIMAL(%d,%d)", l.Precision, scale), Native, func(dst []byte, v parquet.Value) []byte {
			return appendDecimal(dst, v, scale)
		})
	case *pq.IntType:
		if !l.IsSigned {
			return column("BIGINT UNSIGNED", Native, func(dst []byte, v parquet.Value) []byte {
				if v.Kind() == parquet.Int32 {
					return strconv.AppendUint(dst, uint64(v.Uint32()), 10)
				}
				return strconv.AppendUint(dst, v.Uint64(), 10)
			})
		}
	}
	whole := func(dst []byte, v parquet.Value) []byte { return strconv.AppendInt(dst, integer(v), 10) }
	switch t.Kind() {
	case parquet.Boolean:
		return column("BOOLEAN", Native, func(dst []byte, v parquet.Value) []byte { return strconv.AppendBool(dst, v.Boolean()) })
	case parquet.Int32:
		return column("INT", Native, whole)
	case parquet.Int64:
		return column("BIGINT", Native, whole)
	case parquet.Int96: // the timestamps of Spark and Hive: nanoseconds and a Julian day
		return column("DATETIME(6)", Exact, func(dst []byte, v parquet.Value) []byte {
			const julian1970 = 2440588
			w := v.Int96()
			return time.Unix((int64(w[2])-julian1970)*86400, int64(w[1])<<32|int64(w[0])).UTC().AppendFormat(dst, wallClock+"Z")
		})
	case parquet.Float:
		return column("FLOAT", Native, func(dst []byte, v parquet.Value) []byte {
			return strconv.AppendFloat(dst, float64(v.Float()), 'g', -1, 32)
		})
	case parquet.Double:
		return column("DOUBLE", Native, func(dst []byte, v parquet.Value) []byte { return strconv.AppendFloat(dst, v.Double(), 'g', -1, 64) })
	}
	return column("LONGBLOB", Binary, raw)
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func instant(n int64, unit pq.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *pq.MilliSeconds:
		return time.UnixMilli(n).UTC()
	case *pq.NanoSeconds:
		return time.Unix(0, n).UTC()
	}
	return time.UnixMicro(n).UTC()
}

func appendDecimal(dst []byte, v parquet.Value, scale int) []byte {
	n := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		n.SetInt64(integer(v))
	} else if b := v.ByteArray(); n.SetBytes(b).Sign() != 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return append(dst, new(big.Rat).SetFrac(n, unit).FloatString(scale)...)
}
