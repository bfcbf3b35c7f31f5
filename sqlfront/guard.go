package sqlfront

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// guard sees each node of a plan as it starts to run, in procedures and
// triggers too, and makes the checks that the engine leaves out.
type guard struct {
	server *Server
	next   sql.NodeExecBuilder
}

func (g guard) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	if err := g.check(ctx, node); err != nil || g.next == nil {
		return nil, err
	}
	return g.next.Build(ctx, node, row)
}

func (g guard) check(ctx *sql.Context, node sql.Node) (err error) {
	switch n := node.(type) {
	case *plan.LoadData:
		if !n.Local {
			n.File, err = g.server.hostFile(ctx, n.File)
		}
	case *plan.Into:
		if n.Outfile != "" {
			n.Outfile, err = g.server.hostFile(ctx, n.Outfile)
		} else if n.Dumpfile != "" {
			n.Dumpfile, err = g.server.hostFile(ctx, n.Dumpfile)
		}
	case *plan.InsertInto:
		n.Source, err = typeDefaults(ctx, n)
	case *plan.AlterUser:
		if own := ctx.Client(); n.User.Name != own.User || n.User.Host != own.Address {
			err = g.server.accounts.Require(ctx, sql.PrivilegeType_CreateUser, "alter another account")
		}
	case *plan.CreateDB:
		if strings.Contains(n.DbName, "/") { // the engine would take a/b for a branch of a, with a's privileges
			err = wire.Errorf(1102, "42000", "the name of database %q has a slash; choose another", n.DbName)
		}
	case *plan.Kill:
		err = wire.Errorf(1235, "42000", "KILL inside a procedure or through EXECUTE is not supported; send it by itself")
	}
	return cmp.Or(err, ctx.Err())
}

// findFileDir makes Config.FileDir an absolute path with no links in it.
func (s *Server) findFileDir() error {
	if s.config.FileDir == "" {
		return nil
	}
	dir, err := realPath(s.config.FileDir)
	if err != nil {
		return fmt.Errorf("the folder for SQL's files: %w", err)
	}
	data, err := realPath(s.config.Dir)
	if err == nil && (isWithin(data, dir) || isWithin(dir, data)) {
		return fmt.Errorf("the folder for SQL's files, %s, overlaps the data directory; choose another", dir)
	}
	s.config.FileDir = dir
	return nil
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

func isWithin(path, dir string) bool {
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}

// hostFile returns the path of a file that SQL names, which need not exist yet,
// if the account may use it. A relative name is in Config.FileDir.
func (s *Server) hostFile(ctx *sql.Context, name string) (string, error) {
	dir := s.config.FileDir
	if dir == "" {
		return "", wire.Errorf(1290, "HY000", "SQL may not use the server's file %q; start the server with --secure-file-priv FOLDER, or use LOAD DATA LOCAL", name)
	}
	if err := s.accounts.Require(ctx, sql.PrivilegeType_File, "use the server's files"); err != nil {
		return "", err
	}
	path := filepath.Clean(name)
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	folder, base := path, ""
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		folder, base = filepath.Split(path)
	}
	folder, err := filepath.EvalSymlinks(folder)
	if path = filepath.Join(folder, base); err != nil || !isWithin(path, dir) {
		return "", wire.Errorf(1290, "HY000", "%q is not in a folder under %s, which --secure-file-priv names", name, dir)
	}
	return path, nil
}
