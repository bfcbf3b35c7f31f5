// Package paged is a sparse array whose copies share memory until written.
//
// Copying an [Array] copies no element. A write names an epoch, and first
// copies whatever pages on its path belong to another. So once the holder of an
// epoch stops writing, the array is immutable and any goroutine may read it.
package paged

import (
	"iter"
	"slices"
)

const (
	leafSize   = 64
	branchSize = 256
)

// Epoch names one writer's spell of changes. It must not be zero.
type Epoch uint64

// Array maps indexes to values, which are zero until set. The zero Array is empty.
type Array[T comparable] struct {
	epoch    Epoch
	branches []*branch[T]
}

type branch[T comparable] struct {
	epoch  Epoch
	leaves [branchSize]*leaf[T]
}

type leaf[T comparable] struct {
	epoch Epoch
	items [leafSize]T
}

// Get returns element i for reading, or nil if its page holds only zeros.
func (a *Array[T]) Get(i uint32) *T {
	if b := int(i / (leafSize * branchSize)); b < len(a.branches) && a.branches[b] != nil {
		if l := a.branches[b].leaves[i/leafSize%branchSize]; l != nil {
			return &l.items[i%leafSize]
		}
	}
	return nil
}

// Edit returns element i for writing.
func (a *Array[T]) Edit(i uint32, epoch Epoch) *T {
	return &(*a.editLeaf(i, epoch)).items[i%leafSize]
}

// Clear zeroes element i, and frees its page if that was the last on it.
func (a *Array[T]) Clear(i uint32, epoch Epoch) {
	var zero T
	l := a.editLeaf(i, epoch)
	(*l).items[i%leafSize] = zero
	if !slices.ContainsFunc((*l).items[:], func(item T) bool { return item != zero }) {
		*l = nil
	}
}

func (a *Array[T]) editLeaf(i uint32, epoch Epoch) **leaf[T] {
	if a.epoch != epoch {
		a.epoch, a.branches = epoch, slices.Clone(a.branches)
	}
	n := int(i / (leafSize * branchSize))
	for n >= len(a.branches) {
		a.branches = append(a.branches, nil)
	}
	b := a.branches[n]
	if b == nil || b.epoch != epoch {
		b = copyOf(b)
		b.epoch, a.branches[n] = epoch, b
	}
	l := &b.leaves[i/leafSize%branchSize]
	if *l == nil || (*l).epoch != epoch {
		*l = copyOf(*l)
		(*l).epoch = epoch
	}
	return l
}

func copyOf[P any](page *P) *P {
	fresh := new(P)
	if page != nil {
		*fresh = *page
	}
	return fresh
}

// All yields the elements that are not zero, by ascending index.
func (a *Array[T]) All() iter.Seq2[uint32, T] {
	return func(yield func(uint32, T) bool) {
		var zero T
		for bi, b := range a.branches {
			for li := 0; b != nil && li < branchSize; li++ {
				for i := 0; b.leaves[li] != nil && i < leafSize; i++ {
					item := b.leaves[li].items[i]
					if item != zero && !yield(uint32((bi*branchSize+li)*leafSize+i), item) {
						return
					}
				}
			}
		}
	}
}
