package tables

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// storeAs makes c accept the values of a static column of type t, so that the
// kernel holds every writer to them.
func storeAs(c *kernel.Column, t sql.Type) error {
	c.Range, c.OneOf, c.IgnoreCase = tis.Range{}, nil, false
	switch kind := t.Type(); kind {
	case sqltypes.Int8, sqltypes.Int16, sqltypes.Int24, sqltypes.Int32, sqltypes.Int64:
		c.Type = tis.Type{Kind: tis.KindInt, Size: integerBits[kind]}
		if t.String() == types.Boolean.String() {
			c.Type = tis.TypeBoolean
		}
	case sqltypes.Uint8, sqltypes.Uint16, sqltypes.Uint24, sqltypes.Uint32, sqltypes.Uint64:
		storeUnsigned(c, integerBits[kind])
	case sqltypes.Bit:
		storeUnsigned(c, int(t.(types.BitType).NumberOfBits()))
	case sqltypes.Year:
		c.Type, c.Range = tis.TypeInt, tis.Range{Lo: tis.Int(0), Hi: tis.Int(2155)}
	case sqltypes.Time:
		c.Type = tis.TypeBigint
	case sqltypes.Float32:
		c.Type = tis.TypeFloat
	case sqltypes.Float64:
		c.Type = tis.TypeDouble
	case sqltypes.Decimal:
		d := t.(sql.DecimalType)
		most := "0" + strings.Repeat("9", int(d.Precision()-d.Scale())) + "." + strings.Repeat("9", int(d.Scale())) + "0"
		c.Type, c.Range = tis.Type{Kind: tis.KindDecimal}, tis.Range{Lo: tis.Decimal("-" + most), Hi: tis.Decimal(most)}
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text:
		text := t.(sql.StringType)
		c.Type, c.IgnoreCase = tis.Type{Kind: tis.KindText}, strings.HasSuffix(text.Collation().Name(), "_ci")
		if kind != sqltypes.Text {
			c.Type.Size = int(text.MaxCharacterLength())
		}
	case sqltypes.Enum:
		c.Type = tis.Type{Kind: tis.KindText}
		for _, name := range append([]string{""}, t.(sql.EnumType).Values()...) {
			c.OneOf = append(c.OneOf, tis.Text(name))
		}
	case sqltypes.Set:
		c.Type = tis.Type{Kind: tis.KindText}
	case sqltypes.Binary, sqltypes.VarBinary, sqltypes.Blob, sqltypes.Geometry:
		c.Type = tis.Type{Kind: tis.KindBytes}
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		c.Type = tis.Type{Kind: tis.KindInstant}
	case sqltypes.TypeJSON:
		c.Type = tis.Type{Kind: tis.KindJSON}
	default:
		return unsupported("columns of type %s", t)
	}
	return nil
}

var integerBits = map[query.Type]int{
	sqltypes.Int8: 8, sqltypes.Int16: 16, sqltypes.Int24: 24, sqltypes.Int32: 32, sqltypes.Int64: 64,
	sqltypes.Uint8: 8, sqltypes.Uint16: 16, sqltypes.Uint24: 24, sqltypes.Uint32: 32, sqltypes.Uint64: 64,
}

func storeUnsigned(c *kernel.Column, bits int) {
	c.Type, c.Range = tis.TypeBigint, tis.Range{Lo: tis.Int(0), Hi: unsigned(math.MaxUint64 >> (64 - bits))}
	if bits == 64 {
		c.Type = tis.Type{Kind: tis.KindDecimal}
	}
}

// fit converts v to type t, and refuses what the engine would clamp or cut.
func fit(ctx *sql.Context, t sql.Type, v any) (any, error) {
	if v == nil {
		return nil, nil
	}
	if cell, ok := v.(*Cell); ok && t.Type() != sqltypes.TypeJSON {
		document, err := cell.GetBytes(ctx)
		if err != nil {
			return nil, err
		}
		v = string(document)
	}
	if _, ok := t.(sql.SpatialColumnType); ok {
		t = checkedGeometry{t}
	}
	convert := t.Convert
	if number, ok := t.(sql.RoundingNumberType); ok {
		convert = number.ConvertRound
	}
	converted, inRange, err := convert(ctx, v)
	if sql.ErrTruncatedIncorrect.Is(err) {
		return nil, sql.ErrInvalidValue.New(v, t)
	} else if err == nil && inRange != sql.InRange {
		return nil, sql.ErrValueOutOfRange.New(v, t)
	}
	return converted, err
}

