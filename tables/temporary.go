package tables

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/kernel"
)

// temporaryMemory bounds each memtable, and the cache, of a session's temporary tables.
const temporaryMemory = 4 << 20

var _ sql.TemporaryTableCreator = (*database)(nil)

// CreateTemporaryTable makes the table in a kernel database of the session's own.
func (d *database) CreateTemporaryTable(ctx *sql.Context, name string, schema sql.PrimaryKeySchema, collation sql.CollationID) error {
	s := SessionOf(ctx)
	if s.currentMode().readOnly {
		return sql.ErrReadOnlyTransaction.New()
	}
	if s.temporaries[d] == nil {
		dir, err := s.provider.scratch()
		if err != nil {
			return err
		}
		db, err := kernel.Open(dir, kernel.Options{
			FS: unsynced{s.provider.options.FS}, Memtable: temporaryMemory, LocalMemtable: temporaryMemory, Cache: temporaryMemory,
		})
		if err != nil {
			return err
		}
		if s.temporaries == nil {
			s.temporaries = map[*database]*database{}
		}
		s.temporaries[d] = &database{name: d.name, kernel: db, scratch: dir}
	}
	return s.temporaries[d].CreateTable(ctx, name, schema, collation, "")
}

// commitTemporaries commits what has been done to temporary tables, and leaves
// the rest of the transaction open. So no rollback takes away such a table.
func (s *Session) commitTemporaries(ctx *sql.Context) (err error) {
	s.branches = slices.DeleteFunc(s.branches, func(b *branch) bool {
		if b.db.isTemporary() {
			err = cmp.Or(err, b.tx.Commit(ctx))
			b.close()
		}
		return b.db.isTemporary()
	})
	return err
}

// unsynced is a file system for what need not survive a crash.
type unsynced struct{ vfs.FS }

type unsyncedFile struct{ vfs.File }

func (unsynced) SyncDir(string) error { return nil }
func (unsyncedFile) Sync() error      { return nil }

func (u unsynced) Create(path string) (vfs.File, error) {
	file, err := u.FS.Create(path)
	if err != nil {
		return nil, err
	}
	return unsyncedFile{file}, nil
}
