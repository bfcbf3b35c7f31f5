package tables

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/kernel"
)

// each calls visit for every database, by name, and keeps each from being dropped meanwhile.
func (p *Provider) each(visit func(*database) error) error {
	databases := *p.databases.Load()
	for _, name := range slices.Sorted(maps.Keys(databases)) {
		d := databases[name]
		if d.users.Add(1) < 0 {
			continue
		}
		err := visit(d)
		if d.users.Add(-1); err != nil {
			return err
		}
	}
	return nil
}

// Export is [kernel.DB.Export] for one database after another, with paths as
// they are in a data directory.
func (p *Provider) Export(ctx context.Context, emit func(name string, content func(io.Writer) error) error) error {
	if err := emit(formatFile, writeFormat); err != nil {
		return err
	}
	return p.each(func(d *database) error {
		return d.kernel.Export(ctx, func(name string, content func(io.Writer) error) error {
			return emit(path.Join(databasesDir, folderName(d.name), name), content)
		})
	})
}

// Verify is [kernel.DB.Check] for every database.
func (p *Provider) Verify(ctx context.Context) (damage error) {
	_, damage = readFormat(p.options.FS, p.dir)
	err := p.each(func(d *database) error {
		damage = errors.Join(damage, d.kernel.Check(ctx))
		return ctx.Err()
	})
	return errors.Join(damage, err)
}

// VerifyDir is [kernel.Check] for every database in a data directory that nobody has open.
func VerifyDir(dir string) (damage error) {
	folders, err := vfs.OS.List(filepath.Join(dir, databasesDir))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is not a data directory: it has no folder named %s", dir, databasesDir)
	} else if err != nil {
		return err
	}
	// Other failures to lock, as on a read-only disk, rule out a server too.
	if lock, err := lockDirectory(vfs.OS, dir); errors.Is(err, vfs.ErrLocked) {
		return err
	} else if err == nil {
		defer lock.Close()
	}
	_, damage = readFormat(vfs.OS, dir)
	for _, folder := range folders {
		if name, ok := databaseIn(folder); ok {
			damage = errors.Join(damage, kernel.Check(databaseDir(dir, name), kernel.Options{}))
		}
	}
	return damage
}
