package kernel

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/petg-sql/petg-sql/internal/fault"
)

// ReadLock says how a statement locks what it reads.
type ReadLock uint8

const (
	// NoLock leaves it to the isolation level.
	NoLock ReadLock = iota
	// ForShare keeps others from changing what was read.
	ForShare
	// ForUpdate also keeps them from locking it.
	ForUpdate
)

// StatementOptions are the options of [Tx.Statement].
type StatementOptions struct {
	Lock ReadLock
	// LockWait bounds each wait for a lock. Zero means 50 seconds.
	LockWait time.Duration
	// Once is for a statement that cannot run again, because it consumes its
	// input. Where it would have to, it fails with [ErrDeadlock].
	Once bool
}

const (
	defaultLockWait = 50 * time.Second
	// Each run holds the locks of those before it, so few statements need a third.
	maxReruns = 1000
)

var errConflict = fault.New(ErrDeadlock, "another transaction has changed what this one read; try restarting the transaction")

// Statement calls run, then takes the locks that it needs, and calls it anew if
// it worked from anything that another transaction has changed meanwhile. If
// the result is an error, run's writes are undone and the transaction goes on,
// unless that is [ErrDeadlock].
//
// Inside another statement, Statement only makes run atomic.
func (tx *Tx) Statement(ctx context.Context, options StatementOptions, run func() error) error {
	if tx.statement.open && !tx.done {
		return tx.atomically(run)
	}
	for {
		if err := tx.BeginStatement(ctx, options); err != nil {
			return err
		}
		if again, err := tx.finish(ctx, run); !again {
			return err
		}
	}
}

// statement is the state of the statement under way.
type statement struct {
	open    bool
	options StatementOptions
	start   Savepoint
	reruns  int
	ended   int // statements before this one
}

// errStale never leaves EndStatement.
var errStale = errors.New("the statement must run again")

// BeginStatement and [Tx.EndStatement] are the two halves of [Tx.Statement], for
// a caller that learns only on its way that it needs this transaction.
func (tx *Tx) BeginStatement(ctx context.Context, options StatementOptions) error {
	if tx.done {
		return ErrClosed
	} else if tx.statement.open {
		return errors.New("a statement is under way already")
	}
	if err := tx.settleOnce(ctx, options.LockWait); err != nil { // reads outside any statement
		return err
	}
	fixed := tx.options.Isolation == RepeatableRead
	if !fixed {
		tx.propertiesRead.Store(0)
	}
	if !fixed || tx.statement.reruns > 0 {
		tx.refresh()
	}
	options.Once = options.Once || fixed && tx.statement.ended > 0 || tx.statement.reruns >= maxReruns
	tx.open(options)
	return nil
}

func (tx *Tx) open(options StatementOptions) {
	tx.statement.open, tx.statement.options, tx.statement.start = true, options, tx.Savepoint()
	tx.claims.forUpdate = options.Lock == ForUpdate
	tx.locking = tx.locking || options.Lock != NoLock
}

// EndStatement takes the statement's outcome so far and returns the final one.
// If again is true the statement has been undone, and should start over.
func (tx *Tx) EndStatement(ctx context.Context, outcome error) (again bool, err error) {
	s := &tx.statement
	if !s.open {
		return false, outcome
	}
	if outcome != nil {
		tx.RollbackTo(s.start)
	}
	// An error, too, may tell of what was read.
	if !tx.done && (outcome == nil || tx.locking && outcome != errPanicked) {
		if err = tx.settle(ctx, s.options); err != nil {
			tx.RollbackTo(s.start)
		}
	}
	tx.locking = tx.options.Isolation == Serializable
	tx.claims.reset(tx.buffer.Len())
	if err == errStale {
		*s = statement{reruns: s.reruns + 1, ended: s.ended}
		return true, nil
	}
	*s = statement{ended: s.ended + 1}
	return false, cmp.Or(err, outcome)
}

var errPanicked = errors.New("the statement panicked")

// finish calls run and ends the statement, even if run panics.
func (tx *Tx) finish(ctx context.Context, run func() error) (again bool, err error) {
	err = errPanicked
	defer func() { again, err = tx.EndStatement(ctx, err) }()
	return false, run()
}

// atomically undoes run's writes if it fails or panics.
func (tx *Tx) atomically(run func() error) error {
	start, succeeded := tx.Savepoint(), false
	defer func() {
		if !succeeded {
			tx.RollbackTo(start)
		}
	}()
	err := run()
	succeeded = err == nil
	return err
}

// write runs a change that leaves nothing behind if it fails, as part of the
// statement under way or as one of its own.
func (tx *Tx) write(change func() error) error {
	switch {
	case tx.done:
		return ErrClosed
	case tx.options.ReadOnly:
		return ErrReadOnly
	case tx.statement.open:
		return change()
	}
	if err := tx.settleOnce(context.Background(), 0); err != nil {
		return err
	}
	tx.open(StatementOptions{Once: true})
	_, err := tx.finish(context.Background(), change)
	return err
}

// settleOnce settles what no statement has.
func (tx *Tx) settleOnce(ctx context.Context, wait time.Duration) error {
	err := tx.settle(ctx, StatementOptions{LockWait: wait, Once: true})
	if err == nil {
		tx.claims.reset(tx.buffer.Len())
	}
	return err
}

// settle takes the locks that have been claimed, and checks that the snapshot is
// still true beneath them.
func (tx *Tx) settle(ctx context.Context, options StatementOptions) error {
	if tx.claims.empty() && tx.claims.written == tx.buffer.Len() {
		return nil
	}
	if tx.owner == nil {
		tx.owner = tx.db.locks.NewOwner(tx.options.Session)
	}
	waits := tx.owner.Waits()
	err := tx.owner.Acquire(ctx, cmp.Or(options.LockWait, defaultLockWait), tx.lockRequests())
	// Whoever it waited for may also have changed what the statement read without a lock.
	if err == nil && !options.Once && tx.owner.Waits() > waits && tx.db.latest.Load().seq > tx.tree.Seq() {
		return errStale
	}
	if err == nil {
		err = tx.validate(!options.Once)
	}
	if err == errStale && options.Once {
		err = errConflict
	}
	if errors.Is(err, ErrDeadlock) {
		tx.Rollback()
	}
	return err
}
