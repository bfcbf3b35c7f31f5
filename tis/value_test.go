package tis

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func TestConvert_IsExactOrAnError(t *testing.T) {
	for _, c := range []struct {
		typ      Type
		in, want Value
		err      error
	}{
		{TypeInt, Text(" 36 "), Int(36), nil},
		{TypeInt, Decimal("36.0"), Int(36), nil},
		{TypeInt, Float(36.5), Value{}, ErrValue},
		{TypeInt, Text("fast"), Value{}, ErrValue},
		{TypeInt, Int(math.MinInt32), Int(math.MinInt32), nil},
		{TypeInt, Int(math.MaxInt32 + 1), Value{}, ErrRange},
		{TypeBigint, Text("9223372036854775808"), Value{}, ErrRange},
		{TypeBoolean, Text("TRUE"), Bool(true), nil},
		{TypeBoolean, Int(2), Value{}, ErrValue},
		{TypeFloat, Float(float64(float32(0.1))), Float(0.1), nil},
		{TypeFloat, Float(1e39), Value{}, ErrRange},
		{TypeDouble, Float(math.Copysign(0, -1)), Float(0), nil},
		{TypeDouble, Float(math.NaN()), Value{}, ErrValue},
		{TypeDouble, Text("inf"), Value{}, ErrValue},
		{Varchar(2), Text("æø"), Text("æø"), nil},
		{Varchar(2), Int(123), Value{}, ErrTooLong},
		{Varchar(2), Bytes("\xff"), Value{}, ErrValue},
	} {
		if got, err := c.typ.Convert(c.in); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%s of %v = %v, %v", c.typ, c.in, got, err)
		}
	}
}

var ascending = []Value{{}, Float(math.Inf(-1)), Int(math.MinInt64), Decimal("-0.5"), Bool(false), Float(0.5), Bool(true),
	Float(1 << 53), Int(1<<53 + 1), Int(math.MaxInt64), Decimal("9223372036854775808"), Text(""), Text("B"), Text("a"),
	Bytes("\x00"), Instant(-1), Instant(1), JSON("{}"), List(), List(Int(2)), List(Int(10), Text("x"))}

func TestCompare_OrdersByMeaning(t *testing.T) {
	for i, a := range ascending {
		for j, b := range ascending {
			if got := Compare(a, b); got != max(-1, min(1, i-j)) {
				t.Errorf("Compare(%v, %v) = %d", a, b, got)
			}
		}
	}
}

func TestPack_RoundTripsEveryKind(t *testing.T) {
	if got := List(ascending...).Items(); !slices.Equal(got, ascending) {
		t.Errorf("got %v", got)
	}
	packed := string(Text("jam").Pack(Int(-2).Pack(nil)))
	if packed != "\x02\x03\x04\x03jam" {
		t.Errorf("packed as %q", packed)
	}
	if _, _, ok := Unpack(packed[2:6]); ok {
		t.Error("a value that is cut short was read")
	}
}

func TestJSON_RoundTripsAndIsNeverCutShort(t *testing.T) {
	const document = `[{"from": "2010-05-01 08:00:00", "to": "2010-05-01 08:00:00.500000", "value": "a\"\u000a"}, ` +
		`{"from": "2010-05-01 09:00:00", "to": null, "value": "ø"}]`
	s, err := ParseSeries([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := AppendJSON(nil, s, len(document)); string(got) != document || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	if got, err := AppendJSON(nil, s, len(document)-1); len(got) != 0 || !errors.Is(err, ErrTooLong) {
		t.Errorf("past the limit got %s, %v", got, err)
	}
}

func TestParseSeries_RefusesMalformedEntries(t *testing.T) {
	for _, document := range []string{`{}`, `[1]`, `[] []`, `[{"to": null, "value": 1}]`, `[{"from": "2010-05-01"}]`,
		`[{"from": "2010-05-01", "value": [1]}]`, `[{"from": "2010-05-01", "value": 1, "unit": "s"}]`,
		`[{"from": "2010-05-01", "to": "2010-05-01", "value": 1}]`,
		`[{"from": "2010-05-01", "value": 1}, {"from": "2010-05-02", "value": "jam"}]`} {
		if s, err := ParseSeries([]byte(document)); err == nil {
			t.Errorf("%s was read as %v", document, s)
		}
	}
}

func TestConvert_SpellsDecimalsAsJSONDoes(t *testing.T) {
	for text, want := range map[string]string{".5": "0.5", "-.50": "-0.50", "+007.": "7", "0.": "0", "-00.25": "-0.25", "100.0": "100.0"} {
		if v, err := (Type{Kind: KindDecimal}).Convert(Text(text)); err != nil || string(v.AppendJSON(nil)) != want {
			t.Errorf("%s: got %s, %v; want %s", text, v, err, want)
		}
	}
}
