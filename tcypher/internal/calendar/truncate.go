package calendar

import (
	"strings"
	"time"
)

var (
	dayUnits = map[string]func(time.Time) time.Time{
		"millennium": years(1000), "century": years(100), "decade": years(10), "year": years(1), "day": dayOf,
		"weekyear": func(t time.Time) time.Time { year, _ := t.ISOWeek(); return weekStart(year, 1) },
		"quarter":  func(t time.Time) time.Time { return quarterStart(t.Year(), quarter(t)) },
		"month":    func(t time.Time) time.Time { return civil(t.Year(), int(t.Month()), 1) },
		"week":     func(t time.Time) time.Time { return weekStart(t.ISOWeek()) },
	}
	clockUnits = map[string]time.Duration{
		"day": 24 * time.Hour, "hour": time.Hour, "minute": time.Minute, "second": time.Second,
		"millisecond": time.Millisecond, "microsecond": time.Microsecond,
	}
)

func years(n int) func(time.Time) time.Time {
	return func(t time.Time) time.Time { return civil(t.Year()-(t.Year()%n+n)%n, 1, 1) }
}

// Truncate returns the k at which m's month, hour or other unit starts, amended by p. A zone in p
// takes the place of m's, and converts nothing.
func (k Kind) Truncate(unit string, m Moment, p Parts) (Moment, error) {
	var local time.Time
	switch key := strings.ToLower(unit); {
	case k.hasDate() && m.kind.hasDate() && dayUnits[key] != nil:
		local = dayUnits[key](m.at)
	case k.hasClock() && m.kind.hasClock() && clockUnits[key] != 0 && (m.kind.hasDate() || !k.hasDate()):
		local = dayOf(m.at).Add(clockOf(m.at).Truncate(clockUnits[key]))
	default:
		return Moment{}, invalid("a %s cannot be truncated to the %.40s as a %s", m.kind, unit, k)
	}
	start := LocalDateTime.of(local)
	if m.kind.hasZone() && p.Zone == "" {
		start = Moment{DateTime, relocate(place(local, fixedZone(offsetOf(m.at))), m.at.Location())}
	}
	p.Date, p.Clock = &start, &start
	b := builder{Parts: p}
	if nanos := b.fraction(); b.err != nil {
		return Moment{}, b.err
	} else if nanos != 0 {
		p.Numbers["nanosecond"] = int64(local.Nanosecond() + nanos)
	}
	return k.Make(p)
}
