package calendar

import (
	"strings"
	"time"
)

func weekday(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }
func quarter(t time.Time) int { return (int(t.Month()) + 2) / 3 }

func quarterStart(year, quarter int) time.Time { return civil(year, quarter*3-2, 1) }

// weekStart returns the Monday of an ISO week, of which the first holds January 4.
func weekStart(year, week int) time.Time {
	return civil(year, 1, 4+1-weekday(civil(year, 1, 4))+(week-1)*7)
}

// The components, by their names in lower case.
var (
	dateComponents = map[string]func(time.Time) int{
		"year": time.Time.Year, "quarter": quarter, "day": time.Time.Day, "ordinalday": time.Time.YearDay,
		"dayofweek": weekday, "weekday": weekday,
		"month":        func(t time.Time) int { return int(t.Month()) },
		"weekyear":     func(t time.Time) int { year, _ := t.ISOWeek(); return year },
		"week":         func(t time.Time) int { _, week := t.ISOWeek(); return week },
		"dayofquarter": func(t time.Time) int { return t.YearDay() - quarterStart(t.Year(), quarter(t)).YearDay() + 1 },
	}
	clockComponents = map[string]func(time.Time) int{
		"hour": time.Time.Hour, "minute": time.Time.Minute, "second": time.Time.Second, "nanosecond": time.Time.Nanosecond,
		"millisecond": func(t time.Time) int { return t.Nanosecond() / 1_000_000 },
		"microsecond": func(t time.Time) int { return t.Nanosecond() / 1000 },
	}
)

// Number returns a component such as year or epochMillis.
func (m Moment) Number(name string) (int64, error) {
	switch key := strings.ToLower(name); {
	case m.kind.hasDate() && dateComponents[key] != nil:
		return int64(dateComponents[key](m.at)), nil
	case m.kind.hasClock() && clockComponents[key] != nil:
		return int64(clockComponents[key](m.at)), nil
	case m.kind.hasZone() && key == "offsetseconds":
		return int64(offsetOf(m.at)), nil
	case m.kind.hasZone() && key == "offsetminutes":
		return int64(offsetOf(m.at) / 60), nil
	case m.kind == DateTime && key == "epochseconds":
		return m.at.Unix(), nil
	case m.kind == DateTime && key == "epochmillis":
		return inUnits(m.at.Unix(), int64(m.at.Nanosecond()), 1000)
	}
	return 0, invalid("a %s has no component `%s`", m.kind, name)
}

// Text returns the component timezone or offset, if name is one of them and m has a zone.
func (m Moment) Text(name string) (text string, ok bool) {
	region, named := m.at.Location().String(), strings.EqualFold(name, "timezone")
	switch {
	case !m.kind.hasZone() || !named && !strings.EqualFold(name, "offset"):
		return "", false
	case named && region != "":
		return region, true
	}
	return spellOffset(m.at), true
}

// Number returns a component such as days or minutesOfHour.
func (d Duration) Number(name string) (int64, error) {
	switch strings.ToLower(name) {
	case "years":
		return d.months / 12, nil
	case "quarters":
		return d.months / 3, nil
	case "months":
		return d.months, nil
	case "weeks":
		return d.days / 7, nil
	case "days":
		return d.days, nil
	case "hours":
		return d.seconds / 3600, nil
	case "minutes":
		return d.seconds / 60, nil
	case "seconds":
		return d.seconds, nil
	case "milliseconds":
		return inUnits(d.seconds, d.nanos, 1000)
	case "microseconds":
		return inUnits(d.seconds, d.nanos, 1_000_000)
	case "nanoseconds":
		return inUnits(d.seconds, d.nanos, billion)
	case "quartersofyear":
		return d.months / 3 % 4, nil
	case "monthsofquarter":
		return d.months % 3, nil
	case "monthsofyear":
		return d.months % 12, nil
	case "daysofweek":
		return d.days % 7, nil
	case "minutesofhour":
		return d.seconds / 60 % 60, nil
	case "secondsofminute":
		return d.seconds % 60, nil
	case "millisecondsofsecond":
		return d.nanos / 1_000_000, nil
	case "microsecondsofsecond":
		return d.nanos / 1000, nil
	case "nanosecondsofsecond":
		return d.nanos, nil
	}
	return 0, invalid("a duration has no component `%s`", name)
}

func inUnits(seconds, nanos, perSecond int64) (int64, error) {
	if limit := 1<<63/uint64(perSecond) - 1; uint64(max(seconds, -seconds)) > limit {
		return 0, errOverflow
	}
	return seconds*perSecond + nanos/(billion/perSecond), nil
}
