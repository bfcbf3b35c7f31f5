package calendar

import (
	"maps"
	"slices"
	"time"
)

// Parts describe a moment, as the map in date({year: 1984, month: 10}) does.
type Parts struct {
	Numbers     map[string]int64 // by their names in lower case
	Date, Clock *Moment          // supply what Numbers leaves out
	Zone        string
}

// builder uses up the numbers of some parts, and remembers the first fault.
type builder struct {
	Parts
	err error
}

func (b *builder) fail(format string, args ...any) {
	if b.err == nil {
		b.err = invalid(format, args...)
	}
}

func (b *builder) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { _, ok := b.Numbers[name]; return ok })
}

func (b *builder) take(name string, otherwise, least, most int) int {
	n, given := b.Numbers[name]
	if delete(b.Numbers, name); !given {
		return min(otherwise, most)
	} else if n < int64(least) || n > int64(most) {
		b.fail("expected the %s to be from %d to %d, found %d", name, least, most, n)
		return least
	}
	return int(n)
}

// descending refuses a part that comes without the one above it.
func (b *builder) descending(names ...string) {
	for i, name := range names[1:] {
		if b.has(name) && !b.has(names[i]) {
			b.fail("the %s needs its %s too", name, names[i])
		}
	}
}

// Make returns the k that p describes, and uses up p's numbers. A zone converts a Clock that has one.
func (k Kind) Make(p Parts) (Moment, error) {
	b, day, clock := &builder{Parts: p}, epoch, time.Duration(0)
	if k.hasDate() {
		day = b.day()
	}
	if k.hasClock() {
		clock = b.clock(k)
	}
	for _, name := range slices.Sorted(maps.Keys(b.Numbers)) {
		b.fail("a %s cannot be made with `%s` here", k, name)
	}
	if p.Zone != "" && !k.hasZone() {
		b.fail("a %s has no time zone", k)
	}
	if b.err != nil {
		return Moment{}, b.err
	}
	return k.inZone(day.Add(clock), p)
}

func (k Kind) inZone(local time.Time, p Parts) (Moment, error) {
	t, zoned := place(local, fixedZone(0)), k.hasZone() && p.Clock != nil && p.Clock.kind.hasZone()
	if zoned {
		// Keeping the offset keeps the second of two equal hours.
		if t = place(local, fixedZone(offsetOf(p.Clock.at))); k == DateTime {
			t = relocate(t, p.Clock.at.Location())
		}
	}
	if p.Zone == "" {
		return k.of(t), nil
	}
	zone, err := parseZone(p.Zone)
	if err != nil {
		return Moment{}, err
	}
	if k == Time { // with no date, a region means its present offset
		zone = fixedZone(offsetOf(time.Now().In(zone)))
	}
	if zoned {
		return k.of(t.In(zone)), nil
	}
	return k.of(place(local, zone)), nil
}

// relocate returns the instant at which a zone's clocks show what t's do: t itself, if it can be.
func relocate(t time.Time, zone *time.Location) time.Time {
	if same := t.In(zone); offsetOf(same) == offsetOf(t) {
		return same
	}
	return place(wall(t), zone)
}

func (b *builder) day() time.Time {
	inherited := func(string) int { return 1 }
	switch {
	case b.Date == nil && !b.has("year"):
		b.fail("a date needs its year")
	case b.Date == nil:
		b.descending("month", "day")
		b.descending("week", "dayofweek")
		b.descending("quarter", "dayofquarter")
	case b.Date.kind.hasDate():
		inherited = func(name string) int { return dateComponents[name](b.Date.at) }
	default:
		b.fail("%s has no date", b.Date)
	}
	part := func(name string, most int) int { return b.take(name, inherited(name), 1, most) }
	// within returns the day with the given name among those from start to end.
	within := func(name string, start, end time.Time) time.Time {
		return start.AddDate(0, 0, part(name, int(daysBetween(start, end)))-1)
	}
	if b.has("week", "dayofweek") {
		year := b.take("year", inherited("weekyear"), -maxYear, maxYear)
		monday := weekStart(year, part("week", int(daysBetween(weekStart(year, 1), weekStart(year+1, 1))/7)))
		return within("dayofweek", monday, monday.AddDate(0, 0, 7))
	}
	switch year := b.take("year", inherited("year"), -maxYear, maxYear); {
	case b.has("ordinalday"):
		return within("ordinalday", civil(year, 1, 1), civil(year+1, 1, 1))
	case b.has("quarter", "dayofquarter"):
		q := part("quarter", 4)
		return within("dayofquarter", quarterStart(year, q), quarterStart(year, q+1))
	default:
		month := part("month", 12)
		return within("day", civil(year, month, 1), civil(year, month+1, 1))
	}
}

func (b *builder) clock(k Kind) time.Duration {
	base := epoch
	switch {
	case b.Clock == nil && !k.hasDate() && !b.has("hour"):
		b.fail("a %s needs its hour", k)
	case b.Clock == nil:
		b.descending("hour", "minute", "second")
	case b.Clock.kind.hasClock():
		base = b.Clock.at
	default:
		b.fail("%s has no time of day", b.Clock)
	}
	seconds := b.take("hour", base.Hour(), 0, 23)*3600 + b.take("minute", base.Minute(), 0, 59)*60 + b.take("second", base.Second(), 0, 59)
	nanos := base.Nanosecond()
	if b.has("millisecond", "microsecond", "nanosecond") {
		nanos = b.fraction()
	}
	return time.Duration(seconds)*time.Second + time.Duration(nanos)
}

// fraction adds up the parts of a second, each of which must be less than one of the part before.
func (b *builder) fraction() (nanos int) {
	room, unit := billion, billion
	for _, name := range []string{"millisecond", "microsecond", "nanosecond"} {
		if unit /= 1000; b.has(name) {
			nanos, room = nanos+b.take(name, 0, 0, room/unit-1)*unit, unit
		}
	}
	return nanos
}

// From returns the parts of m that a k has. Only a time of day after a date, and a zone, may be missing.
func (k Kind) From(m Moment) (Moment, error) {
	if k.hasDate() && m.kind == Date {
		return k.Make(Parts{Date: &m})
	}
	return k.Make(Parts{Date: &m, Clock: &m})
}

// In returns what the clocks of a zone show at m, which has one.
func (m Moment) In(zone string) (Moment, error) {
	location, err := parseZone(zone)
	if err != nil {
		return m, err
	}
	return m.kind.of(m.at.In(location)), nil
}

// Epoch returns the datetime that is d's seconds after 1970.
func Epoch(d Duration) (Moment, error) { return At(epoch).Add(d) }
