package value

import (
	"math/big"
	"strconv"
	"unsafe"

	"github.com/petg-sql/petg-sql/tcypher/internal/calendar"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tis"
)

// A property holds a date or a duration as text or as a Time. So wherever one of those meets a
// date or a duration, it is read as the one that it spells.

// OfMoment returns a date, a time of day or both.
func OfMoment(m calendar.Moment) Value {
	return Value{head: weighing(Moment, int64(unsafe.Sizeof(m))), ref: m}
}

// OfDuration returns a duration.
func OfDuration(d calendar.Duration) Value {
	return Value{head: weighing(Duration, int64(unsafe.Sizeof(d))), ref: d}
}

func (v Value) moment() calendar.Moment     { return v.ref.(calendar.Moment) }
func (v Value) duration() calendar.Duration { return v.ref.(calendar.Duration) }

func (v Value) isCalendar() bool { return v.Kind() == Moment || v.Kind() == Duration }

// AsMoment reads a moment, a time, or text that plainly spells one.
func (v Value) AsMoment() (m calendar.Moment, ok bool) {
	switch v.Kind() {
	case Moment:
		return v.moment(), true
	case Time:
		return calendar.At(v.Time().Go()), true
	case String:
		return calendar.Recognize(v.Text())
	}
	return m, false
}

// AsDuration reads a duration, or text that spells one.
func (v Value) AsDuration() (d calendar.Duration, ok bool) {
	switch v.Kind() {
	case Duration:
		return v.duration(), true
	case String:
		d, err := calendar.ParseDuration(v.Text())
		return d, err == nil
	}
	return d, false
}

// Component returns a part, such as the year, of what AsMoment or AsDuration can read.
func (v Value) Component(name string) (Value, error) {
	if m, ok := v.AsMoment(); ok {
		if text, ok := m.Text(name); ok {
			return OfString(text), nil
		}
		n, err := m.Number(name)
		return OfInt(n), err
	}
	if d, ok := v.AsDuration(); ok {
		n, err := d.Number(name)
		return OfInt(n), err
	}
	return Value{}, diag.Type.New("InvalidArgumentType", "%s has no property `%s`; expected a node, a relationship, a map or a date", v.Kind(), name)
}

// Exact returns a number as it is written, so that 0.1 is a tenth.
func (v Value) Exact() (*big.Rat, error) {
	if v.Kind() == Int {
		return big.NewRat(v.n, 1), nil
	}
	if n, finite := new(big.Rat).SetString(strconv.FormatFloat(v.Float(), 'g', -1, 64)); finite && v.Kind() == Float {
		return n, nil
	}
	return nil, diag.Type.New("InvalidArgumentValue", "expected a finite number for a duration, found %.40s", v.Spell())
}

// relateCalendar is Compare where a or b is a moment.
func relateCalendar(a, b Value) Relation {
	s, okA := a.AsMoment()
	t, okB := b.AsMoment()
	switch {
	case !okA || !okB:
	case a.Kind() != b.Kind():
		if order, ok := s.Timing(t); ok {
			return relation(order)
		}
	case s.Kind() == t.Kind():
		return relation(s.Order(t))
	}
	return Incomparable
}

// addDuration returns a + sign × b, if b is a duration and a is another or can be moved by one.
func addDuration(a Value, sign int64, b Value) (sum Value, ok bool, err error) {
	step, ok := b.AsDuration()
	if !ok {
		return sum, false, nil
	}
	var total calendar.Amount
	total.AddTimes(step, big.NewRat(sign, 1))
	if d, ok := a.AsDuration(); ok {
		total.AddTimes(d, big.NewRat(1, 1))
		d, err = total.Duration()
		return OfDuration(d), true, err
	}
	m, ok := a.AsMoment()
	if !ok || a.Kind() == Time && a.Time() == tis.Now { // an open end stays open
		return a, ok, nil
	}
	if step, err = total.Duration(); err == nil {
		m, err = m.Add(step)
	}
	if err != nil || a.Kind() != Time {
		return OfMoment(m), true, err
	}
	t, err := OfMoment(m).AsTime()
	return OfTime(t), true, err
}

// scaleDuration multiplies a duration by a number, or divides it.
func scaleDuration(d, by Value, divide bool) (Value, error) {
	factor, err := by.Exact()
	if err != nil {
		return Value{}, err
	}
	if divide && factor.Sign() == 0 {
		return Value{}, divisionByZero(d, "/")
	} else if divide {
		factor.Inv(factor)
	}
	var total calendar.Amount
	total.AddTimes(d.duration(), factor)
	scaled, err := total.Duration()
	return OfDuration(scaled), err
}
