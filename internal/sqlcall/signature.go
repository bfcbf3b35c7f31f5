package sqlcall

import (
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// Signature names a function and its parameters.
type Signature struct {
	Name   string
	Params []string
	// Optional is how many of the last parameters may be left out, all together.
	Optional int
	// Repeat is how many of the last parameters may be given again and again.
	Repeat int
}

// usage returns the signature as the manual writes it.
func (s *Signature) usage() string {
	required := len(s.Params) - s.Optional
	text := s.Name + "(" + strings.Join(s.Params[:required], ", ")
	if s.Optional > 0 {
		text += " [, " + strings.Join(s.Params[required:], ", ") + "]"
	}
	if s.Repeat > 0 {
		text += " [, …]"
	}
	return text + ")"
}

func (s *Signature) check(args []sql.Expression) error {
	extra := len(args) - len(s.Params)
	if extra != 0 && extra != -s.Optional && (extra < 0 || s.Repeat == 0 || extra%s.Repeat != 0) {
		given := fmt.Sprint(len(args), " arguments")
		if len(args) == 1 {
			given = "1 argument"
		}
		return tables.SQLError(fault.New(tis.ErrArgument, "%s cannot take %s; call it as %s", s.Name, given, s.usage()))
	}
	for i, arg := range args {
		if _, ok := arg.(*expression.Interval); ok {
			return tables.SQLError(fault.New(tis.ErrArgument, "%s, %s: a bare INTERVAL is no value; give seconds, or text such as '15 MINUTE'", s.Name, s.param(i)))
		}
	}
	return nil
}

// param names the i-th argument in an error.
func (s *Signature) param(i int) string {
	if s.Repeat > 0 || s.Params[i] == "" {
		return fmt.Sprintf("argument %d", i+1)
	}
	return "argument " + s.Params[i]
}

// format returns a call as SQL. The engine tells expressions apart by this text.
func (s *Signature) format(args []sql.Expression) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = arg.String()
	}
	return s.Name + "(" + strings.Join(texts, ", ") + ")"
}

// outcome keeps the first thing that went wrong in a call.
type outcome struct {
	signature *Signature
	err       error
}

// Fail records err, unless it is nil or the call has already failed.
func (o *outcome) Fail(err error) {
	if err != nil && o.err == nil {
		o.err = fmt.Errorf("%s: %w", o.signature.Name, err)
	}
}

// Blame is like Fail, for an error that the i-th argument caused.
func (o *outcome) Blame(i int, err error) {
	if err != nil && o.err == nil {
		o.err = fmt.Errorf("%s, %s: %w", o.signature.Name, o.signature.param(i), err)
	}
}

// Failed reports whether the call has failed. Its result is then ignored.
func (o *outcome) Failed() bool { return o.err != nil }
