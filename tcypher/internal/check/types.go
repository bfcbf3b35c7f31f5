package check

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// TypeOf returns the type of e, given a way to learn those of its operands. The planner calls it
// again with what it knows of tables.
func TypeOf(e *syntax.Expr, lib *library.Library, operand func(*syntax.Expr) value.Type) value.Type {
	args := make([]value.Type, len(e.Args))
	for i, arg := range e.Args {
		if arg != nil {
			args[i] = operand(arg)
		}
	}
	switch e.Op {
	case syntax.Literal:
		return e.Value.Kind().Set().Type()
	case syntax.Ref:
		return e.Symbol.Type
	case syntax.Parameter, syntax.Property, syntax.Index, syntax.Reduce:
		return value.Unknown
	case syntax.List:
		var items value.Kinds
		for _, arg := range args {
			items |= arg.Kinds
		}
		return value.ListOf(items)
	case syntax.Map, syntax.Project:
		return value.Maps.Type()
	case syntax.Slice:
		return value.ListOf(args[0].Items)
	case syntax.Function:
		return lib.Function(e.Name).Result(args)
	case syntax.Case:
		t := args[len(args)-1]
		for i := 2; i < len(args); i += 2 {
			t = t.Or(args[i])
		}
		return t
	case syntax.Comprehension:
		if e.Args[2] == nil {
			return value.ListOf(args[0].Item().Kinds)
		}
		return value.ListOf(args[2].Kinds)
	case syntax.PatternList:
		return value.ListOf(args[0].Kinds)
	case syntax.Count:
		return value.Ints.Type()
	case syntax.Interval:
		return value.Intervals.Type()
	case syntax.Negate, syntax.Plus:
		return (args[0].Kinds & (value.Numbers | value.Durations)).Type()
	case syntax.Add:
		return sumType(args[0].Kinds, args[1].Kinds)
	case syntax.Subtract:
		return (numberKinds(args[0].Kinds, args[1].Kinds) | movedKinds(args[0].Kinds, args[1].Kinds)).Type()
	case syntax.Multiply, syntax.Divide:
		return (numberKinds(args[0].Kinds, args[1].Kinds) | (args[0].Kinds|args[1].Kinds)&value.Durations).Type()
	case syntax.Modulo:
		return numberKinds(args[0].Kinds, args[1].Kinds).Type()
	case syntax.Power:
		return value.Floats.Type()
	}
	return value.Bools.Type()
}

func numberKinds(a, b value.Kinds) value.Kinds {
	if a&value.Numbers == 0 || b&value.Numbers == 0 {
		return 0
	}
	return a&b&value.Ints | (a|b)&value.Floats
}

// movedKinds returns what an a becomes when a b, as a duration, is added to it. Text may spell either.
func movedKinds(a, b value.Kinds) (kinds value.Kinds) {
	if b&(value.Durations|value.Strings) != 0 {
		kinds = a & (value.Calendar | value.Times)
	}
	if b&value.Durations != 0 && a&value.Strings != 0 {
		kinds |= value.Calendar
	}
	return kinds
}

func sumType(a, b value.Kinds) value.Type {
	kinds := numberKinds(a, b) | movedKinds(a, b) | movedKinds(b, a) | (a|b)&value.Lists
	if a&value.Scalars != 0 && b&value.Scalars != 0 {
		kinds |= (a | b) & value.Strings
	}
	return kinds.Type()
}
