package tis

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// AppendJSON appends v to dst as JSON. An instant is its text, and a binary
// string is in base64.
func (v Value) AppendJSON(dst []byte) []byte {
	switch v.kind {
	case KindNull:
		return append(dst, "null"...)
	case KindBool:
		return strconv.AppendBool(dst, v.Bool())
	case KindInt:
		return strconv.AppendInt(dst, v.Int(), 10)
	case KindFloat:
		return appendFloat(dst, v.Float())
	case KindDecimal, KindJSON:
		return append(dst, v.text...)
	case KindInstant:
		return append(v.Time().Append(append(dst, '"')), '"')
	case KindBytes:
		return append(base64.StdEncoding.AppendEncode(append(dst, '"'), []byte(v.text)), '"')
	case KindList:
		dst = append(dst, '[')
		for i, item := range v.Items() {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = item.AppendJSON(dst)
		}
		return append(dst, ']')
	}
	return appendQuoted(dst, v.text)
}

func appendFloat(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsNaN(f) || math.IsInf(f, 0): // JSON has no such numbers
		return appendQuoted(dst, strconv.FormatFloat(f, 'g', -1, 64))
	case size != 0 && (size < 1e-6 || size >= 1e15):
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

func appendQuoted(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}

// AppendJSON appends iv to dst as {"from": …, "to": …}. An open end is null.
func (iv Interval) AppendJSON(dst []byte) []byte { return append(iv.appendBounds(dst), '}') }

func (iv Interval) appendBounds(dst []byte) []byte {
	dst = Instant(iv.From).AppendJSON(append(dst, `{"from": `...))
	dst = append(dst, `, "to": `...)
	if iv.To == Now {
		return append(dst, "null"...)
	}
	return Instant(iv.To).AppendJSON(dst)
}

// AppendJSON appends e to dst as {"from": …, "to": …, "value": …}.
func (e Entry) AppendJSON(dst []byte) []byte {
	return append(e.Value.AppendJSON(append(e.appendBounds(dst), `, "value": `...)), '}')
}

// AppendJSON appends all of s to dst as an array of entries. It stops with an
// error, and never cuts the series short, if that takes more than limit bytes.
func AppendJSON(dst []byte, s Source, limit int) ([]byte, error) {
	start := len(dst)
	dst = append(dst, '[')
	for e, err := range Entries(s, Always) {
		if err != nil {
			return dst[:start], err
		}
		if len(dst) > start+1 {
			dst = append(dst, ", "...)
		}
		if dst = e.AppendJSON(dst); len(dst)-start >= limit {
			return dst[:start], fault.New(ErrTooLong,
				"the series takes more than %d bytes as JSON; read a window of it with TIS_SLICE, or read it as rows", limit)
		}
	}
	return append(dst, ']'), nil
}

type jsonEntry struct {
	From, To *string
	Value    json.RawMessage
}

func decodeStrictly[T any](document []byte, what string) (T, error) {
	var into T
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&into); err != nil || len(bytes.TrimSpace(document[decoder.InputOffset():])) > 0 {
		return into, fault.New(ErrValue, "%.64q is not %s", document, what)
	}
	return into, nil
}

func (e jsonEntry) interval() (iv Interval, err error) {
	iv = Always
	if e.From != nil {
		if iv.From, err = ParseTime(*e.From); err != nil {
			return iv, err
		}
	}
	if e.To != nil {
		if iv.To, err = ParseTime(*e.To); err != nil {
			return iv, err
		}
	}
	return NewInterval(iv.From, iv.To)
}

// ParseInterval reads {"from": …, "to": …}. A null bound is unbounded.
func ParseInterval(document []byte) (Interval, error) {
	const what = `an interval such as {"from": "2010-05-01 08:00:00", "to": null}`
	e, err := decodeStrictly[jsonEntry](document, what)
	if err != nil {
		return Interval{}, err
	}
	return e.interval()
}

// ParseSeries reads the JSON that [AppendJSON] writes. Entries may come in any
// order: a later one wins, and one with a null value erases. If some values are
// integers and some floats, all become floats.
func ParseSeries(document []byte) (Series, error) {
	const what = `a series such as [{"from": "2010-05-01 08:00:00", "to": null, "value": 36}]`
	entries, err := decodeStrictly[[]jsonEntry](document, what)
	if err != nil {
		return nil, err
	}
	writes := make([]Entry, len(entries))
	for i, e := range entries {
		if e.From == nil || e.Value == nil {
			return nil, fault.New(ErrValue, `entry %d of the series needs a "from" that is not NULL, and a "value"`, i+1)
		}
		if writes[i].Interval, err = e.interval(); err != nil {
			return nil, err
		}
		if writes[i].Value, err = parseScalar(e.Value); err != nil {
			return nil, err
		}
	}
	return Build(writes)
}

func parseScalar(raw json.RawMessage) (Value, error) {
	text := string(raw)
	if text == "null" {
		return Value{}, nil
	}
	if text[0] == '"' {
		err := json.Unmarshal(raw, &text)
		return Text(text), err
	}
	if v, ok := asNumber(Text(text)); ok {
		return v, nil
	}
	return Value{}, fault.New(ErrValue, "a series holds booleans, numbers or text, not %.64s", text)
}
