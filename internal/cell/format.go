package cell

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// A Format reads times of one kind. It calls order as Time does.
type Format func(text string, order func() Order) (Stamp, error)

// ParseFormat returns the reader that a --time-format names: day-first,
// month-first, epoch, epoch-ms, epoch-us, epoch-ns, excel, or a layout in the
// manner of strptime, of Go, or of DD/MM/YYYY. The empty name gives Time.
func ParseFormat(name string) (Format, error) {
	switch strings.ToLower(name) {
	case "":
		return Time, nil
	case "day-first", "dmy":
		return ordered(DayFirst), nil
	case "month-first", "mdy":
		return ordered(MonthFirst), nil
	case "epoch", "epoch-s", "unix":
		return counted(second), nil
	case "epoch-ms":
		return counted(1000), nil
	case "epoch-us":
		return counted(1), nil
	case "epoch-ns":
		return func(text string, _ func() Order) (Stamp, error) {
			if !allDigits(text) {
				return Stamp{}, errors.New("is not a plain number")
			}
			return epoch(("0" + text)[:max(1, len(text)-2)], 1)
		}, nil
	case "excel":
		return serial, nil
	}
	layout := name
	if strings.Contains(name, "15") || strings.Contains(name, "06") {
		layout = goLayout.Replace(name)
	} else if !strings.Contains(name, "%") {
		layout = letterLayout.Replace(name)
	}
	layout = strings.NewReplacer("%F", "%Y-%m-%d", "%T", "%H:%M:%S", "%-", "%").Replace(layout)
	if !strings.Contains(layout, "%Y") && !strings.Contains(layout, "%y") {
		return nil, fmt.Errorf("--time-format %q has no year; use day-first, month-first, epoch, epoch-ms, excel, or a layout such as '%%d/%%m/%%Y %%H:%%M'", name)
	}
	for _, directive := range strings.Split(layout, "%")[1:] {
		if directive == "" || !strings.Contains(directives, directive[:1]) {
			return nil, fmt.Errorf("--time-format %q: %%%.1s is unknown; use %%%s", name, directive, strings.Join(strings.Split(directives, ""), " %"))
		}
	}
	mismatch := fmt.Errorf("does not match --time-format %q", name)
	return func(text string, _ func() Order) (Stamp, error) {
		d, ok := scanLayout(text, layout)
		if !ok {
			return Stamp{}, mismatch
		}
		return d.stamp()
	}, nil
}

const directives = "YymbBdejaAHIpMSfz"

var (
	goLayout = strings.NewReplacer("2006", "%Y", "January", "%b", "Jan", "%b", "Monday", "%a", "Mon", "%a", "Z07:00", "%z", "-07:00", "%z", "-0700", "%z",
		".000000", ".%f", ".000", ".%f", "01", "%m", "02", "%d", "03", "%I", "04", "%M", "05", "%S", "06", "%y", "15", "%H", "PM", "%p", "1", "%m", "2", "%d", "3", "%I")
	letterLayout = strings.NewReplacer("YYYY", "%Y", "yyyy", "%Y", "YY", "%y", "yy", "%y", ":MM", ":%M", ":mm", ":%M", "HHmm", "%H%M", "HHMM", "%H%M", "MMM", "%b", "MM", "%m", "mm", "%m",
		"DD", "%d", "dd", "%d", "HH", "%H", "hh", "%H", "MI", "%M", "SSS", "%f", "SS", "%S", "ss", "%S", "M", "%m", "D", "%d", "d", "%d", "H", "%H")
)

// ordered holds every date to one order, also those that only fit the other. The year is then
// known to come last, so two digits will do for it.
func ordered(o Order) Format {
	order := func() Order { return o }
	return func(text string, _ func() Order) (Stamp, error) {
		d, err := scanDate(text)
		if errors.Is(err, errCentury) && d.year < 100 {
			d.year, err = fullYear(d.year), nil
		}
		switch own := d.order(); {
		case err != nil || plain(text):
			return Time(text, order)
		case d.unordered && own != 0 && own != o:
			return Stamp{}, errors.New("has its day and month the other way round than --time-format says")
		}
		return d.settle(order)
	}
}

// fullYear puts two digits between 1969 and 2068, as POSIX does.
func fullYear(digits int) int { return 1969 + (digits+31)%100 }

func counted(unit int64) Format {
	return func(text string, _ func() Order) (Stamp, error) { return epoch(text, unit) }
}

// serial reads a spreadsheet's days since 1899-12-30. Their fractions are
// inexact, so it rounds to the second.
func serial(text string, _ func() Order) (Stamp, error) {
	const daysTo1970 = 25569
	whole, fraction, _ := strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	days, ok := Int(whole)
	if !ok || days < 61 || days > 3_000_000 || !allDigits("0"+fraction) {
		return Stamp{}, errors.New("is not a spreadsheet's number for a date")
	}
	seconds := (billionths(fraction)*86400 + 500_000_000) / 1_000_000_000
	return inRange((days-daysTo1970)*day+seconds*second, true)
}

// scanLayout reads text as strptime would, but for a layout without %z it still
// takes an offset at the end.
func scanLayout(text, layout string) (d date, ok bool) {
	s := scanner{rest: text}
	d.month, d.day = 1, 1
	var hour, minute, sec, yearDay int
	var offset int64
	for i := 0; i < len(layout); i++ {
		if layout[i] == ' ' {
			s.skip(" ")
			continue
		}
		if layout[i] != '%' {
			s.failed = s.failed || s.rest == "" || s.rest[0] != layout[i]
			s.rest = s.rest[min(1, len(s.rest)):]
			continue
		}
		switch i++; layout[i] {
		case 'Y':
			d.year = s.number(4, 4)
		case 'y':
			d.year = fullYear(s.number(2, 2))
		case 'm', 'b', 'B':
			d.month = s.month()
		case 'd', 'e':
			d.day = s.number(1, 2)
		case 'j':
			yearDay = s.number(1, 3)
		case 'a', 'A':
			s.failed = s.name(7, weekday) == 0 || s.failed
		case 'H', 'I':
			hour = s.number(1, 2)
		case 'p':
			hour = s.halfDay(hour)
		case 'M':
			minute = s.number(1, 2)
		case 'S':
			sec = s.number(1, 2)
		case 'f':
			d.clock = s.fraction()
		case 'z':
			offset, d.zoned = s.zone()
		}
	}
	if !d.zoned {
		offset, d.zoned = s.zone()
	}
	if yearDay > 0 {
		year, month, mday := time.Date(d.year, 1, yearDay, 0, 0, 0, 0, time.UTC).Date()
		d.month, d.day, s.failed = int(month), mday, s.failed || year != d.year
	}
	d.clock += int64(hour*3600+minute*60+sec)*second - offset
	return d, !s.failed && s.rest == "" && minute < 60 && sec < 60 && hour*3600+minute*60+sec <= 86400
}
