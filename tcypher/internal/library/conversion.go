package library

import (
	"math"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// conversions returns toX, which refuses a kind it cannot convert, with toXOrNull and toXList,
// which make it null.
func conversions() []*Function {
	var functions []*Function
	for _, c := range []struct {
		name     string
		from, to value.Kinds
		convert  func(value.Value) value.Value
	}{
		{"toBoolean", value.Bools | value.Strings | value.Ints, value.Bools, toBoolean},
		{"toInteger", value.Bools | value.Strings | value.Numbers, value.Ints, toInteger},
		{"toFloat", value.Strings | value.Numbers, value.Floats, toFloat},
		{"toString", value.Scalars, value.Strings, func(v value.Value) value.Value { return value.OfString(v.Spell()) }},
	} {
		orNull := func(v value.Value) value.Value {
			if v.IsNull() || !c.from.Has(v.Kind()) {
				return value.Value{}
			}
			return c.convert(v)
		}
		functions = append(functions, unary(c.name, c.from, c.to, c.convert), unary(c.name+"OrNull", value.Anything, c.to, orNull),
			unary(c.name+"List", value.Lists, value.Lists, func(list value.Value) value.Value {
				converted := make([]value.Value, len(list.Items()))
				for i, item := range list.Items() {
					converted[i] = orNull(item)
				}
				return value.OfList(converted)
			}))
	}
	return functions
}

func toBoolean(v value.Value) value.Value {
	if v.Kind() != value.String {
		return value.OfBool(v.Int() != 0)
	}
	if text := strings.ToLower(strings.TrimSpace(v.Text())); text == "true" || text == "false" {
		return value.OfBool(text == "true")
	}
	return value.Value{}
}

func toInteger(v value.Value) value.Value {
	switch v.Kind() {
	case value.Bool, value.Int:
		return value.OfInt(v.Int())
	case value.String:
		if n, err := strconv.ParseInt(strings.TrimSpace(v.Text()), 10, 64); err == nil {
			return value.OfInt(n)
		}
		v = toFloat(v)
	}
	if n, fits := value.OfFloat(math.Trunc(v.Float())).Whole(); fits && !v.IsNull() {
		return value.OfInt(n)
	}
	return value.Value{}
}

func toFloat(v value.Value) value.Value {
	if v.IsNumber() {
		return value.OfFloat(v.Float())
	}
	if f, err := strconv.ParseFloat(strings.TrimSpace(v.Text()), 64); err == nil && !strings.ContainsAny(v.Text(), "_xX") {
		return value.OfFloat(f)
	}
	return value.Value{}
}
