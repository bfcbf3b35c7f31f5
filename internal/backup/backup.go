// Package backup stores the data directory that a server sends.
//
// The files go to a folder named "incomplete", are synced and verified there,
// and only then move up to where a server looks for them. So a backup that was
// interrupted never passes for one with less in it.
package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

const staging = "incomplete"

// Size is how much a backup holds.
type Size struct {
	Files int
	Bytes int64
}

// Fetch makes dir, which must be new or empty, a copy of the server's data
// directory that verify accepts. If it fails, it leaves dir empty.
func Fetch(ctx context.Context, db *sql.DB, dir string, verify func(dir string) error) (size Size, err error) {
	if err := vfs.MakeDir(vfs.OS, dir); err != nil {
		return size, err
	}
	if names, err := vfs.OS.List(dir); err != nil {
		return size, err
	} else if len(names) > 0 {
		return size, fmt.Errorf("%s already holds %s; back up to a new or empty folder", dir, names[0])
	}
	stage := filepath.Join(dir, staging)
	if err := os.Mkdir(stage, 0o700); err != nil {
		return size, err
	}
	if size, err = receive(ctx, db, stage); err == nil && size.Files > 0 {
		err = verify(stage)
	}
	if err == nil {
		err = moveUp(stage, dir)
	}
	return size, errors.Join(err, os.RemoveAll(stage))
}

// A stream is the rows of petg_backup: parts of files, each file's in a run.
type stream struct {
	rows *sql.Rows
	more bool // name and part hold a row
	name string
	part sql.RawBytes
}

func (s *stream) next() error {
	if s.more = s.rows.Next(); !s.more {
		return s.rows.Err()
	}
	return s.rows.Scan(&s.name, &s.part)
}

func receive(ctx context.Context, db *sql.DB, dir string) (size Size, err error) {
	rows, err := db.QueryContext(ctx, "CALL petg_backup()")
	if err != nil {
		return size, err
	}
	defer rows.Close()
	s := stream{rows: rows}
	for err = s.next(); err == nil && s.more; size.Files++ {
		err = store(dir, s.name, func(w io.Writer) (err error) {
			for name := s.name; err == nil && s.more && s.name == name; {
				size.Bytes += int64(len(s.part))
				if _, err = w.Write(s.part); err == nil {
					err = s.next()
				}
			}
			return err
		})
	}
	return size, err
}

// store writes a file, and makes durable every folder on the way to it.
func store(dir, name string, content func(io.Writer) error) error {
	local, err := filepath.Localize(name)
	if err != nil {
		return fmt.Errorf("the server sent a file named %q, which would lie outside the backup", name)
	}
	if err := vfs.OS.MkdirAll(filepath.Join(dir, filepath.Dir(local))); err != nil {
		return err
	}
	for folder := filepath.Dir(local); folder != "."; folder = filepath.Dir(folder) {
		if err := vfs.OS.SyncDir(filepath.Join(dir, filepath.Dir(folder))); err != nil {
			return err
		}
	}
	return vfs.Replace(vfs.OS, filepath.Join(dir, local), content)
}

// moveUp goes by name, so the databases never arrive before the accounts that guard them.
func moveUp(stage, dir string) error {
	names, err := vfs.OS.List(stage)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := vfs.OS.Rename(filepath.Join(stage, name), filepath.Join(dir, name)); err != nil {
			return err
		}
		if err := vfs.OS.SyncDir(dir); err != nil {
			return err
		}
	}
	return nil
}
