package differential

import (
	"fmt"
	"strings"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

// A domain is the values that some columns share, so that they can be compared.
type domain int

const (
	number domain = iota
	instant
	text
	caseless
)

type table struct {
	name    string
	columns map[domain][]string
	key     []string
}

var tables = []table{
	{"place", map[domain][]string{number: {"id", "id", "zone", "size"}, text: {"name"}, caseless: {"owner"}}, []string{"id"}},
	{"road", map[domain][]string{number: {"id", "src", "dst", "len"}}, []string{"id"}},
	{"road__speed", map[domain][]string{number: {"id", "id", "value"}, instant: {"valid_from", "valid_to"}}, []string{"id", "valid_from"}},
	{"trip", map[domain][]string{number: {"day", "seq", "road", "fare"}, instant: {"at"}, text: {"name"}, caseless: {"driver"}}, []string{"day", "seq"}},
	{"driver", map[domain][]string{number: {"home", "badge"}, caseless: {"code"}}, []string{"code"}},
	{"tag", map[domain][]string{number: {"weight"}, text: {"name"}}, []string{"name"}},
}

var words = []string{"a", "A", "ab", "aB", "b", "B", "c", "Cd", "e", "F"}

func minute(n int) string { return fmt.Sprintf("'2010-05-01 08:%02d:00'", n) }

func (g generator) value(d domain) string {
	switch d {
	case number:
		return fmt.Sprint(g.IntN(10))
	case instant:
		return minute(5 * g.IntN(12))
	}
	return "'" + g.pick(words...) + "'"
}

func (g generator) valueOrNull(d domain) string {
	if g.IntN(5) == 0 {
		return "NULL"
	}
	return g.value(d)
}

// load gives both servers the same rows. MariaDB has a plain table for the history.
func load(g generator, ours, theirs *sqltest.Conn) {
	const ci = "VARCHAR(8) COLLATE utf8mb4_general_ci"
	const road = `CREATE TABLE road (id INT PRIMARY KEY, src INT NOT NULL, dst INT NOT NULL, len INT, %s
		FOREIGN KEY (src) REFERENCES place (id), FOREIGN KEY (dst) REFERENCES place (id))`
	both := func(format string, args ...any) {
		ours.Exec(fmt.Sprintf(format, args...))
		theirs.Exec(fmt.Sprintf(format, args...))
	}
	both("CREATE TABLE place (id INT PRIMARY KEY, zone INT, size BIGINT, name VARCHAR(8), owner %s, KEY (zone, size), KEY (name))", ci)
	both("CREATE TABLE trip (day INT, seq INT, road INT, fare DECIMAL(6,1), at DATETIME, name VARCHAR(8), driver %s, PRIMARY KEY (day, seq), KEY (road), KEY (at), KEY (driver))", ci)
	both("CREATE TABLE driver (code %s PRIMARY KEY, home INT, badge INT UNIQUE)", ci)
	both("CREATE TABLE tag (name VARCHAR(8) PRIMARY KEY, weight DOUBLE)")
	ours.Exec(fmt.Sprintf(road, "speed TIS(INT, MINUTE),"))
	theirs.Exec(fmt.Sprintf(road, ""), "CREATE TABLE road__speed (id INT, valid_from DATETIME, valid_to DATETIME, value INT, PRIMARY KEY (id, valid_from))")

	for id := range 8 {
		both("INSERT INTO place VALUES (%d, %s, %s, %s, %s)", id, g.valueOrNull(number), g.valueOrNull(number), g.valueOrNull(text), g.valueOrNull(caseless))
	}
	for id := 1; id <= 10; id++ {
		both("INSERT INTO road (id, src, dst, len) VALUES (%d, %d, %d, %s)", id, g.IntN(6), 2+g.IntN(6), g.valueOrNull(number))
		for from, value := 5*g.IntN(14), g.IntN(10); from < 40; from += 5 * g.IntN(2) {
			to := from + 5 + 5*g.IntN(4)
			both("INSERT INTO road__speed VALUES (%d, %s, %s, %d)", id, minute(from), minute(to), value)
			from, value = to, (value+1+g.IntN(9))%10 // equal neighbours would coalesce
		}
	}
	for i := range 14 {
		both("INSERT INTO trip VALUES (%d, %d, %s, %s + %s, %s, %s, %s)", i/4, i%4*2, g.valueOrNull(number),
			g.valueOrNull(number), g.pick("0", "0", "0.5"), g.valueOrNull(instant), g.valueOrNull(text), g.valueOrNull(caseless))
	}
	for i, code := range strings.Fields("a Ab B cD e") {
		both("INSERT INTO driver VALUES ('%s', %s, %s)", code, g.valueOrNull(number), g.pick("NULL", fmt.Sprint(i), fmt.Sprint(i+5)))
	}
	for _, name := range words[:7] {
		both("INSERT INTO tag VALUES ('%s', %s + %s)", name, g.valueOrNull(number), g.pick("0", "0", "0.5"))
	}
}
