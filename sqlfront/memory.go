package sqlfront

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync/atomic"
	"time"

	"github.com/petg-sql/petg-sql/sqlfront/internal/hostmemory"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

const (
	minMemoryLimit = 64 << 20
	memoryInterval = 20 * time.Millisecond
	// memoryRecheck spaces the collections that look for relief while memory is full.
	memoryRecheck = time.Second
)

// memory keeps the process within its limit.
//
// Go does not say which goroutine holds what, and the engine keeps no accounts.
// So the heap is watched as a whole, and when too much of it is live the blame
// falls on the statement that was at work while it grew. That covers every
// operator, TCypher and write buffers alike, and costs a statement next to nothing.
type memory struct {
	limit     int64        // 0 if there is none
	allocated atomic.Int64 // bytes, since the process started
	full      atomic.Bool  // too much is live, and no running statement is to blame
}

// working is a statement's context. One that is at work keeps asking it whether
// to go on, and one that waits for a lock, a client or SLEEP does not.
type working struct {
	context.Context
	asked *atomic.Bool
}

func (w working) Err() error {
	if !w.asked.Load() { // parallel scans would contend for a store
		w.asked.Store(true)
	}
	return w.Context.Err()
}

// ceiling is how much may be live. The rest is room for the collector.
func (m *memory) ceiling() int64 { return m.limit / 4 * 3 }

// admit refuses a statement that would add to data that fills the memory already.
func (m *memory) admit(text string) error {
	if m.full.Load() && syntax.Adds(text) {
		return wire.Errorf(1041, "HY000", "data and open transactions fill the server's memory limit of %d MB; end transactions, delete rows or raise --memory-limit", m.limit>>20)
	}
	return nil
}

func (s *Server) limitMemory() error {
	if limit := s.config.MemoryLimit; limit != 0 && limit < minMemoryLimit {
		return fmt.Errorf("the memory limit is %d bytes; give at least %d MB", limit, minMemoryLimit>>20)
	}
	if s.memory.limit = cmp.Or(s.config.MemoryLimit, hostmemory.Size(os.DirFS("/"))/5*4); s.memory.limit > 0 {
		s.goroutines.Go(s.watchMemory)
	}
	return nil
}

func (s *Server) watchMemory() {
	m := &s.memory
	if before := debug.SetMemoryLimit(-1); before > m.limit {
		debug.SetMemoryLimit(m.limit)
		defer debug.SetMemoryLimit(before)
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	ticker := time.NewTicker(memoryInterval)
	defer ticker.Stop()
	var collected time.Time
	metrics.Read(heap)
	last := heapSample{int64(heap[0].Value.Uint64()), int64(heap[2].Value.Uint64())}
	for fresh := false; ; {
		select {
		case <-s.closing:
			return
		case <-ticker.C:
		}
		metrics.Read(heap)
		live, withGarbage := int64(heap[0].Value.Uint64()), int64(heap[1].Value.Uint64())
		m.allocated.Store(int64(heap[2].Value.Uint64()))
		var suspects []suspect
		if live != last.live {
			now := heapSample{live, m.allocated.Load()}
			s.charge(last, now)
			last = now
		}
		if live > m.ceiling() {
			suspects = s.suspects()
		}
		// What an older collection found live may be garbage by now.
		m.full.Store(live > m.ceiling() && len(suspects) == 0 && (fresh || m.full.Load()))
		switch fresh = false; {
		case live > m.ceiling() && len(suspects) > 0:
			s.shed(suspects, live)
		case live <= m.ceiling() && withGarbage <= m.limit, m.full.Load() && time.Since(collected) < memoryRecheck:
			continue
		}
		runtime.GC()
		collected, fresh = time.Now(), true
	}
}

type heapSample struct{ live, allocated int64 }

// charge adds a change of the live heap to each statement that has been at work,
// by the share of the allocations in between that it was there for.
func (s *Server) charge(from, to heapSample) {
	for _, c := range s.connected() {
		a := &c.activity
		a.mu.Lock()
		if change := to.live - from.live; a.worked.Swap(false) || change < 0 {
			share := min(1, float64(to.allocated-a.allocated)/float64(max(1, to.allocated-from.allocated)))
			a.growth = max(0, a.growth+int64(share*float64(change)))
		}
		a.mu.Unlock()
	}
}

// suspect is a running statement that has been charged much.
type suspect struct {
	connection *connection
	since      time.Time
	growth     int64
}

// suspects returns them youngest first.
func (s *Server) suspects() (found []suspect) {
	for _, c := range s.connected() {
		a := &c.activity
		a.mu.Lock()
		if a.cancel != nil && a.growth >= s.memory.limit/16 {
			found = append(found, suspect{c, a.since, a.growth})
		}
		a.mu.Unlock()
	}
	slices.SortFunc(found, func(a, b suspect) int { return b.since.Compare(a.since) })
	return found
}

// shed ends the youngest statement that has seen most of the growth, since
// older ones may merely have been there. Past the limit itself it ends them all.
func (s *Server) shed(suspects []suspect, live int64) {
	if live <= s.memory.limit {
		most := slices.MaxFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.growth, b.growth) }).growth
		suspects = suspects[slices.IndexFunc(suspects, func(x suspect) bool { return x.growth >= most/4*3 }):][:1]
	}
	why := wire.Errorf(1041, "HY000", "out of memory: the statement took the server to its limit of %d MB; sort, group, join or write fewer rows at a time, or raise --memory-limit", s.memory.limit>>20)
	for _, x := range suspects {
		x.whileRunning(func(a *activity) { a.cancel(why) })
	}
	// Its memory is garbage only once it has ended.
	for deadline := time.Now().Add(watchInterval); suspects[0].whileRunning(func(*activity) {}) && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
}

// whileRunning calls fn unless the statement has ended, and reports whether it did.
func (x suspect) whileRunning(fn func(*activity)) bool {
	a := &x.connection.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	running := a.cancel != nil && a.since.Equal(x.since)
	if running {
		fn(a)
	}
	return running
}
