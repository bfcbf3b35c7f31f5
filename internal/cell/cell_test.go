package cell

import (
	"cmp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/tis"
)

func unknownOrder() Order { return 0 }

// show returns a stamp, with Z unless it is local, or "! " and the error.
func show(s Stamp, err error) string {
	switch {
	case err != nil:
		return "! " + err.Error()
	case s.Local:
		return s.Time.String()
	}
	return s.Time.String() + "Z"
}

func agrees(got, want string) bool {
	part, isError := strings.CutPrefix(want, "! ")
	return got == want || isError && strings.HasPrefix(got, "! ") && strings.Contains(got, part)
}

var timeCases = []struct{ format, text, want string }{
	{"", "2014-03-27 08:05:09", "2014-03-27 08:05:09"},
	{"", "2014-03-27T08:05:09Z", "2014-03-27 08:05:09Z"},
	{"", "2021-07-10T00", "2021-07-10 00:00:00"},
	{"", "2014-03-27", "2014-03-27 00:00:00"},
	{"", "2014-03", "2014-03-01 00:00:00"},
	{"", "2014/3/7 8:05", "2014-03-07 08:05:00"},
	{"", "2014-03-27 08:05:09,25", "2014-03-27 08:05:09.250000"},
	{"", "2014-03-27T08:05:09.123456789+02:00", "2014-03-27 06:05:09.123456Z"},
	{"", "2014-03-27 08:05:09-0530", "2014-03-27 13:35:09Z"},
	{"", "2014-03-27 08:05:09+01", "2014-03-27 07:05:09Z"},
	{"", "2014-03-27 08:05 UTC", "2014-03-27 08:05:00Z"},
	{"", "20140327T080509Z", "2014-03-27 08:05:09Z"},
	{"", "20140327", "2014-03-27 00:00:00"},
	{"", "201403270805", "2014-03-27 08:05:00"},
	{"", "20140327080509", "2014-03-27 08:05:09"},
	{"", "2014-03-27 24:00", "2014-03-28 00:00:00"},
	{"", "2014-03-27 8:00 PM", "2014-03-27 20:00:00"},
	{"", "2014-03-27 12:30\u202fam", "2014-03-27 00:30:00"},
	{"", "27/03/2014 08:00", "2014-03-27 08:00:00"},
	{"", "3/27/2014", "2014-03-27 00:00:00"},
	{"", "27.03.2014, 08:00", "2014-03-27 08:00:00"},
	{"", "04/04/2014", "2014-04-04 00:00:00"},
	{"", "3 Apr 2014", "2014-04-03 00:00:00"},
	{"", "April 3, 2014 1:00 PM", "2014-04-03 13:00:00"},
	{"", "Thu, 27 Mar 2014 08:00:00 GMT", "2014-03-27 08:00:00Z"},
	{"", "Fri Mar  7 08:00:00 2014", "2014-03-07 08:00:00"},
	{"", "Thu Mar 27 08:00:00 UTC 2014", "2014-03-27 08:00:00Z"},
	{"", "27/Mar/2014:08:00:00 +0100", "2014-03-27 07:00:00Z"},
	{"", "2014-03-27T08:00+01:00[Europe/Paris]", "2014-03-27 07:00:00Z"},
	{"", "2014-03-27 08:00:00 +0100 CET", "2014-03-27 07:00:00Z"},
	{"", "Thu Mar 27 2014 08:00:00 GMT+0100 (Central European Time)", "2014-03-27 07:00:00Z"},
	{"", "1395907200", "2014-03-27 08:00:00Z"},
	{"", "1395907200.5", "2014-03-27 08:00:00.500000Z"},
	{"", "1395907200123", "2014-03-27 08:00:00.123000Z"},
	{"", "1395907200000001", "2014-03-27 08:00:00.000001Z"},
	{"", "1395907200000001999", "2014-03-27 08:00:00.000001Z"},
	{"", "9999-12-31 23:59:59", "9999-12-31 23:59:59Z"},
	{"", "2016-02-29 00:00:00", "2016-02-29 00:00:00"},

	{"", "03/04/2014 08:00", "! could be March or April; pass --time-format"},
	{"", "27/03/14", "! four-digit year"},
	{"", "2014032708", "! unit"},
	{"", "41725.33", "! excel"},
	{"", "12", "! unit"},
	{"", "2100-02-29 00:00:00", "! not a day"},
	{"", "2014-13-45", "! not a day"},
	{"", "13/13/2014", "! not a day"},
	{"", "2014-03-27 25:00:00", "! not a time"},
	{"", "2014-03-27 08:00 CET", "! not a time"},
	{"", "2014-03-27 13:00 PM", "! not a time"},
	{"", "0999-01-01", "! 1000 to 9999"},
	{"", "08:00", "! not a time"},
	{"", "", "! not a time"},

	{"day-first", "03/04/2014", "2014-04-03 00:00:00"},
	{"month-first", "03/04/2014", "2014-03-04 00:00:00"},
	{"month-first", "3/4/14 8:00", "2014-03-04 08:00:00"},
	{"day-first", "03-Apr-99", "1999-04-03 00:00:00"},
	{"day-first", "3/27/14", "! other way round"},
	{"day-first", "2014-03-04T08:00Z", "2014-03-04 08:00:00Z"},
	{"day-first", "1395907200", "2014-03-27 08:00:00Z"},
	{"", "2014-03-27T08:00[Europe/Paris]", "! not a time"},
	{"month-first", "27/03/2014", "! other way round"},
	{"epoch", "-1.5", "1969-12-31 23:59:58.500000Z"},
	{"epoch", "1395907200000", "! 1000 to 9999"},
	{"epoch-ms", "1000", "1970-01-01 00:00:01Z"},
	{"epoch-ns", "1000", "1970-01-01 00:00:00.000001Z"},
	{"excel", "41725,333333", "2014-03-27 08:00:00"},
	{"%d/%m/%y %H:%M", "03/04/14 08:05", "2014-04-03 08:05:00"},
	{"%m/%d/%y %I:%M %p", "3/4/99 12:05 AM", "1999-03-04 00:05:00"},
	{"%Y%m%d%H", "2014032708", "2014-03-27 08:00:00"},
	{"%Y-%j", "2016-060", "2016-02-29 00:00:00"},
	{"%F %T%z", "2014-03-27 08:00:00+0100", "2014-03-27 07:00:00Z"},
	{"02/01/2006 15:04", "03/04/2014 08:05", "2014-04-03 08:05:00"},
	{"DD/MM/YYYY HH:MM", "03/04/2014 08:05", "2014-04-03 08:05:00"},
	{"dd.MM.yyyy HH:mm:ss", "03.04.2014 08:05:09", "2014-04-03 08:05:09"},
	{"%d/%m/%Y", "03-04-2014", "! does not match"},
	{"%H:%M", "08:00", "! has no year"},
	{"%Y %Q", "2014 1", "! %Q is unknown"},
}

