package fastpath_test

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// general ends a statement that is to take the general path: no fast path reads executable comments.
const general = " /*! */"

// A rig is a server with a small random graph.
type rig struct {
	*testing.T
	*rand.Rand
	server  *sqltest.Server
	metrics http.Handler
}

func newRig(t *testing.T) *rig {
	server := sqltest.Start(t, sqlfront.Config{})
	return &rig{t, rand.New(rand.NewPCG(1, 2)), server, server.Metrics()}
}

var morning = time.Date(2010, time.May, 1, 8, 0, 0, 0, time.UTC)

func at(minutes int) string {
	return morning.Add(time.Duration(minutes) * time.Minute).Format(time.DateTime)
}

// fill makes a database with so many roads, whose keys are not in the order of
// their making. Some history is in files, and some in memory.
func (r *rig) fill(database string, roads int) *sqltest.Conn {
	r.server.Root("petg").Exec("CREATE DATABASE " + database)
	c, random := r.server.Root(database), rand.New(rand.NewPCG(3, 4))
	c.Exec(
		`CREATE TABLE junction (id INT PRIMARY KEY, name VARCHAR(16), level TIS(BIGINT, MILLISECOND))`,
		`CREATE TABLE meter (code VARCHAR(8) PRIMARY KEY, reading TIS(FLOAT, MINUTE))`,
		`CREATE TABLE road (id INT PRIMARY KEY, src INT NOT NULL REFERENCES junction(id), dst INT NOT NULL REFERENCES junction(id),
			name VARCHAR(16), length INT, grade DOUBLE, toll DECIMAL(6,2), built DATETIME, kind ENUM('lane','street'),
			label VARCHAR(8) COLLATE utf8mb4_0900_ai_ci,
			travel_time TIS(INT, MINUTE), speed TIS(DOUBLE, MINUTE), status TIS(VARCHAR(8), MINUTE), open TIS(BOOLEAN, MINUTE))`,
		`INSERT INTO junction (id, name) VALUES (1,'A'), (2,'B'), (3,NULL), (4,'D'), (5,'E'), (6,'F')`,
		`INSERT INTO meter (code) VALUES ('b'), ('a'), ('A'), ('7')`)
	orNull := func(text string) string { return pick(random, text, text, text, "NULL") }
	var rows []string
	for _, id := range random.Perm(roads) {
		rows = append(rows, fmt.Sprintf("(%d, %d, %d, %s, %s, %s, %s, %s, %s, %s)", id, 1+random.IntN(6), 1+random.IntN(6),
			orNull(pick(random, "'High'", "'high'", "'Low'", "'Ünder'")), orNull(fmt.Sprint(random.IntN(90))), orNull(fmt.Sprint(float64(random.IntN(20))/4)),
			orNull("1.5"), orNull("'"+at(random.IntN(99))+"'"), orNull(pick(random, "'lane'", "'street'")), orNull(pick(random, "'x'", "'X'"))))
	}
	c.Exec(`INSERT INTO road (id, src, dst, name, length, grade, toll, built, kind, label) VALUES ` + strings.Join(rows, ","))

	// Fractions are multiples of a quarter, so that sums do not depend on their order.
	number := func() string { return fmt.Sprint(random.IntN(9)) }
	fraction := func() string { return fmt.Sprint(float64(random.IntN(24)-4) / 4) }
	road := func() string { return fmt.Sprint(random.IntN(roads)) }
	for round := range 2 {
		for _, h := range []struct {
			table      string
			key, value func() string
		}{
			{"road__travel_time", road, number},
			{"road__speed", road, fraction},
			{"road__status", road, func() string { return pick(random, "'jam'", "'Jam'", "'ok'", "''") }},
			{"road__open", road, func() string { return pick(random, "0", "1", "1") }},
			{"junction__level", func() string { return fmt.Sprint(1 + random.IntN(5)) }, number},
			{"meter__reading", func() string { return pick(random, "'a'", "'b'", "'7'") }, fraction},
		} {
			rows = rows[:0]
			for range max(2*roads, 40) {
				from := random.IntN(120)
				to := "'" + at(from+1+random.IntN(30)) + "'"
				rows = append(rows, fmt.Sprintf("(%s, '%s', %s, %s)", h.key(), at(from), pick(random, to, to, to, to, "NULL"), h.value()))
			}
			c.Exec("INSERT INTO " + h.table + " VALUES " + strings.Join(rows, ","))
		}
		if round == 0 {
			c.Exec("OPTIMIZE TABLE road")
		}
	}
	return c
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// fastStatements returns how many statements the server has answered on a fast path.
func (r *rig) fastStatements() (n int) {
	page := httptest.NewRecorder()
	r.metrics.ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/", nil))
	_, line, _ := strings.Cut(page.Body.String(), "\npetg_statements_fast_total ")
	if _, err := fmt.Sscan(line, &n); err != nil {
		r.Fatalf("no count of fast statements: %v", err)
	}
	return n
}

// A statement is SQL in which each ? has an argument.
type statement struct {
	text string
	args []any
}

// inline returns the statement with literals in place of its question marks.
func (s statement) inline() statement {
	for _, arg := range s.args {
		literal := fmt.Sprint(arg)
		switch arg := arg.(type) {
		case nil:
			literal = "NULL"
		case string:
			literal = "'" + strings.ReplaceAll(arg, "'", "''") + "'"
		}
		s.text = strings.Replace(s.text, "?", literal, 1)
	}
	return statement{text: s.text}
}

// observe returns all that a client can see of a statement.
func (r *rig) observe(c *sqltest.Conn, s statement, suffix string) string {
	var seen []string
	if strings.HasPrefix(s.text, "SELECT") {
		seen = r.observeQuery(c, s, suffix)
	} else if result, err := c.ExecContext(r.Context(), s.text+suffix, s.args...); err != nil {
		seen = []string{err.Error()}
	} else {
		seen = []string{fmt.Sprint(result.RowsAffected()), fmt.Sprint(result.LastInsertId())}
	}
	return strings.Join(append(seen, c.Rows("SHOW WARNINGS")), "\n")
}

func (r *rig) observeQuery(c *sqltest.Conn, s statement, suffix string) (seen []string) {
	rows, err := c.QueryContext(r.Context(), s.text+suffix, s.args...)
	if err != nil {
		return []string{err.Error()}
	}
	defer func() { _ = rows.Close() }()
	columns, err := rows.ColumnTypes()
	cells, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	for err == nil && rows.Next() {
		err = rows.Scan(targets...)
		seen = append(seen, fmt.Sprint(cells))
	}
	if !strings.Contains(s.text, "ORDER BY") {
		slices.Sort(seen)
	}
	for _, column := range columns {
		nullable, _ := column.Nullable()
		precision, scale, _ := column.DecimalSize()
		seen = append(seen, fmt.Sprintf("%q %s %v %d %d", column.Name(), column.DatabaseTypeName(), nullable, precision, scale))
	}
	return append(seen, fmt.Sprint(err, rows.Err()))
}

// agree runs a statement on one connection as it is, and on the other, which may
// be the same, through the general path. It reports whether a fast path was taken.
func (r *rig) agree(quick, plain *sqltest.Conn, s statement) (fast bool) {
	r.Helper()
	before := r.fastStatements()
	got := r.observe(quick, s, "")
	after := r.fastStatements()
	want := r.observe(plain, s, general)
	if got != want {
		gotLines, wantLines := strings.Split(got+"\n(end)", "\n"), strings.Split(want+"\n(end)", "\n")
		i := 0
		for gotLines[i] == wantLines[i] {
			i++
		}
		r.Errorf("%.600s %v\nline %d of %d, fast:    %.300s\nline %d of %d, general: %.300s",
			s.text, s.args, i, len(gotLines), gotLines[i], i, len(wantLines), wantLines[i])
	}
	return after > before
}

// expand fills in a template. «a|b» is one of the choices; they may nest. A
// word after $ is an argument drawn at random, which is now and then a bad one if wild is set.
func (r *rig) expand(template string, wild bool) (s statement) {
	for strings.Contains(template, "«") {
		end := strings.Index(template, "»")
		start := strings.LastIndex(template[:end], "«")
		template = template[:start] + pick(r.Rand, strings.Split(template[start+len("«"):end], "|")...) + template[end+len("»"):]
	}
	from := r.IntN(130) - 5
	instant := func(minutes int) string {
		return pick(r.Rand, at(minutes), at(minutes), at(minutes)[:16], at(minutes)[:17]+"30")
	}
	draws := map[string]func() any{
		"from":  func() any { return instant(from) },
		"to":    func() any { return instant(from + 1 + r.IntN(40)) },
		"time":  func() any { return instant(r.IntN(130) - 5) },
		"start": func() any { return at(from) },
		"end":   func() any { return at(from + 1 + r.IntN(40)) },
		"road":  func() any { return r.IntN(12) },
		"node":  func() any { return 1 + r.IntN(6) },
		"code":  func() any { return pick(r.Rand, "a", "A", "b", "7") },
		"n":     func() any { return r.IntN(9) },
		"count": func() any { return 1 + r.IntN(9) },
		"real":  func() any { return float64(r.IntN(10)) + 0.25 },
		"word":  func() any { return pick(r.Rand, "jam", "Jam", "High", "it's", "") },
	}
	parts := strings.Split(template, "$")
	s.text = parts[0]
	for _, part := range parts[1:] {
		rest := strings.TrimLeft(part, "abcdefghijklmnopqrstuvwxyz")
		arg := draws[part[:len(part)-len(rest)]]()
		if wild && r.IntN(3) == 0 {
			arg = pick[any](r.Rand, nil, nil, -3, 99, 2.5, 1<<40, "3", "3x", "", "noon", "2010-02-30", "2010-05-01", "9999-12-31 23:59:59",
				"2010-05-01 08:10:00.25", "2010-05-01 08:20:00.000001", "2010-05-01T10:30:00+02:00", "1000-01-01 00:00:00")
		}
		s.text, s.args = s.text+"?"+rest, append(s.args, arg)
	}
	if r.IntN(2) == 0 {
		return s.inline()
	}
	return s
}
