package tis

import (
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// Time is an instant: microseconds since 1970-01-01 00:00:00 UTC.
type Time int64

const (
	// MinTime is the earliest instant, 1000-01-01 00:00:00.
	MinTime Time = -30610224000 * second
	// Now is the open end, later than every instant. It reads as
	// 9999-12-31 23:59:59.
	Now Time = 253402300799 * second
)

const (
	second = 1_000_000
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
)

// FromGo converts t, dropping what is finer than a microsecond. The last second
// of the year 9999 is [Now]; a time outside the years 1000 to 9999 is an error.
func FromGo(t time.Time) (Time, error) {
	if s := t.Unix(); s < int64(MinTime/second) || s > int64(Now/second) {
		return 0, fault.New(ErrTime, "time %s is outside the years 1000 to 9999", t.UTC().Format(time.DateTime))
	}
	return min(Time(t.UnixMicro()), Now), nil
}

// Go returns t as a time in UTC.
func (t Time) Go() time.Time { return time.UnixMicro(int64(t)).UTC() }

// String returns t as 2010-05-01 08:00:00, with six more digits if it has a
// fraction of a second.
func (t Time) String() string { return string(t.Append(nil)) }

// Append appends t.String() to dst.
func (t Time) Append(dst []byte) []byte {
	g := t.Go()
	year, month, mday := g.Date()
	h, m, s := g.Clock()
	dst = appendPair(appendPair(dst, year/100), year%100)
	dst = appendPair(append(dst, '-'), int(month))
	dst = appendPair(append(dst, '-'), mday)
	dst = appendPair(append(dst, ' '), h)
	dst = appendPair(append(dst, ':'), m)
	dst = appendPair(append(dst, ':'), s)
	if us := g.Nanosecond() / 1000; us != 0 {
		dst = appendPair(appendPair(appendPair(append(dst, '.'), us/10000), us/100%100), us%100)
	}
	return dst
}

func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }

// ParseTime reads a date, an optional time of day and an optional offset:
// 2010-05-01, 2010-05-01 08:00, 2010-05-01T16:00:00.5+08:00. Without an offset
// it is UTC. Text that is not wholly a time is an error.
func ParseTime(text string) (Time, error) {
	p := timeScanner{rest: strings.TrimSpace(text)}
	year := p.number(4, 4, 9999)
	p.expect("-/")
	month := p.number(1, 2, 12)
	p.expect("-/")
	mday := p.number(1, 2, 31)
	var clock time.Duration
	if p.accept(" Tt") {
		clock = p.clock() - p.offset()
	}
	date := time.Date(year, time.Month(month), mday, 0, 0, 0, 0, time.UTC)
	if p.failed || p.rest != "" || month == 0 || date.Day() != mday {
		return 0, fault.New(ErrTime, "%.64q is not a time; write it as 2010-05-01 08:00:00, with Z or an offset if it is not UTC", text)
	}
	return FromGo(date.Add(clock))
}

// A timeScanner consumes the parts of a time, and remembers any mismatch.
type timeScanner struct {
	rest   string
	failed bool
}

func (p *timeScanner) accept(oneOf string) bool {
	if p.rest == "" || strings.IndexByte(oneOf, p.rest[0]) < 0 {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *timeScanner) expect(oneOf string) {
	if !p.accept(oneOf) {
		p.failed = true
	}
}

func (p *timeScanner) number(minDigits, maxDigits, most int) int {
	n, i := 0, 0
	for ; i < maxDigits && i < len(p.rest) && p.rest[i]-'0' <= 9; i++ {
		n = n*10 + int(p.rest[i]-'0')
	}
	p.rest = p.rest[i:]
	p.failed = p.failed || i < minDigits || n > most
	return n
}

func (p *timeScanner) clock() time.Duration {
	d := time.Duration(p.number(1, 2, 23)) * time.Hour
	if !p.accept(":") {
		return d
	}
	d += time.Duration(p.number(1, 2, 59)) * time.Minute
	if !p.accept(":") {
		return d
	}
	d += time.Duration(p.number(1, 2, 59)) * time.Second
	if !p.accept(".") {
		return d
	}
	before := len(p.rest)
	nanos := p.number(1, 9, 999_999_999)
	for digits := before - len(p.rest); digits < 9; digits++ {
		nanos *= 10
	}
	return d + time.Duration(nanos)
}

func (p *timeScanner) offset() time.Duration {
	p.accept(" ")
	if p.rest == "" || p.rest == "Z" || p.rest == "z" || p.rest == "UTC" {
		p.rest = ""
		return 0
	}
	west := p.rest[0] == '-'
	p.expect("+-")
	d := time.Duration(p.number(2, 2, 23)) * time.Hour
	if p.accept(":") || p.rest != "" {
		d += time.Duration(p.number(2, 2, 59)) * time.Minute
	}
	if west {
		return -d
	}
	return d
}
