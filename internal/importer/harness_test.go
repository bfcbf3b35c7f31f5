package importer_test

import (
	"cmp"
	"database/sql"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

type options = importer.Options

// A scenario imports files into a new database. In the expected rows, 08:15 is a
// time on 2010-05-01.
type scenario struct {
	name    string
	setup   string
	file    string            // the content of in.csv
	files   map[string]string // or several, by name
	options options
	// says is a part of the DDL, the summary or its notes; fails, of the error.
	says, fails string
	query, want string
}

const sensors = `
	CREATE TABLE sensor (id INT PRIMARY KEY, name VARCHAR(8), speed TIS(INT, 5 MINUTE), state TIS(VARCHAR(8), MINUTE), load_mw TIS(DOUBLE, SECOND));
	INSERT INTO sensor (id, name) VALUES (1, 'one'), (2, 'two');`

// everything is a query whose answer changes with any row or table of the tests.
const everything = `SELECT CONCAT(labels, properties) FROM graph_nodes UNION ALL SELECT CONCAT(type, properties) FROM graph_edges
	UNION ALL SELECT CONCAT(table_name, column_name) FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY 1`

type database struct {
	*sqltest.Conn
	db *sql.DB
}

var databases int

func newDatabase(t *testing.T, server *sqltest.Server, setup string) database {
	databases++
	name := fmt.Sprint("d", databases)
	sqltest.Connect(t, server.Login("")).Exec("CREATE DATABASE " + name)
	if setup != "" {
		server.Load(name, setup)
	}
	return database{sqltest.Connect(t, server.Login(name)), sqltest.Open(t, server.Login(name))}
}

// writeFiles makes a new working directory with these files, and returns their names.
func writeFiles(t *testing.T, files map[string]string) []string {
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return slices.Sorted(maps.Keys(files))
}

// play runs scenarios. What one leaves out is taken from base. An import that
// fails must change nothing; one that succeeds must give the same when run again.
func play(t *testing.T, base scenario, scenarios []scenario) {
	server := sqltest.Start(t, sqlfront.Config{})
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			d := newDatabase(t, server, cmp.Or(s.setup, base.setup))
			if s.files == nil {
				s.files = map[string]string{"in.csv": s.file}
			}
			var said strings.Builder
			o := s.options
			if names := writeFiles(t, s.files); o.Files == nil {
				o.Files = names
			}
			o.Statements = &said
			o.Table, o.TimeColumn = cmp.Or(o.Table, base.options.Table), cmp.Or(o.TimeColumn, base.options.TimeColumn)
			o.Create = o.Create || base.options.Create
			query := cmp.Or(s.query, base.query)
			state := func() string {
				rows, err := d.Query(query)
				return fmt.Sprint(d.Rows(everything), rows, err)
			}
			before := state()
			summary, err := importer.Run(t.Context(), d.db, o)
			if s.fails != "" {
				if err == nil || !strings.Contains(err.Error(), s.fails) {
					t.Errorf("got error %v\nwant %s", err, s.fails)
				}
				if after := state(); after != before {
					t.Errorf("a failed import changed\n%s\nto\n%s", before, after)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprintln(&said, summary, summary.Notes)
			if got := strings.Join(strings.Fields(strings.ReplaceAll(said.String(), "`", "")), " "); !strings.Contains(got, s.says) {
				t.Errorf("it said %s\nwant %s", got, s.says)
			}
			if query == "" {
				return
			}
			d.Expect(cmp.Or(s.want, base.want), query)
			if _, err := importer.Run(t.Context(), d.db, o); err != nil {
				t.Fatal("again:", err)
			}
			d.Expect(cmp.Or(s.want, base.want), query)
		})
	}
}
