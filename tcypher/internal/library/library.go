// Package library holds the functions and procedures that a query can call. Each has a signature,
// which the checker reads, and a body, which the runner calls with arguments that fit it.
package library

import (
	"fmt"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Function is a function of any sort. One of Call, Aggregate and Series is set, except for
// coalesce, which the runner must compute itself to leave its later arguments alone.
type Function struct {
	Name     string
	Params   []value.Kinds
	Optional int  // how many of the last Params may be left out
	Variadic bool // the last of Params may be repeated
	Result   func(args []value.Type) value.Type

	TakesNull bool // without it, any null argument makes the result null
	Volatile  bool // two calls with the same arguments may differ

	// Call must not keep args.
	Call      func(g *graph.Access, args []value.Value) (value.Value, error)
	Aggregate func() Accumulator
	Series    *SeriesFunction
}

// Param returns the kinds that argument i may have.
func (f *Function) Param(i int) value.Kinds { return f.Params[min(i, len(f.Params)-1)] }

// Procedure is what CALL calls.
type Procedure struct {
	Name            string
	Params, Outputs []Field
	Optional        int // how many of the last Params may be left out, and are then null
	Writes          bool
	// Run hands each row to yield, which does not keep it, until yield returns false.
	Run func(g *graph.Access, args []value.Value, yield func([]value.Value) bool) error
}

// Field is a parameter or an output of a procedure.
type Field struct {
	Name  string
	Kinds value.Kinds
}

// Accepts returns the kinds of argument that fit f: an integer will do for a float, and text or a date for a time.
func (f Field) Accepts() value.Kinds {
	kinds := f.Kinds
	if kinds.Has(value.Float) {
		kinds |= value.Ints
	}
	if kinds.Has(value.Time) {
		kinds |= TimeLike
	}
	return kinds
}

// Convert makes a value that f accepts into one of f's kinds.
func (f Field) Convert(v value.Value) (value.Value, error) {
	switch {
	case f.Kinds.Has(v.Kind()):
		return v, nil
	case v.Kind() == value.Int:
		return value.OfFloat(v.Float()), nil
	}
	t, err := v.AsTime()
	return value.OfTime(t), err
}

// Library finds functions and procedures by name, in any case.
type Library struct {
	functions  map[string]*Function
	procedures map[string]*Procedure
}

// New returns the built-in functions and procedures together with a program's own.
func New(aggregates []tis.Aggregate, functions []tis.Function, procedures []*Procedure) (*Library, error) {
	l := &Library{functions: map[string]*Function{}, procedures: map[string]*Procedure{}}
	all := slices.Concat(aggregating(), graphFunctions(), listFunctions(), numberFunctions(), stringFunctions(),
		conversions(), calendarFunctions(), intervalFunctions(), seriesFunctions())
	for _, a := range append(tis.Aggregates(), aggregates...) {
		if a.Name == "" || a.Compute == nil {
			return nil, fmt.Errorf("the aggregate %q needs a Name and a Compute", a.Name)
		}
		all = append(all, seriesAggregate(a))
	}
	for _, f := range functions {
		if f.Name == "" || f.Compute == nil {
			return nil, fmt.Errorf("the function %q needs a Name and a Compute", f.Name)
		}
		all = append(all, userFunction(f))
	}
	for _, f := range all {
		if l.Function(f.Name) != nil {
			return nil, fmt.Errorf("there is already a function named %s; choose another name", f.Name)
		}
		l.functions[strings.ToLower(f.Name)] = f
	}
	for _, p := range append(builtinProcedures(), procedures...) {
		if l.Procedure(p.Name) != nil {
			return nil, fmt.Errorf("there is already a procedure named %s; choose another name", p.Name)
		}
		l.procedures[strings.ToLower(p.Name)] = p
	}
	return l, nil
}

// Function returns the function of that name, or nil.
func (l *Library) Function(name string) *Function { return l.functions[strings.ToLower(name)] }

// Procedure returns the procedure of that name, or nil.
func (l *Library) Procedure(name string) *Procedure { return l.procedures[strings.ToLower(name)] }

func userFunction(f tis.Function) *Function {
	return &Function{Name: f.Name, Params: slices.Repeat(takes(value.Scalars), len(f.Args)),
		Result: gives(value.KindsOf(f.Result)), TakesNull: true, Volatile: true,
		Call: func(_ *graph.Access, args []value.Value) (_ value.Value, err error) {
			converted := make([]tis.Value, len(args))
			for i, arg := range args {
				stored, _ := arg.Scalar()
				if converted[i], err = f.Args[i].Convert(stored); err != nil {
					return value.Value{}, fmt.Errorf("argument %d of %s: %w", i+1, f.Name, err)
				}
			}
			result, err := f.Compute(converted)
			if err == nil {
				result, err = f.Result.Convert(result)
			}
			return value.FromStored(result), err
		}}
}

// The rest of this file keeps the tables of functions short.

func takes(params ...value.Kinds) []value.Kinds { return params }

func gives(kinds value.Kinds) func([]value.Type) value.Type {
	return func([]value.Type) value.Type { return kinds.Type() }
}

func givesList(items value.Kinds) func([]value.Type) value.Type {
	return func([]value.Type) value.Type { return value.ListOf(items) }
}

func givesFirst(args []value.Type) value.Type { return args[0] }

// givesNumber is the result of a function that keeps integers integers.
func givesNumber(args []value.Type) value.Type { return (args[0].Kinds & value.Numbers).Type() }

// pure makes a Call of a function that needs no graph and cannot fail.
func pure(f func(args []value.Value) value.Value) func(*graph.Access, []value.Value) (value.Value, error) {
	return func(_ *graph.Access, args []value.Value) (value.Value, error) { return f(args), nil }
}

// unary returns a function of one argument that needs no graph and cannot fail.
func unary(name string, param, result value.Kinds, f func(value.Value) value.Value) *Function {
	return &Function{Name: name, Params: takes(param), Result: gives(result),
		Call: func(_ *graph.Access, args []value.Value) (value.Value, error) { return f(args[0]), nil }}
}
