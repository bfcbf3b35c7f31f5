package exporter

import (
	"bytes"
	"database/sql"
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
)

// A Column is a column of a result.
type Column struct {
	Name             string
	kind             kind
	precision, scale int // of a decimal
}

// A kind is a family of SQL types that are written alike. Numbers come first.
type kind uint8

const (
	kindBool kind = iota
	kindInt32
	kindInt64
	kindUint64
	kindBits
	kindFloat
	kindDouble
	kindDecimal
	kindText
	kindBytes
	kindJSON
	kindDate
	kindDatetime
)

// kinds has the driver's names for all types that are not text.
var kinds = map[string]kind{
	"TINYINT": kindInt32, "SMALLINT": kindInt32, "MEDIUMINT": kindInt32, "INT": kindInt32, "YEAR": kindInt32,
	"UNSIGNED TINYINT": kindInt32, "UNSIGNED SMALLINT": kindInt32, "UNSIGNED MEDIUMINT": kindInt32,
	"UNSIGNED INT": kindInt64, "BIGINT": kindInt64, "UNSIGNED BIGINT": kindUint64, "BIT": kindBits,
	"FLOAT": kindFloat, "DOUBLE": kindDouble, "DECIMAL": kindDecimal, "JSON": kindJSON,
	"BINARY": kindBytes, "VARBINARY": kindBytes, "GEOMETRY": kindBytes,
	"TINYBLOB": kindBytes, "BLOB": kindBytes, "MEDIUMBLOB": kindBytes, "LONGBLOB": kindBytes,
	"DATE": kindDate, "DATETIME": kindDatetime, "TIMESTAMP": kindDatetime,
}

// Columns describes the current result of rows.
func Columns(rows *sql.Rows) ([]Column, error) {
	types, err := rows.ColumnTypes()
	columns := make([]Column, len(types))
	for i, t := range types {
		k, ok := kinds[t.DatabaseTypeName()]
		if !ok {
			k = kindText
		}
		precision, scale, _ := t.DecimalSize()
		columns[i] = Column{Name: t.Name(), kind: k, precision: int(min(precision, 65)), scale: int(min(scale, 30))}
	}
	return columns, err
}

// Numeric reports whether the column holds numbers.
func (c Column) Numeric() bool { return c.kind <= kindDecimal }

// Text returns a value that is not NULL as text: bits as a number, and bytes as
// 0x and hexadecimal digits.
func (c Column) Text(value []byte) string {
	switch c.kind {
	case kindBytes:
		return "0x" + hex.EncodeToString(value)
	case kindFloat, kindDouble:
		// The driver respells floats as Go does, with an exponent from 1e+06 on.
		if bytes.Contains(value, []byte("e+0")) || bytes.Contains(value, []byte("e+1")) {
			if f, err := strconv.ParseFloat(string(value), 64); err == nil && math.Abs(f) < 1e15 {
				return strconv.FormatFloat(f, 'f', -1, 64)
			}
		}
	case kindBits:
		var n uint64
		for _, b := range value {
			n = n<<8 | uint64(b)
		}
		return strconv.FormatUint(n, 10)
	}
	return string(value)
}

// literal returns a value as SQL.
func (c Column) literal(value []byte) string {
	switch {
	case value == nil:
		return "NULL"
	case c.kind == kindBytes:
		return "x'" + hex.EncodeToString(value) + "'"
	case (c.kind == kindFloat || c.kind == kindDouble) && len(value) > 15 && !strings.ContainsAny(string(value), "eE"):
		return string(value) + "e0" // else it would be read as a DECIMAL, which has fewer digits
	case c.Numeric():
		return c.Text(value)
	}
	return client.Text(string(value))
}

// A RowWriter writes the rows of one result in some format. Close ends the
// result, and leaves open what it is written to.
type RowWriter interface {
	Write(row []sql.RawBytes) error
	Close() error
}

// Copy writes the current result of rows, and closes w if it has all of them.
func Copy(w RowWriter, rows *sql.Rows) (count int64, err error) {
	err = client.Scan(rows, func(row []sql.RawBytes) error {
		count++
		return w.Write(row)
	})
	if err != nil {
		return count, err
	}
	return count, w.Close()
}
