package calendar

import (
	"cmp"
	"fmt"
	"math/big"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// Duration is an amount of time. Its months, days and seconds are kept apart, since neither a
// month nor a day has a fixed length.
type Duration struct {
	months, days, seconds int64
	nanos                 int64 // from 0 to below a second, also where seconds is negative
}

// secondsPerMonth is the mean of the Gregorian calendar. It measures fractions of months.
const secondsPerMonth = 2_629_746

var errOverflow = diag.Arithmetic.New("IntegerOverflow", "the date or duration is out of range")

// Amount is a duration being added up, exactly. The zero Amount is none.
type Amount struct{ months, days, seconds big.Rat }

// Add adds n of a unit, such as "weeks".
func (a *Amount) Add(unit string, n *big.Rat) error {
	size, known := map[string]struct {
		sum         *big.Rat
		times, over int64
	}{
		"years": {&a.months, 12, 1}, "quarters": {&a.months, 3, 1}, "months": {&a.months, 1, 1},
		"weeks": {&a.days, 7, 1}, "days": {&a.days, 1, 1},
		"hours": {&a.seconds, 3600, 1}, "minutes": {&a.seconds, 60, 1}, "seconds": {&a.seconds, 1, 1},
		"milliseconds": {&a.seconds, 1, 1000}, "microseconds": {&a.seconds, 1, 1_000_000}, "nanoseconds": {&a.seconds, 1, billion},
	}[strings.ToLower(unit)]
	if !known {
		return invalid("a duration has no `%s`; expected a unit such as days or hours", unit)
	}
	addProduct(size.sum, n, big.NewRat(size.times, size.over))
	return nil
}

func addProduct(sum, a, b *big.Rat) { sum.Add(sum, new(big.Rat).Mul(a, b)) }

// AddTimes adds n times d.
func (a *Amount) AddTimes(d Duration, n *big.Rat) {
	addProduct(&a.months, n, big.NewRat(d.months, 1))
	addProduct(&a.days, n, big.NewRat(d.days, 1))
	addProduct(&a.seconds, n, big.NewRat(d.seconds, 1))
	addProduct(&a.seconds, n, big.NewRat(d.nanos, billion))
}

// Duration uses a up. Fractions of months become days, and fractions of days seconds.
func (a *Amount) Duration() (Duration, error) {
	months := takeWhole(&a.months)
	addProduct(&a.days, &a.months, big.NewRat(secondsPerMonth, secondsPerDay))
	days := takeWhole(&a.days)
	addProduct(&a.seconds, &a.days, big.NewRat(secondsPerDay, 1))
	allNanos := takeWhole(a.seconds.Mul(&a.seconds, big.NewRat(billion, 1)))
	seconds, nanos := new(big.Int).DivMod(allNanos, big.NewInt(billion), new(big.Int))
	if max(months.BitLen(), days.BitLen(), seconds.BitLen()) > 63 {
		return Duration{}, errOverflow
	}
	return Duration{months.Int64(), days.Int64(), seconds.Int64(), nanos.Int64()}, nil
}

// takeWhole returns the whole part of n, and leaves n the rest.
func takeWhole(n *big.Rat) *big.Int {
	whole := new(big.Int).Quo(n.Num(), n.Denom())
	n.Sub(n, new(big.Rat).SetInt(whole))
	return whole
}

// Order orders durations by their mean length, and those of one length by their parts.
func (d Duration) Order(other Duration) int {
	length := func(d Duration) float64 {
		return float64(d.months)*secondsPerMonth + float64(d.days)*secondsPerDay + float64(d.seconds)
	}
	return cmp.Or(cmp.Compare(length(d), length(other)), cmp.Compare(d.nanos, other.nanos),
		cmp.Compare(d.months, other.months), cmp.Compare(d.days, other.days), cmp.Compare(d.seconds, other.seconds))
}

// String spells d in ISO 8601, with a sign on each part that is negative.
func (d Duration) String() string {
	if d == (Duration{}) {
		return "PT0S"
	}
	part := func(n int64, unit string) string {
		if n == 0 {
			return ""
		}
		return fmt.Sprint(n, unit)
	}
	seconds, nanos, sign := d.seconds, d.nanos, ""
	if seconds < 0 && nanos > 0 {
		seconds, nanos, sign = seconds+1, billion-nanos, "-"
	}
	last := part(seconds%60, "S")
	if nanos != 0 {
		last = strings.TrimRight(fmt.Sprintf("%s%d.%09d", sign, max(seconds, -seconds)%60, nanos), "0") + "S"
	}
	clock := part(seconds/3600, "H") + part(seconds/60%60, "M") + last
	return strings.TrimSuffix("P"+part(d.months/12, "Y")+part(d.months%12, "M")+part(d.days, "D")+"T"+clock, "T")
}
