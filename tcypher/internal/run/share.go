package run

import (
	"runtime"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// A shared scan is cut into morsels: runs of entities, each given to a worker with a machine of
// its own. The query's goroutine deals them out in turn and takes the workers' rows in the same
// turn, so rows and errors come as they would from one core. A worker that is ahead waits.

const (
	morselEntities = 2048
	pieceBytes     = 256 << 10 // of rows, before a worker hands them over
	maxWorkers     = 16
)

// piece is some rows of a morsel. The last piece of one says how it ended.
type piece struct {
	values []value.Value
	last   bool
	panic  any
}

type worker struct {
	*Machine
	visit   func(kernel.ID)
	morsel  []kernel.ID
	busy    bool
	filling []value.Value
	bytes   int64
	pieces  chan piece
	spare   chan []value.Value
}

func newWorker(p *plan.Plan, s *plan.Share) *worker {
	m := &Machine{plan: p, row: make([]value.Value, p.Slots)}
	w := &worker{Machine: m, pieces: make(chan piece, 2), spare: make(chan []value.Value, 4)}
	keep, entity, wrap := m.slots(s.Keep), m.slot(s.Scan.Entity), wrapper(s.Scan)
	start := m.steps(s.Steps, func() bool {
		for _, slot := range keep {
			w.filling, w.bytes = append(w.filling, *slot), w.bytes+value.Size+slot.Weight()
		}
		if w.bytes >= pieceBytes {
			w.send(piece{})
		}
		return true
	})
	w.visit = func(id kernel.ID) {
		m.tick()
		*entity = wrap(id)
		start()
	}
	return w
}

func (w *worker) send(p piece) {
	p.values, w.filling, w.bytes = w.filling, nil, 0
	select {
	case w.filling = <-w.spare:
	default:
	}
	w.pieces <- p
}

func (w *worker) work() {
	defer func() { w.send(piece{last: true, panic: recover()}) }()
	for _, id := range w.morsel {
		w.visit(id)
	}
}

// drain hands the rest of a busy worker's pieces to take.
func (w *worker) drain(take func(piece)) {
	for w.busy {
		p := <-w.pieces
		w.busy = !p.last
		take(p)
		clear(p.values)
		select {
		case w.spare <- p.values[:0]:
		default:
		}
	}
	w.morsel = w.morsel[:0]
}

// crew is the workers of one Share.
type crew struct {
	m       *Machine
	step    *plan.Share
	keep    []*value.Value
	next    flow
	workers []*worker
	more    bool
}

func (m *Machine) share(s *plan.Share, next flow) flow {
	alone := m.scan(s.Scan, m.steps(s.Steps, next))
	c := &crew{m: m, step: s, keep: m.slots(s.Keep), next: next}
	return func() bool {
		cores := runtime.GOMAXPROCS(0)
		if cores == 1 || m.graph.Guarded() || graph.NewCatalog(m.graph.View).Count(s.Scan.Edge, s.Scan.Label) <= morselEntities {
			return alone()
		}
		return c.run(min(2*cores, maxWorkers)) // so that no core idles while rows are taken
	}
}

func (c *crew) run(size int) bool {
	for len(c.workers) < size {
		c.workers = append(c.workers, newWorker(c.m.plan, c.step))
	}
	dismissed := new(atomic.Bool)
	defer watch(c.m.graph.Context, dismissed)()
	for _, w := range c.workers {
		w.graph, w.parameters, w.stopped = c.m.graph.Fork(len(c.workers)), c.m.parameters, dismissed
	}
	defer func() { // however the run ends, no worker may outlive its view
		dismissed.Store(true)
		for _, w := range c.workers {
			w.drain(func(piece) {})
			w.reset()
		}
	}()
	c.more = true
	turn := 0
	launch := func() {
		c.workers[turn].busy = true
		go c.workers[turn].work()
		turn = (turn + 1) % len(c.workers)
		c.workers[turn].drain(c.take)
	}
	for id := range c.m.graph.Scan(c.step.Scan.Edge, c.step.Scan.Label) {
		w := c.workers[turn]
		if w.morsel = append(w.morsel, id); len(w.morsel) == morselEntities {
			if launch(); !c.more {
				return false
			}
		}
	}
	launch()
	for i := 0; i < len(c.workers) && c.more; i++ {
		c.workers[(turn+i)%len(c.workers)].drain(c.take)
	}
	return c.more
}

// take passes on the rows of a piece.
func (c *crew) take(p piece) {
	for rest := p.values; len(rest) > 0 && c.more; rest = rest[len(c.keep):] {
		for i, slot := range c.keep {
			*slot = rest[i]
		}
		c.more = c.next()
	}
	if !c.more {
		c.workers[0].stopped.Store(true)
	} else if p.panic != nil {
		panic(p.panic)
	}
}
