package fastpath

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// An encoder writes one cell of a result.
type encoder func(*frame, tis.Value)

// encoderFor returns what writes e's values as the general path writes that column's.
func encoderFor(e expr, column wire.Column) encoder {
	write := valueEncoder(e, column)
	return func(f *frame, v tis.Value) {
		if v.IsNull() {
			f.out.Null()
		} else {
			write(f, v)
		}
	}
}

func valueEncoder(e expr, column wire.Column) encoder {
	t := column.Type
	integer := t == wire.TypeTiny || t == wire.TypeShort || t == wire.TypeInt24 || t == wire.TypeLong || t == wire.TypeLongLong
	switch {
	case e.class == classInt && (integer || t == wire.TypeDecimal && column.Decimals == 0):
		return func(f *frame, v tis.Value) { f.out.Int(v.Int()) }
	case e.class == classDouble && t == wire.TypeDouble, e.class == classFloat && t == wire.TypeFloat:
		return func(f *frame, v tis.Value) { f.out.Float(v.Float()) }
	case e.class == classDecimal && t == wire.TypeDecimal:
		return func(f *frame, v tis.Value) {
			if v.Kind() == tis.KindInt {
				f.out.Int(v.Int())
			} else {
				f.out.Text(v.Text())
			}
		}
	case e.class == classTime && t == wire.TypeDatetime:
		return func(f *frame, v tis.Value) { f.out.Time(int64(v.Time())) }
	case e.class == classDate && t == wire.TypeDate:
		return func(f *frame, v tis.Value) {
			f.scratch = v.Time().Append(f.scratch[:0])
			f.out.Bytes(f.scratch[:len(time.DateOnly)])
		}
	case e.class == classText && (t == wire.TypeVarString || t == wire.TypeBlob), e.class == classOpaque && t == wire.TypeJSON:
		return func(f *frame, v tis.Value) { f.out.Text(v.Text()) }
	}
	require(e.class == classBoxed)
	return func(f *frame, v tis.Value) {
		boxed, err := tables.FromStatic(f.ctx, e.boxed, v)
		if !f.check(err) {
			f.out.Null()
			return
		}
		if span, ok := boxed.(types.Timespan); ok {
			f.out.Bytes(span.Bytes())
			return
		}
		text, err := e.boxed.SQL(f.ctx, nil, boxed)
		f.check(err)
		f.out.Bytes(text.Raw())
	}
}
