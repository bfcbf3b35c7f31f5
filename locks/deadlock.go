package locks

import "slices"

// A step is one edge of the waits-for graph. If behind is nil, from waits for a
// held lock; otherwise it waits only because behind came first.
type step struct{ from, behind *waiter }

// cycle returns a path of waits from start back to its owner, last step first,
// or nil. It follows the order of queues only if throughQueues is set.
func cycle(start *waiter, throughQueues bool) []step {
	seen := map[*Owner]bool{}
	var search func(w *waiter) []step
	search = func(w *waiter) []step {
		for blocker, behind := range w.blockers() {
			switch {
			case behind != nil && !throughQueues:
				return nil
			case blocker == start.owner:
				return []step{{w, behind}}
			case blocker.waiting == nil || seen[blocker]:
				continue
			}
			seen[blocker] = true
			if path := search(blocker.waiting); path != nil {
				return append(path, step{w, behind})
			}
		}
		return nil
	}
	return search(start)
}

// deadlocked reports whether the newest waiter closes a cycle of held locks.
func deadlocked(w *waiter) bool {
	return w.owner.holdings != nil && cycle(w, false) != nil
}

// untangle lets waiters overtake until the newest waiter is in no cycle that
// runs through the order of a queue. Nobody waits for a newest waiter that holds
// nothing, so the common wait costs no search.
func (t *Table) untangle(w *waiter) {
	for w.owner.holdings != nil && w.owner.waiting != nil {
		path := cycle(w, true)
		i := slices.IndexFunc(path, func(s step) bool { return s.behind != nil })
		if i < 0 {
			return
		}
		s := path[i]
		s.from.overtakes = append(s.from.overtakes, s.behind)
		t.advance(s.from.queue)
	}
}
