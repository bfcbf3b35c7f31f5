package cell

import (
	"errors"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/tis"
)

// A Stamp is a time as it was written.
type Stamp struct {
	Time tis.Time
	// Local means that the text named no zone: Time is what the clock showed,
	// as if it were in UTC.
	Local bool
}

// An Order says whether dates such as 03/04/2014 begin with the day or the month.
type Order uint8

// The zero Order is not known.
const (
	DayFirst Order = iota + 1
	MonthFirst
)

// Errors of reading a time. Each completes a sentence that begins with the text.
var (
	ErrNotTime = errors.New("is not a time; write it as 2014-03-27 08:00:00, or describe it with --time-format")
	errNoDay   = errors.New("is not a day of the calendar")
	errYears   = errors.New("is outside the years 1000 to 9999")
	errCentury = errors.New("has no four-digit year; pass --time-format day-first or month-first if the year comes last, or else a layout such as '%y-%m-%d %H:%M'")
	errUnit    = errors.New("is a number whose unit is not plain; pass --time-format epoch, epoch-ms, epoch-us, epoch-ns or excel, or a layout such as %Y%m%d")
)

// An OrderError is a date that can be read both ways.
type OrderError struct{ A, B time.Month }

func (e OrderError) Error() string {
	return "could be " + e.A.String() + " or " + e.B.String() + "; pass --time-format day-first or --time-format month-first"
}

const (
	second = 1_000_000
	day    = 86400 * second
)

// Time reads a time in any common form: ISO 8601 from a bare date to an offset;
// dates with slashes, points or the month's name; AM and PM; and seconds, or
// milli-, micro- or nanoseconds since 1970 for the years 1973 to 2255. It calls
// order only if the answer depends on it.
func Time(text string, order func() Order) (Stamp, error) {
	if stamp, ok := common(text); ok {
		return stamp, nil
	}
	if plain(text) {
		return number(text)
	}
	d, err := scanDate(text)
	if err != nil {
		return Stamp{}, err
	}
	return d.settle(order)
}

// settle returns the time that d is, once its day and month are in their places.
func (d date) settle(order func() Order) (Stamp, error) {
	if d.unordered && d.month != d.day {
		o := d.order()
		if o == 0 && min(d.month, d.day) > 0 && max(d.month, d.day) <= 12 {
			if o = order(); o == 0 {
				return Stamp{}, OrderError{time.Month(d.month), time.Month(d.day)}
			}
		}
		if o == DayFirst {
			d.month, d.day = d.day, d.month
		}
	}
	return d.stamp()
}

// OrderOf returns the only order in which text is a date, or 0.
func OrderOf(text string) Order {
	if d, err := scanDate(text); err == nil && d.unordered {
		return d.order()
	}
	return 0
}

// common reads 2014-03-27 08:00:00, with a space or a T and an optional Z.
func common(s string) (Stamp, bool) {
	if len(s) < 19 || len(s) > 20 || len(s) == 20 && s[19] != 'Z' ||
		s[4] != '-' || s[7] != '-' || s[10] != ' ' && s[10] != 'T' || s[13] != ':' || s[16] != ':' {
		return Stamp{}, false
	}
	pair := func(i int) int {
		if s[i]-'0' > 9 || s[i+1]-'0' > 9 {
			return 1 << 20 // too large for any field
		}
		return int(s[i]-'0')*10 + int(s[i+1]-'0')
	}
	d := date{year: pair(0)*100 + pair(2), month: pair(5), day: pair(8), zoned: len(s) == 20}
	hour, minute, sec := pair(11), pair(14), pair(17)
	d.clock = int64(hour*3600+minute*60+sec) * second
	stamp, err := d.stamp()
	return stamp, err == nil && hour < 24 && minute < 60 && sec < 60
}

// number reads digits alone, which are a compact date or a count since 1970.
func number(text string) (Stamp, error) {
	whole, _, _ := strings.Cut(text, ".")
	switch n := len(whole); {
	case !allDigits(whole):
	case n == 8 && n == len(text), n == 12, n == 14:
		// As milliseconds these would lie in 1976 or after 2500.
		if d, err := scanDate(text[:8] + "T" + (text[8:] + "00")[:max(2, len(text)-8)]); err == nil && d.year >= 1900 && d.year < 2200 {
			return d.stamp()
		}
		if n == 12 {
			return epoch(text, 1000)
		}
	case n == 10 && (whole[:2] == "19" || whole[:2] == "20") && isCompactHour(whole):
	case n == 9 || n == 10:
		return epoch(text, second)
	case n == 13:
		return epoch(text, 1000)
	case n == 15 || n == 16:
		return epoch(text, 1)
	case n == 18 || n == 19:
		return epoch(whole[:n-3], 1)
	}
	return Stamp{}, errUnit
}

// isCompactHour reports whether ten digits could be 2014032708 as well as
// seconds in the 2030s.
func isCompactHour(digits string) bool {
	_, err := time.Parse("2006010215", digits)
	return err == nil
}

// epoch reads a count of units, each that many microseconds, since 1970.
func epoch(text string, unit int64) (Stamp, error) {
	whole, fraction, _ := strings.Cut(text, ".")
	n, ok := Int(whole)
	if !ok || fraction != "" && !allDigits(fraction) {
		return Stamp{}, errors.New("is not a plain number")
	}
	if limit := 2 * int64(tis.Now) / unit; n > limit || n < -limit {
		return Stamp{}, errYears
	}
	part := billionths(fraction) * (unit / 1000) / 1_000_000
	if whole[0] == '-' {
		part = -part
	}
	return inRange(n*unit+part, false)
}

// billionths returns the value of the digits behind a point.
func billionths(fraction string) (n int64) {
	for i := range 9 {
		if n *= 10; i < len(fraction) {
			n += int64(fraction[i] - '0')
		}
	}
	return n
}

func inRange(micros int64, local bool) (Stamp, error) {
	t := tis.Time(micros)
	switch {
	case t < tis.MinTime || t >= tis.Now+second:
		return Stamp{}, errYears
	case t >= tis.Now:
		return Stamp{Time: tis.Now}, nil // the open end is in no zone
	}
	return Stamp{t, local}, nil
}

// A date is the parts of a written time.
type date struct {
	year, month, day int
	unordered        bool  // month and day are as written, and may be the other way round
	clock            int64 // microseconds, less the offset
	zoned            bool
}

func (d date) order() Order {
	switch {
	case d.month > 12 && d.day <= 12:
		return DayFirst
	case d.day > 12 && d.month <= 12:
		return MonthFirst
	}
	return 0
}

var daysBefore = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

func (d date) stamp() (Stamp, error) {
	if d.year < 1000 || d.year > 9999 {
		return Stamp{}, errYears
	}
	if d.month < 1 || d.month > 12 {
		return Stamp{}, errNoDay
	}
	start, end := daysBefore[d.month-1], daysBefore[d.month]
	if d.year%4 == 0 && (d.year%100 != 0 || d.year%400 == 0) && d.month >= 2 {
		if end++; d.month > 2 {
			start++
		}
	}
	if d.day < 1 || d.day > end-start {
		return Stamp{}, errNoDay
	}
	const daysTo1970 = 719162
	y := d.year - 1
	days := y*365 + y/4 - y/100 + y/400 + start + d.day - 1 - daysTo1970
	return inRange(int64(days)*day+d.clock, !d.zoned)
}
