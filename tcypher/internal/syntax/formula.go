package syntax

import (
	"slices"
	"strings"
)

// Formula is a label expression, such as A&!(B|C).
type Formula struct {
	Op    Op     // And, Or or Not of Args; or HasLabels
	Label string // of HasLabels; empty for %, which is any label
	Args  []*Formula
}

// Holds reports whether an entity with the given labels, or type, fits f.
func (f *Formula) Holds(labels []string) bool {
	switch f.Op {
	case HasLabels:
		return f.Label == "" && len(labels) > 0 || slices.Contains(labels, f.Label)
	case Not:
		return !f.Args[0].Holds(labels)
	}
	decisive := f.Op == Or
	for _, arg := range f.Args {
		if arg.Holds(labels) == decisive {
			return decisive
		}
	}
	return !decisive
}

// Test returns the expression that asks whether subject fits f.
func (f *Formula) Test(subject *Expr) *Expr {
	return &Expr{Op: FitsLabels, Pos: subject.Pos, Args: []*Expr{subject}, Formula: f, Name: f.String()}
}

// String spells f with parentheses round every nested & and |.
func (f *Formula) String() string {
	if f.Op == HasLabels && f.Label == "" {
		return "%"
	} else if f.Op == HasLabels {
		return Quote(f.Label)
	}
	operands := make([]string, len(f.Args))
	for i, arg := range f.Args {
		if operands[i] = arg.String(); len(arg.Args) > 1 {
			operands[i] = "(" + operands[i] + ")"
		}
	}
	switch f.Op {
	case Not:
		return "!" + operands[0]
	case And:
		return strings.Join(operands, "&")
	}
	return strings.Join(operands, "|")
}

// simplify returns f's labels if it is nothing but labels joined by op, and otherwise f.
func (f *Formula) simplify(op Op) (labels []string, rest *Formula) {
	parts := []*Formula{f}
	if f.Op == op {
		parts = f.Args
	}
	for _, part := range parts {
		if part.Label == "" {
			return nil, f
		}
		labels = append(labels, part.Label)
	}
	return labels, nil
}
