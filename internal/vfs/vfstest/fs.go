// Package vfstest is a file system in memory that misbehaves on request.
//
// It keeps only the promises that [vfs.FS] makes. Every call is numbered, and a
// [Hook] may fail any of them; [FS.PowerCut] gives the disk as it might be found
// if the machine stopped now, with what was not synced kept, lost or torn.
package vfstest

import (
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// Op is one call to the file system.
type Op struct {
	N    int    // counts calls from 0
	Name string // create, open, remove, rename, mkdir, list, syncdir, lock, read, write or sync
	Path string
}

// Changes reports whether the call can alter what a power cut leaves.
func (op Op) Changes() bool { return op.Name != "open" && op.Name != "list" && op.Name != "read" }

// A Hook runs before each call, with no lock held, and fails the call by
// returning an error. A failed write stores half its bytes. A failed sync gives
// up on the unsynced writes, as Linux does: they can still be read, but no later
// sync makes them durable.
type Hook func(Op) error

// FailAt returns a hook that fails call k, and no other, with an I/O error.
func FailAt(k int) Hook {
	return func(op Op) error {
		if op.N == k {
			return syscall.EIO
		}
		return nil
	}
}

// FS is a [vfs.FS] in memory. It is safe for concurrent use.
type FS struct {
	mu       sync.Mutex
	root     *node
	hook     Hook
	ops      int
	capacity int64
}

// A node is a file or a folder, as programs see it and as the disk has it.
type node struct {
	data, syncedData []byte
	writes           []write // since the last sync
	locked           bool

	names, syncedNames map[string]*node // nil for a file
	renames            []rename         // since the last sync
}

type write struct {
	at   int64
	data []byte
}

// A rename is one atomic change to a folder. With no from it creates; with no to it removes.
type rename struct {
	from, to string
	node     *node
}

func (r rename) apply(names map[string]*node) {
	if names[r.from] == r.node {
		delete(names, r.from)
	}
	if r.to != "" {
		names[r.to] = r.node
	}
}

func (dir *node) change(r rename) {
	r.apply(dir.names)
	dir.renames = append(dir.renames, r)
}

func newFolder() *node {
	return &node{names: map[string]*node{}, syncedNames: map[string]*node{}}
}

// New returns an empty file system without faults.
func New() *FS { return &FS{root: newFolder(), capacity: -1} }

// SetHook replaces the hook; nil removes it.
func (m *FS) SetHook(h Hook) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.hook = h
}

// SetCapacity makes writes fail with ENOSPC where they would take the files'
// total size past bytes. A negative capacity is unlimited.
func (m *FS) SetCapacity(bytes int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.capacity = bytes
}

// Ops returns the number of calls so far.
func (m *FS) Ops() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ops
}

// call numbers a call and runs body, with the lock held, on the hook's verdict.
func (m *FS) call(name, path string, body func(injected error) error) error {
	m.mu.Lock()
	op, hook := Op{m.ops, name, path}, m.hook
	m.ops++
	m.mu.Unlock()

	var err error
	if hook != nil {
		err = hook(op)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if err = body(err); err != nil && err != io.EOF {
		return &fs.PathError{Op: name, Path: path, Err: err}
	}
	return err
}

// inFolder is call for an operation on a name in a folder that must exist.
func (m *FS) inFolder(name, path string, body func(dir *node, base string) error) error {
	return m.call(name, path, func(injected error) error {
		if injected != nil {
			return injected
		}
		dir := m.find(filepath.Dir(path))
		if dir == nil || dir.names == nil {
			return fs.ErrNotExist
		}
		return body(dir, filepath.Base(path))
	})
}

func elements(path string) []string {
	return strings.FieldsFunc(filepath.Join("/", path), func(r rune) bool { return r == filepath.Separator })
}

func (m *FS) find(path string) *node {
	n := m.root
	for _, name := range elements(path) {
		if n = n.names[name]; n == nil {
			return nil
		}
	}
	return n
}

// Create implements [vfs.FS]. Like the host's, it empties an existing file in place.
func (m *FS) Create(path string) (f vfs.File, err error) {
	err = m.inFolder("create", path, func(dir *node, base string) error {
		n := dir.fileNamed(base)
		if n.names != nil {
			return syscall.EISDIR
		}
		n.data, n.syncedData, n.writes = nil, nil, nil
		f = &file{fs: m, node: n, path: path, writable: true}
		return nil
	})
	return f, err
}

func (dir *node) fileNamed(name string) *node {
	if dir.names[name] == nil {
		dir.change(rename{to: name, node: &node{}})
	}
	return dir.names[name]
}

// Open implements [vfs.FS].
func (m *FS) Open(path string) (f vfs.File, err error) {
	err = m.inFolder("open", path, func(dir *node, base string) error {
		if dir.names[base] == nil {
			return fs.ErrNotExist
		}
		f = &file{fs: m, node: dir.names[base], path: path}
		return nil
	})
	return f, err
}

// Remove implements [vfs.FS].
func (m *FS) Remove(path string) error {
	return m.inFolder("remove", path, func(dir *node, base string) error {
		n := dir.names[base]
		switch {
		case n == nil:
			return fs.ErrNotExist
		case len(n.names) > 0:
			return syscall.ENOTEMPTY
		}
		dir.change(rename{from: base, node: n})
		return nil
	})
}

// Rename implements [vfs.FS]. It is atomic under a power cut only within one folder.
func (m *FS) Rename(from, to string) error {
	return m.inFolder("rename", from, func(dir *node, base string) error {
		n, target := dir.names[base], m.find(filepath.Dir(to))
		switch {
		case n == nil || target == nil || target.names == nil:
			return fs.ErrNotExist
		case target == dir:
			dir.change(rename{base, filepath.Base(to), n})
		default:
			dir.change(rename{from: base, node: n})
			target.change(rename{to: filepath.Base(to), node: n})
		}
		return nil
	})
}

// MkdirAll implements [vfs.FS].
func (m *FS) MkdirAll(path string) error {
	return m.call("mkdir", path, func(injected error) error {
		if injected != nil {
			return injected
		}
		dir := m.root
		for _, name := range elements(path) {
			if dir.names[name] == nil {
				dir.change(rename{to: name, node: newFolder()})
			}
			if dir = dir.names[name]; dir.names == nil {
				return syscall.ENOTDIR
			}
		}
		return nil
	})
}

// onFolder is call for an operation on a folder that must exist.
func (m *FS) onFolder(name, path string, body func(dir *node)) error {
	return m.call(name, path, func(injected error) error {
		dir := m.find(path)
		switch {
		case injected != nil:
			return injected
		case dir == nil:
			return fs.ErrNotExist
		case dir.names == nil:
			return syscall.ENOTDIR
		}
		body(dir)
		return nil
	})
}

// List implements [vfs.FS].
func (m *FS) List(path string) (names []string, err error) {
	err = m.onFolder("list", path, func(dir *node) { names = slices.Sorted(maps.Keys(dir.names)) })
	return names, err
}

// SyncDir implements [vfs.FS].
func (m *FS) SyncDir(path string) error {
	return m.onFolder("syncdir", path, func(dir *node) {
		dir.syncedNames, dir.renames = maps.Clone(dir.names), nil
	})
}

// Lock implements [vfs.FS].
func (m *FS) Lock(path string) (c io.Closer, err error) {
	err = m.inFolder("lock", path, func(dir *node, base string) error {
		n := dir.fileNamed(base)
		if n.locked {
			return vfs.ErrLocked
		}
		n.locked = true
		c = &file{fs: m, node: n, path: path, holdsLock: true}
		return nil
	})
	return c, err
}
