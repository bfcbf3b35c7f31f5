package value

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tcypher/internal/calendar"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tis"
)

// FromStored returns a property's value as a query sees it. A decimal becomes a float, a binary
// string a string, and a JSON document the list, map or scalar that it spells.
func FromStored(v tis.Value) Value {
	switch v.Kind() {
	case tis.KindInt:
		return OfInt(v.Int())
	case tis.KindText, tis.KindBytes:
		return OfString(v.Text())
	case tis.KindFloat, tis.KindDecimal:
		return OfFloat(v.Float())
	case tis.KindBool:
		return OfBool(v.Bool())
	case tis.KindInstant:
		return OfTime(v.Time())
	case tis.KindList:
		stored := v.Items()
		items := make([]Value, len(stored))
		for i, item := range stored {
			items[i] = FromStored(item)
		}
		return OfList(items)
	case tis.KindJSON:
		if parsed, err := ParseJSON(v.Text()); err == nil {
			return parsed
		}
		return OfString(v.Text())
	}
	return Value{}
}

// KindsOf returns the kinds that FromStored makes of values of type t.
func KindsOf(t tis.Type) Kinds {
	switch t.Kind {
	case tis.KindInt:
		return Ints
	case tis.KindText, tis.KindBytes:
		return Strings
	case tis.KindFloat, tis.KindDecimal:
		return Floats
	case tis.KindBool:
		return Bools
	case tis.KindInstant:
		return Times
	}
	return Anything
}

// Scalar returns null or a scalar as the kernel has it, which for a date or a duration is text. For
// any other value ok is false.
func (v Value) Scalar() (stored tis.Value, ok bool) {
	switch v.Kind() {
	case Int:
		return tis.Int(v.n), true
	case String:
		return tis.Text(v.Text()), true
	case Float:
		return tis.Float(v.Float()), true
	case Bool:
		return tis.Bool(v.IsTrue()), true
	case Time:
		return tis.Instant(v.Time()), true
	case Moment, Duration:
		return tis.Text(v.Spell()), true
	}
	return tis.Value{}, v.IsNull()
}

// Stored returns a scalar, or a list of them, as a static property holds it.
func (v Value) Stored() (stored tis.Value, ok bool) {
	if v.Kind() != List {
		return v.storedScalar()
	}
	items := make([]tis.Value, v.n)
	for i, item := range v.Items() {
		if items[i], ok = item.storedScalar(); !ok || item.IsNull() {
			return tis.Value{}, false
		}
	}
	return tis.List(items...), true
}

// storedScalar makes a datetime an instant, since text with offsets would not sort.
func (v Value) storedScalar() (stored tis.Value, ok bool) {
	if v.Kind() == Moment && v.moment().Kind() == calendar.DateTime {
		if t, err := v.AsTime(); err == nil {
			return tis.Instant(t), true
		}
	}
	return v.Scalar()
}

// AsTime reads a time, text that spells one, or a moment that has a date.
func (v Value) AsTime() (tis.Time, error) {
	switch v.Kind() {
	case Time:
		return v.Time(), nil
	case String:
		return tis.ParseTime(v.Text())
	case Moment:
		if t, ok := v.moment().Instant(); ok {
			return tis.FromGo(t)
		}
		return 0, fault.New(tis.ErrTime, "the time of day %s has no date", v.Spell())
	}
	return 0, fault.New(tis.ErrTime, `expected a time such as "2010-05-01 08:00", found %s`, v.Kind())
}

// Between is the operator ~. A null bound is unbounded.
func Between(from, to Value) (Value, error) {
	iv, err := between(from, to)
	return OfInterval(iv), err
}

func between(from, to Value) (iv tis.Interval, err error) {
	iv = tis.Always
	if !from.IsNull() {
		if iv.From, err = from.AsTime(); err != nil {
			return iv, err
		}
	}
	if !to.IsNull() {
		if iv.To, err = to.AsTime(); err != nil {
			return iv, err
		}
	}
	return tis.NewInterval(iv.From, iv.To)
}

