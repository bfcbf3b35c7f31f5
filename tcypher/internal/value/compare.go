package value

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tis"
)

// Equal is Cypher's =. It returns true, false, or null where a null keeps it from knowing.
func Equal(a, b Value) Value {
	if a.IsNull() || b.IsNull() {
		return Value{}
	}
	if a.Kind() == b.Kind() {
		switch a.Kind() {
		case List:
			return equalItems(a.Items(), b.Items())
		case Map:
			aKeys, aValues := a.Fields()
			bKeys, bValues := b.Fields()
			if !slices.Equal(aKeys, bKeys) {
				return OfBool(false)
			}
			return equalItems(aValues, bValues)
		case Node, Edge, Path, Series, Interval:
			return OfBool(Order(a, b) == 0)
		}
	}
	if a.Kind() == Duration || b.Kind() == Duration { // which have no order
		s, okA := a.AsDuration()
		t, okB := b.AsDuration()
		return OfBool(okA && okB && s == t)
	}
	return OfBool(Compare(a, b) == Same)
}

func equalItems(a, b []Value) Value {
	if len(a) != len(b) {
		return OfBool(false)
	}
	result := OfBool(true)
	for i := range a {
		if eq := Equal(a[i], b[i]); eq.IsNull() {
			result = eq
		} else if !eq.IsTrue() {
			return eq
		}
	}
	return result
}

// Relation is how two values stand under < and >. Relations are bits, so that <= is Less|Same.
type Relation uint8

// The relations.
const (
	Less Relation = 1 << iota
	Same
	Greater
	Unordered    // one is NaN: every comparison is false
	Incomparable // every comparison is null
)

func relation(order int) Relation { return 1 << (order + 1) }

// Compare relates a to b. A time compares with a string that spells one.
func Compare(a, b Value) Relation {
	switch ka, kb := a.Kind(), b.Kind(); {
	case a.IsNumber() && b.IsNumber():
		if a.isNaN() || b.isNaN() {
			return Unordered
		}
		return relation(orderNumbers(a, b))
	case ka == Time && kb == String, ka == String && kb == Time:
		s, errA := a.AsTime()
		t, errB := b.AsTime()
		if errA != nil || errB != nil {
			return Incomparable
		}
		return relation(cmp.Compare(s, t))
	case ka == Moment || kb == Moment:
		return relateCalendar(a, b)
	case ka != kb:
		return Incomparable
	case ka == String, ka == Bool, ka == Time:
		return relation(Order(a, b))
	case ka == List:
		as, bs := a.Items(), b.Items()
		for i := range min(len(as), len(bs)) {
			if r := Compare(as[i], bs[i]); r != Same {
				return r
			}
		}
		return relation(cmp.Compare(len(as), len(bs)))
	}
	return Incomparable
}

func (v Value) isNaN() bool { return v.Kind() == Float && math.IsNaN(v.Float()) }

// Whole returns a number as an integer, if it equals one.
func (v Value) Whole() (int64, bool) {
	if v.Kind() == Int {
		return v.n, true
	}
	f := v.Float()
	return int64(f), f == math.Trunc(f) && f >= -0x1p63 && f < 0x1p63
}

// orderNumbers is exact even for integers that no float equals. NaN is the greatest number.
func orderNumbers(a, b Value) int {
	x, wholeA := a.Whole()
	y, wholeB := b.Whole()
	switch {
	case wholeA && wholeB:
		return cmp.Compare(x, y)
	case a.isNaN() || b.isNaN():
		return -cmp.Compare(a.Float(), b.Float())
	case wholeA && b.Float() >= 0x1p63:
		return -1
	case wholeB && a.Float() >= 0x1p63:
		return 1
	}
	return cmp.Compare(a.Float(), b.Float())
}

// Order is the total order of ORDER BY, min and max.
func Order(a, b Value) int {
	if a.IsNumber() && b.IsNumber() {
		return orderNumbers(a, b)
	}
	if a.Kind() != b.Kind() {
		return cmp.Compare(a.Kind()-1, b.Kind()-1) // null wraps round to the end
	}
	switch a.Kind() {
	case String:
		return strings.Compare(a.Text(), b.Text())
	case List, Path:
		return slices.CompareFunc(a.Items(), b.Items(), Order)
	case Map:
		aKeys, aValues := a.Fields()
		bKeys, bValues := b.Fields()
		return cmp.Or(cmp.Compare(len(aKeys), len(bKeys)), slices.Compare(aKeys, bKeys),
			slices.CompareFunc(aValues, bValues, Order))
	case Moment:
		return a.moment().Order(b.moment())
	case Duration:
		return a.duration().Order(b.duration())
	case Interval:
		return orderIntervals(a.Interval(), b.Interval())
	case Series:
		return slices.CompareFunc(a.Series(), b.Series(), func(x, y tis.Entry) int {
			return cmp.Or(orderIntervals(x.Interval, y.Interval), Order(FromStored(x.Value), FromStored(y.Value)))
		})
	}
	return cmp.Compare(a.n, b.n)
}

func orderIntervals(a, b tis.Interval) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

// AppendKey appends bytes that are the same for two values exactly when Order says they are.
// DISTINCT and grouping hash them.
func (v Value) AppendKey(key []byte) []byte {
	switch v.Kind() {
	case Float:
		if n, ok := v.Whole(); ok {
			v = OfInt(n)
		} else if v.isNaN() {
			v = OfFloat(math.NaN())
		}
	case Moment, Duration:
		return OfString(v.Spell()).AppendKey(append(key, byte(v.Kind())))
	case Interval:
		iv := v.Interval()
		return OfTime(iv.To).AppendKey(OfTime(iv.From).AppendKey(append(key, byte(Interval))))
	}
	key = binary.AppendVarint(append(key, byte(v.Kind())), v.n)
	switch v.Kind() {
	case String:
		key = append(key, v.Text()...)
	case List, Path:
		for _, item := range v.Items() {
			key = item.AppendKey(key)
		}
	case Map:
		keys, values := v.Fields()
		for i := range keys {
			key = values[i].AppendKey(OfString(keys[i]).AppendKey(key))
		}
		key = append(key, byte(Null))
	case Series:
		for _, e := range v.Series() {
			key = FromStored(e.Value).AppendKey(OfTime(e.To).AppendKey(OfTime(e.From).AppendKey(key)))
		}
	}
	return key
}
