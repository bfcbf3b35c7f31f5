package tis

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// Type is the set of values that a property may hold. The zero Type holds any.
type Type struct {
	Kind Kind
	// Size is the bits of a signed integer or a float, the most characters of
	// a text, or the most bytes of a binary string. Zero sets no limit.
	Size int
}

// The types of series, beside [Varchar].
var (
	TypeBoolean = Type{Kind: KindBool}
	TypeInt     = Type{KindInt, 32}
	TypeBigint  = Type{KindInt, 64}
	TypeFloat   = Type{KindFloat, 32}
	TypeDouble  = Type{KindFloat, 64}
)

// maxVarchar is MySQL's limit for utf8mb4.
const maxVarchar = 16383

// Varchar returns the type of text with at most n characters.
func Varchar(n int) Type { return Type{KindText, n} }

// ParseType reads the name of a series' type: BOOLEAN, INT, BIGINT, FLOAT,
// DOUBLE or VARCHAR(n).
func ParseType(text string) (Type, error) {
	name := strings.ToUpper(strings.Join(strings.Fields(text), ""))
	switch name {
	case "BOOLEAN", "BOOL":
		return TypeBoolean, nil
	case "INT", "INTEGER":
		return TypeInt, nil
	case "BIGINT":
		return TypeBigint, nil
	case "FLOAT":
		return TypeFloat, nil
	case "DOUBLE":
		return TypeDouble, nil
	}
	if size, ok := strings.CutPrefix(name, "VARCHAR("); ok && strings.HasSuffix(size, ")") {
		if n, err := strconv.Atoi(size[:len(size)-1]); err == nil && n > 0 && n <= maxVarchar {
			return Varchar(n), nil
		}
	}
	return Type{}, fault.New(ErrArgument,
		"a series cannot hold %.64q; use BOOLEAN, INT, BIGINT, FLOAT, DOUBLE or VARCHAR(n) with n from 1 to %d", text, maxVarchar)
}

// TypeOf returns the widest type of series that is of v's kind.
func TypeOf(v Value) (Type, error) {
	switch v.kind {
	case KindBool:
		return TypeBoolean, nil
	case KindInt:
		return TypeBigint, nil
	case KindFloat, KindDecimal:
		return TypeDouble, nil
	case KindText:
		return Varchar(maxVarchar), nil
	}
	return Type{}, fault.New(ErrValue, "a series holds booleans, numbers or text, not the %s %.64q", v.kind, v)
}

// String returns the type's name in SQL.
func (t Type) String() string {
	switch {
	case t == TypeInt:
		return "INT"
	case t.Kind == KindInt && t.Size > 0 && t.Size < 64:
		return strconv.Itoa(t.Size) + "-bit INTEGER"
	case t.Kind == KindInt:
		return "BIGINT"
	case t.Kind == KindFloat && t != TypeFloat:
		return "DOUBLE"
	case t.Kind == KindText && t.Size > 0:
		return "VARCHAR(" + strconv.Itoa(t.Size) + ")"
	}
	return t.Kind.String()
}

// Convert returns v as a value of type t. Null stays null, text is read as the
// number or time that it spells, and a number becomes its text. It never cuts
// a text or drops a fraction: a value that does not fit is an error.
func (t Type) Convert(v Value) (Value, error) {
	if v.kind == KindNull || t.Kind == KindNull {
		return v, nil
	}
	switch t.Kind {
	case KindBool, KindInt, KindFloat, KindDecimal:
		if n, ok := asNumber(v); ok {
			return t.convertNumber(n)
		}
	case KindText, KindBytes:
		return t.convertString(v)
	case KindInstant:
		if v.kind == KindText {
			at, err := ParseTime(v.text)
			return Instant(at), err
		}
	case KindJSON:
		return JSON(string(v.AppendJSON(nil))), nil
	}
	if v.kind != t.Kind {
		return Value{}, t.refuse(v)
	}
	return v, nil
}

func (t Type) refuse(v Value) error {
	return fault.New(ErrValue, "%.64q is not a value of type %s", v, t)
}

func (t Type) overflow(v Value) error {
	return fault.New(ErrRange, "%.64s is out of range for type %s", v, t)
}

