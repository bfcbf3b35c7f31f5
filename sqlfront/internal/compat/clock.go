package compat

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

const longestTime = 839*time.Hour - time.Second

var clockFunctions = []sqlcall.Scalar{
	shiftTime("ADDTIME", 1), shiftTime("SUBTIME", -1),
	scalar("MAKETIME", []string{"hour", "minute", "second"}, types.Time, makeTime),
}

func asTime(d time.Duration) types.Timespan {
	return types.Timespan(min(max(d, -longestTime), longestTime).Microseconds())
}

func makeTime(a *sqlcall.Args) any {
	number := func(i int) float64 { return a.Value(i, tis.TypeDouble).Float() }
	hour, minute, second := math.Round(number(0)), math.Round(number(1)), number(2)
	if minute < 0 || minute >= 60 || second < 0 || second >= 60 {
		return nil
	}
	seconds := min(math.Abs(hour)*3600+minute*60+second, longestTime.Seconds())
	if hour < 0 {
		seconds = -seconds
	}
	return types.Timespan(math.Round(seconds * 1e6))
}

// shiftTime returns ADDTIME or SUBTIME. The result is of the first argument's
// kind: an instant, a TIME, or text that spells either.
func shiftTime(name string, sign time.Duration) sqlcall.Scalar {
	shift := func(a *sqlcall.Args) any {
		by, ok := duration(a.Raw(1))
		if !ok || a.Raw(0) == nil {
			return nil
		}
		if from, ok := duration(a.Raw(0)); ok {
			return asTime(from + sign*by)
		}
		at, err := tables.ToTime(a.Raw(0))
		if shifted := at.Go().Add(sign * by); err == nil && shifted.Year() > 0 && shifted.Year() <= 9999 {
			return shifted
		}
		return nil
	}
	spell := func(a *sqlcall.Args) any {
		switch result := shift(a).(type) {
		case time.Time:
			return strings.TrimSuffix(result.Format("2006-01-02 15:04:05.000000"), ".000000")
		case types.Timespan:
			return strings.TrimSuffix(result.String(), ".000000")
		}
		return nil
	}
	return sqlcall.Scalar{Signature: sqlcall.Signature{Name: name, Params: []string{"time", "duration"}}, Bind: func(b *sqlcall.Binding) sqlcall.ScalarPlan {
		switch t := b.Type(0); {
		case types.IsTime(t):
			digits := b.Digits(0)
			value, known := b.Constant(1)
			if by, _ := duration(value); !known || by%time.Second != 0 {
				digits = 6
			}
			return sqlcall.ScalarPlan{Type: sqlcall.TimeType(digits), Compute: shift}
		case types.IsTimespan(t):
			return sqlcall.ScalarPlan{Type: types.Time, Compute: shift}
		}
		return sqlcall.ScalarPlan{Type: types.LongText, Compute: spell}
	}}
}

// duration reads a TIME, which text may give with days, as in '1 02:30:00'.
func duration(value any) (d time.Duration, ok bool) {
	var sign, days time.Duration = 1, 0
	switch text := value.(type) {
	case nil, time.Time:
		return 0, false
	case string:
		text, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
		if strings.Contains(text, "-") { // a date
			return 0, false
		} else if negative {
			sign = -1
		}
		if count, clock, found := strings.Cut(text, " "); found {
			n, err := strconv.ParseUint(count, 10, 8)
			if err != nil {
				return 0, false
			}
			days, text = time.Duration(n), clock
		}
		value = text
	}
	d, err := types.Time.ConvertToTimeDuration(value)
	return sign * (days*24*time.Hour + d), err == nil
}
