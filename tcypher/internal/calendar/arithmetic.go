package calendar

import "time"

// Add returns m moved by d's months, then its days, and then its seconds. A date takes only whole
// days of the seconds, and a time of day goes round the clock.
func (m Moment) Add(d Duration) (Moment, error) {
	if !m.kind.hasDate() {
		d = Duration{seconds: d.seconds % secondsPerDay, nanos: d.nanos}
	}
	const span = 2 * (maxYear + 1) // in years; what is longer could wrap round
	if max(d.months, -d.months) > span*12 || max(d.days, -d.days) > span*366 || max(d.seconds, -d.seconds) > span*366*secondsPerDay {
		return m, errOverflow
	}
	if m.kind == Date {
		if d.seconds < 0 && d.nanos > 0 {
			d.seconds++
		}
		d = Duration{months: d.months, days: d.days + d.seconds/secondsPerDay}
	}
	t := shift(m.at, d.months, d.days)
	t = time.Unix(t.Unix()+d.seconds, int64(t.Nanosecond())+d.nanos).In(t.Location())
	if max(t.Year(), -t.Year()) > maxYear {
		return m, errOverflow
	}
	return m.kind.of(t), nil
}

// shift moves t on the calendar and keeps its time of day. A month after January 31 is February's last day.
func shift(t time.Time, months, days int64) time.Time {
	year, month := t.Year(), int(t.Month())+int(months)
	day := civil(year, month, min(t.Day(), civil(year, month+1, 0).Day())+int(days))
	return relocate(place(day.Add(clockOf(t)), fixedZone(offsetOf(t))), t.Location())
}

// Between returns the time from a to b in whole months, then whole days, and then seconds.
func Between(a, b Moment) Duration {
	from, to := align(a, b)
	months := wholeMonths(from, to)
	days := wholeDays(shift(from, months, 0), to)
	d := elapsed(shift(from, months, days), to)
	d.months, d.days = months, days
	return d
}

// InMonths returns the whole months from a to b.
func InMonths(a, b Moment) Duration { return Duration{months: wholeMonths(align(a, b))} }

// InDays returns the whole days from a to b.
func InDays(a, b Moment) Duration { return Duration{days: wholeDays(align(a, b))} }

// InSeconds returns the seconds that pass from a to b.
func InSeconds(a, b Moment) Duration { return elapsed(align(a, b)) }

// align gives each moment the date and the zone that only the other has, and puts both in a's zone.
func align(a, b Moment) (from, to time.Time) {
	complete := func(m, other Moment) time.Time {
		local, zone := wall(m.at), m.at.Location()
		switch {
		case m.kind == DateTime:
			return m.at
		case !m.kind.hasDate():
			local = dayOf(other.at).Add(clockOf(m.at))
		}
		if !m.kind.hasZone() {
			zone = other.at.Location()
		}
		return place(local, zone)
	}
	from = complete(a, b)
	return from, complete(b, a).In(from.Location())
}

// lastWholeDay returns the day on which the last whole day from one time towards another ends.
func lastWholeDay(from, to time.Time) time.Time {
	switch day := dayOf(to); {
	case day.After(dayOf(from)) && clockOf(to) < clockOf(from):
		return day.AddDate(0, 0, -1)
	case day.Before(dayOf(from)) && clockOf(to) > clockOf(from):
		return day.AddDate(0, 0, 1)
	default:
		return day
	}
}

func daysBetween(from, to time.Time) int64 { return (to.Unix() - from.Unix()) / secondsPerDay }

func wholeDays(from, to time.Time) int64 { return daysBetween(dayOf(from), lastWholeDay(from, to)) }

func wholeMonths(from, to time.Time) int64 {
	const width = 32 // more than any month has days
	position := func(t time.Time) int64 { return (int64(t.Year())*12+int64(t.Month()))*width + int64(t.Day()) }
	return (position(lastWholeDay(from, to)) - position(from)) / width
}

func elapsed(from, to time.Time) Duration {
	d := Duration{seconds: to.Unix() - from.Unix(), nanos: int64(to.Nanosecond() - from.Nanosecond())}
	if d.nanos < 0 {
		d.seconds, d.nanos = d.seconds-1, d.nanos+billion
	}
	return d
}
