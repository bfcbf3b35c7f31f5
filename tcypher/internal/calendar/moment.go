// Package calendar holds Cypher's dates, times and durations, and their arithmetic. It knows
// nothing of queries or of storage.
package calendar

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// Kind says which parts a Moment has. The kinds are in the order that ORDER BY puts them in.
type Kind uint8

// The kinds.
const (
	DateTime Kind = iota
	LocalDateTime
	Date
	Time
	LocalTime
)

// String returns the name of the function that makes a k.
func (k Kind) String() string {
	return [...]string{"datetime", "localdatetime", "date", "time", "localtime"}[k]
}

func (k Kind) hasDate() bool  { return k <= Date }
func (k Kind) hasClock() bool { return k != Date }
func (k Kind) hasZone() bool  { return k == DateTime || k == Time }

// Moment is a date, a time of day or both, with or without a zone.
type Moment struct {
	kind Kind
	at   time.Time // what kind lacks is 1970-01-01, midnight or UTC
}

const (
	maxYear       = 999_999_999
	secondsPerDay = 86400
	billion       = 1_000_000_000
)

func invalid(format string, args ...any) error {
	return diag.Argument.New("InvalidArgumentValue", format, args...)
}

// At returns an instant as a datetime in UTC.
func At(t time.Time) Moment { return Moment{DateTime, t.In(fixedZone(0))} }

// of returns the parts of t that a k has.
func (k Kind) of(t time.Time) Moment {
	if k == DateTime {
		return Moment{k, t}
	}
	day, clock, offset := epoch, time.Duration(0), 0
	if k.hasDate() {
		day = dayOf(t)
	}
	if k.hasClock() {
		clock = clockOf(t)
	}
	if k.hasZone() {
		_, offset = t.Zone()
	}
	return Moment{k, place(day.Add(clock), fixedZone(offset))}
}

var epoch = civil(1970, 1, 1)

// civil returns a day's start, with no zone. Months and days may overflow.
func civil(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

func dayOf(t time.Time) time.Time { return civil(t.Year(), int(t.Month()), t.Day()) }

func clockOf(t time.Time) time.Duration {
	hour, minute, second := t.Clock()
	return time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(t.Nanosecond())
}

// wall returns what t's clocks show, with no zone.
func wall(t time.Time) time.Time { return dayOf(t).Add(clockOf(t)) }

// Kind returns m's kind.
func (m Moment) Kind() Kind { return m.kind }

// Instant returns when m is, if it has a date. With no zone it is in UTC.
func (m Moment) Instant() (t time.Time, ok bool) { return m.at, m.kind.hasDate() }

// Order orders moments by kind, then in time, and then from west to east.
func (m Moment) Order(other Moment) int {
	return cmp.Or(cmp.Compare(m.kind, other.kind), m.at.Compare(other.at),
		cmp.Compare(offsetOf(m.at), offsetOf(other.at)), strings.Compare(m.at.Location().String(), other.at.Location().String()))
}

// Timing orders moments in time alone, if both have a date or neither has.
func (m Moment) Timing(other Moment) (order int, ok bool) {
	return m.at.Compare(other.at), m.kind.hasDate() == other.kind.hasDate()
}

// String spells m in ISO 8601, with no more of the seconds than it has.
func (m Moment) String() string {
	var parts []string
	if year := m.at.Year(); m.kind.hasDate() {
		format := "%04d-%02d-%02d"
		if year < 0 || year > 9999 {
			format = "%+05d-%02d-%02d"
		}
		parts = append(parts, fmt.Sprintf(format, year, m.at.Month(), m.at.Day()))
	}
	if m.kind.hasClock() {
		parts = append(parts, m.at.Format(clockLayout(m.at)))
	}
	text := strings.Join(parts, "T")
	if m.kind.hasZone() {
		text += spellOffset(m.at)
	}
	if name := m.at.Location().String(); name != "" {
		text += "[" + name + "]"
	}
	return text
}

func clockLayout(t time.Time) string {
	switch nanos := t.Nanosecond(); {
	case nanos%1000 != 0:
		return "15:04:05.000000000"
	case nanos%1_000_000 != 0:
		return "15:04:05.000000"
	case nanos != 0:
		return "15:04:05.000"
	case t.Second() != 0:
		return time.TimeOnly
	}
	return "15:04"
}
