package vfstest

import (
	"io"
	"io/fs"
	"slices"
	"syscall"
)

type file struct {
	fs   *FS
	node *node
	path string

	writable, holdsLock bool

	// Guarded by fs.mu.
	position int64
	closed   bool
}

func (f *file) call(name string, body func(injected error) error) error {
	return f.fs.call(name, f.path, func(injected error) error {
		if f.closed {
			return fs.ErrClosed
		}
		return body(injected)
	})
}

func (f *file) ReadAt(p []byte, at int64) (n int, err error) {
	err = f.call("read", func(injected error) error {
		if injected != nil {
			return injected
		}
		data := f.node.data
		if n = copy(p, data[min(at, int64(len(data))):]); n < len(p) {
			return io.EOF
		}
		return nil
	})
	return n, err
}

func (f *file) Write(p []byte) (int, error) { return f.write(p, &f.position) }

func (f *file) WriteAt(p []byte, at int64) (int, error) { return f.write(p, &at) }

// write stores p at *at, and advances it.
func (f *file) write(p []byte, at *int64) (n int, err error) {
	err = f.call("write", func(err error) error {
		if !f.writable {
			return syscall.EBADF
		}
		if err != nil {
			p = p[:len(p)/2]
		}
		if f.fs.capacity >= 0 {
			limit := int64(len(f.node.data)) + max(0, f.fs.capacity-f.fs.root.size())
			if *at+int64(len(p)) > limit {
				p, err = p[:max(0, limit-*at)], syscall.ENOSPC
			}
		}
		if n = len(p); n > 0 {
			w := write{*at, slices.Clone(p)}
			f.node.data = w.apply(f.node.data)
			f.node.writes = append(f.node.writes, w)
			*at += int64(n)
		}
		return err
	})
	return n, err
}

func (w write) apply(data []byte) []byte {
	if missing := int(w.at) + len(w.data) - len(data); missing > 0 {
		data = append(data, make([]byte, missing)...)
	}
	copy(data[w.at:], w.data)
	return data
}

func (f *file) Sync() error {
	return f.call("sync", func(injected error) error {
		n := f.node
		if injected == nil {
			for _, w := range n.writes {
				n.syncedData = w.apply(n.syncedData)
			}
		}
		n.writes = nil
		return injected
	})
}

func (f *file) Size() (int64, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	return f.node.size(), nil
}

func (f *file) Close() error {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	if f.closed {
		return &fs.PathError{Op: "close", Path: f.path, Err: fs.ErrClosed}
	}
	f.closed = true
	if f.holdsLock {
		f.node.locked = false
	}
	return nil
}
