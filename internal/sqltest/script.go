package sqltest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/sqlfront"
)

const cellSeparator = " | "

var (
	prompt      = regexp.MustCompile(`^(\w*)> (.*)`)
	errorLine   = regexp.MustCompile(`^!\s*(?:(\d{4})(?: |$))?\s*(.*)`)
	timeOfDay   = regexp.MustCompile(`^\d\d:\d\d(:[\d.]+)?$`)
	timeLayouts = []string{time.DateTime, "2006-01-02 15:04", time.DateOnly}
)

// RunDir runs each *.test script of a folder as a subtest, in a new database
// named "test" that holds the folder's setup.sql, if there is one.
func RunDir(t *testing.T, dir string) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.test"))
	if len(paths) == 0 {
		t.Fatalf("%s holds no scripts", dir)
	}
	setup, err := os.ReadFile(filepath.Join(dir, "setup.sql"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			script, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			s := Start(t, sqlfront.Config{})
			s.Root("").Exec("CREATE DATABASE test")
			s.Load("test", string(setup))
			s.run("test", path, string(script))
		})
	}
}

// Load runs statements, separated by semicolons, that must succeed.
func (s *Server) Load(database, statements string) {
	s.t.Helper()
	login := s.Login(database)
	login.MultiStatements = true
	if _, err := Open(s.t, login).Exec(statements); err != nil {
		s.t.Fatal(err)
	}
}

// Run runs a script as root in a database.
func (s *Server) Run(database, script string) {
	s.t.Helper()
	s.run(database, "script", script)
}

type step struct {
	line                  int
	connection, statement string
	want                  []string
}

func (s *Server) run(database, name, script string) {
	s.t.Helper()
	var steps []step
	for i, line := range strings.Split(script, "\n") {
		switch start := prompt.FindStringSubmatch(line); {
		case start != nil:
			steps = append(steps, step{line: i + 1, connection: start[1], statement: start[2]})
		case strings.TrimSpace(line) == "" || line[0] == '#':
		case len(steps) == 0:
			s.t.Fatalf("%s:%d: this line belongs to no statement", name, i+1)
		case strings.HasPrefix(line, "  "):
			steps[len(steps)-1].statement += " " + strings.TrimSpace(line)
		default:
			steps[len(steps)-1].want = append(steps[len(steps)-1].want, line)
		}
	}
	connections := map[string]*Conn{}
	for _, step := range steps {
		if connections[step.connection] == nil {
			connections[step.connection] = s.Root(database)
		}
		want := strings.Join(step.want, "\n")
		table, err := connections[step.connection].Query(step.statement)
		if got, ok := compare(want, table, err); !ok {
			s.t.Errorf("%s:%d: %s\nwant: %s\ngot:  %s", name, step.line, step.statement, cmp.Or(want, "no rows"), got)
		}
	}
}

// compare describes an outcome, and reports whether it is the one wanted.
func compare(want string, table [][]string, err error) (got string, ok bool) {
	refusal := errorLine.FindStringSubmatch(want)
	if err != nil {
		number := Number(err)
		// A syntax error or a panic is never the refusal that was meant, unless by its number.
		ok = refusal != nil && number != 0 && strings.Contains(strings.ToLower(err.Error()), strings.ToLower(refusal[2])) &&
			(refusal[1] == fmt.Sprint(number) || refusal[1] == "" && number != 1815 && !strings.Contains(err.Error(), "syntax error at position"))
		return err.Error(), ok
	}
	if len(table) == 0 {
		return "no rows", want == ""
	}
	return format(table), refusal == nil && slices.EqualFunc(strings.Split(want, "\n"), table, func(line string, row []string) bool {
		return line == strings.Join(row, cellSeparator) || slices.EqualFunc(strings.Split(line, cellSeparator), row, same)
	})
}

func same(want, got string) bool {
	switch {
	case want == got:
		return true
	case want == "open":
		want = "9999-12-31 23:59:59"
	case timeOfDay.MatchString(want):
		want = "2010-05-01 " + want
	case strings.HasPrefix(want, "[") || strings.HasPrefix(want, "{"):
		var a, b any
		return json.Unmarshal([]byte(want), &a) == nil && json.Unmarshal([]byte(got), &b) == nil && reflect.DeepEqual(a, b)
	}
	if instant, err := time.Parse(time.DateTime, got); err == nil {
		return slices.ContainsFunc(timeLayouts, func(layout string) bool {
			wanted, err := time.Parse(layout, want)
			return err == nil && wanted.Equal(instant)
		})
	}
	a, errA := strconv.ParseFloat(want, 64)
	b, errB := strconv.ParseFloat(got, 64)
	wholeNumbers := !strings.ContainsAny(want+got, ".e")
	return errA == nil && errB == nil && !wholeNumbers && math.Abs(a-b) <= 1e-9*math.Abs(a)
}
