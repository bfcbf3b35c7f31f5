package tables

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/tables/internal/infile"
)

// loader yields the rows of LOAD DATA. It stands in for the engine's reader,
// which takes the text NULL for a null, breaks quoted lines, and stores a zero
// for a value that it cannot read.
type loader struct {
	node    *plan.LoadData
	file    io.Closer
	records *infile.Reader
	history bool // the rows go to a history table, which checks values itself

	targets  []target // where each field goes
	required int      // how many fields a record must have
	output   []int    // the table's columns, in the order that the engine expects

	values sql.Row // room for a record, in the order of the table
	last   sql.Row // a history table keeps no row, so it gets the same one again
}

// A target is a column of the table, or else a user variable.
type target struct {
	column   int
	variable string
}

func newLoader(ctx *sql.Context, n *plan.LoadData) (*loader, error) {
	if n.Charset != "" {
		if set, _ := sql.ParseCharacterSet(n.Charset); !slices.Contains(utf8Sets, set) {
			return nil, unsupported("LOAD DATA with CHARACTER SET %s (save the file as UTF-8, or use petg-sql import)", n.Charset)
		}
	}
	file, err := openInfile(ctx, n)
	if err != nil {
		return nil, err
	}
	l := &loader{node: n, file: file, records: infile.NewReader(file, infile.Format{
		Separator: n.FieldsTerminatedBy, Quote: n.FieldsEnclosedBy, Escape: n.FieldsEscapedBy,
		Prefix: n.LinesStartingBy, Terminator: n.LinesTerminatedBy, Ignore: int(n.IgnoreNum),
	})}
	l.values = make(sql.Row, len(n.DestSch))
	l.arrange()
	return l, nil
}

var utf8Sets = []sql.CharacterSetID{sql.CharacterSet_utf8mb4, sql.CharacterSet_utf8mb3, sql.CharacterSet_ascii, sql.CharacterSet_binary}

func openInfile(ctx *sql.Context, n *plan.LoadData) (io.ReadCloser, error) {
	if n.Local {
		if _, on, _ := sql.SystemVariables.GetGlobal("local_infile"); on != int8(1) {
			return nil, refuse(erOptionPrevents, "LOAD DATA LOCAL is turned off; SET GLOBAL local_infile = 1")
		}
		return ctx.LoadInfile(n.File)
	}
	_, setting, _ := sql.SystemVariables.GetGlobal("secure_file_priv")
	folder, _ := setting.(string)
	name, err := filepath.Rel(folder, n.File)
	if !filepath.IsAbs(n.File) {
		name, err = n.File, nil
	}
	if err != nil || !filepath.IsAbs(folder) || !filepath.IsLocal(name) {
		return nil, refuse(erOptionPrevents, "the server may not read %s (secure_file_priv); use LOAD DATA LOCAL to send the client's file", n.File)
	}
	file, err := os.OpenInRoot(folder, name)
	if err != nil {
		return nil, refuse(erOptionPrevents, "the server cannot read %s (secure_file_priv): %v", n.File, err)
	}
	return file, nil
}

// arrange works out the targets from the engine's account of the column list.
func (l *loader) arrange() {
	n := l.node
	for _, name := range n.ColNames {
		l.output = append(l.output, n.DestSch.IndexOfColName(name))
	}
	columns := l.output
	if len(n.ColNames) == 0 {
		for i := range n.DestSch {
			l.output = append(l.output, i)
		}
		if !slices.ContainsFunc(n.UserVars, func(e sql.Expression) bool { return e != nil }) {
			columns = l.output
		}
	}
	for _, e := range n.UserVars {
		if set, ok := e.(*expression.SetField); ok {
			l.targets = append(l.targets, target{variable: set.LeftChild.(*expression.UserVar).Name})
			l.required = len(l.targets)
		} else if len(columns) > 0 {
			l.targets = append(l.targets, target{column: columns[0]})
			if !l.computes(columns[0]) {
				l.required = len(l.targets)
			}
			columns = columns[1:]
		}
	}
}

// computes reports whether the SET clause gives a column its value.
func (l *loader) computes(column int) bool {
	return l.node.SetExprs != nil && l.node.SetExprs[column] != nil
}

// provides reports whether the statement gives a column a value.
func (l *loader) provides(column int) bool {
	return l.computes(column) || slices.Contains(l.targets, target{column: column})
}

func (l *loader) Next(ctx *sql.Context) (sql.Row, error) {
	for ctx.Err() == nil {
		fields, err := l.records.Read()
		if errors.Is(err, io.EOF) {
			return nil, io.EOF
		} else if err != nil {
			return nil, l.locate(err)
		}
		if blank := len(fields) == 1 && fields[0].Text == "" && l.required > 1; !blank {
			row, err := l.row(ctx, fields)
			return row, l.locate(err)
		}
	}
	return nil, ctx.Err()
}

func (l *loader) row(ctx *sql.Context, fields []infile.Field) (sql.Row, error) {
	if len(fields) > len(l.targets) && len(l.node.ColNames) > 0 {
		ctx.Warn(warnFieldsLeft, "%s:%d: there are %d fields, and only the first %d are loaded", l.node.File, l.records.Count(), len(fields), len(l.targets))
		fields = fields[:len(l.targets)]
	}
	if len(fields) < l.required || len(fields) > len(l.targets) {
		return nil, refuse(erWrongFieldCount, "there are %d fields, not %d; check FIELDS TERMINATED BY, or list the columns", len(fields), l.required)
	}
	schema := l.node.DestSch
	values := l.values
	clear(values)
	for i, field := range fields {
		var value any = field.Text
		if field.Null {
			value = nil
		}
		if to := l.targets[i]; to.variable != "" {
			if err := ctx.SetUserVariable(ctx, to.variable, value, types.LongText); err != nil {
				return nil, err
			}
		} else if t := schema[to.column].Type; field.Text != "" || sql.IsStringType(t) || types.IsSet(t) {
			values[to.column] = value
		}
	}
	for i, column := range schema {
		var err error
		if l.computes(i) {
			values[i], err = l.node.SetExprs[i].Eval(ctx, values)
		} else if column.Default != nil && len(l.node.ColNames) == 0 && !l.provides(i) {
			values[i], err = column.Default.Eval(ctx, values)
		}
		if err == nil && !l.history {
			values[i], err = fit(ctx, column.Type, values[i])
		}
		if err != nil {
			return nil, explain(err, "column "+column.Name)
		}
	}
	row := l.last
	if row == nil || !l.history {
		row = make(sql.Row, len(schema))
	}
	l.last = row
	for i, column := range l.output {
		row[i] = values[column]
	}
	return row, nil
}

// locate adds the file's name and line to an error.
func (l *loader) locate(err error) error {
	if err == nil {
		return nil
	}
	return explain(err, fmt.Sprintf("%s:%d", l.node.File, l.records.Count()))
}

func (l *loader) Close(*sql.Context) error { return l.file.Close() }
