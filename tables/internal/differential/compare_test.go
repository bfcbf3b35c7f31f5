package differential

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

var (
	seed       = flag.Uint64("seed", 1, "seed of the rows and the statements")
	statements = flag.Int("statements", 150, "statements of each kind")
)

func TestRandomStatements_GiveWhatMariaDBGives(t *testing.T) {
	theirs := sqltest.MariaDB(t)
	server := sqltest.Start(t, sqlfront.Config{})
	server.Root("").Exec("CREATE DATABASE city")
	ours := server.Root("city")
	theirs.Exec("SET NAMES utf8mb4 COLLATE utf8mb4_bin", "ALTER DATABASE COLLATE utf8mb4_bin")
	load(generator{rand.New(rand.NewPCG(*seed, 0))}, ours, theirs)

	for i, kind := range kinds {
		t.Run(kind.name, func(t *testing.T) {
			g := generator{rand.New(rand.NewPCG(*seed, uint64(i)+1))}
			for range *statements {
				statement := kind.make(g)
				want, err := outcome(theirs, statement)
				if err != nil {
					t.Fatalf("%s\nMariaDB: %v", statement, err)
				}
				if got, err := outcome(ours, statement); err != nil {
					t.Errorf("%s\n%v", statement, err)
				} else if !slices.Equal(got, want) {
					t.Errorf("%s\n%d rows for %d; extra %q, missing %q", statement, len(got), len(want), surplus(got, want), surplus(want, got))
				} else {
					continue
				}
				plan, _ := ours.Query("EXPLAIN " + statement)
				t.Logf("its plan:\n%s", strings.Join(slices.Concat(plan...), "\n"))
			}
		})
	}
}

// outcome returns a query's rows, sorted unless it has a LIMIT, or the rows that
// a change leaves, which it then undoes.
func outcome(c *sqltest.Conn, statement string) (lines []string, err error) {
	queries := []string{statement}
	if strings.HasPrefix(statement, "UPDATE") || strings.HasPrefix(statement, "DELETE") {
		c.Exec("BEGIN")
		defer c.Exec("ROLLBACK")
		queries = append(queries, "SELECT * FROM trip", "SELECT id, src, dst, len FROM road", "SELECT * FROM road__speed")
	}
	for _, query := range queries {
		rows, err := c.Query(query)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			for i, cell := range row {
				if number, err := strconv.ParseFloat(cell, 64); err == nil {
					row[i] = fmt.Sprintf("%.4f", number)
					row[i] = strings.TrimSuffix(row[i], ".0000")
				}
			}
			lines = append(lines, strings.Join(row, "|"))
		}
	}
	if !strings.Contains(statement[strings.LastIndex(statement, ")")+1:], "LIMIT") {
		slices.Sort(lines)
	}
	return lines, nil
}

// surplus returns a few of the rows that a has more often than b.
func surplus(a, b []string) (rows []string) {
	count := map[string]int{}
	for _, row := range b {
		count[row]++
	}
	for _, row := range a {
		if count[row]--; count[row] < 0 && len(rows) < 3 {
			rows = append(rows, row)
		}
	}
	return rows
}
