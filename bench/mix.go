package main

import (
	"cmp"
	"fmt"
	"log"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const mixConnections = 16

type mixResult struct {
	perSecond float64
	failed    int
}

// An exchange is a request that succeeded, and when.
type exchange struct {
	request
	answer     answer
	begin, end time.Time
}

func (x *contestant) send(c *client, r request) (e exchange, err error) {
	e.request = r
	if r.kind.writes() {
		text := x.write(r)
		e.begin = time.Now()
		err = c.transact(text)
	} else {
		e.begin = time.Now()
		e.answer, err = x.read(c, r)
	}
	e.end = time.Now()
	return e, err
}

func (x *contestant) timeMix() error {
	var (
		mu      sync.Mutex // guards the workload, done and x.mix
		done    []exchange
		clients errgroup.Group
	)
	begin := time.Now()
	for range mixConnections {
		clients.Go(func() error {
			c, err := x.connect()
			if err != nil {
				return err
			}
			defer c.close()
			for time.Since(begin) < x.bench.mixTime {
				mu.Lock()
				r := x.workload.mixed()
				mu.Unlock()
				e, err := x.send(c, r)
				mu.Lock()
				if err == nil {
					done = append(done, e)
				} else if x.mix.failed++; x.mix.failed == 1 {
					log.Printf("%s: in the mix, %v failed: %v", x.name, r.kind, err)
				}
				mu.Unlock()
			}
			return nil
		})
	}
	if err := clients.Wait(); err != nil {
		return err
	}
	x.mix.perSecond = float64(len(done)) / time.Since(begin).Seconds()
	log.Printf("%s: mix: %.1f transactions/s, %d failed", x.name, x.mix.perSecond, x.mix.failed)
	return x.checkConcurrent(done)
}

// checkConcurrent checks reads that ran beside writes. A read must have seen
// every update that ended before it began, and may have seen any that overlapped
// it, but each wholly or not at all. Updates all write the same value, so their
// order does not matter; appends lie beyond every read's window.
func (x *contestant) checkConcurrent(done []exchange) error {
	updates := slices.DeleteFunc(slices.Clone(done), func(e exchange) bool { return e.kind != update })
	reads := slices.DeleteFunc(done, func(e exchange) bool { return e.kind.writes() })
	slices.SortFunc(updates, func(a, b exchange) int { return a.end.Compare(b.end) })
	slices.SortFunc(reads, func(a, b exchange) int { return a.begin.Compare(b.begin) })
	for _, read := range reads {
		for ; len(updates) > 0 && updates[0].end.Before(read.begin); updates = updates[1:] {
			x.model.write(updates[0].request)
		}
		want := x.model.read(read.request)
		if want == read.answer {
			continue
		}
		var maybe []request
		for _, u := range updates {
			if u.begin.Before(read.end) && u.from <= read.to && read.from < u.to {
				maybe = append(maybe, u.request)
			}
		}
		if !explains(x.model, maybe, read) {
			return x.compare(fmt.Sprintf("%v beside %d updates", read.kind, len(maybe)), read.request, read.answer, want)
		}
	}
	for _, u := range updates {
		x.model.write(u.request)
	}
	return nil
}

// explains reports whether the model gives a read's answer after some of the
// writes, at least one. It tries the earliest ones first.
func explains(m *model, writes []request, read exchange) bool {
	for subset := 1; subset < 1<<min(len(writes), 16); subset++ {
		after := m.clone()
		for i, w := range writes {
			if subset>>i&1 == 1 {
				after.write(w)
			}
		}
		if after.read(read.request) == read.answer {
			return true
		}
	}
	return false
}

// timeStalls appends an hour of the whole city's reports as fast as one
// connection can, while two others read as dashboards do.
func (x *contestant) timeStalls() error {
	var (
		all     [3][]exchange
		clients errgroup.Group
		written = make(chan struct{})
	)
	clients.Go(func() error {
		defer close(written)
		const ticksPerHour = 12
		for range ticksPerHour*x.workload.city.Roads()/5/roadsPerWrite + 1 {
			e, err := x.send(x.client, x.workload.next(appends))
			if err != nil {
				return err
			}
			all[0] = append(all[0], e)
		}
		return nil
	})
	for i, asks := range [][]kind{{history}, {snapshot, gatp, etpc}} {
		clients.Go(func() error {
			c, err := x.connect()
			if err != nil {
				return err
			}
			defer c.close()
			for w, n := newWorkload(x.workload.city), 0; ; n++ {
				e, err := x.send(c, w.next(asks[n%len(asks)]))
				all[1+i] = append(all[1+i], e)
				select {
				case <-written:
					return err
				default:
					if err != nil {
						return err
					}
				}
			}
		})
	}
	if err := clients.Wait(); err != nil {
		return err
	}
	for i, name := range []string{"append", "history request", "scan"} {
		slowest := slices.MaxFunc(all[i], func(a, b exchange) int { return cmp.Compare(a.end.Sub(a.begin), b.end.Sub(b.begin)) })
		x.bench.atMost(fmt.Sprintf("an hour of appends: slowest %s of %d", name, len(all[i])), slowest.end.Sub(slowest.begin).Seconds()*1000, 250, " ms")
	}
	return x.checkConcurrent(slices.Concat(all[:]...))
}
