package kernel

import (
	"context"
	"encoding/binary"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/locks"
	"github.com/petg-sql/petg-sql/txn"
)

// The limits of one transaction.
const (
	// MaxWrites counts interval writes and changed entities.
	MaxWrites = 12_000_000
	// MaxWriteBytes counts text values and static properties.
	MaxWriteBytes = 512 << 20
)

// Isolation says what a transaction sees of others.
type Isolation uint8

const (
	// ReadCommitted gives each statement a fresh snapshot.
	ReadCommitted Isolation = iota
	// RepeatableRead keeps the snapshot on which the first statement ends. A
	// later write to what has changed since then fails with [ErrDeadlock].
	RepeatableRead
	// Serializable is ReadCommitted with every read locked, phantoms too. In a
	// read-only transaction it is RepeatableRead, which needs no locks to be serializable.
	Serializable
)

// TxOptions are the options of [DB.Begin].
type TxOptions struct {
	Isolation Isolation
	ReadOnly  bool
	// Session is what [DB.Locks] calls the transaction.
	Session uint64
}

// Tx is a transaction. Its writes stay private until it commits, and its locks
// are held until it ends. A write outside [Tx.Statement] is a statement of its
// own that stays on the snapshot, so it fails with [ErrDeadlock] where another
// transaction got there first.
type Tx struct {
	View
	db      *DB
	options TxOptions
	done    bool

	base       *graph // the committed graph of the snapshot
	owned      bool   // nobody else holds View.graph, so it may change in place
	caughtUp   bool   // View.graph may have others' changes on top of its own
	changes    changes
	buffer     txn.Buffer
	size       size
	savepoints savepoints

	owner          *locks.Owner
	claims         claims
	held           holdings
	propertiesRead atomic.Uint64 // the bits of those on which a write may depend
	statement      statement
}

type size struct{ writes, bytes int }

// Begin starts a transaction. It must end in Commit or Rollback.
func (db *DB) Begin(options TxOptions) (*Tx, error) {
	if db.closed.Load() {
		return nil, ErrClosed
	}
	if options.ReadOnly && options.Isolation == Serializable {
		options.Isolation = RepeatableRead
	}
	tx := &Tx{db: db, options: options}
	tx.base, tx.tree = db.snapshot()
	tx.tx, tx.graph, tx.live, tx.locking = tx, tx.base, true, options.Isolation == Serializable
	return tx, nil
}

// View calls read with a snapshot of the database, and returns its error.
func (db *DB) View(read func(*View) error) error {
	tx, err := db.Begin(TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	return read(tx.Freeze())
}

// Update calls change as the one statement of a transaction, and commits if it
// returns nil. Like any statement it may be called more than once.
func (db *DB) Update(ctx context.Context, change func(*Tx) error) error {
	tx, err := db.Begin(TxOptions{})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := tx.Statement(ctx, StatementOptions{}, func() error { return change(tx) }); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

// Done reports whether the transaction has ended. [ErrDeadlock] ends it.
func (tx *Tx) Done() bool { return tx.done }

// Wrote reports whether the transaction has anything to commit.
func (tx *Tx) Wrote() bool { return len(tx.changes.bytes) > 0 || tx.buffer.Len() > 0 }

// edit returns the graph for changing.
func (tx *Tx) edit() *graph {
	if !tx.owned {
		tx.graph, tx.owned = tx.graph.fork(), true
	}
	return tx.graph
}

// room returns an error unless the transaction may grow by so much.
func (tx *Tx) room(writes, bytes int) error {
	if tx.size.writes+writes > MaxWrites || max(tx.size.bytes+bytes, len(tx.changes.bytes)) > MaxWriteBytes {
		return fault.New(ErrTooLarge, "the transaction is past its limit of %d writes or %d MB of values; commit in smaller batches", MaxWrites, MaxWriteBytes>>20)
	}
	return nil
}

// spend counts writes.
func (tx *Tx) spend(writes, bytes int) error {
	if err := tx.room(writes, bytes); err != nil {
		return err
	}
	tx.size.writes += writes
	tx.size.bytes += bytes
	return nil
}

// Rollback ends the transaction and drops its writes. It does nothing to one that has ended.
func (tx *Tx) Rollback() {
	if tx.done {
		return
	}
	tx.done = true
	tx.tree.Release()
	tx.buffer.Release()
	if tx.owner != nil {
		tx.owner.Release()
	}
}

// Commit ends the transaction. If it returns nil, the writes are on disk and
// visible, all at once. The context bounds only the waits that come before the
// log is written.
func (tx *Tx) Commit(ctx context.Context) error {
	if tx.done {
		return ErrClosed
	}
	defer tx.Rollback()
	if err := tx.settleOnce(ctx, 0); err != nil || !tx.Wrote() {
		return err
	}
	// The log record: the length of the graph's changes, those, and the batch for the tree.
	batch := tx.buffer.Bytes()
	record := [][]byte{binary.AppendUvarint(nil, uint64(len(tx.changes.bytes))), tx.changes.bytes, batch}
	return tx.db.commit(ctx, record, batch, tx.onto)
}
