package tables

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// ToTime reads an SQL value as an instant. Unlike the engine's own conversion,
// it refuses text that is not wholly a time.
func ToTime(v any) (tis.Time, error) {
	switch v := v.(type) {
	case time.Time:
		return tis.FromGo(v)
	case string:
		// The engine hands on a procedure's DATETIME variable as Go prints it.
		return tis.ParseTime(strings.TrimSuffix(v, " +0000 UTC"))
	case []byte:
		return tis.ParseTime(string(v))
	case types.JSONDocument:
		if text, ok := v.Val.(string); ok {
			return tis.ParseTime(text)
		}
	case nil:
		return 0, fault.New(tis.ErrTime, "NULL is not a time")
	}
	return 0, fault.New(tis.ErrTime, "%.64v is not a time; write it as '2010-05-01 08:00:00', or use FROM_UNIXTIME", fmt.Sprint(v))
}

// toBound reads one end of an interval, for which NULL means unbounded.
func toBound(v any, unbounded tis.Time) (tis.Time, error) {
	if v == nil {
		return unbounded, nil
	}
	return ToTime(v)
}

// FromTime returns t as a value of a DATETIME.
func FromTime(t tis.Time) time.Time { return t.Go() }

// timeType returns the DATETIME that has the fractional digits of a chronon.
func timeType(c tis.Chronon) sql.Type {
	return types.MustCreateDatetimeType(sqltypes.Datetime, c.Digits())
}

// ValueType returns the SQL type of a series' values: text if t is unknown.
func ValueType(t tis.Type) sql.Type {
	switch {
	case t.Kind == tis.KindBool:
		return types.Boolean
	case t == tis.TypeInt:
		return types.Int32
	case t.Kind == tis.KindInt:
		return types.Int64
	case t == tis.TypeFloat:
		return types.Float32
	case t.Kind == tis.KindFloat:
		return types.Float64
	case t.Kind == tis.KindText && t.Size > 0:
		return types.MustCreateString(sqltypes.VarChar, int64(t.Size), sql.Collation_Default)
	}
	return types.LongText
}

// FromValue returns v, a value of type t, as a value of [ValueType](t).
func FromValue(t tis.Type, v tis.Value) any {
	switch {
	case v.IsNull():
		return nil
	case t.Kind == tis.KindBool:
		return int8(v.Int())
	case t == tis.TypeInt:
		return int32(v.Int())
	case t.Kind == tis.KindInt:
		return v.Int()
	case t == tis.TypeFloat:
		return float32(v.Float())
	case t.Kind == tis.KindFloat:
		return v.Float()
	}
	return v.String()
}

// ToValue returns an SQL value as a value for a series of no declared type.
func ToValue(ctx context.Context, v any) (tis.Value, error) {
	value, err := exactValue(ctx, v)
	switch value.Kind() {
	case tis.KindDecimal:
		return tis.Float(value.Float()), err
	case tis.KindBytes, tis.KindInstant:
		return tis.Text(value.String()), err
	}
	return value, err
}

// ConvertValue returns an SQL value as a value of type t, or an error if it
// does not fit. A number is rounded for an integer type, with a warning.
func ConvertValue(ctx context.Context, t tis.Type, v any) (tis.Value, error) {
	if t.Kind == tis.KindNull {
		return ToValue(ctx, v)
	}
	value, err := exactValue(ctx, v)
	if err != nil {
		return value, err
	}
	if t.Kind == tis.KindText && value.Kind() == tis.KindBool {
		value = tis.Int(value.Int()) // SQL's TRUE is 1
	}
	return t.Convert(rounded(ctx, t, value))
}

// rounded returns a number that is meant for an integer type as MySQL rounds it:
// a decimal's half away from zero, a float's to even.
func rounded(ctx context.Context, t tis.Type, v tis.Value) tis.Value {
	whole := v
	switch {
	case t.Kind != tis.KindInt:
	case v.Kind() == tis.KindFloat:
		whole = tis.Float(math.RoundToEven(v.Float()))
	case v.Kind() == tis.KindDecimal:
		if exact, ok := new(big.Rat).SetString(v.Text()); ok && !exact.IsInt() {
			whole = tis.Decimal(exact.FloatString(0))
		}
	}
	if ctx, ok := ctx.(*sql.Context); ok && whole != v {
		ctx.Warn(warnRounded, "%.64s was rounded to %.64s, for type %s", v, whole, t)
	}
	return whole
}

// exactValue returns a scalar of the engine with nothing rounded.
func exactValue(ctx context.Context, v any) (tis.Value, error) {
	switch v := v.(type) {
	case nil:
		return tis.Value{}, nil
	case bool:
		return tis.Bool(v), nil
	case int:
		return tis.Int(int64(v)), nil
	case int8:
		return tis.Int(int64(v)), nil
	case int16:
		return tis.Int(int64(v)), nil
	case int32:
		return tis.Int(int64(v)), nil
	case int64:
		return tis.Int(v), nil
	case uint8:
		return tis.Int(int64(v)), nil
	case uint16:
		return tis.Int(int64(v)), nil
	case uint32:
		return tis.Int(int64(v)), nil
	case uint:
		return unsigned(uint64(v)), nil
	case uint64:
		return unsigned(v), nil
	case float32:
		return tis.TypeFloat.Convert(tis.Float(float64(v)))
	case float64:
		return tis.TypeDouble.Convert(tis.Float(v))
	case *apd.Decimal:
		return tis.Decimal(v.Text('f')), nil
	case string:
		return tis.Text(v), nil
	case []byte:
		return tis.Bytes(string(v)), nil
	case time.Time:
		return tis.Instant(tis.Time(v.UnixMicro())), nil
	case types.Timespan:
		return tis.Text(v.String()), nil
	case *Cell:
		return tis.Value{}, fault.New(tis.ErrValue, "a series is not a single value; take one from it with TIS_AT")
	case sql.JSONWrapper:
		scalar, err := v.ToInterface(ctx)
		if err != nil {
			return tis.Value{}, err
		}
		return exactValue(ctx, scalar)
	}
	return tis.Value{}, fault.New(tis.ErrValue, "%.64v is not a boolean, a number or a text", fmt.Sprint(v))
}

func unsigned(n uint64) tis.Value {
	if n > math.MaxInt64 {
		return tis.Decimal(strconv.FormatUint(n, 10))
	}
	return tis.Int(int64(n))
}
