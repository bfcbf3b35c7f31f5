package memtable

import (
	"iter"
	"sync/atomic"
)

const (
	leafBits   = 6
	branchBits = 9
	leafSlots  = 1 << leafBits
)

type (
	leaf[T any]   [leafSlots]T
	branch[T any] [1 << branchBits]atomic.Pointer[leaf[T]]
)

// sparse is an array indexed by id, for one writer and any number of readers, that
// is allocated a leaf at a time. Ids are dense, so this beats a map, and it keeps
// them in order. T is made of atomics.
type sparse[T any] struct{ root atomic.Pointer[[]*branch[T]] }

func (s *sparse[T]) branches() []*branch[T] {
	if root := s.root.Load(); root != nil {
		return *root
	}
	return nil
}

// get returns the slot for id, or nil if it has not been allocated.
func (s *sparse[T]) get(id uint32) *T {
	branches, i := s.branches(), int(id>>(leafBits+branchBits))
	if i < len(branches) && branches[i] != nil {
		if l := branches[i][id>>leafBits%(1<<branchBits)].Load(); l != nil {
			return &l[id%leafSlots]
		}
	}
	return nil
}

// grow allocates the leaf for an id that has no slot, and returns its slot.
func (s *sparse[T]) grow(id uint32) *T {
	branches, i := s.branches(), int(id>>(leafBits+branchBits))
	if i >= len(branches) || branches[i] == nil {
		root := make([]*branch[T], max(i+1, len(branches)))
		copy(root, branches)
		root[i] = new(branch[T])
		s.root.Store(&root)
		branches = root
	}
	branches[i][id>>leafBits%(1<<branchBits)].Store(new(leaf[T]))
	return s.get(id)
}

// from yields the allocated slots in order, starting at an id.
func (s *sparse[T]) from(first uint64) iter.Seq2[uint32, *T] {
	return func(yield func(uint32, *T) bool) {
		branches := s.branches()
		for id := first; id>>(leafBits+branchBits) < uint64(len(branches)); id++ {
			if b := branches[id>>(leafBits+branchBits)]; b == nil {
				id |= 1<<(leafBits+branchBits) - 1
			} else if l := b[id>>leafBits%(1<<branchBits)].Load(); l == nil {
				id |= leafSlots - 1
			} else if !yield(uint32(id), &l[id%leafSlots]) {
				return
			}
		}
	}
}
