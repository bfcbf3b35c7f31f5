package acid

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// A session is a transaction whose statements run in the background of a synctest bubble.
type session struct {
	*kernel.Tx
	t *testing.T
}

func begin(t *testing.T, db *kernel.DB, level kernel.Isolation) session {
	tx, err := db.Begin(kernel.TxOptions{Isolation: level})
	must(t, err)
	return session{tx, t}
}

type attempt struct {
	t      *testing.T
	result chan error
}

var errWaiting = errors.New("still waiting")

func (s session) try(lock kernel.ReadLock, a action) attempt {
	return s.tryWith(s.t.Context(), kernel.StatementOptions{Lock: lock}, a)
}

func (s session) tryWith(ctx context.Context, options kernel.StatementOptions, a action) attempt {
	result := make(chan error, 1)
	go func() { result <- s.Statement(ctx, options, func() error { return a(s.Tx) }) }()
	synctest.Wait()
	return attempt{s.t, result}
}

func (a attempt) is(want error) attempt {
	a.t.Helper()
	synctest.Wait()
	got := errWaiting
	select {
	case got = <-a.result:
	default:
	}
	wantError(a.t, got, want)
	return a
}

func (s session) does(a action) {
	s.t.Helper()
	s.try(kernel.NoLock, a).is(nil)
}

func (s session) waits(a action) attempt {
	s.t.Helper()
	return s.try(kernel.NoLock, a).is(errWaiting)
}

func (s session) commit() {
	s.t.Helper()
	must(s.t, s.Commit(s.t.Context()))
}

// scene runs a test in a bubble, on a database with three meters.
func scene(t *testing.T, test func(t *testing.T, db *kernel.DB)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, open(t, kernel.Options{}, 3)) })
}

func TestLockTable_EachCell(t *testing.T) {
	locks := []struct {
		name string
		take func(key int, property string, iv tis.Interval) action
		row  string // by wanted lock: w waits, o waits if the intervals overlap
	}{
		{"entity S", func(key int, _ string, _ tis.Interval) action {
			return func(tx *kernel.Tx) error {
				number(tx, key)
				return nil
			}
		}, ".w.."},
		{"entity X", func(key int, _ string, _ tis.Interval) action { return setNumber(key, 1) }, "wwww"},
		{"interval S", read, ".w.o"},
		{"interval X", func(key int, p string, iv tis.Interval) action { return write(key, p, iv, 1) }, ".woo"},
	}
	places := []struct {
		name     string
		key      int
		property string
		iv       tis.Interval
		waits    string
	}{
		{"overlapping", 0, "level", seconds(19, 30), "wo"},
		{"just after", 0, "level", seconds(20, 30), "w"},
		{"just before", 0, "level", seconds(0, 10), "w"},
		{"other property", 0, "flow", seconds(10, 20), "w"},
		{"other entity", 1, "level", seconds(10, 20), ""},
	}
	for _, held := range locks {
		for i, wanted := range locks {
			for _, at := range places {
				t.Run(fmt.Sprintf("%s/%s/%s", held.name, wanted.name, at.name), func(t *testing.T) {
					scene(t, func(t *testing.T, db *kernel.DB) {
						a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
						a.try(kernel.ForShare, held.take(0, "level", seconds(10, 20))).is(nil)
						second := b.try(kernel.ForShare, wanted.take(at.key, at.property, at.iv))
						if slices.Contains([]byte(at.waits), held.row[i]) {
							second.is(errWaiting)
							a.commit()
						}
						second.is(nil)
					})
				})
			}
		}
	}
}

func TestForUpdate_LocksTheIntervalThatItReads(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.try(kernel.ForUpdate, read(0, "level", seconds(10, 20))).is(nil)
		b.does(read(0, "level", seconds(10, 20)))
		b.try(kernel.ForUpdate, read(0, "level", seconds(20, 30))).is(nil)
		overlapping := b.try(kernel.ForShare, read(0, "level", seconds(15, 16))).is(errWaiting)
		a.commit()
		overlapping.is(nil)
	})
}

func TestDeadlock_HasOneVictimWhichIsRolledBack(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(write(0, "level", seconds(0, 10), 1))
		b.does(all(setNumber(1, 2), setNumber(2, 2)))
		first := a.waits(addToNumber(1, 1))
		b.try(kernel.NoLock, write(0, "level", seconds(5, 15), 2)).is(kernel.ErrDeadlock)
		first.is(nil)
		a.commit()
		wantError(t, b.Commit(t.Context()), kernel.ErrClosed)
		must(t, shows(db, "meter\n[0 0 NULL NULL] level:0-10=1\n[1 1 NULL NULL]\n[2 0 NULL NULL]\npipe\n"))
	})
}

func TestWait_ThatEndsUndoesOnlyItsStatement(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(setNumber(2, 9))
		b.does(setNumber(0, 1))
		blocked := all(setNumber(1, 1), setNumber(2, 1))

		timed := b.tryWith(t.Context(), kernel.StatementOptions{LockWait: time.Second}, blocked).is(errWaiting)
		time.Sleep(time.Second)
		timed.is(kernel.ErrLockTimeout)

		ctx, cancel := context.WithCancel(t.Context())
		cancelled := b.tryWith(ctx, kernel.StatementOptions{}, blocked).is(errWaiting)
		cancel()
		cancelled.is(context.Canceled)

		b.commit()
		must(t, shows(db, "meter\n[0 1 NULL NULL]\n[1 0 NULL NULL]\n[2 0 NULL NULL]\npipe\n"))
	})
}

func TestEscalation_KeepsLocksFewAndOtherIntervalsFree(t *testing.T) {
	const meters = 6000
	everywhere := func(each func(key int) action) action {
		actions := make([]action, meters)
		for key := range actions {
			actions[key] = each(key)
		}
		return all(actions...)
	}
	synctest.Test(t, func(t *testing.T) {
		db := open(t, kernel.Options{}, meters+1)
		a, b, c := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(everywhere(func(key int) action { return write(key, "level", seconds(0, 10), 1) }))
		b.does(everywhere(func(key int) action { return write(key, "level", seconds(10, 20), 2) }))
		c.does(write(0, "level", seconds(20, 30), 3))
		if n := len(db.Locks()); n > 10 {
			t.Errorf("there are %d locks", n)
		}
		overlapping := c.waits(write(0, "level", seconds(5, 6), 3))
		a.commit()
		overlapping.is(nil)
		b.commit()
		c.commit()

		a, b = begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(everywhere(func(key int) action { return setNumber(key, 1) }))
		if locks := db.Locks(); len(locks) != 1 || locks[0].Scope != "table" || locks[0].Mode != "X" {
			t.Errorf("there are %d locks, the first %+v", len(locks), locks[0])
		}
		inside := b.waits(write(7, "level", seconds(0, 1), 4))
		a.commit()
		inside.is(nil)
	})
}
