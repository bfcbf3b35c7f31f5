package functions_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

func TestPortions_GiveWhatMariaDBGives(t *testing.T) {
	theirs, ours := sqltest.MariaDB(t), open(t)
	theirs.Exec(`CREATE TABLE sensor__a (id INT, valid_from DATETIME NOT NULL, valid_to DATETIME NOT NULL, value INT,
		PERIOD FOR valid_time (valid_from, valid_to))`)
	ours.Exec("CREATE TABLE sensor (id INT PRIMARY KEY, a TIS(INT, MINUTE))")
	ours.Exec("INSERT INTO sensor (id) VALUES (1), (2), (3)")
	both := func(statement string) {
		t.Helper()
		theirs.Exec(statement)
		ours.Exec(statement)
	}
	r := rand.New(rand.NewPCG(6, 6))
	for range 30 {
		both("DELETE FROM sensor__a")
		for id := 1; id <= 3; id++ {
			m := model{}.set(entry{span{2, 4}, id})
			for range 12 {
				m = m.set(randomWrite(r))
			}
			for _, e := range m.entries() {
				both(fmt.Sprintf("INSERT INTO sensor__a VALUES (%d, '%s', '%s', %d)", id, instant(e.from), instant(e.to), e.value))
			}
		}
		for range 12 {
			statement := randomPortion(r)
			both(statement)
			const history = "SELECT id, valid_from, valid_to, value FROM sensor__a ORDER BY id, valid_from"
			if got, want := ours.Rows(history), coalesce(theirs.Rows(history)); got != want {
				t.Fatalf("after %s\ngot\n%s\nMariaDB has\n%s", statement, got, want)
			}
		}
	}
}

// randomPortion names no bound of an entry in its condition, since those differ
// between a table that coalesces and one that does not.
func randomPortion(r *rand.Rand) string {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	w := randomWrite(r)
	portion := fmt.Sprintf("sensor__a FOR PORTION OF valid_time FROM '%s' TO '%s'", instant(w.from), instant(w.to))
	where := pick("", "WHERE id = 1", "WHERE id IN (2, 3)", "WHERE value > 2", "WHERE id <> 2 AND value % 2 = 0", "WHERE id = 3 OR value = 1")
	if r.IntN(4) == 0 {
		return "DELETE FROM " + portion + " " + where
	}
	return "UPDATE " + portion + " SET value = " + pick("2", "value", "value + 1", "value % 3 + id", "GREATEST(value, 3)") + " " + where
}

// coalesce joins the rows of a history table that touch and have equal values.
func coalesce(rows string) string {
	const id, from, to, value = 0, 1, 2, 3
	var last, joined []string
	for text := range strings.SplitSeq(rows, "\n") {
		next := strings.Split(text, " | ")
		if last != nil && last[id] == next[id] && last[to] == next[from] && last[value] == next[value] {
			next[from], joined = last[from], joined[:len(joined)-1]
		}
		last, joined = next, append(joined, strings.Join(next, " | "))
	}
	return strings.Join(joined, "\n")
}