func TestFormat_ReadsEachFormOrSaysWhyNot(t *testing.T) {
	for _, c := range timeCases {
		var stamp Stamp
		read, err := ParseFormat(c.format)
		if err == nil {
			stamp, err = read(c.text, unknownOrder)
		}
		if got := show(stamp, err); !agrees(got, c.want) {
			t.Errorf("%q as %q = %s, want %s", c.text, c.format, got, c.want)
		}
	}
}

func TestTime_AgreesWithGoOnTheCalendar(t *testing.T) {
	for at := tis.MinTime; at < tis.Now; at += 17*day + 3671*second {
		if got, err := Time(at.Go().Format(time.DateTime), nil); err != nil || got.Time != at {
			t.Fatalf("%s is read as %s", at, show(got, err))
		}
	}
}

func FuzzTime(f *testing.F) {
	for _, c := range timeCases {
		f.Add(c.format, c.text)
	}
	f.Fuzz(func(t *testing.T, format, text string) {
		OrderOf(text)
		read, err := ParseFormat(format)
		if err != nil {
			return
		}
		stamp, err := read(text, unknownOrder)
		if err != nil {
			return
		}
		if again, err := Time(stamp.Time.String(), nil); err != nil || again.Time != stamp.Time {
			t.Errorf("%q gives %s, which reads back as %s", text, stamp.Time, show(again, err))
		}
		// What SQL takes for a time must be the same time here.
		if strict, err := tis.ParseTime(text); format == "" && err == nil && strict != stamp.Time {
			t.Errorf("%q is %s here and %s in SQL", text, stamp.Time, strict)
		}
	})
}

