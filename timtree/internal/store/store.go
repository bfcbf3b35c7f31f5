// Package store keeps the tree's data files: immutable, reference-counted
// sequences of blocks with an index. It bounds the memory that their blocks take
// and how many of them are open. docs/formats/tree.md has the bytes.
package store

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
)

// MaxOpen is how many files a store keeps open, apart from those being read or
// written at that moment.
const MaxOpen = 64

// ErrClosed is the error for a read that needs a file of a closed store.
var ErrClosed = errors.New("the temporal store is closed")

// Store is a folder of data files.
type Store struct {
	fs    vfs.FS
	dir   string
	last  atomic.Uint64 // the highest file number given out
	cache cache

	warmers sync.WaitGroup
	warming sync.Mutex // lets one warmer work at a time

	mu     sync.Mutex // guards the following, and every handle
	open   []*File    // least recently used first
	closed bool
}

// handle is a File's descriptor, if it has one.
type handle struct {
	file  vfs.File
	users int
}

// New returns the store in dir, where files up to the number last have existed.
// Up to local bytes of buffer files stay in memory, and cached bytes of the rest.
func New(fs vfs.FS, dir string, last uint64, local, cached int64) *Store {
	s := &Store{fs: fs, dir: dir, cache: cache{capacity: cached, localCapacity: local}}
	s.last.Store(last)
	return s
}

// Last returns the highest file number given out.
func (s *Store) Last() uint64 { return s.last.Load() }

const (
	chunkSuffix  = ".chunk"
	bufferSuffix = ".buffer"
)

func fileName(number uint64, buffer bool) string {
	if buffer {
		return fmt.Sprintf("%06d%s", number, bufferSuffix)
	}
	return fmt.Sprintf("%06d%s", number, chunkSuffix)
}

// IsDataFile reports whether a store could have made a file of this name.
func IsDataFile(name string) bool {
	suffix := filepath.Ext(name)
	number, err := strconv.ParseUint(strings.TrimSuffix(name, suffix), 10, 64)
	return err == nil && name == fileName(number, suffix == bufferSuffix)
}

// readAt fills p from the file, opening it if need be.
func (f *File) readAt(p []byte, offset int64) error {
	file, err := f.borrow()
	if err != nil {
		return err
	}
	defer f.giveBack()
	n, err := file.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return wire.Damaged("it is cut short")
	}
	return err
}

func (f *File) borrow() (vfs.File, error) {
	s := f.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, ErrClosed
	}
	if f.handle.file == nil {
		s.trim(MaxOpen - 1)
		file, err := s.fs.Open(f.path())
		if err != nil {
			return nil, err
		}
		f.handle.file = file
	}
	f.handle.users++
	s.unlist(f)
	s.open = append(s.open, f)
	return f.handle.file, nil
}

func (f *File) giveBack() {
	s := f.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if f.handle.users--; s.closed {
		s.trim(0)
	}
}

func (s *Store) unlist(f *File) {
	if i := slices.Index(s.open, f); i >= 0 {
		s.open = slices.Delete(s.open, i, i+1)
	}
}

// trim closes idle files until at most n are open.
func (s *Store) trim(n int) {
	for i := 0; i < len(s.open) && len(s.open) > n; {
		if f := s.open[i]; f.handle.users == 0 {
			s.shut(f)
		} else {
			i++
		}
	}
}

func (s *Store) shut(f *File) {
	if f.handle.file != nil {
		_ = f.handle.file.Close() // it was only read
		f.handle.file = nil
		s.unlist(f)
	}
}

// remove deletes a file that nobody holds. If that fails, or the store is closed,
// the file is left for the next opening to find.
func (s *Store) remove(f *File) {
	s.cache.forget(f)
	s.mu.Lock()
	s.shut(f)
	closed := s.closed
	s.mu.Unlock()
	if !closed {
		_ = s.fs.Remove(f.path())
	}
}

// Close closes every file. Reads then succeed only from memory.
func (s *Store) Close() {
	defer s.warmers.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.trim(0)
}
