package fastpath

import (
	"math"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/tis"
)

const (
	second = tis.Time(time.Second / time.Microsecond)
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
	// lastUnixTime is 3001-01-18 23:59:59, after which UNIX_TIMESTAMP gives 0.
	lastUnixTime = 32536771199
)

var intervalUnits = map[string]tis.Time{"SECOND": second, "MINUTE": minute, "HOUR": hour, "DAY": day, "WEEK": 7 * day}

// isConstant reports whether n is an argument, or a time that follows from arguments and the clock.
func isConstant(n *node) bool {
	switch n.op {
	case "+", "-":
		return isConstant(n.args[0]) && n.args[1].op == opInterval
	case "FROM_UNIXTIME":
		return len(n.args) == 1 && n.args[0].op == opArgument
	case "NOW":
		return len(n.args) == 0
	}
	return n.op == opArgument
}

// A timeParser reads text as a time, as some part of the general path does.
type timeParser func(string) (tis.Time, error)

// parsePlainTime takes only the forms that SQL's own conversion and ours read alike.
func parsePlainTime(text string) (tis.Time, error) {
	const form = "0000-00-00 00:00:00.000000"
	if n := len(text); n != 10 && n != 16 && n != 19 && (n < 21 || n > len(form)) {
		return 0, ErrDeclined
	}
	for i := range len(text) {
		if text[i] != form[i] && (form[i] != '0' || text[i]-'0' > 9) {
			return 0, ErrDeclined
		}
	}
	t, err := tis.ParseTime(text)
	if t == tis.Now && len(text) > 19 { // a fraction would be lost
		return 0, ErrDeclined
	}
	return t, err
}

// toInstant returns an argument as an instant. Null stays null.
func toInstant(v tis.Value, parse timeParser) (tis.Value, error) {
	switch v.Kind() {
	case tis.KindNull, tis.KindInstant:
		return v, nil
	case tis.KindText:
		t, err := parse(v.Text())
		return tis.Instant(t), err
	}
	return v, ErrDeclined
}

// instant compiles a constant time.
func (c *compiler) instant(n *node, parse timeParser) slot {
	require(isConstant(n))
	switch n.op {
	case opArgument:
		return c.converted(n, func(v tis.Value) (tis.Value, error) { return toInstant(v, parse) })
	case "NOW":
		require(c.settings.utc)
		return c.constant(func(r *run) (tis.Value, error) { return tis.Instant(tis.Time(r.ctx.QueryTime().Unix()) * second), nil })
	case "FROM_UNIXTIME":
		require(c.settings.utc)
		return c.converted(n.args[0], func(v tis.Value) (tis.Value, error) {
			if v.Kind() != tis.KindInt || v.Int() < 0 || v.Int() > lastUnixTime {
				return v, ErrDeclined
			}
			return tis.Instant(tis.Time(v.Int()) * second), nil
		})
	}
	base, unit, count := c.instant(n.args[0], parsePlainTime), intervalUnits[n.args[1].name.name], n.args[1].args[0].index
	require(unit != 0)
	if n.op == "-" {
		unit = -unit
	}
	return c.constant(func(r *run) (tis.Value, error) {
		from, steps := r.constants[base], r.constants[count]
		t := from.Time() + tis.Time(steps.Int())*unit
		if from.IsNull() || steps.Kind() != tis.KindInt || math.Abs(steps.Float()*float64(unit)) > float64(36500*day) || !tis.Always.Contains(t) {
			return from, ErrDeclined
		}
		return tis.Instant(t), nil
	})
}

// A window is an interval whose bounds are constants.
type window struct{ from, to slot }

func (w window) in(constants []tis.Value) tis.Interval {
	return tis.Interval{From: constants[w.from].Time(), To: constants[w.to].Time()}
}

// window compiles a function's arguments from and to, or none for all time.
func (c *compiler) window(bounds []*node) window {
	if len(bounds) == 0 {
		bound := func(t tis.Time) slot {
			return c.constant(func(*run) (tis.Value, error) { return tis.Instant(t), nil })
		}
		return window{bound(tis.MinTime), bound(tis.Now)}
	}
	require(len(bounds) == 2)
	w := window{c.instant(bounds[0], tis.ParseTime), c.instant(bounds[1], tis.ParseTime)}
	c.steps = append(c.steps, func(r *run) error {
		if r.constants[w.from].IsNull() {
			r.constants[w.from] = tis.Instant(tis.MinTime)
		}
		if r.constants[w.to].IsNull() {
			r.constants[w.to] = tis.Instant(tis.Now)
		}
		_, err := tis.NewInterval(r.constants[w.from].Time(), r.constants[w.to].Time())
		return err
	})
	return w
}

// pinDigits keeps the plan to times with as many fractional digits as these
// have, since the type of a table function's columns follows them.
func (c *compiler) pinDigits(times ...*node) {
	for _, n := range times {
		for n.op == "+" || n.op == "-" {
			n = n.args[0]
		}
		if n.op == opArgument {
			digits := fractionalDigits(c.scanned.args[n.index])
			c.guards = append(c.guards, func(args []tis.Value) bool { return fractionalDigits(args[n.index]) == digits })
		}
	}
}

