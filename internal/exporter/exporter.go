package exporter

import (
	"bufio"
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/tis"
)

// Options say what to export. They stand for the flags of `petg-sql export`,
// which the messages refer to. With no Table, Query or Graph, it is the database.
type Options struct {
	Table, Query string
	Graph        bool
	From, To     string
	Format       string // "csv", "parquet" or "sql"; by default from Output
	Spreadsheet  bool
	Output       string // a path, or "" or "-" for Stdout
	Stdout       io.Writer
}

// An export reads from one snapshot.
type export struct {
	Options
	tx     *sql.Tx
	window tis.Interval
	rows   int64
}

// Run exports from the current database of db, and returns the number of rows.
func Run(ctx context.Context, db *sql.DB, o Options) (rows int64, err error) {
	if o.Output == "-" {
		o.Output = ""
	}
	e := &export{Options: o}
	if err := cmp.Or(e.chooseFormat(), e.parseWindow()); err != nil {
		return 0, err
	}
	if e.tx, err = db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}); err != nil {
		return 0, err
	}
	defer func() { _ = e.tx.Rollback() }() // it wrote nothing

	write := func(out *bufio.Writer) error { return e.writeResult(ctx, out) }
	if e.Format == "sql" {
		write = func(out *bufio.Writer) error { return e.writeScript(ctx, out) }
	}
	switch {
	case e.Graph:
		err = writeFolder(e.Output, func(dir string) error { return e.writeGraph(ctx, dir) })
	case e.Output == "":
		err = writeStream(e.Stdout, false, write)
	default:
		err = writeFile(e.Output, write)
	}
	return e.rows, err
}

var formats = []string{"csv", "parquet", "sql"}

func (e *export) chooseFormat() error {
	named := strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(e.Output), ".gz")), ".")
	result := e.Table != "" || e.Query != ""
	switch {
	case e.Format != "":
	case e.Graph:
		e.Format = "parquet"
	case slices.Contains(formats, named), slices.Contains([]string{"tsv", "json", "jsonl", "xlsx"}, named):
		e.Format = named
	case result:
		e.Format = "csv"
	default:
		e.Format = "sql"
	}
	switch {
	case !slices.Contains(formats, e.Format):
		return fmt.Errorf("cannot export as %s; pass --format csv, parquet or sql", e.Format)
	case e.Table != "" && e.Query != "", result && e.Graph:
		return errors.New("pass only one of --table, --query and --graph")
	case e.Graph && (e.Output == "" || e.Format != "parquet"):
		return errors.New("--graph writes a folder of Parquet files; name it with --output")
	case result && e.Format == "sql":
		return errors.New("a SQL script holds a whole database; leave out --table and --query, or pass --format csv or parquet")
	case !result && !e.Graph && e.Format != "sql":
		return fmt.Errorf("say what goes into the %s file with --table or --query; for everything, pass --graph or --format sql", e.Format)
	case e.Spreadsheet && e.Format != "csv":
		return errors.New("--spreadsheet is for CSV")
	case e.Format == "parquet" && strings.HasSuffix(e.Output, ".gz"):
		return errors.New("a Parquet file is compressed already; leave out .gz")
	}
	return nil
}

func (e *export) parseWindow() (err error) {
	e.window = tis.Always
	if e.From != "" {
		if e.window.From, err = tis.ParseTime(e.From); err != nil {
			return fmt.Errorf("--from: %w", err)
		}
	}
	if e.To != "" {
		if e.window.To, err = tis.ParseTime(e.To); err != nil {
			return fmt.Errorf("--to: %w", err)
		}
	}
	switch {
	case e.window.Empty():
		return fmt.Errorf("--from %s is not before --to %s", e.window.From, e.window.To)
	case e.window != tis.Always && e.Query != "":
		return errors.New("--from and --to do not apply to --query; use TIS_SLICE in it")
	}
	return nil
}

