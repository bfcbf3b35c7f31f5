package syntax

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Op is the form of an expression.
type Op uint8

// The forms, each with the fields it uses. An operand in brackets may be nil.
const (
	Literal    Op = iota // Value
	Parameter            // Name
	Ref                  // Name, Symbol
	List                 // Args
	Map                  // Names, Args
	Project              // Args: subject, map of additions; Star: subject{.*}
	Property             // Args: subject; Name
	HasLabels            // Args: subject; Names
	FitsLabels           // Args: subject; Formula, and its text in Name
	Index                // Args: subject, index
	Slice                // Args: subject, [from], [to]
	Function             // Name, Args, Distinct; Star: count(*)
	Case                 // Args: [subject], then when and then in turn, then [else]

	Comprehension // Locals: item; Args: list, [where], [result]
	Quantifier    // Name: all, any, none or single; Locals: item; Args: list, where
	Reduce        // Locals: item, accumulator; Args: list, initial, step

	PatternTest // Query: one MATCH
	PatternList // Query: one MATCH; Args: result
	Exists      // Query
	Count       // Query
	Collect     // Query; the checker makes it a PatternList

	Chain // Args, and the comparisons between them in Links

	Not // Args: operand, for this group
	Negate
	Plus
	IsNull
	IsNotNull

	Or // Args: left, right, for the rest
	Xor
	And
	Equal
	NotEqual
	Less
	LessEqual
	Greater
	GreaterEqual
	In
	StartsWith
	EndsWith
	Contains
	Matches
	Interval
	Add
	Subtract
	Multiply
	Divide
	Modulo
	Power
)

var operators = [...]string{
	Not: "NOT", Negate: "-", Plus: "+", IsNull: "IS NULL", IsNotNull: "IS NOT NULL",
	Or: "OR", Xor: "XOR", And: "AND", Equal: "=", NotEqual: "<>", Less: "<", LessEqual: "<=", Greater: ">",
	GreaterEqual: ">=", In: "IN", StartsWith: "STARTS WITH", EndsWith: "ENDS WITH", Contains: "CONTAINS",
	Matches: "=~", Interval: "~", Add: "+", Subtract: "-", Multiply: "*", Divide: "/", Modulo: "%", Power: "^",
}

// String returns an operator as it is written.
func (op Op) String() string { return operators[op] }

// Expr is an expression. One struct serves every form, so that walking, comparing and rewriting
// are each written once.
type Expr struct {
	Op             Op
	Pos            diag.Pos
	Args           []*Expr
	Name           string
	Names          []string
	Links          []Op
	Value          value.Value
	Distinct, Star bool
	Formula        *Formula
	Locals         []*Variable
	Query          *Query
	Source         string // of a form that has a Query

	Type     value.Type // checked
	Symbol   *Symbol    // checked
	Uses     []*Symbol  // checked: the variables from outside it that it reads
	Volatile bool       // checked: it reads the graph other than through Uses, or is random
}

// Use returns an expression that reads s.
func Use(s *Symbol, pos diag.Pos) *Expr {
	return &Expr{Op: Ref, Pos: pos, Name: s.Name, Symbol: s, Type: s.Type, Uses: []*Symbol{s}}
}

// Summarize sets Uses and Volatile from e's operands. It leaves a subquery alone.
func (e *Expr) Summarize() *Expr {
	if e.Op == Ref || e.Query != nil {
		return e
	}
	e.Uses = nil
	for _, arg := range e.Args {
		if arg == nil {
			continue
		}
		e.Volatile = e.Volatile || arg.Volatile
		for _, s := range arg.Uses {
			local := slices.ContainsFunc(e.Locals, func(v *Variable) bool { return v.Symbol == s })
			if !local && !slices.Contains(e.Uses, s) {
				e.Uses = append(e.Uses, s)
			}
		}
	}
	return e
}

// Constant reports whether e has one value for a whole run of its query.
func (e *Expr) Constant() bool { return len(e.Uses) == 0 && !e.Volatile }

// Reads reports whether e is just the variable s.
func (e *Expr) Reads(s *Symbol) bool { return e.Op == Ref && e.Symbol == s }

// Find returns the first of e and its operands, at any depth, that satisfies match, or nil.
func (e *Expr) Find(match func(*Expr) bool) *Expr {
	if e == nil || match(e) {
		return e
	}
	for _, arg := range e.Args {
		if found := arg.Find(match); found != nil {
			return found
		}
	}
	return nil
}

// Same reports whether two checked expressions compute the same thing in the same way.
func Same(a, b *Expr) bool {
	switch {
	case a == nil || b == nil:
		return a == b
	case a.Op != b.Op || !slices.Equal(a.Uses, b.Uses):
		return false
	case a.Op == Ref:
		return true
	case a.Locals != nil || a.Query != nil:
		return a.String() == b.String()
	}
	return a.Name == b.Name && slices.Equal(a.Names, b.Names) && slices.Equal(a.Links, b.Links) &&
		a.Distinct == b.Distinct && a.Star == b.Star &&
		a.Value.Kind() == b.Value.Kind() && value.Order(a.Value, b.Value) == 0 && slices.EqualFunc(a.Args, b.Args, Same)
}
