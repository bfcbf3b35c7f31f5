package importer

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
)

const loadCall = "CALL tis_load(?, ?)"

// MySQL's numbers for errors that the importer acts on.
const (
	erDeadlock     = 1213
	erNotSupported = 1235
)

// ErrUnfinished marks an error after which a part of the import may be in the database.
var ErrUnfinished = errors.New("a part of the import may have been written; run it again to complete it")

func unfinished(err error, committed bool) error {
	if err == nil || !committed {
		return err
	}
	return fmt.Errorf("%w; %w", err, ErrUnfinished)
}

// A transaction is a connection with autocommit off.
type transaction struct {
	*sql.Conn
	load      *sql.Stmt
	committed bool
}

// transact runs fn, and commits if that succeeds.
func (j *job) transact(ctx context.Context, fn func(*transaction) error) (err error) {
	tx := &transaction{}
	if tx.Conn, err = j.db.Conn(ctx); err != nil {
		return err
	}
	defer tx.Close()
	if tx.load, err = tx.PrepareContext(ctx, loadCall); err != nil {
		return err
	}
	defer tx.load.Close()
	if _, err = tx.ExecContext(ctx, "BEGIN"); err == nil {
		err = fn(tx)
	}
	if err == nil {
		_, err = tx.ExecContext(ctx, "COMMIT")
	}
	if err != nil {
		_, _ = tx.ExecContext(context.WithoutCancel(ctx), "ROLLBACK") // a lost connection rolls back too
	}
	return unfinished(err, tx.committed)
}

// checkpoint commits, and starts another transaction.
func (tx *transaction) checkpoint(ctx context.Context) error {
	if _, err := tx.ExecContext(ctx, "COMMIT"); err != nil {
		return err
	}
	tx.committed = true
	_, err := tx.ExecContext(ctx, "BEGIN")
	return err
}

// A pendingRow has passed the check, and waits to be sent.
type pendingRow struct {
	position position
	values   string // packed
	series   string // packed JSON, one for each TIS column
}

// isolate runs a statement for all the rows. If the server refuses it for what
// is in one of them, as for a UNIQUE or a CHECK, it halves them to find which.
func (j *job) isolate(rows []pendingRow, run func([]pendingRow) error, describe func(pendingRow) string) error {
	err := run(rows)
	if !blamesRow(err) {
		return err
	}
	if half := len(rows) / 2; half > 0 {
		if err := j.isolate(rows[:half], run, describe); err != nil {
			return err
		}
		return j.isolate(rows[half:], run, describe)
	}
	if rows[0].position == 0 {
		return fmt.Errorf("adding the key %s: %w", describe(rows[0]), err)
	}
	s, line := j.locate(rows[0].position)
	j.summary.Rows--
	if err := j.rejects.add(&badRow{s, line, describe(rows[0]), err}); err != nil {
		return err
	}
	return j.rejects.flush()
}

func blamesRow(err error) bool {
	switch client.ErrorNumber(err) {
	case 1048, 1062, 1210, 1264, 1265, 1292, 1364, 1366, 1406, 1416, 1451, 1452, 1644, 3140, 3819:
		return true
	case 1105: // the engine has no number for some values that it cannot convert
		return strings.Contains(strings.ToLower(err.Error()), "value")
	}
	return errors.Is(err, errRejectedEnd)
}
