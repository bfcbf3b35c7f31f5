package calendar

import (
	"math/rand/v2"
	"testing"
	"time"
	_ "time/tzdata"
)

func randomMoment(t *testing.T, r *rand.Rand, k Kind, zone string) Moment {
	const century = 100 * 365 * secondsPerDay
	at, err := At(time.Unix(r.Int64N(2*century)-century, r.Int64N(1000)*[]int64{0, 1, 1000, 1_000_000}[r.IntN(4)])).In(zone)
	if err != nil {
		t.Fatal(err)
	}
	return k.of(at.at)
}

var zones = []string{"Z", "-09:30", "Europe/Amsterdam", "Australia/Lord_Howe"}

func TestMoment_ReadsBackAsItIsSpelled(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		m := randomMoment(t, r, Kind(r.IntN(5)), zones[r.IntN(len(zones))])
		if back, ok := Recognize(m.String()); !ok || back.Order(m) != 0 {
			t.Fatalf("%s reads back as %s", m, back)
		}
	}
}

func TestBetween_LeadsFromOneMomentToTheOther(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		k, zone := []Kind{DateTime, LocalDateTime, Date, LocalTime}[r.IntN(4)], zones[r.IntN(len(zones))]
		a, b := randomMoment(t, r, k, zone), randomMoment(t, r, k, zone)
		for _, d := range []Duration{Between(a, b), InSeconds(a, b)} {
			if sum, err := a.Add(d); err != nil || sum.Order(b) != 0 {
				t.Fatalf("%s + %s is %s with the error %v, want %s", a, d, sum, err, b)
			}
			if back, err := ParseDuration(d.String()); err != nil || back != d {
				t.Fatalf("%s reads back as %s with the error %v", d, back, err)
			}
		}
	}
}

// FuzzParse holds that whatever is read is spelled so that it reads the same again.
func FuzzParse(f *testing.F) {
	for _, text := range []string{"2021-W01-1T08:00:00.5+01:00[Europe/Berlin]", "-999999999-01-01", "0809-0130", "-P1.5Y2WT-0.25S", "P00010809T101112"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for k := DateTime; k <= LocalTime; k++ {
			if m, err := k.Parse(text); err == nil {
				if back, err := k.Parse(m.String()); err != nil || back.Order(m) != 0 {
					t.Errorf("%s reads back as %s with the error %v", m, back, err)
				}
			}
		}
		if d, err := ParseDuration(text); err == nil {
			if back, err := ParseDuration(d.String()); err != nil || back != d {
				t.Errorf("%s reads back as %s with the error %v", d, back, err)
			}
		}
	})
}
