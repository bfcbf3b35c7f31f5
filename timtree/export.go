package timtree

import (
	"context"
	"errors"
	"io"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// Durable returns the last commit that the snapshot's files hold.
func (s *Snapshot) Durable() uint64 { return s.catalogue.durable }

// Export passes emit the files of a tree that ends at [Snapshot.Durable], each as
// a name and a function that writes it. It verifies checksums on the way.
func (s *Snapshot) Export(emit func(name string, content func(io.Writer) error) error) error {
	for _, f := range s.catalogue.files() {
		if err := emit(f.Name(), f.CopyTo); err != nil {
			return err
		}
	}
	return emit(catalogueName, func(w io.Writer) error {
		_, err := w.Write(s.catalogue.encode())
		return err
	})
}

// Verify is [Check] for a tree that is in use.
func (t *Tree) Verify(ctx context.Context) error {
	s := t.Snapshot()
	defer s.Release()
	_, damage := readCatalogue(t.options.FS, t.dir)
	for _, f := range s.catalogue.files() {
		err := f.CopyTo(io.Discard) // for the index and footer, which are otherwise read only once
		if err == nil {
			err = f.Verify()
		}
		if damage = errors.Join(damage, err); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return damage
}

// ReadDurable returns what [Tree.Durable] would for the tree in dir, without opening it.
func ReadDurable(fs vfs.FS, dir string) (uint64, error) {
	c, err := readCatalogue(fs, dir)
	if err != nil {
		return 0, err
	}
	return c.durable, nil
}
