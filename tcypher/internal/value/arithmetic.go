package value

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// Add is +: it adds numbers and durations, and joins strings and lists.
func Add(a, b Value) (Value, error) {
	switch ka, kb := a.Kind(), b.Kind(); {
	case ka == Int && kb == Int:
		sum := a.n + b.n
		return exact(sum, (sum > a.n) == (b.n > 0), a, "+", b)
	case ka == Null || kb == Null:
		return Value{}, nil
	case ka == List || kb == List:
		return OfList(slices.Concat(a.asItems(), b.asItems())), nil
	case a.isCalendar() || b.isCalendar() || ka == Time || kb == Time:
		for _, pair := range [...][2]Value{{a, b}, {b, a}} {
			if sum, ok, err := addDuration(pair[0], 1, pair[1]); ok {
				return sum, err
			}
		}
	}
	if ka, kb := a.Kind(), b.Kind(); (ka == String || kb == String) && Scalars.Has(ka) && Scalars.Has(kb) {
		return OfString(a.Spell() + b.Spell()), nil
	}
	return inexact(a.Float()+b.Float(), a, "+", b)
}

func (v Value) asItems() []Value {
	if v.Kind() == List {
		return v.Items()
	}
	return []Value{v}
}

// Subtract is -.
func Subtract(a, b Value) (Value, error) {
	if a.Kind() == Int && b.Kind() == Int {
		difference := a.n - b.n
		return exact(difference, (difference < a.n) == (b.n > 0), a, "-", b)
	}
	if a.isCalendar() || b.isCalendar() || a.Kind() == Time {
		if difference, ok, err := addDuration(a, -1, b); ok {
			return difference, err
		}
	}
	return inexact(a.Float()-b.Float(), a, "-", b)
}

// Multiply is *.
func Multiply(a, b Value) (Value, error) {
	if a.Kind() == Int && b.Kind() == Int {
		product := a.n * b.n
		return exact(product, b.n == 0 || product/b.n == a.n && (a.n != math.MinInt64 || b.n != -1), a, "*", b)
	}
	if a.Kind() == Duration && b.IsNumber() {
		return scaleDuration(a, b, false)
	} else if a.IsNumber() && b.Kind() == Duration {
		return scaleDuration(b, a, false)
	}
	return inexact(a.Float()*b.Float(), a, "*", b)
}

// Divide is /, which truncates if both sides are integers.
func Divide(a, b Value) (Value, error) {
	if a.Kind() == Int && b.Kind() == Int {
		if b.n == 0 {
			return Value{}, divisionByZero(a, "/")
		}
		return exact(a.n/b.n, a.n != math.MinInt64 || b.n != -1, a, "/", b)
	}
	if a.Kind() == Duration && b.IsNumber() {
		return scaleDuration(a, b, true)
	}
	return inexact(a.Float()/b.Float(), a, "/", b)
}

// Modulo is %, whose result has the sign of a.
func Modulo(a, b Value) (Value, error) {
	if a.Kind() == Int && b.Kind() == Int {
		if b.n == 0 {
			return Value{}, divisionByZero(a, "%")
		}
		return OfInt(a.n % b.n), nil
	}
	return inexact(math.Mod(a.Float(), b.Float()), a, "%", b)
}

// Power is ^, whose result is always a float.
func Power(a, b Value) (Value, error) { return inexact(math.Pow(a.Float(), b.Float()), a, "^", b) }

// Negate is unary minus.
func Negate(v Value) (Value, error) {
	switch v.Kind() {
	case Float:
		return OfFloat(-v.Float()), nil
	case Duration:
		return scaleDuration(v, OfInt(-1), false)
	}
	return Subtract(OfInt(0), v)
}

func exact(result int64, fits bool, a Value, op string, b Value) (Value, error) {
	if !fits {
		return Value{}, diag.Arithmetic.New("IntegerOverflow", "%d %s %d does not fit a 64-bit integer; use toFloat()", a.n, op, b.n)
	}
	return OfInt(result), nil
}

// inexact returns result if a and b are numbers; otherwise result means nothing.
func inexact(result float64, a Value, op string, b Value) (Value, error) {
	switch {
	case a.IsNumber() && b.IsNumber():
		return OfFloat(result), nil
	case a.IsNull() || b.IsNull():
		return Value{}, nil
	}
	return Value{}, diag.Type.New("InvalidArgumentType", "%s cannot be applied to %s and %s", op, a.Kind(), b.Kind())
}

func divisionByZero(a Value, op string) error {
	return diag.Arithmetic.New("DivisionByZero", "%s %s 0 divides by zero", a.Spell(), op)
}

// Spell returns a scalar as toString does.
func (v Value) Spell() string {
	switch v.Kind() {
	case String:
		return v.Text()
	case Bool:
		return strconv.FormatBool(v.IsTrue())
	case Int:
		return strconv.FormatInt(v.n, 10)
	case Float:
		return spellFloat(v.Float())
	case Time:
		return v.Time().String()
	case Moment:
		return v.moment().String()
	case Duration:
		return v.duration().String()
	}
	return v.Kind().String()
}

// spellFloat never spells a float so that it reads back as an integer.
func spellFloat(f float64) string {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size >= 1e21 || size != 0 && size < 1e-6:
		return strings.Replace(strconv.FormatFloat(f, 'e', -1, 64), "+", "", 1)
	case f == math.Trunc(f):
		return strconv.FormatFloat(f, 'f', 1, 64)
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}
