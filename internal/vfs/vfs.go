// Package vfs is the one seam between the database and its disk. Tests put a
// file system behind it that fails or loses power at a chosen call.
package vfs

import (
	"errors"
	"io"
	"path/filepath"
)

// FS is a file system. A file's content is durable once it is synced; its name,
// after Create, MkdirAll, Rename or Remove, once its folder is. Errors name the
// path, and wrap fs.ErrNotExist where that is the cause.
type FS interface {
	// Create makes an empty file, private to its owner, in place of any other.
	Create(path string) (File, error)
	// Open opens a file for reading.
	Open(path string) (File, error)
	Remove(path string) error
	Rename(from, to string) error
	MkdirAll(path string) error
	// List returns the names in a folder, sorted.
	List(dir string) ([]string, error)
	SyncDir(dir string) error
	// Lock creates the file if need be and holds it against all others until
	// closed. It fails at once, with ErrLocked, if it is held.
	Lock(path string) (io.Closer, error)
}

// File is an open file. Write appends.
type File interface {
	io.ReaderAt
	io.Writer
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Sync() error
}

// ErrLocked is returned by FS.Lock for a file that is held.
var ErrLocked = errors.New("locked by another process")

// TempSuffix ends the name of a file that Replace has not finished.
const TempSuffix = ".tmp"

// Replace gives path the content that write produces, durably. After a crash
// the file is whole, old or new.
func Replace(fs FS, path string, write func(io.Writer) error) error {
	temp := path + TempSuffix
	f, err := fs.Create(temp)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = fs.Rename(temp, path)
	}
	if err != nil {
		_ = fs.Remove(temp) // only frees space: the next Replace overwrites it
		return err
	}
	return fs.SyncDir(filepath.Dir(path))
}

// MakeDir creates a folder, and makes its name durable in its parent.
func MakeDir(fs FS, dir string) error {
	if err := fs.MkdirAll(dir); err != nil {
		return err
	}
	return fs.SyncDir(filepath.Dir(filepath.Clean(dir)))
}

// ReadFile returns a file's whole content.
func ReadFile(fs FS, path string) ([]byte, error) {
	f, err := fs.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	data := make([]byte, size)
	_, err = io.ReadFull(io.NewSectionReader(f, 0, size), data)
	return data, err
}
