package timtree

import (
	"errors"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
)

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
