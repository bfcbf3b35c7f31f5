package graph

import (
	"errors"
	"iter"
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

const deletedEntryBytes = 48

// Delete removes an edge or a node, and with detach the node's edges. Without it a node that has
// edges is only marked, since the query may yet delete them; Finish sees to it.
func (a *Access) Delete(id kernel.ID, detach bool) error {
	connected := false
	for edge := range a.edgesOf(id) {
		if connected = !detach; connected {
			break
		}
		if err := a.Delete(edge, false); err != nil {
			return err
		}
	}
	if a.Deleted(id) {
		return nil
	}
	if err := a.allowEntity(Delete, id); err != nil {
		return err
	}
	if a.deleted == nil {
		a.deleted = map[kernel.ID]string{}
	}
	if a.deleted[id] = ""; a.View.IsEdge(id) {
		a.deleted[id] = a.View.Labels(id)[0]
	}
	if err := a.Memory.Hold(deletedEntryBytes); err != nil {
		return err
	}
	if connected {
		a.doomed = append(a.doomed, id)
		return nil
	}
	return a.remove(id)
}

// edgesOf yields the edges that a node still has. It reads a view that stays frozen for as long as
// no edge is added, since the kernel copies pages at the first write after each walk of the live one.
func (a *Access) edgesOf(id kernel.ID) iter.Seq[kernel.ID] {
	return func(yield func(kernel.ID) bool) {
		if !a.View.IsNode(id) {
			return
		}
		if a.adjacency == nil {
			a.adjacency = a.View.Freeze()
		}
		for edge := range a.adjacency.EdgesAt(id, kernel.Both) {
			if a.View.IsEdge(edge) && !yield(edge) {
				return
			}
		}
	}
}

// Sweep removes the marked nodes that have lost their edges, which frees their keys.
func (a *Access) Sweep() (err error) {
	a.doomed = slices.DeleteFunc(a.doomed, func(id kernel.ID) bool {
		for range a.edgesOf(id) {
			return false
		}
		if err == nil {
			err = a.remove(id)
		}
		return true
	})
	return err
}

// Finish removes the nodes that are still marked. As in SQL, edges whose table cascades go with them.
func (a *Access) Finish() error {
	for _, id := range a.doomed {
		if err := a.remove(id); errors.Is(err, kernel.ErrInUse) {
			refusal := diag.Constraint.New("DeleteConnectedNode", "%v; delete its relationships too, or use DETACH DELETE", err)
			refusal.Cause = err
			return refusal
		} else if err != nil {
			return err
		}
	}
	return nil
}
