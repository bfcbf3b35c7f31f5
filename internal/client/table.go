package client

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tis"
)

// A Querier is a database, a connection or a transaction.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Each hands visit each row of a result, as text. A NULL is nil. The row is
// valid during the call.
func Each(ctx context.Context, q Querier, query string, visit func(row []sql.RawBytes) error) error {
	rows, err := q.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	return Scan(rows, visit)
}

// Scan is Each for the current result of rows.
func Scan(rows *sql.Rows, visit func(row []sql.RawBytes) error) error {
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	row, targets := make([]sql.RawBytes, len(names)), make([]any, len(names))
	for i := range row {
		targets[i] = &row[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return rows.Err()
}

// A Table is what a server says of a node or an edge table.
type Table struct {
	Name       string
	Definition string // its CREATE TABLE
	Columns    []*Column
	Key        []*Column // of the primary key
	// Unique says that some other columns must be unique too.
	Unique bool
}

// A Column is one column of a table.
type Column struct {
	Name          string
	Type          string // as SQL spells it, with keywords in lower case
	Nullable      bool
	Default       bool // a new row that leaves it out gets a value
	Generated     bool
	AutoIncrement bool
	Refers        string // for src and dst, the node table

	// Series is the type of a TIS column's values, and zero for any other column.
	Series  tis.Type
	Chronon tis.Chronon
}

// Temporal reports whether c is a TIS column.
func (c *Column) Temporal() bool { return c.Series != tis.Type{} }

// Column returns the column of that name in any letter case, or nil.
func (t *Table) Column(name string) *Column {
	if i := slices.IndexFunc(t.Columns, func(c *Column) bool { return strings.EqualFold(c.Name, name) }); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// Edge reports whether t is an edge table.
func (t *Table) Edge() bool {
	src := t.Column("src")
	return src != nil && src.Refers != ""
}

// HistoryName returns the name of a TIS column's history table.
func (t *Table) HistoryName(c *Column) string { return t.Name + "__" + c.Name }

// ErrNoTable says that a database has no node or edge table of some name.
var ErrNoTable = errors.New("there is no table")

// TableNames lists the node and edge tables of the current database, and its
// views, among which are those that the server makes.
func TableNames(ctx context.Context, q Querier) (tables, views []string, err error) {
	err = Each(ctx, q, "SHOW FULL TABLES", func(row []sql.RawBytes) error {
		if string(row[1]) == "BASE TABLE" {
			tables = append(tables, string(row[0]))
		} else {
			views = append(views, string(row[0]))
		}
		return nil
	})
	return tables, views, err
}

// Describe returns the table of that name or, for the name of a history table,
// the table and the TIS column that it shows.
func Describe(ctx context.Context, q Querier, name string) (t *Table, history *Column, err error) {
	names, _, err := TableNames(ctx, q)
	if err != nil {
		return nil, nil, err
	}
	if i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) }); i >= 0 {
		t, err = describe(ctx, q, names[i])
		return t, nil, err
	}
	for _, table := range names {
		if column, ok := strings.CutPrefix(strings.ToLower(name), strings.ToLower(table)+"__"); ok {
			if t, err = describe(ctx, q, table); err != nil {
				return nil, nil, err
			}
			if c := t.Column(column); c != nil && c.Temporal() {
				return t, c, nil
			}
		}
	}
	if len(names) == 0 {
		return nil, nil, fmt.Errorf("%w %s, nor any other", ErrNoTable, name)
	}
	return nil, nil, fmt.Errorf("%w %s, only %s", ErrNoTable, name, List(names))
}

// Tables describes every table of the current database, node tables first.
func Tables(ctx context.Context, q Querier) ([]*Table, error) {
	names, _, err := TableNames(ctx, q)
	if err != nil {
		return nil, err
	}
	var nodes, edges []*Table
	for _, name := range names {
		switch t, err := describe(ctx, q, name); {
		case err != nil:
			return nil, err
		case t.Edge():
			edges = append(edges, t)
		default:
			nodes = append(nodes, t)
		}
	}
	return append(nodes, edges...), nil
}

// List joins names for a message, and counts those past the first dozen.
func List(names []string) string {
	const shown = 12
	if len(names) > shown+1 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

var seriesComment = regexp.MustCompile(`^TIS\(([^,]+), ([^,)]+)(?:, '([^']*)')?\)`)

func describe(ctx context.Context, q Querier, name string) (*Table, error) {
	t := &Table{Name: name}
	err := Each(ctx, q, "SHOW CREATE TABLE "+Name(name), func(row []sql.RawBytes) error {
		t.Definition = string(row[1])
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = Each(ctx, q, "SHOW FULL COLUMNS FROM "+Name(name), func(row []sql.RawBytes) (err error) {
		const field, sqlType, null, value, extra, comment = 0, 1, 3, 5, 6, 8
		c := &Column{
			Name: string(row[field]), Type: string(row[sqlType]), Nullable: string(row[null]) == "YES",
			AutoIncrement: strings.Contains(strings.ToLower(string(row[extra])), "auto_increment"),
		}
		c.Generated = regexp.MustCompile(`(?m)^  ` + regexp.QuoteMeta(Name(c.Name)+" "+c.Type) + `[\w ]* GENERATED ALWAYS AS `).MatchString(t.Definition)
		c.Default = c.Generated || c.AutoIncrement || row[value] != nil && string(row[value]) != "NULL"
		if m := seriesComment.FindStringSubmatch(string(row[comment])); m != nil && c.Type == "json" {
			if c.Series, err = tis.ParseType(m[1]); err == nil {
				c.Chronon, err = tis.ParseChronon(m[2], m[3])
			}
		}
		t.Columns = append(t.Columns, c)
		return err
	})
	if err != nil {
		return nil, err
	}
	err = Each(ctx, q, "SHOW INDEXES FROM "+Name(name), func(row []sql.RawBytes) error {
		const nonUnique, index, column = 1, 2, 4
		if c := t.Column(string(row[column])); c != nil && string(row[index]) == "PRIMARY" {
			t.Key = append(t.Key, c)
		} else if string(row[nonUnique]) == "0" {
			t.Unique = true
		}
		return nil
	})
	src, dst := t.Column("src"), t.Column("dst")
	if err != nil || src == nil || dst == nil {
		return t, err
	}
	refers := map[*Column]string{}
	err = Each(ctx, q, `SELECT column_name, referenced_table_name FROM information_schema.key_column_usage
		WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL AND table_name = `+Text(name), func(row []sql.RawBytes) error {
		refers[t.Column(string(row[0]))] = string(row[1])
		return nil
	})
	if refers[src] != "" && refers[dst] != "" {
		src.Refers, dst.Refers = refers[src], refers[dst]
	}
	return t, err
}
