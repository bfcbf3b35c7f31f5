package library

import (
	"math/big"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/tcypher/internal/calendar"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func calendarFunctions() []*Function {
	duration, moment := gives(value.Durations), gives(value.Moments)
	functions := []*Function{
		{Name: "duration", Params: takes(value.Maps | value.Strings | value.Durations), Result: duration, Call: makeDuration},
		{Name: "datetime.fromEpoch", Params: takes(value.Ints, value.Ints), Result: moment, Call: fromEpoch("seconds", "nanoseconds")},
		{Name: "datetime.fromEpochMillis", Params: takes(value.Ints), Result: moment, Call: fromEpoch("milliseconds")},
	}
	for name, measure := range map[string]func(a, b calendar.Moment) calendar.Duration{
		"between": calendar.Between, "inMonths": calendar.InMonths, "inDays": calendar.InDays, "inSeconds": calendar.InSeconds,
	} {
		functions = append(functions, &Function{Name: "duration." + name, Params: takes(TimeLike, TimeLike), Result: duration, Call: measuring(measure)})
	}
	for k := calendar.DateTime; k <= calendar.LocalTime; k++ {
		statement := func(g *graph.Access) time.Time { return g.Clock() }
		functions = append(functions,
			givingMoment(k.String(), takes(TimeLike|value.Maps), 1, func(g *graph.Access, args []value.Value) (calendar.Moment, error) {
				return makeMoment(k, g, args)
			}),
			givingMoment(k.String()+".truncate", takes(value.Strings, TimeLike, value.Maps), 1, func(_ *graph.Access, args []value.Value) (calendar.Moment, error) {
				return truncate(k, args)
			}),
			clockFunction(k, "statement", statement), clockFunction(k, "transaction", statement),
			clockFunction(k, "realtime", func(*graph.Access) time.Time { return time.Now() }))
	}
	return functions
}

func givingMoment(name string, params []value.Kinds, optional int, f func(*graph.Access, []value.Value) (calendar.Moment, error)) *Function {
	return &Function{Name: name, Params: params, Optional: optional, Result: gives(value.Moments),
		Call: func(g *graph.Access, args []value.Value) (value.Value, error) {
			m, err := f(g, args)
			return value.OfMoment(m), err
		}}
}

func clockFunction(k calendar.Kind, name string, read func(*graph.Access) time.Time) *Function {
	f := givingMoment(k.String()+"."+name, takes(value.Strings), 1, func(g *graph.Access, args []value.Value) (calendar.Moment, error) {
		if len(args) == 0 {
			return shownAt(k, calendar.At(read(g)), "")
		}
		return shownAt(k, calendar.At(read(g)), args[0].Text())
	})
	f.Volatile = name == "realtime"
	return f
}

// shownAt returns the k that the clocks of a zone, by default UTC, show at an instant.
func shownAt(k calendar.Kind, at calendar.Moment, zone string) (_ calendar.Moment, err error) {
	if zone != "" {
		if at, err = at.In(zone); err != nil {
			return at, err
		}
	}
	return k.From(at)
}

func asMoment(v value.Value) (calendar.Moment, error) {
	m, ok := v.AsMoment()
	if !ok {
		return m, diag.Type.New("InvalidArgumentValue", "expected a date or a time, found %.60s", v.Spell())
	}
	return m, nil
}

func makeMoment(k calendar.Kind, g *graph.Access, args []value.Value) (calendar.Moment, error) {
	switch {
	case len(args) == 0:
		return shownAt(k, calendar.At(g.Clock()), "")
	case args[0].Kind() == value.Map:
		return momentFromMap(k, g, args[0])
	case args[0].Kind() == value.String:
		// Text of another kind is a stored date, as in date(n.created).
		m, err := k.Parse(args[0].Text())
		if _, plain := args[0].AsMoment(); err == nil || !plain {
			return m, err
		}
	}
	m, _ := args[0].AsMoment()
	return k.From(m)
}

var epochUnits = map[string]string{"epochseconds": "seconds", "epochmillis": "milliseconds"}

func momentFromMap(k calendar.Kind, g *graph.Access, fields value.Value) (calendar.Moment, error) {
	p, err := readParts(fields)
	if err != nil {
		return calendar.Moment{}, err
	}
	if len(p.Numbers) == 0 && p.Date == nil && p.Clock == nil && p.Zone != "" {
		return shownAt(k, calendar.At(g.Clock()), p.Zone)
	}
	for name, unit := range epochUnits {
		if n, given := p.Numbers[name]; given && p.Date == nil {
			at, err := sinceEpoch([]string{unit}, []value.Value{value.OfInt(n)})
			if err != nil {
				return at, err
			}
			delete(p.Numbers, name)
			p.Date, p.Clock = &at, &at
		}
	}
	return k.Make(p)
}

func readParts(fields value.Value) (calendar.Parts, error) {
	p := calendar.Parts{Numbers: map[string]int64{}}
	keys, values := fields.Fields()
	for i, v := range values {
		switch key := strings.ToLower(keys[i]); {
		case key == "date" || key == "time" || key == "datetime":
			m, err := asMoment(v)
			if err != nil {
				return p, err
			}
			if key != "time" {
				p.Date = &m
			}
			if key != "date" {
				p.Clock = &m
			}
		case key == "timezone" && v.Kind() == value.String:
			p.Zone = v.Text()
		case v.Kind() == value.Int:
			p.Numbers[key] = v.Int()
		default:
			return p, diag.Type.New("InvalidArgumentValue", "the `%s` of a date or a time cannot be %s", keys[i], v.Kind())
		}
	}
	return p, nil
}

func truncate(k calendar.Kind, args []value.Value) (m calendar.Moment, err error) {
	fields := value.OfMap(nil)
	if len(args) > 2 {
		fields = args[2]
	}
	p, err := readParts(fields)
	if err == nil {
		m, err = asMoment(args[1])
	}
	if err != nil {
		return m, err
	}
	return k.Truncate(args[0].Text(), m, p)
}

func sumUnits(units []string, amounts []value.Value) (d calendar.Duration, err error) {
	var sum calendar.Amount
	for i, unit := range units {
		var n *big.Rat
		if n, err = amounts[i].Exact(); err == nil {
			err = sum.Add(unit, n)
		}
		if err != nil {
			return d, err
		}
	}
	return sum.Duration()
}

func sinceEpoch(units []string, amounts []value.Value) (calendar.Moment, error) {
	d, err := sumUnits(units, amounts)
	if err != nil {
		return calendar.Moment{}, err
	}
	return calendar.Epoch(d)
}

func fromEpoch(units ...string) func(*graph.Access, []value.Value) (value.Value, error) {
	return func(_ *graph.Access, args []value.Value) (value.Value, error) {
		m, err := sinceEpoch(units, args)
		return value.OfMoment(m), err
	}
}

func makeDuration(_ *graph.Access, args []value.Value) (_ value.Value, err error) {
	var d calendar.Duration
	switch v := args[0]; v.Kind() {
	case value.Map:
		d, err = sumUnits(v.Fields())
	case value.String:
		d, err = calendar.ParseDuration(v.Text())
	default:
		return v, nil
	}
	return value.OfDuration(d), err
}

func measuring(measure func(a, b calendar.Moment) calendar.Duration) func(*graph.Access, []value.Value) (value.Value, error) {
	return func(_ *graph.Access, args []value.Value) (value.Value, error) {
		a, err := asMoment(args[0])
		if err != nil {
			return value.Value{}, err
		}
		b, err := asMoment(args[1])
		if err != nil {
			return value.Value{}, err
		}
		return value.OfDuration(measure(a, b)), nil
	}
}
