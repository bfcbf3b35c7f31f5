package store

// warmAfter is how many of a file's blocks readers must miss before the rest is fetched for them.
const warmAfter = 4

// noteMiss starts to load a file in the background once it has shown itself to be
// in use. Point reads over a long history would otherwise each wait for a block
// of their own, thousands of times over.
func (f *File) noteMiss() {
	s := f.store
	if s.cache.loads.Add(1); f.misses.Add(1) != warmAfter || !s.cache.hasRoom(f.Size) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.warmers.Go(f.warm)
	}
}

// warm fills free room in the cache with the file's blocks, and evicts nothing.
// It gives up at any failure, which is for a reader to meet and report.
func (f *File) warm() {
	s := f.store
	s.warming.Lock()
	defer s.warming.Unlock()
	for i := range f.slots {
		if f.slots[i].block.Load() != nil {
			continue
		}
		if !s.cache.hasRoom(0) || !f.tryRef() {
			return
		}
		b, err := f.readBlock(i)
		if err == nil {
			s.cache.insert(&f.slots[i], b, f.Buffer)
		}
		if f.Unref(); err != nil {
			return
		}
	}
}

// hasRoom reports whether so many more bytes would leave an eighth of the cache free.
func (c *cache) hasRoom(bytes int64) bool { return c.size.Load()+bytes < c.capacity/8*7 }

// tryRef adds a reference, unless the last has been dropped.
func (f *File) tryRef() bool {
	for n := f.refs.Load(); n > 0; n = f.refs.Load() {
		if f.refs.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}
