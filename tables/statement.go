package tables

import (
	"errors"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
)

// statement is what a session knows of the statement under way. It becomes a
// statement of the kernel in each database as it first uses that.
type statement struct {
	running bool
	options kernel.StatementOptions
	calls   bool // it is a CALL, whose procedure runs statements of its own
	defines bool // it is DDL, which commits before and after itself
	again   bool // it must run again once the transaction is committed
	run
}

// run is what a statement forgets when it runs again.
type run struct {
	after    []func() error
	scans    map[*entities]struct{} // that may hold a coroutine
	portion  *history               // whose scope is that of FOR PORTION OF
	creating *plan.CreateTable
	dropping bool
	building bool // the plan has begun to run
	lastPeek peek
	related  []sql.ForeignKeyConstraint // that the statement enforces
}

var errAgain = errors.New("the statement must start over")

// A branch is the part of a transaction that is in one database.
type branch struct {
	db          *database
	tx          *kernel.Tx
	start       kernel.Savepoint
	established bool // an earlier statement has used it

	// For one run of one statement.
	entered bool
	view    *kernel.View
	readers []*reader
}

// dropped is far enough below zero to keep a database's count of users there.
const dropped = math.MinInt64 / 2

func (b *branch) close() {
	b.forget()
	b.tx.Rollback()
	b.db.users.Add(-1)
}

// forget ends the reading of the snapshot that the statement began with.
func (b *branch) forget() {
	for _, r := range b.readers {
		r.ended = true
	}
	b.entered, b.view, b.readers = false, nil, nil
}

// snapshot returns the view that the statement's own writes do not change.
func (b *branch) snapshot() *kernel.View {
	if b.view == nil {
		b.view = b.tx.Freeze()
	}
	return b.view
}

// Statement runs one statement atomically, and commits it if that is due. As
// with [kernel.Tx.Statement], execute may be called more than once. The options'
// LockWait is the session's.
func (s *Session) Statement(ctx *sql.Context, options kernel.StatementOptions, execute func() error) error {
	return SQLError(s.execute(ctx, options, execute))
}

func (s *Session) execute(ctx *sql.Context, options kernel.StatementOptions, execute func() error) (err error) {
	if s.running && !s.calls {
		return execute()
	} else if s.running {
		if err := s.stepAside(ctx); err != nil {
			return err
		}
	}
	outer, panicked := s.statement, true
	defer func() {
		if panicked {
			_, _ = s.endRun(ctx, errAgain)
			_ = s.conclude(ctx, errAgain)
		}
		s.statement = outer
	}()
	options.LockWait = s.lockWait
	s.statement = statement{running: true, options: options}
	for again := true; again; {
		s.run = run{}
		if again, err = s.endRun(ctx, execute()); s.again {
			s.again, err = false, s.commit(ctx)
			again = err == nil
		}
	}
	panicked = false
	return s.conclude(ctx, err)
}

// writer returns the branch that has written, temporary tables aside.
func (s *Session) writer() *branch {
	for _, b := range s.branches {
		if b.tx.Wrote() && !b.db.isTemporary() {
			return b
		}
	}
	return nil
}

// endRun ends the statement in every database that it has entered. Those that
// it wrote come last, so that a failure anywhere undoes all.
func (s *Session) endRun(ctx *sql.Context, outcome error) (again bool, err error) {
	for scan := range s.scans {
		scan.close()
	}
	slices.SortStableFunc(s.branches, func(a, b *branch) int { return a.rank() - b.rank() })
	for _, b := range s.branches {
		if b.entered {
			var stale bool
			if stale, outcome = b.tx.EndStatement(ctx, outcome); stale {
				again, outcome = true, errAgain
			}
		}
		b.forget()
	}
	return again && outcome == errAgain, outcome
}

// rank puts temporary tables last of all, since nobody can stand in their way.
func (b *branch) rank() int {
	switch {
	case b.db.isTemporary():
		return 2
	case b.tx.Wrote():
		return 1
	}
	return 0
}

// stepAside takes a statement that runs others, or drops a database, out of the
// databases that it has only looked at.
func (s *Session) stepAside(ctx *sql.Context) error {
	again, err := s.endRun(ctx, nil)
	s.lastPeek = peek{}
	if again {
		s.end()
		return fault.New(kernel.ErrDeadlock, "another transaction has changed what this one read; try restarting the transaction")
	}
	s.branches = slices.DeleteFunc(s.branches, func(b *branch) bool {
		idle := !b.established && !b.tx.Wrote()
		if idle {
			b.close()
		}
		return idle
	})
	return err
}

