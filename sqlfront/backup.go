package sqlfront

import (
	"bufio"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/sqlfront/internal/accounts"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// Check verifies the checksums and invariants of every file in a data directory
// that no server has open, and changes no data. Its error has a line for each
// file that is damaged or missing.
func Check(dir string) error {
	return errors.Join(tables.VerifyDir(dir), accounts.Check(vfs.OS, filepath.Join(dir, accountsFile)))
}

// callOnFiles answers the procedures that read the whole data directory. They
// belong to no transaction, and their rows are sent as they come.
func (c *connection) callOnFiles(ctx *sql.Context, call *sqlparser.Call) (done bool, err error) {
	var answer func(*sql.Context) error
	name := call.ProcName.Name.Lowered()
	switch name {
	case "petg_backup":
		answer = c.sendBackup
	case "petg_check":
		answer = c.sendDamage
	default:
		return false, nil
	}
	if len(call.Params) > 0 {
		return true, wire.Errorf(1318, "42000", "%s takes no arguments; run petg-sql %s, which calls it", name, strings.TrimPrefix(name, "petg_"))
	}
	if err := c.server.accounts.Require(ctx, sql.PrivilegeType_Select, "read all databases and accounts: GRANT SELECT ON *.*"); err != nil {
		return true, err
	}
	return true, answer(ctx)
}

// backupPart is well under any client's largest packet.
const backupPart = 256 << 10

var (
	backupHeader = wire.NewHeader([]wire.Column{
		{Name: "file", Type: wire.TypeVarString, Charset: wire.CharsetText, Length: 4096},
		{Name: "part", Type: wire.TypeBlob, Charset: wire.CharsetBinary, Length: backupPart, Flags: wire.FlagBinary},
	})
	damageHeader = wire.NewHeader([]wire.Column{{Name: "damage", Type: wire.TypeVarString, Charset: wire.CharsetText, Length: 4096}})
)

// sendBackup sends the files of a data directory, each as consecutive rows. The
// client stores them, so no SQL writes to the server's host.
func (c *connection) sendBackup(ctx *sql.Context) error {
	c.wire.Begin(backupHeader)
	parts := bufio.NewWriterSize(nil, backupPart)
	emit := func(name string, content func(io.Writer) error) error {
		parts.Reset(partWriter{ctx, &c.wire.Writer, name})
		if err := content(parts); err != nil {
			return err
		}
		return parts.Flush()
	}
	if err := c.server.provider.Export(ctx, emit); err != nil {
		return err
	}
	file, err := c.server.accounts.File()
	if err != nil || file == nil {
		return err
	}
	_, err = partWriter{ctx, &c.wire.Writer, accountsFile}.Write(file)
	return err
}

type partWriter struct {
	ctx  *sql.Context
	out  *wire.Writer
	name string
}

func (w partWriter) Write(p []byte) (n int, err error) {
	for n < len(p) {
		part := p[n:min(n+backupPart, len(p))]
		w.out.Text(w.name)
		w.out.Bytes(part)
		if err := errors.Join(w.out.EndRow(), w.ctx.Err()); err != nil {
			return n, err
		}
		n += len(part)
	}
	return n, nil
}

// sendDamage sends a row for each damaged file.
func (c *connection) sendDamage(ctx *sql.Context) error {
	_, err := c.server.accounts.File()
	damage := errors.Join(c.server.provider.Verify(ctx), err)
	if err := ctx.Err(); err != nil {
		return err
	}
	c.wire.Begin(damageHeader)
	if damage == nil {
		return nil
	}
	for line := range strings.SplitSeq(damage.Error(), "\n") {
		c.wire.Text(line)
		if err := c.wire.EndRow(); err != nil {
			return err
		}
	}
	return nil
}
