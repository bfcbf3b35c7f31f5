package fastpath

import (
	"bytes"
	"context"
	"fmt"
	"iter"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// A scan is shared between cores in morsels: runs of entities, each read by one
// worker. The statement's own goroutine takes the morsels' output in order, so
// rows come as they would from one core, and sums do not depend on scheduling.
// A worker that is far ahead waits, which bounds the memory.

const (
	morselsPerScan = 32
	maxMorsel      = 4096 // entities
	// A scan with fewer entities and fewer entries than these is over before workers would start.
	shareEntities = 2048
	shareEntries  = 1 << 15
)

// A piece is some of a morsel's output.
type piece struct {
	packets  *bytes.Buffer // may be nil
	groups   []*group
	unsorted [][]tis.Value
	err      error
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (q *query) worthSharing(view *kernel.View, entities int) bool {
	streams := q.order == nil && (q.grouping == nil || q.grouping.perEntity)
	switch {
	case entities < morselsPerScan, streams && q.limit != noSlot:
		return false
	case entities >= shareEntities:
		return true
	}
	return q.keys == nil && len(q.temporals) > 0 && view.EstimateEntries(q.temporals[0]) >= shareEntries
}

// A worker is a frame whose output becomes pieces.
type worker struct {
	*frame
	morsel []kernel.ID
	pieces chan piece
}

// Write takes the rows that the frame has encoded.
func (w *worker) Write(packets []byte) (int, error) {
	buffer := buffers.Get().(*bytes.Buffer)
	buffer.Write(packets)
	w.pieces <- piece{packets: buffer}
	return len(packets), nil
}

func (w *worker) run() {
	defer func() {
		if cause := recover(); cause != nil {
			w.check(fmt.Errorf("internal error: %v\n%s", cause, debug.Stack()))
		}
		w.pieces <- piece{groups: w.groups.groups, unsorted: w.unsorted, err: w.err}
		close(w.pieces)
		w.groups, w.unsorted, w.morsel = groupTable{}, nil, w.morsel[:0]
	}()
	if w.sieve != nil {
		w.morsel = w.sieve(w.frame, w.morsel)
	}
	for _, id := range w.morsel {
		if !w.visit(id) {
			return
		}
	}
	w.check(w.out.Flush())
}

// share reads the entities on every core, and leaves into as if it had read them itself.
func (q *query) share(r *run, into *frame, entities iter.Seq[kernel.ID], count int) (err error) {
	alive, stop := context.WithCancel(r.ctx)
	defer stop()
	size := min(count/morselsPerScan, maxMorsel)
	// Twice as many workers as cores, so that none idles while output is taken.
	idle := make(chan *worker, 2*runtime.GOMAXPROCS(0))
	for range cap(idle) {
		w := &worker{frame: q.newFrame(r, into.view), morsel: make([]kernel.ID, 0, size)}
		w.alive, w.out = alive, r.out.Branch(w)
		idle <- w
	}
	morsels := make(chan chan piece, cap(idle))
	go deal(alive, entities, size, idle, morsels)

	// Even after an error every piece is taken, so that no worker outlives the view.
	for pieces := range morsels {
		for p := range pieces {
			if err == nil {
				err = p.err
			}
			if err == nil {
				into.groups.merge(q.grouping, p.groups)
				into.keep(p.unsorted...)
			}
			if err == nil && p.packets != nil {
				err = r.out.Splice(p.packets.Bytes())
				p.packets.Reset()
				buffers.Put(p.packets)
			}
			if err != nil {
				stop()
			}
		}
	}
	if err == nil {
		return r.ctx.Err() // or the dealing may have stopped early
	}
	return err
}

// deal cuts the entities into morsels, and starts an idle worker on each.
func deal(alive context.Context, entities iter.Seq[kernel.ID], size int, idle chan *worker, morsels chan<- chan piece) {
	defer close(morsels)
	start := func(w *worker) {
		w.pieces = make(chan piece, 4)
		morsels <- w.pieces
		go func() {
			w.run()
			idle <- w
		}()
	}
	w := <-idle
	for id := range entities {
		if w.morsel = append(w.morsel, id); len(w.morsel) == size {
			if start(w); alive.Err() != nil {
				return
			}
			w = <-idle
		}
	}
	start(w)
}