// A selection is a query, and the names of those of its columns that hold truth
// values, which the protocol cannot tell from small integers.
type selection struct {
	query    string
	booleans []string
}

// selectRows selects some of a table's columns, and returns their names.
func (e *export) selectRows(t *client.Table, keep func(*client.Column) bool) (s selection, names []string) {
	var items []string
	for _, c := range t.Columns {
		if !keep(c) {
			continue
		}
		item := client.Name(c.Name)
		if c.Temporal() && e.window != tis.Always {
			item = fmt.Sprintf("TIS_SLICE(%s, %s) AS %[1]s", item, e.bounds())
		}
		if c.Type == "tinyint(1)" {
			s.booleans = append(s.booleans, c.Name)
		}
		items, names = append(items, item), append(names, c.Name)
	}
	s.query = "SELECT " + strings.Join(items, ", ") + " FROM " + client.Name(t.Name)
	return s, names
}

func (e *export) bounds() string {
	return client.Text(e.window.From.String()) + ", " + client.Text(e.window.To.String())
}

func (e *export) selectHistory(t *client.Table, c *client.Column) (s selection) {
	if s.query = "SELECT * FROM " + client.Name(t.HistoryName(c)); e.window != tis.Always {
		s.query = fmt.Sprintf("SELECT * FROM TIS_SLICE(%s, %s)", client.Text(t.Name+"."+c.Name), e.bounds())
	}
	if c.Series == tis.TypeBoolean {
		s.booleans = []string{"value"}
	}
	return s
}

// selectTable selects a table, a history table or a view.
func (e *export) selectTable(ctx context.Context) (selection, error) {
	t, history, err := client.Describe(ctx, e.tx, e.Table)
	switch {
	case errors.Is(err, client.ErrNoTable) && e.window == tis.Always:
		return selection{query: "SELECT * FROM " + client.Name(e.Table)}, nil
	case err != nil:
		return selection{}, err
	case history != nil:
		return e.selectHistory(t, history), nil
	case e.window != tis.Always && !slices.ContainsFunc(t.Columns, (*client.Column).Temporal):
		return selection{}, fmt.Errorf("--from and --to clip series, and %s has no TIS column", t.Name)
	}
	s, _ := e.selectRows(t, func(*client.Column) bool { return true })
	return s, nil
}

// readsOnly keeps out DDL, which would end the read-only transaction and then run.
var readsOnly = regexp.MustCompile(`(?is)^(\s|\(|/\*[^!].*?\*/|(--\s|#)[^\n]*\n)*(SELECT|WITH|TABLE|VALUES|SHOW|EXPLAIN|DESCRIBE|CALL\s+TCYPHER)\b`)

func (e *export) writeResult(ctx context.Context, out *bufio.Writer) (err error) {
	s := selection{query: e.Query}
	if e.Query != "" && !readsOnly.MatchString(e.Query) {
		return fmt.Errorf("--query takes a SELECT, not %.40q; run other statements with petg-sql sql", e.Query)
	}
	if e.Table != "" {
		if s, err = e.selectTable(ctx); err != nil {
			return err
		}
	}
	return e.copy(ctx, s, func(columns []Column) (RowWriter, error) {
		if e.Format == "parquet" {
			return newParquet(out, columns)
		}
		return NewCSV(out, columns, e.Spreadsheet), nil
	})
}

// copy runs a query, and hands its rows to the writer that open makes.
func (e *export) copy(ctx context.Context, s selection, open func([]Column) (RowWriter, error)) error {
	rows, err := e.tx.QueryContext(ctx, s.query)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := Columns(rows)
	if err != nil {
		return err
	} else if len(columns) == 0 {
		return errors.New("the statement of --query returns no rows to export")
	}
	for i, c := range columns {
		if slices.Contains(s.booleans, c.Name) {
			columns[i].kind = kindBool
		}
	}
	w, err := open(columns)
	if err != nil {
		return err
	}
	count, err := Copy(w, rows)
	e.rows += count
	return err
}
