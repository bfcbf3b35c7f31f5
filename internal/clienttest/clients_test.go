package clienttest

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// hostZone is the zone of the server's process and of every client. It is not a
// whole number of hours from UTC, so no time bucket can be right by chance.
const hostZone = "Asia/Kathmandu"

func TestMain(m *testing.M) {
	zone, err := time.LoadLocation(hostZone)
	if err != nil {
		panic(err)
	}
	time.Local = zone
	os.Exit(m.Run())
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func town(t *testing.T) *sqltest.Server {
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", read(t, "testdata/town.sql"))
	return s
}

func port(s *sqltest.Server) string {
	_, port, _ := net.SplitHostPort(s.Addr())
	return port
}

// attempt runs a program, and returns what it printed on both outputs.
func attempt(t *testing.T, input, program string, args ...string) (stdout, stderr string, err error) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var out, problems bytes.Buffer
	command := exec.CommandContext(ctx, testenv.Tool(t, program), args...)
	command.Env = append(os.Environ(), "TZ="+hostZone, "PYTHONDONTWRITEBYTECODE=1")
	command.Stdin, command.Stdout, command.Stderr = strings.NewReader(input), &out, &problems
	err = command.Run()
	return out.String(), problems.String(), err
}

// run runs a program that must succeed, and returns its standard output.
func run(t *testing.T, input, program string, args ...string) string {
	t.Helper()
	stdout, stderr, err := attempt(t, input, program, args...)
	if err != nil {
		t.Fatalf("%s: %v\n%s%.1000s", program, err, stderr, stdout)
	}
	return stdout
}

func TestPythonClients(t *testing.T) {
	const python = "/usr/bin/python3" // the one that sees the system's packages
	for _, client := range []struct{ name, probe string }{
		{"pymysql", "import pymysql"},
		{"sqlalchemy", "import importlib.util as u; assert all(map(u.find_spec, ['pymysql', 'sqlalchemy', 'pandas']))"},
		{"odbc", "import pyodbc; assert 'MariaDB Unicode' in pyodbc.drivers()"},
	} {
		t.Run(client.name, func(t *testing.T) {
			if _, _, err := attempt(t, "", python, "-c", client.probe); err != nil {
				testenv.Missing(t, "Python with "+client.name)
			}
			run(t, "", python, "testdata/use_"+client.name+".py", port(town(t)))
		})
	}
}

func TestNodeMysql2(t *testing.T) {
	if _, err := os.Stat("testdata/node/node_modules/mysql2"); err != nil {
		testenv.Missing(t, "mysql2, which make test-clients installs,")
	}
	run(t, "", "node", "testdata/node/use-mysql2.js", port(town(t)))
}

// java compiles a program, and returns a function that runs it on a server.
func java(t *testing.T, source string) func(t *testing.T, s *sqltest.Server, options string) string {
	const driver = "/usr/share/java/mariadb-java-client.jar"
	if _, err := os.Stat(driver); err != nil {
		testenv.Missing(t, driver)
	}
	const quickStart = "-XX:TieredStopAtLevel=1"
	classes, class := t.TempDir(), strings.TrimSuffix(filepath.Base(source), ".java")
	run(t, "", "javac", "-J"+quickStart, "-d", classes, source)
	return func(t *testing.T, s *sqltest.Server, options string) string {
		return run(t, "", "java", quickStart, "-cp", classes+":"+driver, class, "jdbc:mariadb://"+s.Addr()+"/petg?user=root"+options)
	}
}

func TestJDBC(t *testing.T) {
	use := java(t, "testdata/UseJdbc.java")
	t.Run("prepared by the driver", func(t *testing.T) { use(t, town(t), "") })
	t.Run("with Metabase's options", func(t *testing.T) {
		use(t, town(t), "&useCompression=true&useLocalSessionState=true&zeroDateTimeBehavior=convertToNull&characterEncoding=UTF8&useSSL=false")
	})
	t.Run("prepared by the server", func(t *testing.T) { use(t, town(t), "&useServerPrepStmts=true") })
}
