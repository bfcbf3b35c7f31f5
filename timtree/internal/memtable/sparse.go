package memtable

import "sync/atomic"

const (
	leafBits   = 6
	branchBits = 9
	leafSize   = 8 << leafBits // in bytes
)

type (
	leaf[T any]   [1 << leafBits]atomic.Pointer[T]
	branch[T any] [1 << branchBits]atomic.Pointer[leaf[T]]
)

// sparse is an array of pointers indexed by id, for one writer and any number of
// readers. Ids are dense, so this beats a map, and it keeps them in order.
type sparse[T any] struct{ root atomic.Pointer[[]*branch[T]] }

func (s *sparse[T]) branches() []*branch[T] {
	if root := s.root.Load(); root != nil {
		return *root
	}
	return nil
}

func (s *sparse[T]) get(id uint32) *T {
	branches, i := s.branches(), int(id>>(leafBits+branchBits))
	if i < len(branches) && branches[i] != nil {
		if l := branches[i][id>>leafBits%(1<<branchBits)].Load(); l != nil {
			return l[id%(1<<leafBits)].Load()
		}
	}
	return nil
}

// slot returns the place for id, and the bytes that making it took.
func (s *sparse[T]) slot(id uint32) (slot *atomic.Pointer[T], grown int64) {
	branches, i := s.branches(), int(id>>(leafBits+branchBits))
	if i >= len(branches) || branches[i] == nil {
		root := make([]*branch[T], max(i+1, len(branches)))
		copy(root, branches)
		root[i] = new(branch[T])
		s.root.Store(&root)
		branches = root
	}
	l := &branches[i][id>>leafBits%(1<<branchBits)]
	if l.Load() == nil {
		l.Store(new(leaf[T]))
		grown = leafSize
	}
	return &l.Load()[id%(1<<leafBits)], grown
}

// after returns the least id above the given one that has a pointer, or 0.
func (s *sparse[T]) after(id uint32) uint32 {
	branches := s.branches()
	for next := uint64(id) + 1; next>>(leafBits+branchBits) < uint64(len(branches)); next++ {
		b := branches[next>>(leafBits+branchBits)]
		if b == nil {
			next |= 1<<(leafBits+branchBits) - 1
		} else if l := b[next>>leafBits%(1<<branchBits)].Load(); l == nil {
			next |= 1<<leafBits - 1
		} else if l[next%(1<<leafBits)].Load() != nil {
			return uint32(next)
		}
	}
	return 0
}

// all yields every id that has a pointer, in order.
func (s *sparse[T]) all(yield func(uint32, *T) bool) {
	for id, more := uint32(0), true; more; more = id != 0 {
		if p := s.get(id); p != nil && !yield(id, p) {
			return
		}
		id = s.after(id)
	}
}
