package tis

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func at(t testing.TB, text string) Time {
	t.Helper()
	parsed, err := ParseTime(text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestParseTime_ReadsISOForms(t *testing.T) {
	for text, want := range map[string]string{
		"2010-05-01":                        "2010-05-01 00:00:00",
		" 2010-5-1 8:00 ":                   "2010-05-01 08:00:00",
		"2021-07-10T00":                     "2021-07-10 00:00:00",
		"2010-05-01T16:10:00+08:00":         "2010-05-01 08:10:00",
		"2010-05-01 08:00 -0130":            "2010-05-01 09:30:00",
		"2010-05-01T08:00:00.5Z":            "2010-05-01 08:00:00.500000",
		"1968-02-29 23:59:59.123456789":     "1968-02-29 23:59:59.123456",
		"1000-01-01":                        MinTime.String(),
		"9999-12-31 23:59:59.999999":        Now.String(),
		"2010/05/01 08:00:00.000001 +00:00": "2010-05-01 08:00:00.000001",
	} {
		if got := at(t, text).String(); got != want {
			t.Errorf("%q = %s, want %s", text, got, want)
		}
	}
}

func TestParseTime_RefusesWhatIsNotWhollyATime(t *testing.T) {
	for _, text := range []string{"", "08:00", "2010-13-45", "2010-02-30", "2010-00-01", "2010-01-00", "2010-05-01 8:00 PM", "2010-05-01 24:00",
		"2010-05-01 08:00:", "2010-05-01 08:00x", "0999-12-31", "1000-01-01T00:00+01:00", "10-05-01", "2010-05-01 08:00+8"} {
		if got, err := ParseTime(text); !errors.Is(err, ErrTime) {
			t.Errorf("%q = %s, %v", text, got, err)
		}
	}
}

func TestChronon_FloorsOnItsCalendar(t *testing.T) {
	for _, c := range [][5]string{
		{"5 MINUTE", "", "2010-05-01 08:04:59", "2010-05-01 08:00", "2010-05-01 08:05"},
		{"7 DAY", "", "1969-12-31", "1969-12-25", "1970-01-01"},
		{"250 MILLISECOND", "", "1969-12-31 23:59:59.9", "1969-12-31 23:59:59.75", "1970-01-01"},
		{"MONTH", "", "1968-02-17", "1968-02-01", "1968-03-01"},
		{"3 MONTH", "", "1969-11-17", "1969-10-01", "1970-01-01"},
		{"YEAR", "+08:00", "2010-12-31 16:00", "2010-12-31 16:00", "2011-12-31 16:00"},
		{"DAY", "Europe/Berlin", "2021-10-31 12:00", "2021-10-30 22:00", "2021-10-31 23:00"},
		{"DAY", "America/Sao_Paulo", "2018-11-04 12:00", "2018-11-04 03:00", "2018-11-05 02:00"}, // a day with no midnight
		{"DAY", "America/Havana", "2021-11-07 05:30", "2021-11-07 04:00", "2021-11-08 05:00"},    // and one with two
		{"HOUR", "Asia/Kolkata", "2010-05-01 08:45", "2010-05-01 08:00", "2010-05-01 09:00"},
		{"7 YEAR", "", "1000-06-01", "1000-01-01", "1004-01-01"},
		{"YEAR", "", "9999-06-01", "9999-01-01", "9999-12-31 23:59:59"},
	} {
		chronon, err := ParseChronon(c[0], c[1])
		if err != nil {
			t.Fatal(err)
		}
		if from, to := chronon.Floor(at(t, c[2])), chronon.Next(at(t, c[2])); from != at(t, c[3]) || to != at(t, c[4]) {
			t.Errorf("%v: got %s to %s", c, from, to)
		}
	}
}

func TestChronons_TileTheTimeline(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, err := ParseChronon(
			rapid.SampledFrom([]string{"1 ", "2 ", "13 "}).Draw(t, "count")+rapid.SampledFrom(unitNames).Draw(t, "unit"),
			rapid.SampledFrom([]string{"", "Pacific/Apia", "America/St_Johns", "Australia/Lord_Howe"}).Draw(t, "zone"))
		if err != nil {
			t.Fatal(err)
		}
		instant := Time(rapid.Int64Range(int64(MinTime), int64(Now-1)).Draw(t, "instant"))
		from, to := c.Floor(instant), c.Next(instant)
		if !(Interval{from, to}).Contains(instant) || !c.Aligned(Interval{from, to}) || c.Floor(to-1) != from {
			t.Fatalf("%s lies in %s to %s", instant, from, to)
		}
	})
}

func TestParseChronon_RefusesNonsense(t *testing.T) {
	for _, c := range [][2]string{{"0 DAY", ""}, {"WEEK", ""}, {"", ""}, {"99999 YEAR", ""}, {"DAY", "Mars/Olympus"}, {"DAY", "Local"}, {"DAY", "../x"}} {
		if _, err := ParseChronon(c[0], c[1]); !errors.Is(err, ErrArgument) {
			t.Errorf("%v: %v", c, err)
		}
	}
}

func TestSample_StepsByMonthsFromTheLastDay(t *testing.T) {
	month, _ := ParseChronon("MONTH", "")
	var got []Time
	for b, err := range Sample(Series{}, Interval{at(t, "2020-01-31"), at(t, "2020-04-01")}, month) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, b.From)
	}
	if want := []Time{at(t, "2020-01-31"), at(t, "2020-02-29"), at(t, "2020-03-31")}; !slices.Equal(got, want) {
		t.Errorf("buckets start at %v", got)
	}
}

func TestInterval_OperatorsOfThePaper(t *testing.T) {
	if got := span(0, 5).Intersect(span(3, 9)); got != span(3, 5) || span(0, 3).Overlaps(span(3, 9)) {
		t.Errorf("Intersect = %v", got)
	}
	if got, err := Union(span(4, 6), span(0, 2), span(2, 5), span(9, 9)); got != span(0, 6) || err != nil {
		t.Errorf("Union = %v, %v", got, err)
	}
	if _, err := Union(span(0, 2), span(3, 4)); !errors.Is(err, ErrArgument) {
		t.Errorf("a union with a hole gave %v", err)
	}
	if got := span(0, 9).Diff(span(3, 5)); !slices.Equal(got, []Interval{span(0, 3), span(5, 9)}) || len(span(3, 5).Diff(span(0, 9))) != 0 {
		t.Errorf("Diff = %v", got)
	}
	if got, err := span(1, 3).Shift(5 * second); got != span(5, 7) || err != nil {
		t.Errorf("Shift = %v, %v", got, err)
	}
	if got, _ := (Interval{0, Now}).Shift(second); got.To != Now {
		t.Errorf("an open end moved to %v", got.To)
	}
}
