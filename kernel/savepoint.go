package kernel

import (
	"cmp"
	"slices"
)

// Savepoint is a moment in a transaction.
type Savepoint struct {
	tx          *Tx
	number      int // counts the transaction's savepoints
	base, graph *graph
	changes     int
	shape       *shape
	id          ID
	writes      int
	size        size
}

// savepoints remembers which are void. Their positions may fall in the middle of
// a later change, so they must never be used.
type savepoints struct {
	last      int
	rollbacks []rollback // ascending and disjoint
}

// A rollback voided the savepoints after to, up to the one numbered last.
type rollback struct {
	to   Savepoint
	last int
}

// rollBack voids the savepoints after s. It returns s or, if that is void itself,
// the savepoint that voided it.
func (p *savepoints) rollBack(s Savepoint) Savepoint {
	i, _ := slices.BinarySearchFunc(p.rollbacks, s.number, func(r rollback, number int) int { return cmp.Compare(r.last, number) })
	if i < len(p.rollbacks) && p.rollbacks[i].to.number < s.number {
		s = p.rollbacks[i].to
	}
	if p.rollbacks = p.rollbacks[:i]; s.number < p.last {
		to := s
		to.base, to.graph = nil, nil // not worth keeping in memory
		p.rollbacks = append(p.rollbacks, rollback{to, p.last})
	}
	return s
}

// Savepoint returns the present moment.
func (tx *Tx) Savepoint() Savepoint {
	tx.savepoints.last++
	return Savepoint{tx, tx.savepoints.last, tx.base, tx.stable(), len(tx.changes.bytes), tx.changes.shape, tx.changes.id, tx.buffer.Len(), tx.size}
}

// RollbackTo undoes the writes since a savepoint of this transaction. From then
// on, the savepoints that came after it stand for it too. Locks stay.
func (tx *Tx) RollbackTo(s Savepoint) {
	if tx.done || s.tx != tx {
		return
	}
	s = tx.savepoints.rollBack(s)
	tx.changes = changes{tx.changes.bytes[:s.changes], s.shape, s.id}
	tx.buffer.Truncate(s.writes)
	tx.size, tx.claims.written = s.size, min(tx.claims.written, s.writes)
	if s.base == tx.base {
		tx.graph, tx.owned = s.graph, false
	} else {
		tx.rebase(tx.base)
	}
}
