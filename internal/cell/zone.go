package cell

import (
	"cmp"
	"fmt"
	"time"

	"github.com/petg-sql/petg-sql/tis"
)

// A Zone turns what a clock showed into an instant. It remembers the stretch
// between two changes of the clocks, so each goroutine needs its own copy. The
// zero Zone is UTC.
type Zone struct {
	location *time.Location
	steady   tis.Interval // clock times that are well inside that stretch
	offset   tis.Time
}

// LoadZone reads a name such as Europe/Berlin, or an offset such as +08:00.
func LoadZone(name string) (Zone, error) {
	s := scanner{rest: name}
	if offset, found := s.zone(); found && !s.failed && s.rest == "" {
		return Zone{location: time.FixedZone(name, int(offset/second))}, nil
	}
	location, err := time.LoadLocation(name)
	if err != nil {
		return Zone{}, fmt.Errorf("--timezone %q is unknown; use a name such as Europe/Berlin, or an offset such as +08:00", name)
	}
	return Zone{location: location}, nil
}

func (z *Zone) String() string { return z.location.String() }

// Instants returns what a clock time means by the offsets before and after the
// nearest change of the clocks. Mostly the two are equal. If earlier < later,
// the clocks showed that time twice or, if skipped, never.
func (z *Zone) Instants(clock tis.Time) (earlier, later tis.Time, skipped bool) {
	if z.location == nil || z.steady.Contains(clock) {
		return clock - z.offset, clock - z.offset, false
	}
	before, after := z.offsetAt(clock-day), z.offsetAt(clock+day)
	fitsBefore, fitsAfter := z.offsetAt(clock-before) == before, z.offsetAt(clock-after) == after
	if before != after && fitsBefore == fitsAfter {
		return clock - max(before, after), clock - min(before, after), !fitsBefore
	}
	if z.offset = before; !fitsBefore {
		z.offset = after
	}
	start, end := (clock - z.offset).Go().In(z.location).ZoneBounds()
	z.steady = tis.Always
	if !start.IsZero() {
		z.steady.From = tis.Time(start.UnixMicro()) + 2*day
	}
	if !end.IsZero() {
		z.steady.To = tis.Time(end.UnixMicro()) - 2*day
	}
	return clock - z.offset, clock - z.offset, false
}

func (z *Zone) offsetAt(t tis.Time) tis.Time {
	_, seconds := t.Go().In(z.location).Zone()
	return tis.Time(seconds) * second
}

// Clock returns an instant as the zone's clocks show it.
func (z *Zone) Clock(t tis.Time) time.Time { return t.Go().In(cmp.Or(z.location, time.UTC)) }
