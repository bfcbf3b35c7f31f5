package tcypher_test

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

// fixture is an engine and a transaction on a database with the tables site and pipe, both empty.
type fixture struct {
	testing.TB
	engine *tcypher.Engine
	tx     *kernel.Tx
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newFixture(t testing.TB, config tcypher.Config) *fixture {
	db := must(kernel.Open("/db", kernel.Options{FS: vfstest.New()}))
	tx := must(db.Begin(kernel.TxOptions{}))
	t.Cleanup(func() {
		tx.Rollback()
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	id, primary := kernel.Column{Name: "id", Type: tis.TypeInt}, kernel.Index{Name: "PRIMARY", Columns: []string{"id"}, Primary: true}
	for _, table := range []kernel.Table{
		{Name: "site", Columns: []kernel.Column{id, {Name: "name", Type: tis.Varchar(16)}},
			Indexes: []kernel.Index{primary, {Name: "name", Columns: []string{"name"}}}},
		{Name: "pipe", Edge: true, From: kernel.Endpoint{Table: "site"}, To: kernel.Endpoint{Table: "site"}, Indexes: []kernel.Index{primary},
			Columns: []kernel.Column{id, {Name: "src", Type: tis.TypeInt}, {Name: "dst", Type: tis.TypeInt},
				{Name: "delay", Type: tis.TypeInt, Temporal: true, Chronon: must(tis.ParseChronon("MINUTE", ""))}}},
	} {
		if err := tx.CreateTable(table); err != nil {
			t.Fatal(err)
		}
	}
	return &fixture{t, must(tcypher.New(config)), tx}
}

// stream returns a line for each row. Times on 2010-05-01 lose their date.
func (f *fixture) stream(ctx context.Context, query, parameters string) (lines []string, err error) {
	q, err := f.engine.Prepare(query)
	if err != nil {
		return nil, err
	}
	err = f.tx.Statement(ctx, kernel.StatementOptions{}, func() error {
		return q.Stream(ctx, tcypher.Request{View: f.tx.Freeze(), Tx: f.tx, Parameters: parameters}, func(row []tis.Value) error {
			cells := make([]string, len(row))
			for i, v := range row {
				cells[i] = strings.ReplaceAll(v.String(), "2010-05-01 ", "")
			}
			lines = append(lines, strings.Join(cells, " | "))
			return nil
		})
	})
	return lines, err
}

func (f *fixture) rows(query string) string {
	f.Helper()
	lines, err := f.stream(f.Context(), query, "")
	if err != nil {
		f.Fatalf("%.200s: %v", query, err)
	}
	return strings.Join(lines, "\n")
}

// A script is queries, each after "> " and continued on indented lines, with their rows below
// them or else "! " and part of the error. In a query, @08:15 is that time on 2010-05-01.
func TestScripts(t *testing.T) {
	paths := must(filepath.Glob("testdata/*.test"))
	if len(paths) == 0 {
		t.Fatal("testdata holds no scripts")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			f := newFixture(t, tcypher.Config{})
			for _, block := range strings.Split("\n"+string(must(os.ReadFile(path))), "\n> ")[1:] {
				query, want := readCase(block)
				lines, err := f.stream(t.Context(), query, `{"list": [1, 2], "series": [{"from": "2010-05-01 07:00", "to": "2010-05-01 07:30", "value": 7}]}`)
				got := strings.Join(lines, "\n")
				if part, fails := strings.CutPrefix(want, "! "); fails && err != nil && strings.Contains(err.Error(), part) {
					continue
				}
				if err != nil || got != want {
					t.Errorf("%s\nwant: %s\n got: %s\nerror: %v", query, want, got, err)
				}
			}
		})
	}
}

var clockTime = regexp.MustCompile(`@(\d\d:\d\d(:\d\d)?)`)

func readCase(block string) (query, want string) {
	var rows []string
	for i, line := range strings.Split(block, "\n") {
		if i == 0 || rows == nil && strings.HasPrefix(line, "  ") {
			query += line + "\n"
		} else if line != "" && !strings.HasPrefix(line, "#") {
			rows = append(rows, line)
		}
	}
	return clockTime.ReplaceAllString(strings.TrimSpace(query), `"2010-05-01 $1"`), strings.Join(rows, "\n")
}
