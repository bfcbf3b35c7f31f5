package tis

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// Kind says what a [Value] holds. The numbers are part of the file formats.
type Kind uint8

// A series holds booleans, integers, floats or text. The other kinds are for
// static properties.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindText
	KindBytes
	KindInstant
	KindDecimal
	KindJSON
	KindList
)

var kindNames = []string{"NULL", "BOOLEAN", "INTEGER", "FLOAT", "TEXT", "BYTES", "DATETIME", "DECIMAL", "JSON", "LIST"}

// String returns the kind's name.
func (k Kind) String() string {
	if int(k) >= len(kindNames) {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return kindNames[k]
}

// Value is an immutable typed value. The zero Value is null. Two values are ==
// only if they have the same kind and bits; [Compare] orders them by meaning.
type Value struct {
	bits uint64
	text string
	kind Kind
}

// Bool returns b as a value.
func Bool(b bool) Value {
	if b {
		return Value{kind: KindBool, bits: 1}
	}
	return Value{kind: KindBool}
}

// Int returns n as a value.
func Int(n int64) Value { return Value{kind: KindInt, bits: uint64(n)} }

// Float returns f as a value.
func Float(f float64) Value { return Value{kind: KindFloat, bits: math.Float64bits(f)} }

// Text returns s as a value.
func Text(s string) Value { return Value{kind: KindText, text: s} }

// Bytes returns a binary string as a value.
func Bytes(s string) Value { return Value{kind: KindBytes, text: s} }

// Instant returns t as a value.
func Instant(t Time) Value { return Value{kind: KindInstant, bits: uint64(t)} }

// Decimal returns an exact number as a value. It is written as digits, with an
// optional minus sign and point.
func Decimal(digits string) Value { return Value{kind: KindDecimal, text: digits} }

// JSON returns a JSON document as a value.
func JSON(document string) Value { return Value{kind: KindJSON, text: document} }

// List returns a list of values as one.
func List(items ...Value) Value {
	var packed []byte
	for _, item := range items {
		packed = item.Pack(packed)
	}
	return Value{kind: KindList, text: string(packed)}
}

// Kind returns what v holds.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v holds nothing.
func (v Value) IsNull() bool { return v.kind == KindNull }

// IsNumber reports whether v is an integer, a float, a decimal, or a boolean,
// which counts as 0 or 1.
func (v Value) IsNumber() bool {
	return v.kind == KindInt || v.kind == KindFloat || v.kind == KindBool || v.kind == KindDecimal
}

// Bool returns the boolean that v holds.
func (v Value) Bool() bool { return v.bits != 0 }

// Int returns the integer that v holds, or a boolean as 0 or 1.
func (v Value) Int() int64 { return int64(v.bits) }

// Float returns any number as a float.
func (v Value) Float() float64 {
	switch v.kind {
	case KindFloat:
		return math.Float64frombits(v.bits)
	case KindDecimal:
		f, _ := strconv.ParseFloat(v.text, 64)
		return f
	}
	return float64(int64(v.bits))
}

// Text returns the content of a text, a binary string, a decimal or a document.
func (v Value) Text() string { return v.text }

// Time returns the instant that v holds.
func (v Value) Time() Time { return Time(v.bits) }

// Items returns the values of a list.
func (v Value) Items() []Value {
	var items []Value
	for rest := v.text; v.kind == KindList && rest != ""; {
		item, after, ok := Unpack(rest)
		if !ok {
			break
		}
		items, rest = append(items, item), after
	}
	return items
}

// String returns v as a person would write it, without quotes.
func (v Value) String() string {
	switch v.kind {
	case KindNull:
		return "NULL"
	case KindBool, KindInt, KindFloat, KindList:
		return string(v.AppendJSON(nil))
	case KindInstant:
		return v.Time().String()
	}
	return v.text
}

// Compare orders two values: numbers by size whatever their kinds, text by its
// bytes, and unlike things by kind, with null first.
func Compare(a, b Value) int {
	if a.kind == KindInt && b.kind == KindInt {
		return cmp.Compare(a.Int(), b.Int())
	}
	switch {
	case a.IsNumber() && b.IsNumber():
		return compareNumbers(a, b)
	case a.kind != b.kind:
		return cmp.Compare(a.rank(), b.rank())
	case a.kind == KindInstant:
		return cmp.Compare(a.Time(), b.Time())
	case a.kind == KindList:
		return slices.CompareFunc(a.Items(), b.Items(), Compare)
	}
	return strings.Compare(a.text, b.text)
}

func (v Value) rank() Kind {
	if v.IsNumber() {
		return KindInt
	}
	return v.kind
}

// compareNumbers falls back on exact arithmetic where floats cannot tell two
// numbers apart. A decimal beside a float counts as a float, as in SQL.
func compareNumbers(a, b Value) int {
	x, y := a.Float(), b.Float()
	if x != y || math.IsInf(x, 0) {
		return cmp.Compare(x, y)
	}
	decimal := a.kind == KindDecimal || b.kind == KindDecimal
	float := a.kind == KindFloat || b.kind == KindFloat
	if decimal && float || !decimal && math.Abs(x) < 1<<53 {
		return 0
	}
	return a.exact().Cmp(b.exact())
}

func (v Value) exact() *big.Rat {
	r := new(big.Rat)
	switch v.kind {
	case KindFloat:
		r.SetFloat64(v.Float())
	case KindDecimal:
		r.SetString(v.text)
	default:
		r.SetInt64(v.Int())
	}
	return r
}

// Range is the values from Lo to Hi, both included. A null bound is unbounded.
type Range struct{ Lo, Hi Value }

// Contains reports whether v is in r.
func (r Range) Contains(v Value) bool {
	return (r.Lo.IsNull() || Compare(r.Lo, v) <= 0) && (r.Hi.IsNull() || Compare(v, r.Hi) <= 0)
}
