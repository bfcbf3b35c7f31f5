package vfs

import (
	"os"
	"syscall"
)

// Sync makes the file's content and size durable. It leaves out the modification
// time, which would cost each commit a write to the file system's journal.
func (f osFile) Sync() error {
	for {
		switch err := syscall.Fdatasync(int(f.Fd())); err {
		case nil:
			return nil
		case syscall.EINTR:
		default:
			return &os.PathError{Op: "sync", Path: f.Name(), Err: err}
		}
	}
}
