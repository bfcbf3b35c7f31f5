package kernel

import "slices"

// A transaction's graph is a committed one, its base, plus its own changes. Those
// cannot clash with anybody else's, because all that they touch is locked. So to
// move to a newer base, it may redo either side's changes on the other's graph.

// refresh moves the transaction, with its writes, to the latest snapshot.
func (tx *Tx) refresh() {
	if tx.db.latest.Load().seq == tx.tree.Seq() {
		return
	}
	stale := tx.tree
	base, tree := tx.db.snapshot()
	stale.Release()
	if tx.tree = tree; base != tx.base && !tx.catchUp(base) {
		tx.rebase(base)
	}
}

// rebase makes the transaction's changes anew, on another committed graph.
func (tx *Tx) rebase(base *graph) {
	tx.base, tx.graph, tx.owned = base, base, false
	if len(tx.changes.bytes) > 0 {
		tx.redo(tx.changes.bytes)
	}
}

// catchUp makes the others' changes on the transaction's graph instead, if they
// are known and smaller. Otherwise each statement of a long transaction would
// redo all those before it.
func (tx *Tx) catchUp(base *graph) bool {
	if base.schema != tx.base.schema || base.trail.bytes-tx.base.trail.bytes >= len(tx.changes.bytes) {
		return false
	}
	var missed [][]byte
	for t := base.trail; t != tx.base.trail; t = t.before {
		if t.before == nil {
			return false
		}
		missed = append(missed, t.changes)
	}
	for _, recorded := range slices.Backward(missed) {
		tx.redo(recorded)
	}
	tx.base, tx.caughtUp = base, true
	return true
}

func (tx *Tx) redo(recorded []byte) {
	if err := tx.edit().replay(recorded); err != nil {
		panic("kernel: changes that were made under locks do not apply: " + err.Error())
	}
}

// onto returns the graph that committing makes of the latest one. It shares with
// that all the rows that the transaction left alone, which is how others tell.
func (tx *Tx) onto(latest *graph) *graph {
	if latest != tx.base || tx.caughtUp {
		tx.rebase(latest)
	}
	g := tx.stable()
	if g != latest {
		g.trail = latest.trail.extend(tx.changes.bytes)
	}
	return g
}

// A trail is the last changes that led to a committed graph, newest first.
type trail struct {
	changes []byte
	before  *trail // nil where the trail starts; that one has no changes
	bytes   int    // of all changes since the start
}

// maxTrail is the size at which a trail starts afresh.
const maxTrail = 256 << 10

func (t *trail) extend(recorded []byte) *trail {
	if t.bytes+len(recorded) > maxTrail {
		return new(trail)
	}
	return &trail{slices.Clone(recorded), t, t.bytes + len(recorded)}
}
