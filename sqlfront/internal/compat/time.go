package compat

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tis"
)

var timeFunctions = []sqlcall.Scalar{
	{Signature: sqlcall.Signature{Name: "UTC_TIMESTAMP", Params: []string{"digits"}, Optional: 1}, Bind: bindUTCTimestamp},
	scalar("UTC_DATE", nil, types.Date, func(a *sqlcall.Args) any { return a.Ctx.QueryTime().UTC().Truncate(24 * time.Hour) }),
	scalar("MAKEDATE", []string{"year", "day"}, types.Date, makeDate),
	scalar("PERIOD_DIFF", []string{"later", "earlier"}, types.Int64, func(a *sqlcall.Args) any { return months(a, 0) - months(a, 1) }),
	scalar("PERIOD_ADD", []string{"period", "months"}, types.Int64, func(a *sqlcall.Args) any {
		n := months(a, 0) + a.Value(1, tis.TypeBigint).Int()
		return n/12*100 + n%12 + 1
	}),
	scalar("TIME_TO_SEC", []string{"time"}, types.Int64, func(a *sqlcall.Args) any { return int64(clock(a) / time.Second) }),
	scalar("SEC_TO_TIME", []string{"seconds"}, types.Time, func(a *sqlcall.Args) any {
		const longest = 839*3600 - 1 // of a TIME
		seconds := min(max(a.Value(0, tis.TypeDouble).Float(), -longest), longest)
		return types.Timespan(math.Round(seconds * 1e6))
	}),
}

// scalar returns a function whose result is NULL if any argument is.
func scalar(name string, params []string, result sql.Type, compute func(*sqlcall.Args) any) sqlcall.Scalar {
	plan := sqlcall.ScalarPlan{Type: result, Compute: func(a *sqlcall.Args) any {
		for i := range a.Len() {
			if a.Raw(i) == nil {
				return nil
			}
		}
		return compute(a)
	}}
	return sqlcall.Scalar{Signature: sqlcall.Signature{Name: name, Params: params}, Bind: func(*sqlcall.Binding) sqlcall.ScalarPlan { return plan }}
}

// The engine's UTC_TIMESTAMP always has microseconds, and so differs from NOW.
// Connector/NET takes their difference for the server's zone.
func bindUTCTimestamp(b *sqlcall.Binding) sqlcall.ScalarPlan {
	digits := 0
	if b.Len() > 0 {
		value, _ := b.Constant(0)
		n, _, err := types.Int64.Convert(b.Ctx, value)
		if n, ok := n.(int64); ok && err == nil && n >= 0 && n <= 6 {
			digits = int(n)
		} else {
			b.Blame(0, fault.New(tis.ErrArgument, "give a constant from 0 to 6"))
		}
	}
	return sqlcall.ScalarPlan{Type: sqlcall.TimeType(digits), Compute: func(a *sqlcall.Args) any {
		return a.Ctx.QueryTime().UTC().Truncate(time.Duration(math.Pow10(9 - digits)))
	}}
}

// months returns how many months lie before a period, which is written YYYYMM or YYMM.
func months(a *sqlcall.Args, i int) int64 {
	period := a.Value(i, tis.TypeBigint).Int()
	year := period / 100
	if year < 70 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	return year*12 + period%100 - 1
}

func makeDate(a *sqlcall.Args) any {
	year, day := math.Round(a.Value(0, tis.TypeDouble).Float()), math.Round(a.Value(1, tis.TypeDouble).Float())
	switch {
	case year < 0 || year > 9999 || day < 1 || day > 366*9999:
		return nil
	case year < 70:
		year += 2000
	case year < 100:
		year += 1900
	}
	if date := time.Date(int(year), time.January, int(day), 0, 0, 0, 0, time.UTC); date.Year() <= 9999 {
		return date
	}
	return nil
}

// firstDays are the formats of STR_TO_DATE that give a year, a week and a day of
// it, which the engine cannot read, and the day on which their weeks start.
var firstDays = map[string]time.Weekday{"%X%V %W": time.Sunday, "%x%v %W": time.Monday}

var dayOfWeek = regexp.MustCompile(`^\s*(\d{4})(\d\d?) +(\w+)\s*$`)

func newStrToDate(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	if len(args) == 2 {
		if literal, ok := args[1].(*expression.Literal); ok {
			format, _ := literal.Value().(string)
			if first, ok := firstDays[format]; ok {
				return scalar("STR_TO_DATE", []string{"text", "format"}, types.Date, func(a *sqlcall.Args) any {
					return parseDayOfWeek(a.Value(0, tis.Type{}).String(), first)
				}).Function().NewInstance(ctx, args)
			}
		}
	}
	call, err := stock("str_to_date").NewInstance(ctx, args)
	return strToDate{call}, err
}

// strToDate mends the engine's, which reads AM or PM and then ignores it, and fails on NULL.
type strToDate struct{ sql.Expression }

func (s strToDate) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	call, err := s.Expression.WithChildren(ctx, args...)
	return strToDate{call}, err
}

func (s strToDate) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	var texts [2]string
	for i, arg := range s.Children() {
		value, err := arg.Eval(ctx, row)
		if err == nil {
			value, _, err = types.LongText.Convert(ctx, value)
		}
		if value == nil || err != nil {
			return nil, err
		}
		texts[i], _ = value.(string)
	}
	text, format := texts[0], texts[1]
	call, err := s.Expression.WithChildren(ctx, expression.NewLiteral(text, types.LongText), expression.NewLiteral(format, types.LongText))
	if err != nil {
		return nil, err
	}
	result, err := call.Eval(ctx, nil)
	if t, ok := result.(time.Time); ok && (strings.Contains(format, "%p") || strings.Contains(format, "%r")) {
		hour := t.Hour() % 12
		if strings.Contains(strings.ToLower(text), "pm") { // which no name of a month or a day does
			hour += 12
		}
		result = t.Add(time.Duration(hour-t.Hour()) * time.Hour)
	}
	return result, err
}

// parseDayOfWeek reads text such as "202408 Sunday". It returns nil if that names no day.
func parseDayOfWeek(text string, first time.Weekday) any {
	parts := dayOfWeek.FindStringSubmatch(text)
	if parts == nil {
		return nil
	}
	year, _ := strconv.Atoi(parts[1])
	week, _ := strconv.Atoi(parts[2])
	// Week 1 holds the year's first Sunday or, if weeks start on Monday, January 4.
	inWeekOne := time.Date(year, time.January, 7, 0, 0, 0, 0, time.UTC)
	if first == time.Monday {
		inWeekOne = inWeekOne.AddDate(0, 0, -3)
	}
	start := inWeekOne.AddDate(0, 0, 7*(week-1)-int(inWeekOne.Weekday()-first+7)%7)
	for i := 0; i < 7 && week >= 1 && week <= 53; i++ {
		if day := start.AddDate(0, 0, i); strings.EqualFold(day.Weekday().String(), parts[3]) {
			return day
		}
	}
	return nil
}
