package locks

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/petg-sql/petg-sql/tis"
)

func on(id uint64, m Mode, from, to tis.Time) Request {
	return Request{Resource{ID: id}, m, tis.Interval{From: from, To: to}}
}

func whole(id uint64, m Mode) Request { return Request{Resource{ID: id}, m, tis.Always} }

var errWaiting = errors.New("still waiting")

// An attempt is a call of Acquire in the background of a synctest bubble.
type attempt chan error

func ask(ctx context.Context, o *Owner, timeout time.Duration, requests ...Request) attempt {
	a := make(attempt, 1)
	go func() { a <- o.Acquire(ctx, timeout, requests) }()
	synctest.Wait()
	return a
}

func (a attempt) is(t *testing.T, want error) attempt {
	t.Helper()
	synctest.Wait()
	got := errWaiting
	select {
	case got = <-a:
	default:
	}
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	return a
}

func gets(t *testing.T, o *Owner, requests ...Request) {
	t.Helper()
	ask(t.Context(), o, 0, requests...).is(t, nil)
}

func waits(t *testing.T, o *Owner, r Request) attempt {
	t.Helper()
	return ask(t.Context(), o, 0, r).is(t, errWaiting)
}

func withOwners(t *testing.T, test func(t *testing.T, a, b, c *Owner)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		table := NewTable()
		test(t, table.NewOwner(1), table.NewOwner(2), table.NewOwner(3))
	})
}

func TestAcquire_WaitsOnlyIfModesConflictAndIntervalsOverlap(t *testing.T) {
	matrix := [modeCount]string{
		IntentShared:    "...w",
		IntentExclusive: "..ww",
		Shared:          ".w.w",
		Exclusive:       "wwww",
	}
	for held := range Mode(modeCount) {
		for wanted := range Mode(modeCount) {
			withOwners(t, func(t *testing.T, a, b, _ *Owner) {
				gets(t, a, on(1, held, 10, 20))
				gets(t, b, on(1, wanted, 0, 10), on(1, wanted, 20, 30), on(2, wanted, 10, 20))
				if matrix[held][wanted] == '.' {
					gets(t, b, on(1, wanted, 19, 21))
					return
				}
				second := waits(t, b, on(1, wanted, 19, 21))
				a.Release()
				second.is(t, nil)
			})
		}
	}
}

func TestAcquire_ReadersDoNotStarveAWriter(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, on(1, Shared, 0, 30))
		writer := waits(t, b, on(1, Exclusive, 0, 10))
		gets(t, c, on(1, Shared, 10, 20))
		reader := waits(t, c, on(1, Shared, 5, 6))
		a.Release()
		writer.is(t, nil)
		reader.is(t, errWaiting)
		b.Release()
		reader.is(t, nil)
	})
}

func TestAcquire_UpgradeOvertakesThoseWhoWaitForIt(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, whole(1, Shared))
		gets(t, c, whole(1, Shared))
		writer := waits(t, b, whole(1, Exclusive))
		upgrade := waits(t, a, whole(1, Exclusive))
		c.Release()
		upgrade.is(t, nil)
		writer.is(t, errWaiting)
		a.Release()
		writer.is(t, nil)
	})
}

func TestAcquire_CycleThroughAQueueHasNoVictim(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, whole(1, Shared))
		gets(t, c, whole(2, Exclusive))
		writer := waits(t, b, whole(1, Exclusive))
		behindWriter := waits(t, c, whole(1, Shared))
		closing := waits(t, a, whole(2, Shared))
		behindWriter.is(t, nil)
		c.Release()
		closing.is(t, nil)
		a.Release()
		writer.is(t, nil)
	})
}

func TestAcquire_DeadlockHasOneVictimAtOnce(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, on(1, Exclusive, 0, 10))
		gets(t, b, on(1, Exclusive, 10, 20))
		gets(t, c, whole(2, Exclusive))
		first := waits(t, a, on(1, Shared, 15, 16))
		second := waits(t, b, whole(2, Shared))
		ask(t.Context(), c, 0, on(1, Shared, 5, 6)).is(t, ErrDeadlock)
		c.Release()
		second.is(t, nil)
		b.Release()
		first.is(t, nil)
		if got, want := a.table.Stats(), (Stats{Waits: 2, Deadlocks: 1}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestAcquire_TwoUpgradesDeadlock(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, _ *Owner) {
		gets(t, a, whole(1, Shared))
		gets(t, b, whole(1, Shared))
		first := waits(t, a, whole(1, Exclusive))
		ask(t.Context(), b, 0, whole(1, Exclusive)).is(t, ErrDeadlock)
		b.Release()
		first.is(t, nil)
	})
}