var numberCases = []struct {
	text string
	mark Mark
	want string
}{
	{"36", 0, "36"}, {"-0.25", 0, "-0.25"}, {"1e-3", 0, "1e-3"}, {"+5", 0, "5"}, {".5", 0, ".5"},
	{"12,5", 0, "12.5"}, {"0,125", 0, "0.125"}, {"1234,567", 0, "1234.567"}, {"1,5E+03", 0, "1.5E+03"},
	{"1,234.5", 0, "1234.5"}, {"1.234,5", 0, "1234.5"}, {"1,234,567", 0, "1234567"}, {"1\u00a0234,5", 0, "1234.5"}, {"1'234.5", 0, "1234.5"},
	{"−7", 0, "-7"}, {"(7.5)", 0, "-7.5"}, {"7-", 0, "-7"}, {"１２", 0, "12"},
	{"1,234", '.', "1234"}, {"1,234", ',', "1.234"}, {"1.234", '.', "1.234"}, {"1.234", ',', "1234"},
	{"1,234", 0, "! --decimal"}, {"1.234", 0, "! --decimal"},
	{"1,23,4", 0, "! not a number"}, {"1.2.3", 0, "! not a number"}, {"--1", 0, "! not a number"}, {"0x10", 0, "! not a number"},
	{"inf", 0, "! not a number"}, {"1e", 0, "! not a number"}, {"1_000", 0, "! not a number"}, {"12 km", 0, "! not a number"}, {"-", 0, "! not a number"},
}

func TestNumber_RespellsOrAsksForTheMark(t *testing.T) {
	for _, c := range numberCases {
		got, err := Number(c.text, func() Mark { return c.mark })
		if err != nil {
			got = "! " + err.Error()
		}
		if !agrees(got, c.want) {
			t.Errorf("Number(%q) with mark %q = %s, want %s", c.text, c.mark, got, c.want)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, c := range numberCases {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		digits, err := Number(text, func() Mark { return cmp.Or(MarkOf(text), '.') })
		if _, parseErr := strconv.ParseFloat(digits, 64); err == nil && parseErr != nil && !strings.Contains(parseErr.Error(), "range") {
			t.Errorf("%q gives %q, which Go does not read", text, digits)
		}
		if n, ok := Int(text); ok {
			if want, err := strconv.ParseInt(text, 10, 64); err != nil || n != want {
				t.Errorf("Int(%q) = %d", text, n)
			}
		}
	})
}

func TestZone_FindsEveryInstantThatShowsAClockTime(t *testing.T) {
	const step = 15 * 60 * second
	for _, name := range []string{"Europe/Copenhagen", "America/Sao_Paulo", "Australia/Lord_Howe", "+05:45"} {
		zone, err := LoadZone(name)
		if err != nil {
			t.Fatal(err)
		}
		start, _ := tis.ParseTime("2014-01-01")
		showing := map[tis.Time][]tis.Time{}
		for at := start - 2*day; at < start+367*day; at += step {
			showing[at+zone.offsetAt(at)] = append(showing[at+zone.offsetAt(at)], at)
		}
		for clock := start; clock < start+365*day; clock += step {
			earlier, later, skipped := zone.Instants(clock)
			want := showing[clock]
			if skipped != (len(want) == 0) || !skipped && (earlier != want[0] || later != want[len(want)-1]) {
				t.Fatalf("%s in %s: got %s and %s, skipped %t; want %v", clock, name, earlier, later, skipped, want)
			}
		}
	}
}

func TestDefuse_MarksOnlyWhatASpreadsheetWouldRun(t *testing.T) {
	for text, want := range map[string]string{"=1+1": "'=1+1", " @x": "' @x", "-2+3": "'-2+3", "\t=1": "'\t=1", "＝1": "'＝1", "a=b": "a=b", "": "", "é": "é"} {
		if got := Defuse(text); got != want {
			t.Errorf("Defuse(%q) = %q, want %q", text, got, want)
		}
	}
}
