package main

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

// serveArguments, in the environment, makes the test below be the command itself.
const serveArguments = "PETG_TEST_SERVE_ARGUMENTS"

func TestServe_FollowsItsFlagsAndStopsOnASignal(t *testing.T) {
	if arguments := os.Getenv(serveArguments); arguments != "" {
		os.Args = strings.Split(arguments, "\n")
		main()
		return
	}
	dir := t.TempDir()
	password, slowLog := filepath.Join(dir, "password"), filepath.Join(dir, "slow")
	if err := os.WriteFile(password, []byte("open sesame\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for i, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		arguments := []string{"petg-sql", "serve", "--data", filepath.Join(dir, "data"), "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0",
			"--log-format", "json", "--slow-log", slowLog, "--set", "long_query_time=0", "--set", "max_connections=7"}
		if i == 0 { // the second start has it from the first
			arguments = append(arguments, "--root-password-file", password)
		}
		server := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		server.Env = append(os.Environ(), serveArguments+"="+strings.Join(arguments, "\n"))
		stderr, err := server.StderrPipe()
		if err == nil {
			err = server.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		log := bufio.NewScanner(stderr)

		login := mysql.NewConfig()
		login.Addr, login.User, login.Passwd, login.DBName = awaitEvent(t, log, "listening"), "root", "open sesame", "petg"
		login.Logger = &mysql.NopLogger{}
		c := sqltest.Connect(t, login)
		c.Exec("CREATE TABLE IF NOT EXISTS t (id INT PRIMARY KEY)", "BEGIN", "INSERT INTO t VALUES (1)")
		c.Expect("7 | 1", "SELECT @@max_connections, COUNT(*) FROM t")
		if page := download(t, "http://"+awaitEvent(t, log, "serving metrics")+"/metrics"); !strings.Contains(page, "\npetg_connections 1\n") {
			t.Errorf("the metrics are\n%s", page)
		}

		if err := server.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		awaitEvent(t, log, "stopped")
		if err := server.Wait(); err != nil {
			t.Errorf("after %v: %v", signal, err)
		}
	}
	if logged, err := os.ReadFile(slowLog); strings.Count(string(logged), `"statement":"INSERT INTO t VALUES (1)"`) != 2 {
		t.Errorf("%v; the slow log is\n%s", err, logged)
	}
}

// awaitEvent reads the log up to an event, and returns the address that it names.
func awaitEvent(t *testing.T, log *bufio.Scanner, message string) string {
	t.Helper()
	for log.Scan() {
		var event struct{ Msg, Address string }
		if err := json.Unmarshal(log.Bytes(), &event); err != nil {
			t.Fatalf("the log has the line %s", log.Text())
		} else if event.Msg == message {
			return event.Address
		}
	}
	t.Fatalf("the log ended before %q", message)
	return ""
}

func download(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestServe_SaysWhatIsWrongWithItsFlags(t *testing.T) {
	t.Setenv(rootPasswordVariable, "")
	dir := t.TempDir()
	for flags, want := range map[string]string{
		"--listen 0.0.0.0:0":                 "--root-password-file FILE, or set " + rootPasswordVariable,
		"--root-password-file " + os.DevNull: "is empty",
		"--tls-cert missing":                 "tls-key",
		"--set max_connections":              "NAME=VALUE",
		"--set max_connections=many":         `max_connections to "many"`,
		"--log-level loud":                   "debug, info",
		"--secure-file-priv " + dir:          "overlaps the data directory",
	} {
		cmd := rootCommand()
		cmd.SetArgs(append([]string{"serve", "--data", dir, "--listen", "127.0.0.1:0"}, strings.Fields(flags)...))
		if err := cmd.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want an error with %q, got %v", flags, want, err)
		}
	}
}