func fractionalDigits(arg tis.Value) int {
	if arg.Kind() == tis.KindText && !strings.Contains(arg.Text(), ".") {
		return 0
	}
	switch instant, _ := toInstant(arg, tis.ParseTime); {
	case instant.Time()%second == 0:
		return 0
	case instant.Time()%1000 == 0:
		return 3
	}
	return 6
}

// timeParts are the functions from a time to a small number.
var timeParts = map[string]func(tis.Time) int{
	"MINUTE":     func(t tis.Time) int { return int((t - tis.MinTime) / minute % 60) },
	"HOUR":       func(t tis.Time) int { return int((t - tis.MinTime) / hour % 24) },
	"DAY":        func(t tis.Time) int { return t.Go().Day() },
	"DAYOFMONTH": func(t tis.Time) int { return t.Go().Day() },
	"DAYOFWEEK":  func(t tis.Time) int { return int(t.Go().Weekday()) + 1 },
	"WEEKDAY":    func(t tis.Time) int { return int(t.Go().Weekday()+6) % 7 },
	"MONTH":      func(t tis.Time) int { return int(t.Go().Month()) },
	"YEAR":       func(t tis.Time) int { return t.Go().Year() },
}

// calendarFunction compiles the functions with which dashboards put times into buckets.
func (c *compiler) calendarFunction(n *node) expr {
	require(len(n.args) == 1 || len(n.args) == 2 && n.op == "DATE_FORMAT")
	e := c.expr(n.args[0])
	if n.op == "FROM_UNIXTIME" {
		require(e.class == classInt && c.settings.utc)
		return e.derive(classTime, 0, func(_ *frame, v tis.Value) tis.Value {
			if v.Int() < 0 || v.Int() > lastUnixTime {
				return tis.Value{}
			}
			return tis.Instant(tis.Time(v.Int()) * second)
		})
	}
	require(e.class == classTime)
	switch n.op {
	case "DATE":
		return e.derive(classDate, 0, func(_ *frame, v tis.Value) tis.Value { return tis.Instant(v.Time() - (v.Time()-tis.MinTime)%day) })
	case "UNIX_TIMESTAMP":
		require(c.settings.utc && e.bits == 0)
		return e.derive(classInt, 36, func(_ *frame, v tis.Value) tis.Value {
			if seconds := int64(v.Time() / second); seconds > 0 && seconds <= lastUnixTime {
				return tis.Int(seconds)
			}
			return tis.Int(0)
		})
	case "DATE_FORMAT":
		require(len(n.args) == 2)
		return c.dateFormat(e, c.pin(n.args[1]))
	}
	part := timeParts[n.op]
	require(part != nil)
	return e.derive(classInt, 14, func(_ *frame, v tis.Value) tis.Value { return tis.Int(int64(part(v.Time()))) })
}

// elapsed compiles TIMESTAMPDIFF in a unit of fixed length.
func (c *compiler) elapsed(n *node) expr {
	require(len(n.args) == 3 && n.args[0].op == opColumn && n.args[0].name.qualifier == "")
	unit, from, to := intervalUnits[strings.ToUpper(n.args[0].name.name)], c.expr(n.args[1]), c.expr(n.args[2])
	require(unit != 0 && from.class == classTime && to.class == classTime)
	e := from.derive(classInt, 39, func(f *frame, start tis.Value) tis.Value {
		end := to.eval(f)
		if end.IsNull() {
			return end
		}
		return tis.Int(int64((end.Time() - start.Time()) / unit))
	})
	e.perRow = e.perRow || to.perRow
	return e
}

// formatFields says where each specifier of DATE_FORMAT is in a printed time.
var formatFields = map[byte][2]int{'Y': {0, 4}, 'm': {5, 7}, 'd': {8, 10}, 'H': {11, 13}, 'i': {14, 16}, 's': {17, 19}, 'S': {17, 19}, 'T': {11, 19}}

func (c *compiler) dateFormat(e expr, format tis.Value) expr {
	pattern := format.Text()
	require(format.Kind() == tis.KindText && pattern != "")
	for i := range len(pattern) {
		// Letters outside specifiers would make the connection's collation matter.
		specified := i > 0 && pattern[i-1] == '%' && formatFields[pattern[i]][1] > 0
		require(specified || (i == 0 || pattern[i-1] != '%') && strings.IndexByte("0123456789-:/ %", pattern[i]) >= 0)
	}
	require(!strings.HasSuffix(pattern, "%"))
	return e.derive(classText, 0, func(f *frame, v tis.Value) tis.Value {
		if f.formatted == nil {
			f.formatted = new([formattedTimes]formattedTime)
		}
		known := &f.formatted[uint64(v.Time()/second)%formattedTimes]
		if known.time != v.Time() || known.pattern != pattern {
			printed, text := v.Time().Append(nil), make([]byte, 0, 2*len(pattern))
			for i := 0; i < len(pattern); i++ {
				if pattern[i] != '%' {
					text = append(text, pattern[i])
					continue
				}
				i++
				field := formatFields[pattern[i]]
				text = append(text, printed[field[0]:field[1]]...)
			}
			*known = formattedTime{v.Time(), pattern, string(text)}
		}
		return tis.Text(known.text)
	})
}

// A formattedTime remembers a result of DATE_FORMAT: every entity has the same few times.
type formattedTime struct {
	time          tis.Time
	pattern, text string
}

// formattedTimes is prime, so that evenly spaced times spread out.
const formattedTimes = 2039
