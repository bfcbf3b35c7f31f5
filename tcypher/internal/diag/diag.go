// Package diag holds the error that every stage of TCypher reports. Its classes and codes are
// those of the openCypher Technology Compatibility Kit, plus a few for limits and privileges.
package diag

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Pos is a place in a query: one more than a byte offset, so that zero means unknown.
type Pos int

// Locate returns p's line and column in query, counted from 1 and in characters.
func (p Pos) Locate(query string) (line, column int) {
	if p == 0 {
		return 0, 0
	}
	before := query[:min(int(p)-1, len(query))]
	last := before[strings.LastIndexByte(before, '\n')+1:]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(last) + 1
}

// Class is the broad kind of an error.
type Class string

// The classes.
const (
	Syntax           Class = "SyntaxError"
	Semantic         Class = "SemanticError"
	Type             Class = "TypeError"
	Argument         Class = "ArgumentError"
	Arithmetic       Class = "ArithmeticError"
	Procedure        Class = "ProcedureError"
	ParameterMissing Class = "ParameterMissing"
	EntityNotFound   Class = "EntityNotFound"
	Constraint       Class = "ConstraintVerificationFailed"
	Limit            Class = "LimitExceeded"
)

// Error is a fault in a query or in the values it met.
type Error struct {
	Class   Class
	Code    string
	Pos     Pos
	Message string
	Cause   error // from the kernel or the algebra, if the fault was found there
}

func (e *Error) Error() string { return e.Message }

// At returns an error of class c at a known place.
func (c Class) At(pos Pos, code, format string, args ...any) *Error {
	return &Error{Class: c, Code: code, Pos: pos, Message: fmt.Sprintf(format, args...)}
}

// New returns an error whose place the caller fills in.
func (c Class) New(code, format string, args ...any) *Error {
	return c.At(0, code, format, args...)
}

// Catch, when deferred, stores in *err an *Error that was raised by panic. The parser and the
// checker leave their recursions that way; no such panic crosses a package's edge.
func Catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case *Error:
		*err = r
	default:
		panic(r)
	}
}
