package library

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func listFunctions() []*Function {
	const sized = value.Lists | value.Strings | value.AnySeries
	list := takes(value.Lists)
	givesItem := func(args []value.Type) value.Type { return args[0].Items.Type() }
	return []*Function{
		unary("size", sized, value.Ints, func(v value.Value) value.Value { return value.OfInt(int64(size(v))) }),
		unary("length", sized|value.Paths, value.Ints, func(v value.Value) value.Value { return value.OfInt(int64(size(v))) }),
		unary("isEmpty", sized|value.Maps, value.Bools, func(v value.Value) value.Value { return value.OfBool(size(v) == 0) }),
		{Name: "head", Params: list, Result: givesItem, Call: pure(func(args []value.Value) value.Value { return Item(args[0].Items(), 0) })},
		{Name: "last", Params: list, Result: givesItem, Call: pure(func(args []value.Value) value.Value { return Item(args[0].Items(), -1) })},
		{Name: "tail", Params: list, Result: givesFirst, Call: pure(func(args []value.Value) value.Value {
			items := args[0].Items()
			return value.OfList(items[min(1, len(items)):])
		})},
		{Name: "reverse", Params: takes(value.Lists | value.Strings), Result: givesFirst, Call: pure(reverse)},
		// Cypher judges the arguments of range when it runs.
		{Name: "range", Params: takes(value.Anything, value.Anything, value.Anything), Optional: 1, Result: givesList(value.Ints), Call: listRange},
		{Name: "nullIf", Params: takes(value.Anything, value.Anything), Result: givesFirst, TakesNull: true, Call: pure(nullIf)},
		{Name: "coalesce", Params: takes(value.Anything), Variadic: true,
			Result: func(args []value.Type) (t value.Type) {
				for _, arg := range args {
					t = t.Or(arg)
				}
				return t
			}},
	}
}

// Item returns items[i], counting from the end if i is negative, or null if there is no such item.
func Item(items []value.Value, i int64) value.Value {
	if i < 0 {
		i += int64(len(items))
	}
	if i < 0 || i >= int64(len(items)) {
		return value.Value{}
	}
	return items[i]
}

func nullIf(args []value.Value) value.Value {
	if value.Equal(args[0], args[1]).IsTrue() {
		return value.Value{}
	}
	return args[0]
}

func size(v value.Value) int {
	switch v.Kind() {
	case value.String:
		return utf8.RuneCountInString(v.Text())
	case value.Series:
		return len(v.Series())
	case value.Path:
		return len(v.Items()) / 2
	case value.Map:
		keys, _ := v.Fields()
		return len(keys)
	}
	return len(v.Items())
}

func reverse(args []value.Value) value.Value {
	if args[0].Kind() == value.String {
		runes := []rune(args[0].Text())
		slices.Reverse(runes)
		return value.OfString(string(runes))
	}
	items := slices.Clone(args[0].Items())
	slices.Reverse(items)
	return value.OfList(items)
}

// Range returns the first number, the step and the length of range(args...).
func Range(args []value.Value) (first, step, length int64, err error) {
	for _, arg := range args {
		if arg.Kind() != value.Int {
			return 0, 0, 0, diag.Argument.New("InvalidArgumentType", "range takes integers, not %s", arg.Kind())
		}
	}
	first, last, step := args[0].Int(), args[1].Int(), int64(1)
	if len(args) > 2 {
		step = args[2].Int()
	}
	span, stride := uint64(last-first), uint64(step)
	switch {
	case step == 0:
		return 0, 0, 0, diag.Argument.New("NumberOutOfRange", "the step of range must not be 0")
	case step > 0 && last < first, step < 0 && last > first:
		return first, step, 0, nil
	case step < 0:
		span, stride = -span, -stride
	}
	return first, step, int64(min(span/stride, math.MaxInt64/uint64(value.Size)-1)) + 1, nil
}

func listRange(g *graph.Access, args []value.Value) (value.Value, error) {
	first, step, length, err := Range(args)
	if err == nil {
		err = g.Memory.Fits(length * value.Size)
	}
	if err != nil {
		return value.Value{}, err
	}
	items := make([]value.Value, length)
	for i := range items {
		items[i] = value.OfInt(first + int64(i)*step)
	}
	return value.OfList(items), nil
}
