package cell

import (
	"regexp"
	"strings"
	"time"
	"unicode"
)

// A scanner consumes the parts of a written time, and remembers any mismatch.
type scanner struct {
	rest   string
	failed bool
}

// scanDate reads a date, an optional time of day and an optional zone.
func scanDate(text string) (d date, err error) {
	s := scanner{rest: text}
	if s.name(7, weekday) > 0 {
		s.skip(", ")
	}
	var yearDigits int
	switch first := s.peekDigits(); first {
	case 8:
		d.year, d.month, d.day, yearDigits = s.number(4, 4), s.number(2, 2), s.number(2, 2), 4
	case 4:
		d.year, yearDigits = s.number(4, 4), 4
		dashed := strings.HasPrefix(s.rest, "-")
		s.separator()
		d.month, d.day = s.month(), 1
		if s.rest != "" || !dashed { // 2014-03 is a month
			s.separator()
			d.day = s.number(1, 2)
		}
	default:
		if first == 0 {
			d.month = s.month()
			s.separator()
			d.day = s.number(1, 2)
		} else {
			d.day = s.number(1, 2)
			s.separator()
			d.unordered = s.peekDigits() > 0
			if d.month = s.month(); d.unordered {
				d.month, d.day = d.day, d.month
			}
		}
		s.separator()
		if first == 0 && strings.IndexByte(s.rest, ':') == 2 { // C's Thu Mar 27 08:00:00 2014
			s.timeOfDay(&d)
			s.skip(" ")
			d.year = s.number(4, 4)
			return d, s.end()
		}
		yearDigits = s.peekDigits()
		d.year = s.number(2, 4)
	}
	if s.rest != "" {
		s.failed = s.failed || !s.skip("Tt_,: ")
		s.timeOfDay(&d)
	}
	if err = s.end(); err == nil && yearDigits != 4 {
		err = errCentury
	}
	return d, err
}

func (s *scanner) timeOfDay(d *date) {
	d.clock = s.clock()
	offset, zoned := s.zone()
	d.clock, d.zoned = d.clock-offset, zoned
}

func (s *scanner) end() error {
	if s.failed || s.rest != "" {
		return ErrNotTime
	}
	return nil
}

// skip consumes any run of the given characters, and reports whether there was
// one. A space stands for every kind of space.
func (s *scanner) skip(set string) bool {
	before := len(s.rest)
	s.rest = strings.TrimLeftFunc(s.rest, func(r rune) bool {
		if unicode.IsSpace(r) {
			r = ' '
		}
		return strings.ContainsRune(set, r)
	})
	return len(s.rest) < before
}

// accept consumes word, in either letter case, if it comes next.
func (s *scanner) accept(word string) bool {
	if len(s.rest) < len(word) || !strings.EqualFold(s.rest[:len(word)], word) {
		return false
	}
	s.rest = s.rest[len(word):]
	return true
}

func (s *scanner) separator() {
	if !s.skip("-/., ") {
		s.failed = true
	}
}

func (s *scanner) peekDigits() (n int) {
	for n < len(s.rest) && s.rest[n]-'0' <= 9 {
		n++
	}
	return n
}

func (s *scanner) number(least, most int) int {
	length := min(s.peekDigits(), most)
	n, _ := Int(s.rest[:length])
	s.rest, s.failed = s.rest[length:], s.failed || length < least
	return int(n)
}

func weekday(i int) string   { return time.Weekday(i - 1).String() }
func monthName(i int) string { return time.Month(i).String() }

// name consumes one of count English names or its first three letters, and
// returns its number, or 0.
func (s *scanner) name(count int, nameOf func(int) string) int {
	if s.peekDigits() > 0 {
		return 0
	}
	for i := 1; i <= count; i++ {
		if s.accept(nameOf(i)) || s.accept(nameOf(i)[:3]) {
			return i
		}
	}
	return 0
}

func (s *scanner) month() int {
	if month := s.name(12, monthName); month > 0 {
		return month
	}
	return s.number(1, 2)
}

// clock reads 08, 8:00, 08:00:00.5, 080000 or 8:00 PM as microseconds.
func (s *scanner) clock() int64 {
	compact := s.peekDigits() > 2
	more := func() bool { return compact && s.peekDigits() > 0 || !compact && s.accept(":") }
	hour, minute, sec, micros := s.number(1, 2), 0, 0, int64(0)
	if more() {
		if minute = s.number(2, 2); more() {
			if sec = s.number(2, 2); s.accept(".") || s.accept(",") {
				micros = s.fraction()
			}
		}
	}
	s.skip(" ")
	hour = s.halfDay(hour)
	// 24:00 is the end of the day, which meters are fond of.
	if minute > 59 || sec > 59 || hour > 24 || hour == 24 && int64(minute+sec)+micros > 0 {
		s.failed = true
	}
	return int64(hour*3600+minute*60+sec)*second + micros
}

// fraction reads the digits behind a second's point as microseconds.
func (s *scanner) fraction() int64 {
	n := s.peekDigits()
	digits := s.rest[:n]
	s.rest, s.failed = s.rest[n:], s.failed || n == 0
	return billionths(digits) / 1000
}

// halfDay applies AM or PM, if one comes next, to an hour.
func (s *scanner) halfDay(hour int) int {
	pm := s.accept("PM")
	if !pm && !s.accept("AM") {
		return hour
	}
	s.failed = s.failed || hour > 12
	if pm {
		return hour%12 + 12
	}
	return hour % 12
}

// zone reads Z, UTC, +02, +0200 or GMT+02:00, if one comes next, as microseconds.
func (s *scanner) zone() (offset int64, found bool) {
	s.skip(" ")
	found = s.accept("Z") || s.accept("UTC") || s.accept("GMT")
	west := s.accept("-")
	if !west && !s.accept("+") {
		return 0, found
	}
	hours, minutes := s.number(1, 2), 0
	if s.accept(":") || s.peekDigits() > 0 {
		minutes = s.number(2, 2)
	}
	s.failed = s.failed || hours > 23 || minutes > 59
	if offset = int64(hours*60+minutes) * 60 * second; west {
		offset = -offset
	}
	if s.rest != "" {
		s.rest = s.rest[len(zoneName.FindString(s.rest)):]
	}
	return offset, true
}

// zoneName is what Java, Go and JavaScript write behind an offset, which has said it all.
var zoneName = regexp.MustCompile(`^(\[[\w/+-]+\]| [A-Z]{3,5}| \([\w ]+\))$`)
