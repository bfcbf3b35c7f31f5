// Package fault makes errors that belong to a kind without repeating the
// kind's text, so that a message reads as one sentence and errors.Is still
// finds the kind.
package fault

import "fmt"

type fault struct{ kind, detail error }

func (f *fault) Error() string   { return f.detail.Error() }
func (f *fault) Unwrap() []error { return []error{f.kind, f.detail} }

// New returns an error of the given kind, formatted as by fmt.Errorf.
func New(kind error, format string, args ...any) error {
	return &fault{kind, fmt.Errorf(format, args...)}
}