func TestAcquire_TimeoutKeepsEarlierLocksAndFreesTheQueue(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, whole(1, Shared))
		ask(t.Context(), b, -1, whole(1, Exclusive)).is(t, ErrTimeout)
		writer := ask(t.Context(), b, time.Second, whole(2, Exclusive), whole(1, Exclusive))
		reader := waits(t, c, whole(1, Shared))
		time.Sleep(time.Second)
		writer.is(t, ErrTimeout)
		reader.is(t, nil)
		if !b.Holds(whole(2, Shared)) || b.Holds(whole(1, Shared)) {
			t.Errorf("after the timeout: %v", b.table.List())
		}
	})
}

func TestAcquire_EndsWithItsContext(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, _ *Owner) {
		gets(t, a, whole(1, Exclusive))
		ctx, cancel := context.WithCancel(t.Context())
		second := ask(ctx, b, 0, whole(1, Shared)).is(t, errWaiting)
		cancel()
		second.is(t, context.Canceled)
	})
}

func TestList_ShowsWhoWaitsForWhom(t *testing.T) {
	withOwners(t, func(t *testing.T, a, b, c *Owner) {
		gets(t, a, on(1, Exclusive, 0, 10), on(1, Exclusive, 30, 40), on(1, Exclusive, 10, 20))
		waits(t, b, on(1, Exclusive, 15, 25))
		waits(t, c, on(1, Shared, 0, 50))
		want := []Status{
			{1, on(1, Exclusive, 0, 20), true, nil},
			{1, on(1, Exclusive, 30, 40), true, nil},
			{2, on(1, Exclusive, 15, 25), false, []uint64{1}},
			{3, on(1, Shared, 0, 50), false, []uint64{1, 2}},
		}
		if got := a.table.List(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestCoverage_AgreesWithABitmap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func() (tis.Interval, uint64) {
		from, n := rng.IntN(56), 1+rng.IntN(8)
		return tis.Interval{From: tis.Time(from), To: tis.Time(from + n)}, (1<<n - 1) << from
	}
	for range 500 {
		first, bitmap := draw()
		c := coverage{hull: first}
		for range 30 {
			iv, bits := draw()
			if c.overlaps(iv) != (bitmap&bits != 0) || c.contains(iv) != (bitmap&bits == bits) {
				t.Fatalf("%064b against %064b: overlaps %v, contains %v", bitmap, bits, c.overlaps(iv), c.contains(iv))
			}
			c.add(iv)
			bitmap |= bits
		}
	}
}

// No wait has a timeout here, so a missed deadlock leaves the bubble stuck, which fails the test.
func TestTable_ExcludesAndNeverHangsUnderRandomLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table := NewTable()
		var cells [3][8]atomic.Int64 // the owner that last took the instant exclusively
		var wg sync.WaitGroup
		for id := range int64(12) {
			wg.Go(func() {
				rng := rand.New(rand.NewPCG(2, uint64(id)))
				o := table.NewOwner(uint64(id))
				for range 300 {
					seen := map[*atomic.Int64]int64{}
					for range 4 {
						from := tis.Time(rng.IntN(6))
						r := on(rng.Uint64N(3), Mode(rng.IntN(modeCount)), from, from+1+tis.Time(rng.IntN(3)))
						if o.Acquire(t.Context(), 0, []Request{r}) != nil {
							break
						}
						for at := r.Interval.From; at < r.Interval.To; at++ {
							cell := &cells[r.ID][at]
							if r.Mode == Exclusive {
								cell.Store(id)
							}
							seen[cell] = cell.Load()
						}
						time.Sleep(time.Duration(rng.IntN(5)))
					}
					for cell, want := range seen {
						if got := cell.Load(); got != want {
							t.Errorf("owner %d wrote under a lock of owner %d", got, id)
						}
					}
					o.Release()
				}
			})
		}
		wg.Wait()
		if stats := table.Stats(); len(table.queues) != 0 || stats.Deadlocks == 0 {
			t.Errorf("%d queues are left after %+v", len(table.queues), stats)
		}
	})
}

func BenchmarkUncontendedRequest(b *testing.B) {
	requests := make([]Request, 100)
	for i := range requests {
		requests[i] = on(uint64(i), Exclusive, 0, 10)
	}
	o := NewTable().NewOwner(1)
	for i := 0; i < b.N; i += len(requests) {
		if err := o.Acquire(b.Context(), 0, requests); err != nil {
			b.Fatal(err)
		}
		o.Release()
	}
}