// asNumber returns v if it is a number, else the number that its text spells.
func asNumber(v Value) (Value, bool) {
	if v.kind != KindText && v.kind != KindBytes {
		return v, v.IsNumber()
	}
	text := strings.TrimSpace(v.text)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return Int(n), true
	}
	if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		return Bool(len(text) == len("true")), true
	}
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || strings.Trim(text, "0123456789+-.eE") != "" || strings.ContainsAny(text, "_xX"):
		return v, false
	case strings.ContainsAny(text, "eE"):
		return Float(f), true
	}
	return Decimal(plainDigits(text)), true
}

// plainDigits respells a number such as +007. or -.5 as JSON would have it.
func plainDigits(text string) string {
	digits := strings.TrimSuffix(strings.TrimLeft(text, "+-0"), ".")
	if digits == "" || digits[0] == '.' {
		digits = "0" + digits
	}
	if text[0] == '-' {
		return "-" + digits
	}
	return digits
}

func (t Type) convertNumber(v Value) (Value, error) {
	if v.kind == KindFloat && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
		return Value{}, t.refuse(v)
	}
	switch t.Kind {
	case KindFloat:
		return t.convertFloat(v)
	case KindDecimal:
		switch v.kind {
		case KindDecimal:
			return v, nil
		case KindFloat:
			return Decimal(strconv.FormatFloat(v.Float(), 'f', -1, 64)), nil
		}
		return Decimal(strconv.FormatInt(v.Int(), 10)), nil
	}
	n := v.Int()
	if v.kind == KindFloat || v.kind == KindDecimal {
		exact := v.exact()
		if !exact.IsInt() {
			return Value{}, fault.New(ErrValue, "%.64s has a fraction, which type %s cannot hold; round it first", v, t)
		} else if !exact.Num().IsInt64() {
			return Value{}, t.overflow(v)
		}
		n = exact.Num().Int64()
	}
	if t.Kind == KindBool {
		if n != 0 && n != 1 {
			return Value{}, t.refuse(v)
		}
		return Bool(n == 1), nil
	}
	if spare := 64 - t.Size; t.Size > 0 && spare > 0 && n<<spare>>spare != n {
		return Value{}, t.overflow(v)
	}
	return Int(n), nil
}

// convertFloat keeps a 32-bit float as its shortest decimal, which converts
// back to the same 32 bits, prints as it was written and compresses well.
func (t Type) convertFloat(v Value) (Value, error) {
	f := v.Float()
	if t.Size == 32 {
		var text [32]byte
		f, _ = strconv.ParseFloat(string(strconv.AppendFloat(text[:0], float64(float32(f)), 'g', -1, 32)), 64)
	}
	if math.IsInf(f, 0) {
		return Value{}, t.overflow(v)
	}
	if f == 0 {
		f = 0 // not -0: equal values must coalesce
	}
	return Float(f), nil
}

func (t Type) convertString(v Value) (Value, error) {
	text := v.String()
	if v.kind == KindList || t.Kind == KindText && !utf8.ValidString(text) {
		return Value{}, t.refuse(v)
	}
	if t.Size > 0 && len(text) > t.Size && (t.Kind == KindBytes || utf8.RuneCountInString(text) > t.Size) {
		return Value{}, fault.New(ErrTooLong, "%.64q is too long for type %s", text, t)
	}
	return Value{kind: t.Kind, text: text}, nil
}

// Range returns the values from lo to hi in a form that compares rightly with
// values of type t. The bounds need not fit t: 2.5 is a good bound for an INT.
func (t Type) Range(lo, hi Value) (Range, error) {
	lo, err := t.bound(lo)
	if err != nil {
		return Range{}, err
	}
	hi, err = t.bound(hi)
	return Range{lo, hi}, err
}

func (t Type) bound(v Value) (Value, error) {
	switch {
	case v.IsNull() || t.Kind == KindNull:
		return v, nil
	case t.Kind == KindText:
		return Text(v.String()), nil
	}
	n, ok := asNumber(v)
	if !ok {
		return Value{}, t.refuse(v)
	}
	if t.Kind == KindFloat || n.kind == KindDecimal && !n.exact().IsInt() {
		return Float(n.Float()), nil
	}
	if whole, err := TypeBigint.Convert(n); err == nil {
		return whole, nil
	}
	return Float(n.Float()), nil
}
