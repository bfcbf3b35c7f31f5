package acid

import (
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// refused runs a statement that is too large, in a transaction that must outlive it.
func refused(t *testing.T, statement action) {
	t.Helper()
	db := open(t, kernel.Options{}, 1)
	tx, err := db.Begin(kernel.TxOptions{})
	must(t, err)
	must(t, setNumber(0, 1)(tx))
	wantError(t, tx.Statement(t.Context(), kernel.StatementOptions{}, func() error { return statement(tx) }), kernel.ErrTooLarge)
	must(t, tx.Commit(t.Context()))
	must(t, shows(db, "meter\n[0 1 NULL NULL]\npipe\n"))
}

func TestTransaction_TakesTenMillionWritesAndRefusesPastItsLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a gigabyte of memory")
	}
	written := 0
	refused(t, func(tx *kernel.Tx) error {
		entries := make([]tis.Entry, 10_000)
		for ; written <= kernel.MaxWrites; written += len(entries) {
			for i := range entries {
				entries[i] = tis.Entry{Interval: seconds(written+i, written+i+1), Value: integer(i)}
			}
			if err := tx.SetEntries(meter(tx, 0), tx.Temporal("meter", "level"), entries); err != nil {
				return err
			}
		}
		return nil
	})
	if written < 10_000_000 {
		t.Errorf("refused after only %d writes", written)
	}
}

func TestTransaction_RefusesPastItsLimitOfBytes(t *testing.T) {
	const size = 16000
	refused(t, func(tx *kernel.Tx) error {
		text := tis.Text(strings.Repeat("x", size))
		note, err := tx.Declare("meter", "note", tis.Varchar(size), tis.Chronon{})
		for at := 0; err == nil && at <= kernel.MaxWriteBytes/size; at++ {
			err = tx.SetTemporal(meter(tx, 0), note, seconds(at, at+1), text)
		}
		return err
	})
}
