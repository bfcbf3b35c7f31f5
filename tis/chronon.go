package tis

import (
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zones must mean the same on a host that has none installed

	"github.com/petg-sql/petg-sql/internal/fault"
)

// Chronon is the grain of a timeline: a whole number of one unit, counted from
// 1970-01-01. With a zone, days, months and years follow that zone's calendar.
// The zero Chronon is one second.
type Chronon struct {
	extra int64 // units beyond the first
	unit  unit
	zone  *time.Location // nil for UTC
}

type unit uint8

const (
	seconds unit = iota
	microseconds
	milliseconds
	minutes
	hours
	days
	months
	years
)

var (
	unitNames = []string{"SECOND", "MICROSECOND", "MILLISECOND", "MINUTE", "HOUR", "DAY", "MONTH", "YEAR"}
	// For calendar units these are the usual lengths.
	unitWidths = []int64{second, 1, 1000, minute, hour, day, 31 * day, 366 * day}
)

// ParseChronon reads "[n] UNIT", such as "5 MINUTE". The zone is an IANA name
// such as "Europe/Berlin", an offset such as "+08:00", or empty for UTC.
func ParseChronon(text, zone string) (Chronon, error) {
	words := strings.Fields(strings.ToUpper(text))
	if len(words) == 1 {
		words = []string{"1", words[0]}
	}
	if len(words) == 2 {
		n, err := strconv.ParseInt(words[0], 10, 64)
		u := slices.Index(unitNames, strings.TrimSuffix(words[1], "S"))
		if err == nil && u >= 0 && n > 0 && n <= int64(Now-MinTime)/unitWidths[u] {
			location, err := loadZone(zone)
			return Chronon{n - 1, unit(u), location}, err
		}
	}
	return Chronon{}, fault.New(ErrArgument,
		"%.64q is not a chronon; write a positive count and one of MICROSECOND, MILLISECOND, SECOND, MINUTE, HOUR, DAY, MONTH, YEAR", text)
}

// Every returns the chronon of a fixed length, which must be at least a microsecond.
func Every(length float64) (Chronon, error) {
	micros := length*second + 0.5
	if !(micros >= 1 && micros <= float64(Now-MinTime)) {
		return Chronon{}, fault.New(ErrArgument, "a step of %v seconds is not between a microsecond and 9000 years", length)
	}
	if n := int64(micros); n%second != 0 {
		return Chronon{extra: n - 1, unit: microseconds}, nil
	}
	return Chronon{extra: int64(micros)/second - 1}, nil
}

func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	if name[0] == '+' || name[0] == '-' {
		p := timeScanner{rest: name}
		if offset := p.offset(); !p.failed && p.rest == "" {
			return time.FixedZone(name, int(offset/time.Second)), nil
		}
	} else if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
		return zone, nil
	}
	return nil, fault.New(ErrArgument, "unknown time zone %.64q; use a name such as Europe/Berlin, or an offset such as +08:00", name)
}

// String returns the chronon as [ParseChronon] reads it, without its zone.
func (c Chronon) String() string {
	if c.extra == 0 {
		return unitNames[c.unit]
	}
	return strconv.FormatInt(c.extra+1, 10) + " " + unitNames[c.unit]
}

// Zone returns the name of the chronon's zone, or "" if it has none.
func (c Chronon) Zone() string {
	if c.zone == nil {
		return ""
	}
	return c.zone.String()
}

// Equal reports whether the chronons are spelled alike.
func (c Chronon) Equal(other Chronon) bool {
	return c.extra == other.extra && c.unit == other.unit && c.Zone() == other.Zone()
}

// Digits returns how many fractional digits of a second its boundaries need: 0, 3 or 6.
func (c Chronon) Digits() int {
	switch width := c.width(); {
	case width%second == 0:
		return 0
	case width%1000 == 0:
		return 3
	}
	return 6
}

func (c Chronon) width() int64 { return (c.extra + 1) * unitWidths[c.unit] }

