package calendar

import (
	"cmp"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// The forms of ISO 8601. A group is named for the part that it holds.
const (
	yearForm = `(?:(?P<year>\d{4})-?|(?P<year>[+-]\d{1,9})-)`
	dateForm = `(?:(?P<year>\d{4})|` + yearForm + `(?:(?P<month>\d\d)(?:-?(?P<day>\d\d))?|(?P<ordinalday>\d{3})` +
		`|W(?P<week>\d\d)(?:-?(?P<dayofweek>\d))?|Q(?P<quarter>\d)(?:-?(?P<dayofquarter>\d\d))?)` +
		`|(?P<year>\d{4})-(?P<month>\d\d?)-(?P<day>\d\d?))`
	clockForm = `(?P<hour>\d\d)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<nanosecond>\d{1,9}))?)?)?`
	zoneForm  = `(?P<offset>Z|[+-][\d:]+)?(?:\[(?P<region>[^\]]+)\])?`

	amountForm = `[+-]?\d{1,20}(?:[.,]\d{1,20})?`
	unitsForm  = `(?:(?P<years>#)Y)?(?:(?P<months>#)M)?(?:(?P<weeks>#)W)?(?:(?P<days>#)D)?(?:T(?:(?P<hours>#)H)?(?:(?P<minutes>#)M)?(?:(?P<seconds>#)S)?)?`
	stampForm  = `(?P<years>\d{4})-?(?P<months>\d\d)-?(?P<days>\d\d)(?:T(?P<hours>\d\d):?(?P<minutes>\d\d):?(?P<seconds>\d\d(?:[.,]\d{1,9})?))?`
)

var (
	momentForms = [...]func() *regexp.Regexp{
		DateTime:      whole(dateForm + `(?:[T ]` + clockForm + zoneForm + `)?`),
		LocalDateTime: whole(dateForm + `(?:[T ]` + clockForm + `)?`),
		Date:          whole(dateForm),
		Time:          whole(`T?` + clockForm + zoneForm),
		LocalTime:     whole(`T?` + clockForm),
	}
	durationForm = whole(`[+-]?P(?:` + strings.ReplaceAll(unitsForm, "#", amountForm) + `|` + stampForm + `)`)
	// plainForm starts text that could hardly be meant as anything but a moment.
	plainForm = regexp.MustCompile(`^(?:[+-]?\d{4,9}-\d\d-\d\d|(\d\d:\d\d))`)
)

// whole compiles a form at its first use, so that no command pays for it at start-up.
func whole(form string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^` + form + `$`) })
}

// groups returns the named groups that matched, which are none unless text has the form.
func groups(form *regexp.Regexp, text string) map[string]string {
	found := map[string]string{}
	for i, group := range form.FindStringSubmatch(text) {
		if i > 0 && group != "" {
			found[form.SubexpNames()[i]] = group
		}
	}
	return found
}

// number reads digits that a form has matched. None are 0.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

// Parse reads a k in ISO 8601. A space may stand for the T.
func (k Kind) Parse(text string) (Moment, error) {
	found := groups(momentForms[k](), text)
	if len(found) == 0 {
		return Moment{}, invalid("%.60q is not a %s; expected one such as %s", text, k, k.of(place(civil(2010, 5, 1), fixedZone(0))))
	}
	p := Parts{Numbers: map[string]int64{}, Zone: cmp.Or(found["offset"], found["region"])}
	for name, digits := range found {
		switch name {
		case "offset", "region":
		case "nanosecond":
			p.Numbers[name] = number((digits + "00000000")[:9])
		default:
			p.Numbers[name] = number(digits)
		}
	}
	m, err := k.Make(p)
	if err != nil || found["offset"] == "" || found["region"] == "" || k != DateTime {
		return m, err
	}
	regional, err := m.In(found["region"])
	if err == nil && offsetOf(regional.at) != offsetOf(m.at) {
		err = invalid("in %q the zone does not have that offset, but %s", text, spellOffset(regional.at))
	}
	return regional, err
}

// Recognize reads text that plainly spells a moment, as the kind that has just its parts.
func Recognize(text string) (Moment, bool) {
	if len(text) == len(time.DateOnly) { // the quick way, for a scan of stored dates
		if t, err := time.Parse(time.DateOnly, text); err == nil {
			return Date.of(t), true
		}
	}
	start, kinds := plainForm.FindStringSubmatch(text), []Kind{Date, LocalDateTime, DateTime}
	if start == nil {
		return Moment{}, false
	} else if start[1] != "" {
		kinds = []Kind{LocalTime, Time}
	}
	for _, k := range kinds {
		if momentForms[k]().MatchString(text) {
			m, err := k.Parse(text)
			return m, err == nil
		}
	}
	return Moment{}, false
}

// ParseDuration reads a duration in ISO 8601.
func ParseDuration(text string) (Duration, error) {
	found := groups(durationForm(), text)
	if len(found) == 0 {
		return Duration{}, invalid("%.60q is not a duration; expected one such as P1DT2H30M", text)
	}
	var sum Amount
	for unit, digits := range found {
		n, _ := new(big.Rat).SetString(strings.Replace(digits, ",", ".", 1)) // the form admits only numbers
		if text[0] == '-' {
			n.Neg(n)
		}
		if err := sum.Add(unit, n); err != nil {
			return Duration{}, err
		}
	}
	return sum.Duration()
}
