package tables

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/kernel"
)

// The entries of a data directory.
const (
	lockFile     = "LOCK"
	databasesDir = "databases"
	scratchDir   = "temporary" // emptied at every start
)

const (
	firstDatabase = "petg"
	maxName       = 64
)

// Provider is the databases of one data directory. It is safe for concurrent use.
type Provider struct {
	dir      string
	options  kernel.Options
	lock     io.Closer
	accounts *mysql_db.MySQLDb
	analyzer *analyzer.Analyzer

	changing  sync.Mutex                           // held to create or drop a database
	databases atomic.Pointer[map[string]*database] // by lower-case name; replaced, never changed
	scratches atomic.Int64
}

var _ sql.CollatedDatabaseProvider = (*Provider)(nil)

// Open opens every database in a data directory. A fresh one gets an empty
// database named petg.
func Open(dir string, options kernel.Options) (*Provider, error) {
	if options.FS == nil {
		options.FS = vfs.OS
	}
	version, err := readFormat(options.FS, dir)
	if err != nil {
		return nil, err
	}
	if err := vfs.MakeDir(options.FS, dir); err != nil {
		return nil, err
	}
	lock, err := lockDirectory(options.FS, dir)
	if err != nil {
		return nil, err
	}
	p := &Provider{dir: dir, options: options, lock: lock}
	p.databases.Store(&map[string]*database{})
	if version < kernel.FormatVersion {
		err = vfs.Replace(options.FS, filepath.Join(dir, formatFile), writeFormat)
	}
	if err == nil {
		err = p.openAll()
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

func lockDirectory(disk vfs.FS, dir string) (io.Closer, error) {
	lock, err := disk.Lock(filepath.Join(dir, lockFile))
	if errors.Is(err, vfs.ErrLocked) {
		err = fmt.Errorf("data directory %s is in use by another process; stop that, or connect to it if it is a server: %w", dir, err)
	}
	return lock, err
}

func (p *Provider) openAll() error {
	folders, err := p.options.FS.List(filepath.Join(p.dir, databasesDir))
	if errors.Is(err, fs.ErrNotExist) {
		folders, err = []string{firstDatabase}, p.initialize()
	}
	if err != nil {
		return err
	}
	for _, folder := range folders {
		if name, ok := databaseIn(folder); ok {
			if _, err := p.open(name); err != nil {
				return err
			}
		}
	}
	return p.remove(filepath.Join(p.dir, scratchDir))
}

// initialize makes the folder of databases, which no crash leaves without the first.
func (p *Provider) initialize() error {
	dir := filepath.Join(p.dir, databasesDir)
	if err := vfs.MakeDir(p.options.FS, filepath.Join(dir+vfs.TempSuffix, firstDatabase)); err != nil {
		return err
	}
	if err := p.options.FS.Rename(dir+vfs.TempSuffix, dir); err != nil {
		return err
	}
	return p.options.FS.SyncDir(p.dir)
}

func (p *Provider) open(name string) (*database, error) {
	db, err := kernel.Open(databaseDir(p.dir, name), p.options)
	if err != nil {
		return nil, err
	}
	d := &database{name: name, kernel: db}
	p.publish(name, d)
	return d, nil
}

// publish makes a name stand for d, or for nothing if d is nil.
func (p *Provider) publish(name string, d *database) {
	next, key := maps.Clone(*p.databases.Load()), strings.ToLower(name)
	if next[key] = d; d == nil {
		delete(next, key)
	}
	p.databases.Store(&next)
}

// databaseDir returns the folder of a database in a data directory.
func databaseDir(dir, name string) string { return filepath.Join(dir, databasesDir, folderName(name)) }

// folderName escapes all that could mean something in a path.
func folderName(name string) string {
	var folder strings.Builder
	for _, r := range name {
		if r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) {
			folder.WriteRune(r)
			continue
		}
		for _, b := range []byte(string(r)) {
			fmt.Fprintf(&folder, "%%%02X", b)
		}
	}
	return folder.String()
}

// databaseIn undoes folderName.
func databaseIn(folder string) (name string, ok bool) {
	name, err := url.PathUnescape(folder)
	return name, err == nil && folderName(name) == folder
}

// scratch returns a new name in the folder of what need not survive a restart.
func (p *Provider) scratch() (string, error) {
	dir := filepath.Join(p.dir, scratchDir)
	return filepath.Join(dir, strconv.FormatInt(p.scratches.Add(1), 10)), p.options.FS.MkdirAll(dir)
}

// remove deletes a file or a whole folder, if it is there.
func (p *Provider) remove(path string) error {
	if err := p.options.FS.Remove(path); err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	names, err := p.options.FS.List(path)
	for _, name := range names {
		err = errors.Join(err, p.remove(filepath.Join(path, name)))
	}
	return errors.Join(err, p.options.FS.Remove(path))
}

// Close closes every database and frees the directory. Close the sessions first.
func (p *Provider) Close() error {
	p.changing.Lock()
	defer p.changing.Unlock()
	var errs []error
	for _, d := range *p.databases.Swap(&map[string]*database{}) {
		errs = append(errs, d.kernel.Close())
	}
	if p.lock != nil {
		errs, p.lock = append(errs, p.lock.Close()), nil
	}
	return errors.Join(errs...)
}

// Kernels returns the databases by name.
func (p *Provider) Kernels() map[string]*kernel.DB {
	all := map[string]*kernel.DB{}
	for _, d := range *p.databases.Load() {
		all[d.name] = d.kernel
	}
	return all
}

func (p *Provider) find(name string) *database { return (*p.databases.Load())[strings.ToLower(name)] }

// database returns the named database, or the current one if name is empty.
func (p *Provider) database(ctx *sql.Context, name string) (*database, error) {
	if name == "" {
		if name = ctx.GetCurrentDatabase(); name == "" {
			return nil, sql.ErrNoDatabaseSelected.New()
		}
	}
	if d := p.find(name); d != nil {
		return d, nil
	}
	return nil, sql.ErrDatabaseNotFound.New(name)
}

// Database implements sql.DatabaseProvider.
func (p *Provider) Database(_ *sql.Context, name string) (sql.Database, error) {
	if d := p.find(name); d != nil {
		return d, nil
	}
	return nil, sql.ErrDatabaseNotFound.New(name)
}

// HasDatabase implements sql.DatabaseProvider.
func (p *Provider) HasDatabase(_ *sql.Context, name string) bool { return p.find(name) != nil }

// AllDatabases implements sql.DatabaseProvider.
func (p *Provider) AllDatabases(*sql.Context) []sql.Database {
	var all []sql.Database
	databases := *p.databases.Load()
	for _, name := range slices.Sorted(maps.Keys(databases)) {
		all = append(all, databases[name])
	}
	return all
}

// CreateDatabase implements sql.MutableDatabaseProvider.
func (p *Provider) CreateDatabase(ctx *sql.Context, name string) error {
	return p.CreateCollatedDatabase(ctx, name, sql.Collation_Default)
}

// CreateCollatedDatabase implements sql.CollatedDatabaseProvider.
func (p *Provider) CreateCollatedDatabase(ctx *sql.Context, name string, collation sql.CollationID) error {
	if name == "" || !utf8.ValidString(name) || utf8.RuneCountInString(name) > maxName || strings.HasSuffix(name, " ") {
		return refuse(erWrongDatabase, "%.80q cannot name a database; use 1 to %d characters that do not end in a space", name, maxName)
	}
	p.changing.Lock()
	defer p.changing.Unlock()
	if p.find(name) != nil || strings.EqualFold(name, "mysql") || strings.EqualFold(name, sql.InformationSchemaDatabaseName) {
		return sql.ErrDatabaseExists.New(name)
	}
	d, err := p.open(name)
	if err != nil || collation == sql.Collation_Default {
		return err
	}
	return d.kernel.Update(ctx, func(tx *kernel.Tx) error { return tx.SetMeta(collationKey, collation.Name()) })
}

// DropDatabase implements sql.MutableDatabaseProvider. It waits for the
// transactions that use the database, and a crash leaves it whole or gone.
func (p *Provider) DropDatabase(ctx *sql.Context, name string) error {
	p.changing.Lock()
	defer p.changing.Unlock()
	d := p.find(name)
	if d == nil {
		return sql.ErrDatabaseNotFound.New(name)
	}
	doomed, err := p.scratch()
	if err != nil {
		return err
	}
	s := SessionOf(ctx)
	if err := s.stepAside(ctx); err != nil {
		return err
	}
	for deadline := time.Now().Add(s.lockWait); !d.users.CompareAndSwap(0, dropped); time.Sleep(time.Millisecond) {
		if ctx.Err() != nil {
			return ctx.Err()
		} else if time.Now().After(deadline) {
			return fault.New(kernel.ErrLockTimeout, "database %s is in use by another transaction; try again when that has ended", d.name)
		}
	}
	p.publish(name, nil)
	_ = d.kernel.Close() // what it fails to write is about to go
	dir := databaseDir(p.dir, d.name)
	if err := p.options.FS.Rename(dir, doomed); err != nil {
		_, again := p.open(d.name)
		return errors.Join(err, again)
	}
	if err := p.options.FS.SyncDir(filepath.Dir(dir)); err != nil {
		return err
	}
	return p.remove(doomed)
}
