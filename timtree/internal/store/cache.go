package store

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/timtree/internal/block"
)

// slot is a block's place in the cache. Each file has one for every block, so a
// hit is an atomic load: no hashing and no lock.
type slot struct {
	block atomic.Pointer[block.Block]
	used  atomic.Bool // since the clock's hand last passed
	local bool        // part of a local memtable, and so never evicted
}

// cache bounds the memory of loaded blocks. Those of buffer files are the local
// memtables: they stay until their file is merged, for as long as they fit their
// shared budget. All others are evicted by the clock algorithm.
type cache struct {
	capacity, localCapacity int64
	size, localSize, loads  atomic.Int64

	mu   sync.Mutex
	ring []*slot
	hand int
}

// Usage returns the bytes in local memtables and in the cache, and how many
// blocks readers have had to load.
func (s *Store) Usage() (local, cached, loads int64) {
	return s.cache.localSize.Load(), s.cache.size.Load(), s.cache.loads.Load()
}

func (c *cache) insert(s *slot, b *block.Block, buffer bool) {
	size := b.Memory()
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case s.block.Load() != nil:
		return
	case buffer && c.localSize.Load()+size <= c.localCapacity:
		s.local = true
		c.localSize.Add(size)
	case size > c.capacity:
		return
	default:
		for c.size.Load()+size > c.capacity {
			c.evict()
		}
		// Behind the hand, so that it has a full turn in which to be used.
		last := len(c.ring)
		c.ring = append(c.ring, s)
		c.hand = min(c.hand, last)
		c.ring[c.hand], c.ring[last] = s, c.ring[c.hand]
		c.hand++
		c.size.Add(size)
	}
	s.block.Store(b)
}

func (c *cache) evict() {
	for turn := 0; ; turn, c.hand = turn+1, c.hand+1 {
		c.hand %= len(c.ring)
		if s, last := c.ring[c.hand], len(c.ring)-1; !s.used.Swap(false) || turn > last {
			c.drop(s)
			c.ring[c.hand], c.ring[last] = c.ring[last], nil
			c.ring = c.ring[:last]
			c.hand++
			return
		}
	}
}

func (c *cache) drop(s *slot) {
	switch b := s.block.Swap(nil); {
	case b == nil:
	case s.local:
		c.localSize.Add(-b.Memory())
	default:
		c.size.Add(-b.Memory())
	}
}

func (c *cache) forget(f *File) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range f.slots {
		c.drop(&f.slots[i])
	}
	c.ring = slices.DeleteFunc(c.ring, func(s *slot) bool { return s.block.Load() == nil })
}
