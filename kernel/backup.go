package kernel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// Backup copies the database to dir, which must be new or empty, while reading
// and writing go on. The copy holds every commit acknowledged before the call,
// and [Open] opens it; one that was interrupted is refused.
func (db *DB) Backup(ctx context.Context, dir string) error {
	fs := db.options.FS
	if err := vfs.MakeDir(fs, dir); err != nil {
		return err
	}
	if names, err := fs.List(dir); err != nil {
		return err
	} else if len(names) > 0 {
		return fmt.Errorf("%s already holds %s; back up to a new or empty folder", dir, names[0])
	}
	return db.Export(ctx, func(name string, content func(io.Writer) error) error {
		target := filepath.Join(dir, filepath.FromSlash(name))
		if err := vfs.MakeDir(fs, filepath.Dir(target)); err != nil {
			return err
		}
		return vfs.Replace(fs, target, content)
	})
}

// Export is [DB.Backup] to anywhere. It passes emit each file of the copy, as a
// slash-separated path and a function that writes the file's content.
//
// It verifies checksums as it reads, and writes nothing to the database's
// folder, so it works on a disk that is full or has stopped taking writes.
func (db *DB) Export(ctx context.Context, emit func(name string, content func(io.Writer) error) error) (err error) {
	if db.closed.Load() {
		return ErrClosed
	}
	db.checkpointMu.Lock() // the log must still reach back to the tree's files
	g, tree := db.snapshot()
	log, err := db.log.Excerpt(tree.Durable())
	db.checkpointMu.Unlock()
	defer tree.Release()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()

	into := func(dir string) func(string, func(io.Writer) error) error {
		return func(name string, content func(io.Writer) error) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return emit(path.Join(dir, name), content)
		}
	}
	err = into("")(graphFile, func(w io.Writer) error {
		_, err := g.writeTo(w, tree.Seq())
		return err
	})
	if err != nil {
		return err
	}
	if err := log.Export(into(logDir)); err != nil {
		return err
	}
	if err := tree.Export(into(treeDir)); err != nil {
		return err
	}
	// Open refuses the other files without this one.
	return into("")(checkpointFile, checkpointMark{tree.Durable(), tree.Seq()}.writeTo)
}
