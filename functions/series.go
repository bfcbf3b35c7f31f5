package functions

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

var seriesScalars = []sqlcall.Scalar{
	{Signature: sqlcall.Signature{Name: "TIS", Params: []string{"from", "to", "value"}, Repeat: 3}, Bind: bindLiteral},
	{Signature: signature("TIS_AT", "s", "t"), Bind: bindAt},
	{Signature: signature("TIS_SLICE", "s", "from", "to"), Bind: bindSlice},
	{Signature: signature("TIS_SET", "s", "from", "to", "value"), Bind: bindSet},
	{Signature: signature("TIS_VALUES", "s", "from", "to"), Bind: bindValues},
	{Signature: signature("TIS_WHEN", "s", "lo", "hi"), Bind: bindWhen},
	{Signature: signature("TIS_WITHIN", "s", "from", "to", "lo", "hi"), Bind: bindTest(sometime)},
	{Signature: signature("TIS_ALWAYS", "s", "from", "to", "lo", "hi"), Bind: bindTest(tis.Throughout)},
	{Signature: signature("TIS_SPARKLINE", "s", "from", "to", "width"), Bind: bindSparkline},
}

func signature(name string, params ...string) sqlcall.Signature {
	return sqlcall.Signature{Name: name, Params: params}
}

func bindLiteral(b *sqlcall.Binding) sqlcall.ScalarPlan {
	var shape sqlcall.Shape
	for i := 0; i < b.Len(); i += 3 {
		shape = widened(shape, b, i)
	}
	return sqlcall.ScalarPlan{Series: &shape, Compute: func(a *sqlcall.Args) any {
		var writes tis.Series
		for i := 0; i < a.Len(); i += 3 {
			writes = append(writes, tis.Entry{Interval: a.Span(i), Value: a.Value(i+2, tis.Type{})})
		}
		return build(a, writes)
	}}
}

// widened returns the shape that also holds the write whose from, to and value
// start at argument i.
func widened(shape sqlcall.Shape, b *sqlcall.Binding, i int) sqlcall.Shape {
	shape.Digits = max(shape.Digits, b.Digits(i, i+1))
	if t := b.ValueType(i + 2); t.Kind > shape.Of.Kind {
		shape.Of = t
	}
	return shape
}

// build returns the series that the writes make. It belongs to no column, and
// so has no chronon.
func build(a *sqlcall.Args, writes []tis.Entry) *tables.Cell {
	series, err := tis.Build(writes)
	a.Fail(err)
	return tables.NewCell(tables.SeriesType{}, series)
}

func bindSet(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape := b.Series(0)
	if shape.Declared == nil {
		shape = widened(shape, b, 1)
	}
	return sqlcall.ScalarPlan{Series: &shape, Compute: func(a *sqlcall.Args) any {
		s := a.Series(0, shape)
		write := tis.Entry{Interval: a.Span(1), Value: a.Value(3, s.Type().Of)}
		if a.Failed() {
			return nil
		}
		if s.Type().Of == (tis.Type{}) {
			entries, err := tis.Collect(s, tis.Always)
			a.Fail(err)
			return build(a, append(entries, write))
		}
		s, err := s.Overlay(write.Interval, write.Value)
		a.Fail(err)
		return s
	}}
}

func bindAt(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape := b.Series(0)
	return sqlcall.ScalarPlan{Type: tables.ValueType(shape.Of), Compute: func(a *sqlcall.Args) any {
		s := a.Series(0, shape)
		if a.Raw(1) == nil {
			return nil
		}
		value, err := tis.At(s, a.Time(1))
		a.Fail(err)
		return a.Result(shape.Of, value)
	}}
}

func bindSlice(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape := b.Series(0)
	shape.Digits = max(shape.Digits, b.Digits(1, 2))
	return sqlcall.ScalarPlan{Series: &shape, Compute: func(a *sqlcall.Args) any {
		s := a.Series(0, shape)
		return s.Derive(tis.Slice(s, a.Window(1)))
	}}
}

func bindWhen(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape := b.Series(0)
	return sqlcall.ScalarPlan{Series: &shape, Compute: func(a *sqlcall.Args) any {
		s := a.Series(0, shape)
		return s.Derive(tis.When(s, a.Range(1, valueType(a, s))))
	}}
}

// valueType returns the type of the values of s, by looking at one if it must.
func valueType(a *sqlcall.Args, s *tables.Cell) tis.Type {
	t := s.Type().Of
	if t == (tis.Type{}) {
		first, err := tis.First(s, tis.Always)
		a.Fail(err)
		t, _ = tis.TypeOf(first.Value)
	}
	return t
}

func sometime(s tis.Source, window tis.Interval, values tis.Range) (bool, error) {
	_, found, err := tis.Within(s, window, values)
	return found, err
}

func bindTest(test func(tis.Source, tis.Interval, tis.Range) (bool, error)) func(*sqlcall.Binding) sqlcall.ScalarPlan {
	return func(b *sqlcall.Binding) sqlcall.ScalarPlan {
		shape := b.Series(0)
		return sqlcall.ScalarPlan{Type: types.Boolean, Compute: func(a *sqlcall.Args) any {
			s := a.Series(0, shape)
			holds, err := test(s, a.Window(1), a.Range(3, valueType(a, s)))
			a.Fail(err)
			return tables.FromValue(tis.TypeBoolean, tis.Bool(holds))
		}}
	}
}

func bindValues(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape, limit := b.Series(0), packetLimit(b)
	return sqlcall.ScalarPlan{Type: types.JSON, Compute: func(a *sqlcall.Args) any {
		array := []byte{'['}
		for e, err := range tis.Entries(a.Series(0, shape), a.Window(1)) {
			if a.Fail(err); len(array) > 1 {
				array = append(array, ", "...)
			}
			if array = e.Value.AppendJSON(array); len(array) >= limit {
				a.Fail(fault.New(tis.ErrTooLong,
					"the values take more than max_allowed_packet (%d bytes); take a shorter window, or read them as rows with FROM TIS_SLICE(…)", limit))
				break
			}
		}
		return types.NewLazyJSONDocument(append(array, ']'))
	}}
}

func packetLimit(b *sqlcall.Binding) int {
	setting, err := b.Ctx.GetSessionVariable(b.Ctx, "max_allowed_packet")
	b.Fail(err)
	limit, err := tables.ConvertValue(b.Ctx, tis.TypeBigint, setting)
	b.Fail(err)
	return int(limit.Int())
}

func bindSparkline(b *sqlcall.Binding) sqlcall.ScalarPlan {
	shape := b.Series(0)
	return sqlcall.ScalarPlan{Type: types.CreateText(sql.Collation_Default), Compute: func(a *sqlcall.Args) any {
		line, err := tis.Sparkline(a.Series(0, shape), a.Window(1), int(a.Value(3, tis.TypeInt).Int()))
		a.Fail(err)
		return line
	}}
}
