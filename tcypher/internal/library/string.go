package library

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func stringFunctions() []*Function {
	const s, n = value.Strings, value.Ints
	mapping := func(name string, f func(string) string) *Function {
		return unary(name, s, s, func(v value.Value) value.Value { return value.OfString(f(v.Text())) })
	}
	return []*Function{
		mapping("toLower", strings.ToLower),
		mapping("toUpper", strings.ToUpper),
		mapping("lower", strings.ToLower),
		mapping("upper", strings.ToUpper),
		trimming("trim", strings.TrimFunc),
		trimming("bTrim", strings.TrimFunc),
		trimming("lTrim", strings.TrimLeftFunc),
		trimming("rTrim", strings.TrimRightFunc),
		unary("char_length", s, n, func(v value.Value) value.Value { return value.OfInt(int64(size(v))) }),
		{Name: "randomUUID", Result: gives(s), Volatile: true, Call: pure(randomUUID)},
		cutting("left", takes(s, n), func(s string, args []value.Value) string { return s[:offset(s, args[0].Int())] }),
		cutting("right", takes(s, n), func(s string, args []value.Value) string {
			return s[offset(s, int64(utf8.RuneCountInString(s))-args[0].Int()):]
		}),
		cutting("substring", takes(s, n, n), func(s string, args []value.Value) string {
			if s = s[offset(s, args[0].Int()):]; len(args) > 1 {
				return s[:offset(s, args[1].Int())]
			}
			return s
		}),
		{Name: "replace", Params: takes(s, s, s), Result: gives(s), Call: replace},
		{Name: "split", Params: takes(s, s), Result: givesList(s), Call: split},
	}
}

// trimming returns a function that strips white space, or else the characters of its second argument.
func trimming(name string, trim func(string, func(rune) bool) string) *Function {
	return &Function{Name: name, Params: takes(value.Strings, value.Strings), Optional: 1, Result: gives(value.Strings),
		Call: pure(func(args []value.Value) value.Value {
			unwanted := unicode.IsSpace
			if len(args) > 1 {
				unwanted = func(r rune) bool { return strings.ContainsRune(args[1].Text(), r) }
			}
			return value.OfString(trim(args[0].Text(), unwanted))
		})}
}

func randomUUID([]value.Value) value.Value { return value.OfString(uuid.NewString()) }

// cutting returns a function of a string and one or two counts of characters.
func cutting(name string, params []value.Kinds, cut func(s string, counts []value.Value) string) *Function {
	return &Function{Name: name, Params: params, Optional: len(params) - 2, Result: gives(value.Strings),
		Call: func(_ *graph.Access, args []value.Value) (value.Value, error) {
			for _, count := range args[1:] {
				if count.Int() < 0 {
					return value.Value{}, diag.Argument.New("NumberOutOfRange", "%s counts characters from 0, so cannot take %d", name, count.Int())
				}
			}
			return value.OfString(cut(args[0].Text(), args[1:])), nil
		}}
}

// offset returns how many bytes the first n characters of s take.
func offset(s string, n int64) int {
	for i := range s {
		if n <= 0 {
			return i
		}
		n--
	}
	return len(s)
}

func replace(g *graph.Access, args []value.Value) (value.Value, error) {
	s, old, replacement := args[0].Text(), args[1].Text(), args[2].Text()
	if err := g.Memory.Fits(int64(strings.Count(s, old)) * int64(len(replacement))); err != nil {
		return value.Value{}, err
	}
	return value.OfString(strings.ReplaceAll(s, old, replacement)), nil
}

func split(g *graph.Access, args []value.Value) (value.Value, error) {
	s, separator := args[0].Text(), args[1].Text()
	if err := g.Memory.Fits(int64(strings.Count(s, separator)) * value.Size); err != nil {
		return value.Value{}, err
	}
	return value.OfStrings(strings.Split(s, separator)), nil
}
