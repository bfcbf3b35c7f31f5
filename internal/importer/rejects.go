package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/petg-sql/petg-sql/internal/cell"
)

// A badRow is a row that cannot be imported.
type badRow struct {
	source *source
	line   int
	text   string
	cause  error
}

func (b *badRow) Error() string { return b.source.place(b.line) + ": " + b.cause.Error() }
func (b *badRow) Unwrap() error { return b.cause }

// rejects is the file in which bad rows are set aside, if there is one.
type rejects struct {
	file  *os.File
	out   *csv.Writer
	count int64
}

func (r *rejects) open(path string, inputs []input) (err error) {
	if path == "" {
		return nil
	}
	if existing, err := os.Stat(path); err == nil {
		for _, in := range inputs {
			if info, err := os.Stat(in.path); err == nil && os.SameFile(existing, info) {
				return fmt.Errorf("--rejects %s is one of the files to import, and would be overwritten; name another", path)
			}
		}
	}
	if r.file, err = os.Create(path); err != nil {
		return fmt.Errorf("--rejects: %w", err)
	}
	r.out = csv.NewWriter(r.file)
	return r.out.Write([]string{"file", "line", "reason", "row"})
}

// add sets a row aside, or returns it as an error if there is nowhere to put it.
func (r *rejects) add(bad *badRow) error {
	// A value that could be read in two ways is not bad: it waits for an option.
	_, unsettled := errors.AsType[cell.OrderError](bad)
	if unsettled || errors.Is(bad, cell.ErrMark) {
		return bad
	} else if r.file == nil {
		return fmt.Errorf("%w\n(--rejects FILE sets bad rows aside and goes on)", bad)
	}
	r.count++
	return r.out.Write([]string{cell.Defuse(bad.source.Name), strconv.Itoa(bad.line), cell.Defuse(bad.cause.Error()), cell.Defuse(bad.text)})
}

func (r *rejects) flush() error {
	if r.file == nil {
		return nil
	}
	r.out.Flush()
	return r.out.Error()
}

func (r *rejects) close() error {
	if r.file == nil {
		return nil
	}
	return errors.Join(r.flush(), r.file.Close())
}
