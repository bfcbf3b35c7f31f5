// Package accounts keeps the engine's users and grants in a file, and decides
// who may log in.
//
// The file is rewritten whole, and atomically, on every change:
//
//	"PETGUSER" | version uint32 | the engine's serialized accounts | CRC-32C of all before
package accounts

import (
	"bytes"
	"crypto/rsa"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// Root is the account that always exists when a server starts.
var Root = sql.Client{User: "root", Address: "localhost"}

const (
	magic      = "PETGUSER"
	version    = 1
	headerSize = len(magic) + 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Accounts is safe for concurrent use.
type Accounts struct {
	db   *mysql_db.MySQLDb
	fs   vfs.FS
	path string

	key      func() (*rsa.PrivateKey, error) // for passwords sent without TLS
	verified sync.Map                        // account name → the last password that passed the slow check
}

// Open loads the file at path into db, and has db save its changes there.
func Open(fileSystem vfs.FS, path string, db *mysql_db.MySQLDb) (*Accounts, error) {
	a := &Accounts{db: db, fs: fileSystem, path: path, key: sync.OnceValues(newKey)}
	if err := a.load(); err != nil {
		return nil, err
	}
	db.SetPersister(a)
	db.AddRootAccount()
	return a, nil
}

func (a *Accounts) load() error {
	data, err := a.File()
	if data == nil {
		return err
	}
	return a.db.LoadData(sql.NewEmptyContext(), data[headerSize:len(data)-4])
}

// File returns the verified content of the file, or nil if there is none yet.
func (a *Accounts) File() ([]byte, error) { return read(a.fs, a.path) }

// Check verifies the file at path, if there is one.
func Check(fileSystem vfs.FS, path string) error {
	_, err := read(fileSystem, path)
	return err
}

func read(fileSystem vfs.FS, path string) ([]byte, error) {
	data, err := vfs.ReadFile(fileSystem, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	end := len(data) - 4
	if end < headerSize || !bytes.HasPrefix(data, []byte(magic)) || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, fmt.Errorf("%s is damaged; restore it from a backup, or remove it to start again with root alone", path)
	}
	if found := binary.LittleEndian.Uint32(data[len(magic):]); found != version {
		return nil, fmt.Errorf("%s has format %d, and this release reads format %d; upgrade petg-sql", path, found, version)
	}
	return data, nil
}

// Persist is called by the engine, with the accounts locked, after each change.
func (a *Accounts) Persist(_ *sql.Context, serialized []byte) error {
	data := append(binary.LittleEndian.AppendUint32([]byte(magic), version), serialized...)
	data = binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
	return vfs.Replace(a.fs, a.path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// SetRootPassword gives Root a password, durably.
func (a *Accounts) SetRootPassword(password string) error {
	hash, err := plan.AuthenticationMysqlNativePassword(password).AuthString()
	if err != nil {
		return err
	}
	editor := a.db.Editor()
	defer editor.Close()
	root, _ := editor.GetUser(mysql_db.UserPrimaryKey{User: Root.User, Host: Root.Address})
	root.Plugin, root.AuthString, root.PasswordLastChanged = wire.NativePassword, hash, time.Now().UTC()
	editor.PutUser(root)
	return a.db.Persist(sql.NewEmptyContext(), editor)
}

// RootHasPassword reports whether Root is closed to those who know no password.
func (a *Accounts) RootHasPassword() bool {
	root, ok := a.find(Root.User, Root.Address)
	return ok && root.AuthString != ""
}

// Holds reports whether the session's account has a privilege on everything.
func (a *Accounts) Holds(ctx *sql.Context, privilege sql.PrivilegeType) bool {
	held := a.db.UserActivePrivilegeSet(ctx)
	return held.Has(privilege) || held.Has(sql.PrivilegeType_Super)
}

// Require refuses an account that lacks a privilege on everything.
func (a *Accounts) Require(ctx *sql.Context, privilege sql.PrivilegeType, purpose string) error {
	if a.Holds(ctx, privilege) {
		return nil
	}
	return wire.Errorf(1227, "42000", "Access denied; you need the %s privilege to %s", privilege, purpose)
}

// find returns a copy, since the engine changes accounts in place.
func (a *Accounts) find(user, host string) (mysql_db.User, bool) {
	reader := a.db.Reader()
	defer reader.Close()
	if account := a.db.GetUser(reader, user, host, false); account != nil {
		return *account, true
	}
	return mysql_db.User{}, false
}
