package tcypher

import (
	"errors"
	"fmt"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// Error is a fault in a query, or in the values that it met. Other errors, such as a duplicate
// key, come from the kernel as they are.
type Error struct {
	// Class and Code are openCypher's names for it, such as "SyntaxError" and "UndefinedVariable".
	// A query that is too deep, too long or too hungry has the class "LimitExceeded".
	Class, Code string
	// Line and Column count from 1. They are 0 if no one place is to blame.
	Line, Column int
	Message      string

	cause error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.Class, e.Message)
	}
	return fmt.Sprintf("%s at line %d, column %d: %s", e.Class, e.Line, e.Column, e.Message)
}

// Unwrap returns the error of package tis or kernel that lies behind e, if one does.
func (e *Error) Unwrap() error { return e.cause }

func locate(err error, query string) error {
	d, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return err
	}
	line, column := d.Pos.Locate(query)
	return &Error{string(d.Class), d.Code, line, column, d.Message, d.Cause}
}
