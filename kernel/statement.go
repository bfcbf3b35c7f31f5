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
	maxRuns = 1000
)

var errConflict = fault.New(ErrDeadlock, "another transaction has changed what this one read; try restarting the transaction")

// Statement calls run, then takes the locks that it needs, and calls it anew if
// it worked from anything that another transaction has changed meanwhile. If
// the result is an error, run's writes are undone and the transaction goes on,
// unless that is [ErrDeadlock].
//
// Inside another statement, Statement only makes run atomic.
func (tx *Tx) Statement(ctx context.Context, options StatementOptions, run func() error) error {
	switch {
	case tx.done:
		return ErrClosed
	case tx.inStatement:
		return tx.atomically(run)
	}
	if err := tx.settleOnce(ctx, options.LockWait); err != nil { // reads outside any statement
		return err
	}
	fixed := tx.options.Isolation == RepeatableRead
	options.Once = options.Once || fixed && tx.statements > 0
	if !fixed {
		tx.propertiesRead.Store(0)
		tx.refresh()
	}
	for runs := 1; ; runs++ {
		options.Once = options.Once || runs == maxRuns
		if err := tx.attempt(ctx, options, run); err != errStale {
			return err
		}
		tx.refresh()
	}
}

// errStale never leaves Statement.
var errStale = errors.New("the statement must run again")

// attempt runs a statement once, and leaves no write behind unless it returns nil.
func (tx *Tx) attempt(ctx context.Context, options StatementOptions, run func() error) error {
	tx.statements++
	tx.inStatement, tx.claims.forUpdate = true, options.Lock == ForUpdate
	tx.locking = tx.locking || options.Lock != NoLock
	defer func() {
		tx.inStatement, tx.locking = false, tx.options.Isolation == Serializable
		tx.claims.reset(tx.buffer.Len())
	}()
	return tx.atomically(func() error {
		start := tx.Savepoint()
		err := run()
		if err != nil {
			if !tx.locking || tx.done {
				return err
			}
			tx.RollbackTo(start) // an error, too, tells of what was read
		}
		if tx.done {
			return nil
		}
		return cmp.Or(tx.settle(ctx, options), err)
	})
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
	case tx.inStatement:
		return change()
	}
	return tx.attempt(context.Background(), StatementOptions{Once: true}, change)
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
	err := tx.owner.Acquire(ctx, cmp.Or(options.LockWait, defaultLockWait), tx.lockRequests())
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
