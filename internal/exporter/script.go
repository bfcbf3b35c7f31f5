package exporter

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
)

// A script is a database as SQL. Its writer keeps the first error for Flush.
type script struct {
	*export
	out *bufio.Writer
}

func (e *export) writeScript(ctx context.Context, out *bufio.Writer) error {
	s := script{e, out}
	tables, err := client.Tables(ctx, e.tx)
	if err != nil {
		return err
	}
	s.printf("-- A petg-sql database. To restore it, run this script in an empty one.\n")
	s.printf("SET NAMES utf8mb4;\nSET sql_mode = 'STRICT_TRANS_TABLES,NO_AUTO_VALUE_ON_ZERO';\nSET foreign_key_checks = 0;\n")
	for _, t := range tables {
		if err := s.table(ctx, t); err != nil {
			return fmt.Errorf("table %s: %w", t.Name, err)
		}
	}
	s.printf("\nSET foreign_key_checks = 1;\n")
	if err := s.untabled(ctx, tables); err != nil {
		return err
	}
	if err := s.views(ctx, tables); err != nil {
		return err
	}
	return s.procedures(ctx)
}

func (s script) printf(format string, args ...any) { fmt.Fprintf(s.out, format, args...) }

// column returns one column of a query's rows.
func (e *export) column(ctx context.Context, query string, index int) (values []string, err error) {
	err = client.Each(ctx, e.tx, query, func(row []sql.RawBytes) error {
		values = append(values, string(row[index]))
		return nil
	})
	return values, err
}

// definition returns what SHOW CREATE says in the given column.
func (e *export) definition(ctx context.Context, what, name string, index int) (string, error) {
	values, err := e.column(ctx, "SHOW CREATE "+what+" "+client.Name(name), index)
	if err == nil && (len(values) != 1 || values[0] == "") {
		err = fmt.Errorf("this account may not see the definition of %s %s", strings.ToLower(what), name)
	}
	if err != nil {
		return "", err
	}
	return values[0], nil
}

func (s script) table(ctx context.Context, t *client.Table) error {
	s.printf("\n%s;\n", t.Definition)
	rows, names := s.selectRows(t, func(c *client.Column) bool { return !c.Temporal() && !c.Generated })
	if err := s.insert(ctx, client.Name(t.Name)+" ("+client.Names(names)+")", rows); err != nil {
		return err
	}
	for _, c := range t.Columns {
		if !c.Temporal() {
			continue
		}
		if err := s.insert(ctx, client.Name(t.HistoryName(c)), s.selectHistory(t, c)); err != nil {
			return err
		}
	}
	return nil
}

func (s script) insert(ctx context.Context, into string, rows selection) error {
	return s.copy(ctx, rows, func(columns []Column) (RowWriter, error) {
		return &insertWriter{out: s.out, into: into, columns: columns}, nil
	})
}

// insertBytes is about the size of one INSERT.
const insertBytes = 256 << 10

// An insertWriter writes rows as INSERT statements.
type insertWriter struct {
	out     *bufio.Writer
	into    string
	columns []Column
	size    int // of the open statement
}

func (w *insertWriter) Write(row []sql.RawBytes) error {
	line := w.out.AvailableBuffer()
	if w.size == 0 {
		line = fmt.Appendf(line, "INSERT INTO %s VALUES\n(", w.into)
	} else {
		line = append(line, ",\n("...)
	}
	for i, value := range row {
		line = append(append(line, w.columns[i].literal(value)...), ',')
	}
	line[len(line)-1] = ')'
	if w.size += len(line); w.size >= insertBytes {
		line, w.size = append(line, ";\n"...), 0
	}
	_, err := w.out.Write(line)
	return err
}

func (w *insertWriter) Close() (err error) {
	if w.size > 0 {
		_, err = w.out.WriteString(";\n")
	}
	return err
}

// views writes the users' views, each after those whose names it mentions.
func (s script) views(ctx context.Context, tables []*client.Table) error {
	_, names, err := client.TableNames(ctx, s.tx)
	if err != nil {
		return err
	}
	servers := []string{"graph_nodes", "graph_edges"}
	for _, t := range tables {
		for _, c := range t.Columns {
			if c.Temporal() {
				servers = append(servers, t.HistoryName(c))
			}
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(servers, name) })
	written := map[string]bool{}
	var write func(name string) error
	write = func(name string) error {
		if written[name] {
			return nil
		}
		written[name] = true
		definition, err := s.definition(ctx, "VIEW", name, 1)
		for _, other := range names {
			if err == nil && readsFrom(definition, other) {
				err = write(other)
			}
		}
		s.printf("\n%s\n;\n", definition) // it may end in a comment
		return err
	}
	for _, name := range names {
		if err := write(name); err != nil {
			return err
		}
	}
	return nil
}

// readsFrom reports whether a name stands where a query could name a table.
func readsFrom(query, name string) bool {
	pattern := `(?i)(\bfrom|\bjoin|[,.(])\s*(` + regexp.QuoteMeta(client.Name(name)) + `|` + regexp.QuoteMeta(name) + `($|[^\w$]))`
	return regexp.MustCompile(strings.ToValidUTF8(pattern, ".")).MatchString(query)
}

func (s script) procedures(ctx context.Context) error {
	names, err := s.column(ctx, `SELECT routine_name FROM information_schema.routines
		WHERE routine_schema = DATABASE() AND routine_type = 'PROCEDURE' AND routine_body = 'SQL'`, 0)
	if err != nil {
		return err
	}
	for _, name := range names {
		definition, err := s.definition(ctx, "PROCEDURE", name, 2)
		if err != nil {
			return err
		}
		s.printf("\nDELIMITER ;;\n%s\n;;\nDELIMITER ;\n", definition)
	}
	return nil
}