// fixed reports whether every chronon is exactly width long.
func (c Chronon) fixed() bool { return c.unit < days || c.unit == days && c.zone == nil }

// Floor returns the start of the chronon that holds t. [Now] stays as it is.
func (c Chronon) Floor(t Time) Time {
	if t >= Now {
		return Now
	}
	return c.start(c.index(t))
}

// Next returns the end of the chronon that holds t.
func (c Chronon) Next(t Time) Time { return c.start(c.index(t) + 1) }

// Align returns the interval that a write of iv covers: its bounds floored, or
// the one chronon that it lies in if flooring would empty it.
func (c Chronon) Align(iv Interval) Interval {
	if width := Time(c.width()); c.fixed() && !iv.Empty() && Always.Covers(iv) && iv.From%width == 0 && iv.To%width == 0 {
		return iv
	}
	aligned := Interval{c.Floor(iv.From), c.Floor(iv.To)}
	if aligned.Empty() {
		aligned.To = c.Next(iv.From)
	}
	return aligned
}

// Aligned reports whether both bounds of iv are boundaries of chronons, or unbounded.
func (c Chronon) Aligned(iv Interval) bool {
	return c.Floor(iv.From) == iv.From && c.Floor(iv.To) == iv.To
}

// index numbers the chronon that holds t; the one that starts 1970 is 0.
func (c Chronon) index(t Time) int64 {
	if c.fixed() {
		return floorDiv(int64(t), c.width())
	}
	year, month, mday := t.Go().In(c.location()).Date()
	units := int64(year - 1970)
	switch c.unit {
	case days:
		units = time.Date(year, month, mday, 0, 0, 0, 0, time.UTC).UnixMicro() / day
	case months:
		units = units*12 + int64(month-1)
	}
	// Where clocks go back across midnight, an instant's date is not yet its day.
	i := floorDiv(units, c.extra+1)
	if c.start(i) > t {
		return i - 1
	} else if t < Now && c.start(i+1) <= t {
		return i + 1
	}
	return i
}

func (c Chronon) start(index int64) Time {
	if c.fixed() {
		return clamp(index * c.width())
	}
	return c.onCalendar(time.Unix(0, 0).UTC(), index)
}

// add returns t moved on by n chronons, to the same time of day on a calendar.
func (c Chronon) add(t Time, n int64) Time {
	switch {
	case n == 0:
		return t
	case c.fixed():
		return clamp(int64(t) + n*c.width())
	}
	_, offset := t.Go().In(c.location()).Zone()
	return c.onCalendar(t.Go().Add(time.Duration(offset)*time.Second), n)
}

// onCalendar returns the first instant at which the zone's clocks have reached
// wall plus n chronons. A month too short for wall's day gives its last day.
func (c Chronon) onCalendar(wall time.Time, n int64) Time {
	units := int(n * (c.extra + 1))
	if c.unit == days {
		wall = wall.AddDate(0, 0, units)
	} else {
		if c.unit == years {
			units *= 12
		}
		moved := wall.AddDate(0, units, 0)
		if moved.Day() != wall.Day() {
			moved = moved.AddDate(0, 0, -moved.Day())
		}
		wall = moved
	}
	// No offset reaches a day, so start a day early and follow the zone's changes.
	for at := wall.Add(-24 * time.Hour).In(c.location()); ; {
		_, offset := at.Zone()
		_, change := at.ZoneBounds()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if change.IsZero() || t.Before(change) || !change.After(at) {
			return clamp(max(t.UnixMicro(), at.UnixMicro()))
		}
		at = change
	}
}

func (c Chronon) location() *time.Location {
	if c.zone == nil {
		return time.UTC
	}
	return c.zone
}

func clamp(micros int64) Time { return min(max(Time(micros), MinTime), Now) }

func floorDiv(a, b int64) int64 {
	q := a / b
	if a%b < 0 {
		q--
	}
	return q
}
