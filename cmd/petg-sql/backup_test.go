package main

import (
	"crypto/rand"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// operate runs a subcommand, against s unless that is nil. Its outcome, error or
// output, must contain want.
func operate(t *testing.T, s *sqltest.Server, want string, args ...string) {
	t.Helper()
	if s != nil {
		_, port, _ := net.SplitHostPort(s.Addr())
		args = append(args, "--port", port)
	}
	var out strings.Builder
	cmd := rootCommand()
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		out.WriteString("error: " + err.Error())
	}
	if !strings.Contains(out.String(), want) {
		t.Errorf("%v gave %q, want %q", args, &out, want)
	}
}

func TestBackup_BesideWritersServesTheSameDataAndAccounts(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{Kernel: kernel.Options{Memtable: 16 << 10}})
	large := make([]byte, 1<<20)
	_, _ = rand.Read(large)
	root := s.Root("petg")
	root.Exec("CREATE DATABASE `.. odd name`", "CREATE TABLE `.. odd name`.t (b LONGBLOB)", "CREATE USER ana IDENTIFIED BY 'pw'", "GRANT SELECT ON petg.* TO ana")
	root.Rows("INSERT INTO `.. odd name`.t VALUES (?)", large)

	b, restored := bank{pool: sqltest.Open(t, s.Login("petg"))}, bank{}
	b.create(t)
	target := filepath.Join(t.TempDir(), "monday")
	var before [bankWriters]int64
	b.work(t, 1, 150, func() bool {
		for writer := range before {
			before[writer] = b.acknowledged[writer].Load()
		}
		operate(t, s, "copied and verified", "backup", target)
		operate(t, s, "ok:", "check")
		return false
	})
	operate(t, s, "already holds", "backup", target)
	operate(t, nil, "ok:", "check", "--data", target)

	copied := sqltest.Start(t, sqlfront.Config{Dir: target})
	login := copied.Login("petg")
	login.User, login.Passwd = "ana", "pw"
	restored.pool = sqltest.Open(t, login)
	if err := restored.audit(); err != nil {
		t.Error(err)
	}
	root = copied.Root("petg")
	for writer, n := range before {
		root.Expect("1", "SELECT transfers >= ? FROM writer WHERE id = ?", n, writer)
	}
	root.Expect("1", "SELECT b = ? FROM `.. odd name`.t", large)
}

func TestBackup_NeedsTheRightToReadEverything(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", "CREATE USER ana; GRANT ALL ON petg.* TO ana; CREATE USER nightly; GRANT SELECT ON *.* TO nightly")
	target := t.TempDir()
	operate(t, s, "SELECT ON *.*", "backup", target, "--user", "ana")
	operate(t, s, "SELECT ON *.*", "check", "--user", "ana")
	operate(t, s, "covers every database", "backup", target, "--database", "petg")
	operate(t, s, "copied and verified", "backup", target, "--user", "nightly")
	s.Root("petg").Expect("! 1318 no arguments", "CALL petg_backup('copy')")
}

func TestCheck_NamesADamagedFileOfEachKind(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", `CREATE USER ana; CREATE TABLE meter (id INT PRIMARY KEY, level TIS(INT));
		INSERT INTO meter VALUES (1, TIS('2020-01-01', NULL, 1)); OPTIMIZE TABLE meter; INSERT INTO meter (id) VALUES (2)`)
	operate(t, nil, "in use", "check", s.Config.Dir)
	operate(t, nil, "not a data directory", "check", t.TempDir())

	files := 0
	err := filepath.WalkDir(s.Config.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "LOCK" {
			return err
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		files++
		at := len(strings.TrimRight(string(content), "\x00")) / 3 // a log ends in unused zeros
		content[at] ^= 1
		if err := os.WriteFile(path, content, 0); err != nil {
			return err
		}
		operate(t, s, "error: "+path, "check")

		closed := t.TempDir()
		if err := os.CopyFS(closed, os.DirFS(s.Config.Dir)); err != nil {
			return err
		}
		operate(t, nil, "error: "+closed+strings.TrimPrefix(path, s.Config.Dir), "check", closed)

		content[at] ^= 1
		return os.WriteFile(path, content, 0)
	})
	if err != nil || files != 7 {
		t.Errorf("damaged %d files, and got %v", files, err)
	}
}

func TestBackup_OfADamagedFileFailsAndLeavesNothing(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", "CREATE USER ana")
	accounts, target := filepath.Join(s.Config.Dir, "accounts"), t.TempDir()
	if err := os.Truncate(accounts, 20); err != nil {
		t.Fatal(err)
	}
	operate(t, s, accounts+" is damaged", "backup", target)
	if left, err := os.ReadDir(target); err != nil || len(left) > 0 {
		t.Errorf("found %v and %v", left, err)
	}
}