// conclude does what is due after a statement that ended with err.
func (s *Session) conclude(ctx *sql.Context, err error) error {
	s.running = false
	for _, b := range s.branches {
		b.established, s.next = true, nil
	}
	if slices.ContainsFunc(s.branches, func(b *branch) bool { return b.tx.Done() }) {
		s.end() // a deadlock's victim
	}
	for _, action := range s.after {
		if err == nil {
			err = action()
		}
	}
	if s.explicit || !s.autocommit && !s.defines {
		return err
	}
	if err != nil {
		s.end()
		return err
	}
	return s.commit(ctx)
}

// beginDefinition marks the statement as DDL. In a transaction it fails, for now.
func (s *Session) beginDefinition() error {
	if s.defines, s.again = true, s.InTransaction(); s.again {
		return errAgain
	}
	return nil
}

func (s *Session) branchIn(d *database) (*branch, error) {
	for _, b := range s.branches {
		if b.db == d {
			return b, nil
		}
	}
	if d.users.Add(1) < 0 {
		return nil, sql.ErrDatabaseNotFound.New(d.name)
	}
	s.fixed = s.currentMode()
	options := kernel.TxOptions{Isolation: s.fixed.isolation, ReadOnly: s.fixed.readOnly, Session: uint64(s.ID())}
	if d.isTemporary() {
		options = kernel.TxOptions{}
	}
	tx, err := d.kernel.Begin(options)
	if err != nil {
		d.users.Add(-1)
		return nil, err
	}
	b := &branch{db: d, tx: tx, start: tx.Savepoint()}
	s.branches = append(s.branches, b)
	return b, nil
}

// locking reports whether the statement locks what it reads.
func (s *Session) locking() bool { return s.options.Lock != kernel.NoLock || s.LocksReads() }

// use returns the session's branch in d, ready for the statement to read or write.
func (d *database) use(ctx *sql.Context, write bool) (*branch, error) {
	s := SessionOf(ctx)
	if s == nil || !s.running {
		return nil, errors.New("tables: database " + d.name + " was used outside Session.Statement")
	}
	b, err := s.branchIn(d)
	if err != nil {
		return nil, err
	}
	if write && !d.isTemporary() {
		if s.fixed.readOnly {
			return nil, sql.ErrReadOnlyTransaction.New()
		}
		if other := s.writer(); other != nil && other != b {
			return nil, unsupported("a transaction that writes to two databases; commit the changes to %s before writing to %s", other.db.name, d.name)
		}
	}
	if !b.entered {
		if err := b.tx.BeginStatement(ctx, s.options); err != nil {
			return nil, err
		}
		b.entered = true
	}
	if write {
		b.snapshot()
	}
	return b, nil
}

// reader returns the statement's reader of a temporal property.
func (b *branch) reader(ctx *sql.Context, p *kernel.Temporal) *reader {
	for _, r := range b.readers {
		if r.temporal == p {
			return r
		}
	}
	r := &reader{view: b.snapshot(), temporal: p, probe: b.snapshot().Unlocked().Cursor(p), locking: SessionOf(ctx).locking()}
	b.readers = append(b.readers, r)
	return r
}

// Read returns a database as it was when the statement began. An empty name
// means the current database.
func Read(ctx *sql.Context, db string) (*kernel.View, error) {
	d, err := SessionOf(ctx).provider.database(ctx, db)
	if err != nil {
		return nil, err
	}
	return d.read(ctx)
}

// Write returns the transaction through which the statement may change a database.
func Write(ctx *sql.Context, db string) (*kernel.Tx, error) {
	d, err := SessionOf(ctx).provider.database(ctx, db)
	if err != nil {
		return nil, err
	}
	return d.write(ctx)
}

func (d *database) read(ctx *sql.Context) (*kernel.View, error) {
	b, err := d.use(ctx, false)
	if err != nil {
		return nil, err
	}
	return b.snapshot(), nil
}

func (d *database) write(ctx *sql.Context) (*kernel.Tx, error) {
	b, err := d.use(ctx, true)
	if err != nil {
		return nil, err
	}
	return b.tx, nil
}

// define changes the schema. The rest of the statement then reads the result.
func (d *database) define(ctx *sql.Context, change func(*kernel.Tx) error) error {
	b, err := d.use(ctx, true)
	if err != nil {
		return err
	}
	b.view = nil
	return change(b.tx)
}
