package importer

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// A job is one import.
type job struct {
	settings
	db      *sql.DB
	sources []*source
	table   *client.Table // nil for a graph
	history *client.Column
	ddl     []string          // to run once the input has passed
	endKeys map[string]string // the key column of each node table that it refers to

	// habits are those of all the files together.
	habits func() habits

	spool   spool.Sorter
	rejects rejects
	latest  tis.Time // of any good row
	summary Summary
}

// Run imports files into the current database of db.
func Run(ctx context.Context, db *sql.DB, o Options) (summary Summary, err error) {
	start := time.Now()
	j := &job{db: db, latest: tis.MinTime}
	if j.settings, err = parseOptions(o); err != nil {
		return summary, err
	}
	j.Statements = cmp.Or(j.Statements, io.Discard)
	j.habits = sync.OnceValue(j.commonHabits)
	defer j.spool.Close()

	if err := j.findTable(ctx); err != nil {
		return summary, err
	}
	if err := j.checkLayout(); err != nil {
		return summary, err
	}
	inputs, cleanUp, err := j.findInputs(ctx)
	defer cleanUp()
	if err != nil {
		return summary, err
	}
	if err := j.openSources(inputs); err != nil {
		return summary, err
	}
	if err := j.rejects.open(j.Rejects, inputs); err != nil {
		return summary, err
	}
	switch {
	case j.Table == "":
		err = j.importGraph(ctx)
	case j.TimeColumn == "":
		err = j.importRows(ctx)
	default:
		err = j.importReadings(ctx)
	}
	if err = errors.Join(err, j.rejects.close()); err != nil {
		return summary, err
	}
	return j.summarize(time.Since(start)), nil
}

// findTable asks the server about the table, which Create allows to be missing.
func (j *job) findTable(ctx context.Context) (err error) {
	if j.Table == "" {
		return nil
	}
	j.table, j.history, err = client.Describe(ctx, j.db, j.Table)
	switch {
	case errors.Is(err, client.ErrNoTable) && j.Create:
		j.table = &client.Table{Name: j.Table}
	case errors.Is(err, client.ErrNoTable):
		return fmt.Errorf("%w; pass --create to make it from the file", err)
	case err != nil:
		return err
	case j.history != nil && j.TimeColumn == "":
		j.TimeColumn = validFrom
	}
	return nil
}

// A history table's own columns.
const (
	validFrom    = "valid_from"
	validTo      = "valid_to"
	historyValue = "value"
)

// runDDL creates what the files need. It is the first write.
func (j *job) runDDL(ctx context.Context) error {
	// A full disk must not lose the bad rows of an import that went ahead.
	if err := j.rejects.flush(); err != nil {
		return err
	}
	for _, statement := range j.ddl {
		if _, err := j.db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%w, in\n%s", err, statement)
		}
		fmt.Fprintln(j.Statements, statement+";")
	}
	return nil
}
