package timtree

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
)

// Backup copies the tree's durable part to dir, which must be new or empty, and
// returns the last commit in the copy. Writing and merging go on meanwhile.
func (t *Tree) Backup(dir string) (durable uint64, err error) {
	fs := t.options.FS
	if err := vfs.MakeDir(fs, dir); err != nil {
		return 0, err
	}
	names, err := fs.List(dir)
	if err != nil {
		return 0, err
	}
	if len(names) > 0 {
		return 0, fmt.Errorf("%s already holds %s; back up to an empty folder", dir, names[0])
	}
	s := t.Snapshot()
	defer s.Release()
	for _, f := range s.catalogue.files() {
		if err := vfs.Replace(fs, filepath.Join(dir, f.Name()), f.CopyTo); err != nil {
			return 0, err
		}
	}
	return s.catalogue.durable, s.catalogue.write(fs, dir)
}

// Check reads all of the tree in dir, which nobody may be writing, and changes
// nothing. Its error names every file that is missing or damaged.
func Check(fs vfs.FS, dir string) error {
	c, err := readCatalogue(fs, dir)
	if err != nil {
		return err
	}
	s := store.New(fs, dir, c.lastFile, 0, 0)
	defer s.Close()
	err = c.openFiles(s)
	for _, f := range c.files() {
		err = errors.Join(err, f.Verify())
	}
	return err
}