// AsInterval reads an interval, or the map that one becomes in JSON.
func (v Value) AsInterval() (tis.Interval, error) {
	switch {
	case v.Kind() == Interval:
		return v.Interval(), nil
	case v.has("from") && v.has("to"):
		return between(v.Field("from"), v.Field("to"))
	}
	return tis.Interval{}, diag.Type.New("InvalidArgumentValue", `expected an interval such as "2010-05-01"~NOW, found %s`, v.Kind())
}

func (v Value) has(key string) bool {
	if v.Kind() != Map {
		return false
	}
	keys, _ := v.Fields()
	return slices.Contains(keys, key)
}

// SpellsSeries reports whether v looks like what a series becomes in JSON.
func (v Value) SpellsSeries() bool {
	return v.Kind() == List && v.n > 0 && v.Items()[0].has("from") && v.Items()[0].has("value")
}

// AsSeries reads null, a series, or the JSON of one: as text, or as a list of maps.
func (v Value) AsSeries() (tis.Series, error) {
	switch v.Kind() {
	case Null:
		return nil, nil
	case Series:
		return v.Series(), nil
	case String:
		return tis.ParseSeries([]byte(v.Text()))
	case List:
		writes := make([]tis.Entry, v.n)
		for i, item := range v.Items() {
			if !item.has("value") || item.Field("from").IsNull() {
				return nil, diag.Type.New("InvalidArgumentValue", "item %d of the series needs a from and a value", i)
			}
			iv, err := between(item.Field("from"), item.Field("to"))
			if err != nil {
				return nil, err
			}
			if writes[i], err = NewEntry(iv, item.Field("value")); err != nil {
				return nil, err
			}
		}
		return tis.Build(writes)
	}
	return nil, diag.Type.New("InvalidArgumentValue", "expected a series, found %s", v.Kind())
}

// NewEntry returns a write of v over iv.
func NewEntry(iv tis.Interval, v Value) (tis.Entry, error) {
	if !(Numbers | Bools | Strings).Has(v.Kind()) {
		return tis.Entry{}, diag.Type.New("InvalidArgumentValue", "a series holds booleans, numbers or strings, not %s", v.Kind())
	}
	if iv.From == tis.MinTime {
		return tis.Entry{}, fault.New(tis.ErrTime, "the interval %s has no start, which a write needs", iv)
	}
	stored, _ := v.Scalar()
	return tis.Entry{Interval: iv, Value: stored}, iv.Writable()
}

var entryKeys = []string{"from", "to", "value"}

// OfEntry returns an entry of a series as a map.
func OfEntry(e tis.Entry) Value {
	return OfSorted(entryKeys, []Value{OfTime(e.From), OfTime(e.To), FromStored(e.Value)})
}

// ParseJSON reads one JSON document. A number is an integer if it is written as one and fits.
func ParseJSON(document string) (Value, error) {
	decoder := json.NewDecoder(strings.NewReader(document))
	decoder.UseNumber()
	var decoded any
	if err := decoder.Decode(&decoded); err != nil {
		return Value{}, err
	}
	if strings.TrimSpace(document[decoder.InputOffset():]) != "" {
		return Value{}, errors.New("text follows its end")
	}
	v := fromDecoded(decoded)
	if v.TooDeep() {
		return Value{}, errors.New("it nests too deeply")
	}
	return v, nil
}

func fromDecoded(decoded any) Value {
	switch d := decoded.(type) {
	case bool:
		return OfBool(d)
	case string:
		return OfString(d)
	case json.Number:
		if n, err := d.Int64(); err == nil {
			return OfInt(n)
		}
		f, _ := d.Float64() // out of range is infinite
		return OfFloat(f)
	case []any:
		items := make([]Value, len(d))
		for i, item := range d {
			items[i] = fromDecoded(item)
		}
		return OfList(items)
	case map[string]any:
		fields := make(map[string]Value, len(d))
		for key, item := range d {
			fields[key] = fromDecoded(item)
		}
		return OfMap(fields)
	}
	return Value{}
}
