package clienttest

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

// A replay is the statements of one tool. Each must succeed, and may be followed
// by what the tool looks for in the answer:
//
//	> STATEMENT            indented lines continue it
//	Field=id | Key=PRI     some row has these values in the columns of these names
//	(2 rows)               there are so many rows
func TestReplays(t *testing.T) {
	paths, _ := filepath.Glob("testdata/replay/*.txt")
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			c := town(t).Root("petg")
			for _, step := range strings.Split(strings.ReplaceAll(read(t, path), "\n  ", " "), "\n> ")[1:] {
				lines := strings.Split(step, "\n")
				rows, err := namedRows(t, c, lines[0])
				if err != nil {
					t.Errorf("%.200s: %v", lines[0], err)
					continue
				}
				for _, want := range lines[1:] {
					if want != "" && want[0] != '#' && !satisfies(rows, want) {
						t.Errorf("%.200s\nwant %s\ngot  %.1500s", lines[0], want, fmt.Sprint(rows))
					}
				}
			}
		})
	}
}

func TestCompatibility(t *testing.T) { sqltest.RunDir(t, "testdata") }

// namedRows returns each row as cells of the form name=value.
func namedRows(t *testing.T, c *sqltest.Conn, statement string) (named [][]string, err error) {
	rows, err := c.QueryContext(t.Context(), statement)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, err := rows.Columns()
	cells := make([]any, len(names))
	for i := range cells {
		cells[i] = new(sql.NullString)
	}
	for err == nil && rows.Next() {
		err = rows.Scan(cells...)
		row := make([]string, len(names))
		for i, name := range names {
			if row[i] = name + "=NULL"; cells[i].(*sql.NullString).Valid {
				row[i] = name + "=" + cells[i].(*sql.NullString).String
			}
		}
		named = append(named, row)
	}
	if err != nil {
		return nil, err
	}
	return named, rows.Err()
}

func satisfies(rows [][]string, want string) bool {
	return want == fmt.Sprintf("(%d rows)", len(rows)) || slices.ContainsFunc(rows, func(row []string) bool {
		for cell := range strings.SplitSeq(want, " | ") {
			name, value, _ := strings.Cut(cell, "=")
			if !slices.ContainsFunc(row, func(got string) bool {
				gotName, gotValue, _ := strings.Cut(got, "=")
				return strings.EqualFold(gotName, name) && gotValue == value
			}) {
				return false
			}
		}
		return true
	})
}

func TestListedTables_AreDescribedTrulyAndAnswer(t *testing.T) {
	c := town(t).Root("petg")
	listed, err := c.Query("SELECT table_schema, table_name FROM information_schema.tables")
	if err != nil || len(listed) < 7 {
		t.Fatalf("got %v, %v", listed, err)
	}
	for _, table := range listed {
		name := "`" + table[0] + "`.`" + table[1] + "`"
		if _, err := c.Query("SELECT COUNT(*) FROM " + name); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if _, err := c.Query("SELECT * FROM " + name + " LIMIT 10"); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if table[0] != "petg" {
			continue
		}
		rows, err := c.QueryContext(t.Context(), "SELECT * FROM "+name+" LIMIT 0")
		if err != nil {
			t.Fatal(err)
		}
		columns, _ := rows.ColumnTypes()
		rows.Close()
		var sent []string
		for _, column := range columns {
			sent = append(sent, column.Name()+" | "+strings.ToLower(strings.TrimPrefix(column.DatabaseTypeName(), "UNSIGNED ")))
		}
		c.Expect(strings.Join(sent, "\n"),
			"SELECT column_name, data_type FROM information_schema.columns WHERE table_schema = ? AND table_name = ? ORDER BY ordinal_position", table[0], table[1])
	}
}

func TestGrafanaTimeFilter_IsPushedDown(t *testing.T) {
	plan := town(t).Root("petg").Rows("EXPLAIN SELECT * FROM road__travel_time WHERE valid_from BETWEEN FROM_UNIXTIME(1709280060) AND FROM_UNIXTIME(1709283600)")
	if _, window, _ := strings.Cut(plan, "TimeWindow"); !strings.Contains(window, "08:01:00") || !strings.Contains(window, "09:00:00") {
		t.Errorf("the scan has no bounds:\n%s", plan)
	}
}
