package kernel

import (
	"errors"

	"github.com/petg-sql/petg-sql/locks"
)

// The kinds of error that this package returns, beside those of package tis.
// Test for them with [errors.Is].
var (
	// ErrNotFound marks an entity, table or property that does not exist.
	ErrNotFound = errors.New("not found")
	// ErrExists marks a table or temporal property that is there already.
	ErrExists = errors.New("already exists")
	// ErrSchema marks a table that cannot be defined as asked, and labels or
	// properties that the tables rule out.
	ErrSchema = errors.New("not allowed by the schema")
	// ErrDuplicate marks a key that another entity has.
	ErrDuplicate = errors.New("duplicate key")
	// ErrNotNull marks a missing value for a column that needs one.
	ErrNotNull = errors.New("value required")
	// ErrMissingNode marks an edge with an end that does not exist, or is of the wrong table.
	ErrMissingNode = errors.New("missing node")
	// ErrInUse marks a node, or a node table, that edges still need.
	ErrInUse = errors.New("still in use")
	// ErrDeadlock marks a transaction that was rolled back, and may be tried
	// again: it was the victim of a deadlock, or would have lost an update.
	ErrDeadlock = locks.ErrDeadlock
	// ErrLockTimeout marks a statement that waited too long for a lock. The
	// transaction goes on without it.
	ErrLockTimeout = locks.ErrTimeout
	// ErrReadOnly marks a write in a read-only transaction.
	ErrReadOnly = errors.New("the transaction is read-only")
	// ErrTooLarge marks a transaction past [MaxWrites] or [MaxWriteBytes].
	ErrTooLarge = errors.New("the transaction is too large")
	// ErrDisk marks a commit that was refused because a write to disk has
	// failed. Reads go on; writes resume once the database is opened again.
	ErrDisk = errors.New("writing has stopped")
	// ErrClosed marks the use of a closed database or a finished transaction.
	ErrClosed = errors.New("the transaction has ended, or its database is closed")
)
