package calendar

import (
	"regexp"
	"sync"
	"time"
)

// fixedZone has no name, which is how an offset is told from a region.
func fixedZone(offset int) *time.Location { return time.FixedZone("", offset) }

func offsetOf(t time.Time) int {
	_, offset := t.Zone()
	return offset
}

func spellOffset(t time.Time) string {
	if offsetOf(t)%60 != 0 {
		return t.Format("Z07:00:00")
	}
	return t.Format("Z07:00")
}

var (
	offsetForm = regexp.MustCompile(`^([+-])(\d\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?$`)
	regionForm = regexp.MustCompile(`^[A-Z][\w+-]*(/[A-Z][\w+-]*)*$`)
	regions    sync.Map // name → *time.Location, which is slow to load
)

// parseZone reads Z, an offset, or the name of a region.
func parseZone(text string) (*time.Location, error) {
	const farthest = 18 * 3600
	if text == "Z" {
		return fixedZone(0), nil
	}
	if m := offsetForm.FindStringSubmatch(text); m != nil {
		if offset := int(number(m[2])*3600 + number(m[3])*60 + number(m[4])); offset <= farthest {
			return fixedZone(offset * int(number(m[1]+"1"))), nil
		}
	}
	if zone, ok := regions.Load(text); ok {
		return zone.(*time.Location), nil
	}
	if regionForm.MatchString(text) && text != "Local" {
		if zone, err := time.LoadLocation(text); err == nil {
			regions.Store(text, zone)
			return zone, nil
		}
	}
	return nil, invalid("%.40q is not a time zone; expected a name such as Europe/Berlin, or an offset such as +08:00", text)
}

// place returns the instant at which a zone's clocks show local. If they show it twice that is the
// first, and if they skip it, it is later by as much as they skip.
func place(local time.Time, zone *time.Location) time.Time {
	assuming := func(near time.Duration) time.Time {
		return local.Add(-time.Duration(offsetOf(local.Add(near).In(zone))) * time.Second).In(zone)
	}
	before, after := assuming(-24*time.Hour), assuming(24*time.Hour)
	if !wall(before).Equal(local) && wall(after).Equal(local) {
		return after
	}
	return before
}
