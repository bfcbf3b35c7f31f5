package sqltest

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/testenv"
)

// MariaDB starts a MariaDB server of the test's own, and returns a connection to
// an empty database in it. It skips the test where MariaDB is not installed.
func MariaDB(t *testing.T) *Conn {
	program, dir := testenv.Tool(t, "mariadbd"), t.TempDir()
	account, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := strconv.Itoa(free.Addr().(*net.TCPAddr).Port)
	free.Close()

	log := filepath.Join(dir, "error.log")
	server := exec.Command(program, "--no-defaults", "--user="+account.Username, "--datadir="+dir, "--tmpdir="+dir, "--log-error="+log,
		"--bind-address=127.0.0.1", "--port="+port, "--socket=socket", "--skip-grant-tables",
		"--innodb-buffer-pool-size=8M", "--innodb-log-file-size=8M", "--innodb-flush-log-at-trx-commit=0")
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	login := mysql.NewConfig()
	login.User, login.Net, login.Addr = "root", "tcp", "127.0.0.1:"+port
	db := Open(t, login)
	for deadline := time.Now().Add(time.Minute); db.Ping() != nil; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			text, _ := os.ReadFile(log)
			t.Fatalf("MariaDB did not start:\n%s", text)
		}
	}
	s := Connect(t, login)
	s.Exec("CREATE DATABASE reference")
	s.Exec("USE reference")
	return s
}
