package exporter

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// writeFile gives write a file that takes its name only when it is complete, so
// that a failed export replaces nothing. A name that ends in .gz is gzipped.
func writeFile(path string, write func(*bufio.Writer) error) error {
	zipped := strings.HasSuffix(strings.ToLower(path), ".gz")
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	partial, flags, mode := partialName(path), os.O_WRONLY|os.O_CREATE|os.O_EXCL, os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		mode = info.Mode().Perm()
	} else if err == nil {
		partial, flags = path, os.O_WRONLY // a pipe or a device
	}
	file, err := os.OpenFile(partial, flags, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = writeStream(file, zipped, write); partial == path {
		return errors.Join(err, file.Close())
	}
	if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(partial))
	}
	return nil
}

func partialName(path string) string { return fmt.Sprintf("%s.partial-%d", path, os.Getpid()) }

func writeStream(w io.Writer, zipped bool, write func(*bufio.Writer) error) error {
	if zipped {
		zip := gzip.NewWriter(w)
		return errors.Join(writeStream(zip, false, write), zip.Close())
	}
	out := bufio.NewWriterSize(w, 256<<10)
	if err := write(out); err != nil {
		return err
	}
	return out.Flush()
}

// writeFolder is writeFile for a folder, which must be new or empty.
func writeFolder(path string, write func(dir string) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if entries, err := os.ReadDir(path); len(entries) > 0 || err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s is there already; name a new or an empty folder", path)
	}
	partial := partialName(path)
	if err = os.MkdirAll(partial, 0o777); err != nil {
		return err
	}
	if err = write(partial); err == nil {
		_ = os.Remove(path) // if it is there and stays, Rename says so
		err = os.Rename(partial, path)
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(partial))
	}
	return nil
}
