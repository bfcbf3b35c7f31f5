package sqlfront_test

import (
	"context"
	_ "embed"
	"errors"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

//go:embed testdata/setup.sql
var waterworks string

// start returns a server whose database petg holds the waterworks.
func start(t testing.TB, config sqlfront.Config) *sqltest.Server {
	t.Helper()
	s := sqltest.Start(t, config)
	s.Load("petg", waterworks)
	return s
}

// eventually waits for something that another goroutine is about to do.
func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// setGlobal changes a variable until the test ends. All servers share it, so
// the test must not be parallel.
func setGlobal(t *testing.T, s *sqltest.Server, name, value string) {
	t.Helper()
	root := s.Root("")
	root.Exec("SET @was = @@global."+name, "SET GLOBAL "+name+" = "+value)
	t.Cleanup(func() {
		if _, err := root.ExecContext(context.Background(), "SET GLOBAL "+name+" = @was"); err != nil {
			t.Error(err)
		}
	})
}

func TestScripts(t *testing.T) { sqltest.RunDir(t, "testdata") }

func TestServer_PassesAcceptance(t *testing.T) {
	runner, python := testenv.Shared(t, "acceptance/run"), testenv.Tool(t, "/usr/bin/python3")
	if exec.Command(python, "-c", "import pymysql").Run() != nil {
		testenv.Missing(t, "python3-pymysql")
	}
	_, port, _ := net.SplitHostPort(sqltest.Start(t, sqlfront.Config{}).Addr())
	if out, err := exec.Command(python, runner, port).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestServer_IsInUTCWhateverTheHostsZone(t *testing.T) {
	again := exec.Command(os.Args[0], "-test.run=^TestScripts$/^settings$")
	again.Env = append(os.Environ(), "TZ=Asia/Kolkata")
	if out, err := again.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestClose_InterruptsStatementsAndRollsBack(t *testing.T) {
	s := start(t, sqlfront.Config{})
	open, busy := s.Root("petg"), s.Root("petg")
	open.Exec("BEGIN", "INSERT INTO site VALUES (4, 'drain')")
	_, outcome := launch(t, s, busy, "SELECT SLEEP(600)")
	s.Restart()
	if err := <-outcome; sqltest.Number(err) != 1053 {
		t.Errorf("the running statement got %v", err)
	}
	s.Root("petg").Expect("3", "SELECT COUNT(*) FROM site")
}

func TestDial_IsRootWithoutAListener(t *testing.T) {
	server, err := sqlfront.Start(sqlfront.Config{Dir: t.TempDir(), RootPassword: "unknown to the driver"})
	if err != nil {
		t.Fatal(err)
	}
	login := (&sqltest.Server{Server: server}).Login("petg")
	login.DialFunc = func(ctx context.Context, _, _ string) (net.Conn, error) { return server.Dial(ctx) }
	sqltest.Connect(t, login).Expect("root@localhost | petg | 0", "SELECT CURRENT_USER(), DATABASE(), SLEEP(0.3)")
	if err := server.Close(); err != nil {
		t.Error(err)
	}
	if _, err := server.Dial(t.Context()); err == nil {
		t.Error("a closed server let a client in")
	}
}

func TestStart_RefusesWhatCannotWork(t *testing.T) {
	dir := t.TempDir()
	for want, config := range map[string]sqlfront.Config{
		"data directory":       {},
		"root has no password": {Dir: dir, Listen: "0.0.0.0:0"},
		"127.0.0.1:3306":       {Dir: dir, Listen: "3306"},
		"no_such_variable":     {Dir: dir, Variables: map[string]string{"no_such_variable": "1"}},
		"overlaps":             {Dir: dir, FileDir: filepath.Dir(dir)},
	} {
		server, err := sqlfront.Start(config)
		if err == nil {
			err = errors.Join(errors.New("it started"), server.Close())
		}
		if !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	sqltest.Start(t, sqlfront.Config{Dir: dir}).Root("petg").Expect("1", "SELECT 1")
	if _, err := sqlfront.Start(sqlfront.Config{Dir: dir}); err == nil {
		t.Error("two servers opened one directory")
	}
}

func TestData_StaysInItsDirectoryAndPrivate(t *testing.T) {
	parent := t.TempDir()
	s := start(t, sqlfront.Config{Dir: filepath.Join(parent, "a", "data")})
	root := s.Root("petg")
	root.Exec("CREATE USER someone", "OPTIMIZE TABLE pipe")
	for _, name := range []string{"..", "../../up", filepath.Join(parent, "absolute"), "accounts", `back\slash`} {
		// A name may be refused; one that is taken must work.
		if _, err := root.Query("CREATE DATABASE `" + name + "`"); err == nil {
			root.Exec("CREATE TABLE `" + name + "`.t (id INT PRIMARY KEY, h TIS(INT))")
		}
		if _, err := root.Query("CREATE TABLE `" + name + "` (id INT PRIMARY KEY, h TIS(INT))"); err == nil {
			root.Exec("INSERT INTO `"+name+"` VALUES (1, TIS('2020-01-01', NULL, 1))", "OPTIMIZE TABLE `"+name+"`")
		}
	}
	s.Restart()
	err := filepath.Walk(parent, func(path string, info fs.FileInfo, err error) error {
		if err != nil || len(path) < len(s.Config.Dir) && strings.HasPrefix(s.Config.Dir, path) {
			return err
		}
		if !strings.HasPrefix(path, s.Config.Dir) || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("found %s with mode %v", path, info.Mode())
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestFiles_AreOutOfReachBeyondTheNamedFolder(t *testing.T) {
	top := t.TempDir()
	folder, neighbour := filepath.Join(top, "files"), filepath.Join(top, "files2")
	secret := filepath.Join(neighbour, "secret")
	if err := errors.Join(os.Mkdir(folder, 0o700), os.Mkdir(neighbour, 0o700), os.WriteFile(secret, []byte("9\tsecret\n"), 0o600),
		os.Symlink(secret, filepath.Join(folder, "link")), os.Symlink(neighbour, filepath.Join(folder, "door"))); err != nil {
		t.Fatal(err)
	}
	refuses := func(c *sqltest.Conn, want, path string) {
		t.Helper()
		c.Expect(want, "SELECT LOAD_FILE('"+path+"')")
		c.Expect(want, "LOAD DATA INFILE '"+path+"' INTO TABLE site")
		c.Expect(want, "SELECT * FROM site INTO OUTFILE '"+path+"'")
		c.Expect(want, "SELECT 1 INTO DUMPFILE '"+path+"'")
	}
	closed := start(t, sqlfront.Config{}).Root("petg")
	refuses(closed, "! 1290 --secure-file-priv", secret)
	closed.Exec("CREATE PROCEDURE leak() SELECT LOAD_FILE('" + secret + "')")
	closed.Expect("! 1290", "CALL leak()")

	s := start(t, sqlfront.Config{FileDir: folder})
	root := s.Root("petg")
	for _, path := range []string{secret, "../files2/secret", "link", "door/secret", "door/new"} {
		refuses(root, "! 1290", path)
	}
	root.Exec("SELECT id + 3, name FROM site INTO OUTFILE 'sites'", "LOAD DATA INFILE 'sites' INTO TABLE site")
	root.Expect("6 | 20 | NULL", "SELECT COUNT(*), LENGTH(LOAD_FILE('sites')), LOAD_FILE('none') FROM site")
	refuses(account(t, s, "clerk", "ALL ON petg.*"), "! denied", "sites")
}