// ToStatic returns what the kernel stores for v in a static column of type t.
func ToStatic(ctx *sql.Context, t sql.Type, v any) (tis.Value, error) {
	v, err := fit(ctx, t, v)
	if v == nil || err != nil {
		return tis.Value{}, err
	}
	switch v := v.(type) {
	case types.Timespan:
		return tis.Int(v.AsMicroseconds()), nil
	case types.GeometryValue:
		return tis.Bytes(string(v.Serialize())), nil
	case *Cell:
		document, err := v.GetBytes(ctx)
		return tis.JSON(string(document)), err
	case sql.JSONWrapper:
		document, err := types.JsonToMySqlString(ctx, v)
		return tis.JSON(document), err
	case uint16:
		if enum, ok := t.(sql.EnumType); ok {
			name, _ := enum.At(int(v))
			return tis.Text(name), nil
		}
	case uint64:
		if set, ok := t.(sql.SetType); ok {
			names, err := set.BitsToString(v)
			return tis.Text(names), err
		}
	}
	return exactValue(ctx, v)
}

// FromStatic returns a stored value as a value of a static column of type t.
func FromStatic(ctx *sql.Context, t sql.Type, v tis.Value) (any, error) {
	if v.IsNull() {
		return nil, nil
	}
	switch t.Type() {
	case sqltypes.Int8:
		return int8(v.Int()), nil
	case sqltypes.Int16, sqltypes.Year:
		return int16(v.Int()), nil
	case sqltypes.Int24, sqltypes.Int32:
		return int32(v.Int()), nil
	case sqltypes.Int64:
		return v.Int(), nil
	case sqltypes.Uint8:
		return uint8(v.Int()), nil
	case sqltypes.Uint16:
		return uint16(v.Int()), nil
	case sqltypes.Uint24, sqltypes.Uint32:
		return uint32(v.Int()), nil
	case sqltypes.Uint64, sqltypes.Bit:
		if v.Kind() == tis.KindDecimal {
			return strconv.ParseUint(v.Text(), 10, 64)
		}
		return uint64(v.Int()), nil
	case sqltypes.Float32:
		return float32(v.Float()), nil
	case sqltypes.Float64:
		return v.Float(), nil
	case sqltypes.Decimal:
		number, _, err := apd.NewFromString(v.String())
		if err != nil {
			return nil, err
		}
		return t.(sql.DecimalType).ConvertToDecimal(number)
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text:
		return v.String(), nil
	case sqltypes.Binary, sqltypes.VarBinary, sqltypes.Blob:
		return []byte(v.Text()), nil
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		return time.UnixMicro(int64(v.Time())).UTC(), nil
	case sqltypes.Time:
		return types.Timespan(v.Int()), nil
	case sqltypes.Geometry:
		return fit(ctx, t, []byte(v.Text()))
	case sqltypes.Enum:
		return uint16(max(t.(sql.EnumType).IndexOf(v.Text()), 0)), nil
	case sqltypes.TypeJSON:
		return parseDocument([]byte(v.Text()))
	}
	return fit(ctx, t, v.Text())
}

// sortsAsStored reports whether the kernel, which compares text by its bytes,
// orders values of type t as SQL does.
func sortsAsStored(t sql.Type) bool {
	switch t.Type() {
	case sqltypes.Enum, sqltypes.Set, sqltypes.TypeJSON, sqltypes.Geometry:
		return false
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text:
		c := t.(sql.StringType).Collation()
		return c == sql.Collation_utf8mb4_0900_bin || c == sql.Collation_utf8mb4_bin ||
			c == sql.Collation_utf8mb3_bin || c == sql.Collation_ascii_bin
	}
	return true
}
