package library

import (
	"math"
	"math/rand/v2"

	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

var realFunctions = map[string]func(float64) float64{
	"ceil": math.Ceil, "floor": math.Floor, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"cot":      func(x float64) float64 { return 1 / math.Tan(x) },
	"haversin": func(x float64) float64 { return (1 - math.Cos(x)) / 2 },
	"degrees":  func(x float64) float64 { return x * 180 / math.Pi },
	"radians":  func(x float64) float64 { return x / 180 * math.Pi },
}

func numberFunctions() []*Function {
	float := gives(value.Floats)
	constant := func(name string, f float64) *Function {
		return &Function{Name: name, Result: float, Call: pure(func([]value.Value) value.Value { return value.OfFloat(f) })}
	}
	functions := []*Function{
		constant("e", math.E),
		constant("pi", math.Pi),
		unary("sign", value.Numbers, value.Ints, sign),
		unary("isNaN", value.Numbers, value.Bools, func(v value.Value) value.Value { return value.OfBool(math.IsNaN(v.Float())) }),
		{Name: "abs", Params: takes(value.Numbers), Result: givesNumber, Call: func(_ *graph.Access, args []value.Value) (value.Value, error) {
			if math.Signbit(args[0].Float()) {
				return value.Negate(args[0])
			}
			return args[0], nil
		}},
		{Name: "round", Params: takes(value.Numbers, value.Ints, value.Strings), Optional: 2, Result: float, Call: round},
		{Name: "atan2", Params: takes(value.Numbers, value.Numbers), Result: float, Call: pure(func(args []value.Value) value.Value {
			return value.OfFloat(math.Atan2(args[0].Float(), args[1].Float()))
		})},
		{Name: "rand", Result: float, Volatile: true, Call: pure(func([]value.Value) value.Value { return value.OfFloat(rand.Float64()) })},
		{Name: "timestamp", Result: gives(value.Ints), Call: func(g *graph.Access, _ []value.Value) (value.Value, error) {
			return value.OfInt(g.Clock().UnixMilli()), nil
		}},
	}
	for name, f := range realFunctions {
		functions = append(functions, unary(name, value.Numbers, value.Floats, func(v value.Value) value.Value { return value.OfFloat(f(v.Float())) }))
	}
	return functions
}

func sign(v value.Value) value.Value {
	switch f := v.Float(); {
	case f > 0:
		return value.OfInt(1)
	case f < 0:
		return value.OfInt(-1)
	}
	return value.OfInt(0)
}
