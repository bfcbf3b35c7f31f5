package graphfuncs_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestRouting_Script(t *testing.T) {
	script, err := os.ReadFile("testdata/routing.txt")
	if err != nil {
		t.Fatal(err)
	}
	sqltest.Start(t, sqlfront.Config{}).Run("petg", string(script))
}

const (
	nodes   = 7
	horizon = 90 // seconds; every cost has ended by then
	noCost  = -1
)

// A link is an edge with its cost and its state at every second.
type link struct {
	src, dst int
	cost     [horizon]int
	closed   [horizon]bool
}

func second(n int) string {
	return "'" + time.Date(2010, 5, 1, 8, 0, n, 0, time.UTC).Format(time.DateTime) + "'"
}

// randomLinks stores edges that have gaps, closures, zero costs, twins, loops,
// and costs that drop faster than time passes.
func randomLinks(r *rand.Rand, c *sqltest.Conn) []link {
	c.Exec("DELETE FROM link")
	links := make([]link, 14)
	var rows, costs, closures []string
	for id := range links {
		l := &links[id]
		l.src, l.dst = r.IntN(nodes), r.IntN(nodes)
		rows = append(rows, fmt.Sprintf("(%d, %d, %d)", id, l.src, l.dst))
		for from := 0; from < horizon; {
			to, cost, closed := min(from+1+r.IntN(15), horizon), []int{noCost, 0, 1, 3, 8, 40}[r.IntN(6)], r.IntN(4) == 0
			for t := from; t < to; t++ {
				l.cost[t], l.closed[min(t+3, horizon-1)] = cost, closed
			}
			if cost != noCost {
				costs = append(costs, fmt.Sprintf("(%d, %s, %s, %d)", id, second(from), second(to), cost))
			}
			closures = append(closures, fmt.Sprintf("(%d, %s, %s, %v)", id, second(min(from+3, horizon-1)), second(to+3), !closed))
			from = to
		}
	}
	c.Exec("INSERT INTO link (id, src, dst) VALUES "+strings.Join(rows, ", "),
		"INSERT INTO link__cost VALUES "+strings.Join(costs, ", "),
		"INSERT INTO link__passable VALUES "+strings.Join(closures, ", "))
	return links
}

// arrivals tries every edge at every second, and returns the earliest second at each node.
func arrivals(links []link, start, depart int) map[int]int {
	earliest := map[int]int{start: depart}
	for t := depart; t < horizon; t++ {
		for range nodes { // edges that cost nothing can be chained within a second
			for _, l := range links {
				here, reached := earliest[l.src]
				if best, known := earliest[l.dst]; reached && here <= t && l.cost[t] != noCost && !l.closed[t] && (!known || t+l.cost[t] < best) {
					earliest[l.dst] = t + l.cost[t]
				}
			}
		}
	}
	return earliest
}

func TestRouting_EqualsASecondBySecondSearch(t *testing.T) {
	r, c := rand.New(rand.NewPCG(7, 7)), sqltest.Start(t, sqlfront.Config{}).Root("petg")
	c.Exec("CREATE TABLE place (id INT PRIMARY KEY)", "INSERT INTO place VALUES (0), (1), (2), (3), (4), (5), (6)",
		"CREATE TABLE link (id INT PRIMARY KEY, src INT REFERENCES place(id), dst INT REFERENCES place(id), cost TIS(INT), passable TIS(BOOLEAN))")
	for range 30 {
		links, depart, budget := randomLinks(r, c), r.IntN(40), r.IntN(60)
		var area []string
		for start := range nodes {
			earliest := arrivals(links, start, depart)
			for id := range nodes {
				if at, ok := earliest[id]; ok && at <= depart+budget {
					area = append(area, fmt.Sprintf("%d | %d | %d", start, id, at-depart))
				}
			}
			goal := r.IntN(nodes)
			path := c.Rows(fmt.Sprintf("SELECT id, seconds, IFNULL(via_edge, -1), IFNULL(via_node, -1) FROM EARLIEST_PATH('link.cost', %d, %d, %s, 'passable')", start, goal, second(depart)))
			if _, reachable := earliest[goal]; reachable != (path != "") || reachable && !follows(path, links, earliest, start, goal) {
				t.Fatalf("from %d to %d at second %d, the earliest arrivals are %v; got\n%s", start, goal, depart, earliest, path)
			}
		}
		c.Expect(strings.Join(area, "\n"), fmt.Sprintf(
			"SELECT p.id, a.id, a.seconds FROM place p, REACHABLE_AREA('link.cost', p.id, %s, %d, 'passable') a ORDER BY 1, 2", second(depart), budget))
	}
}

// follows reports whether a path leads from start to goal over edges that can
// be crossed in the times that it gives, each of which is the earliest.
func follows(path string, links []link, earliest map[int]int, start, goal int) bool {
	previous := -1
	for line := range strings.Lines(path) {
		var id, seconds, edge, from int
		if _, err := fmt.Sscanf(line, "%d | %d | %d | %d", &id, &seconds, &edge, &from); err != nil || from != previous || earliest[start]+seconds != earliest[id] {
			return false
		}
		if previous < 0 && id != start || previous >= 0 && arrivals(links[edge:edge+1], from, earliest[from])[id] != earliest[id] {
			return false
		}
		previous = id
	}
	return previous == goal
}

func TestRouting_NeedsThePrivilegeOfItsEdges(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE TABLE place (id INT PRIMARY KEY)", "INSERT INTO place VALUES (1), (2)",
		"CREATE TABLE link (src INT REFERENCES place(id), dst INT REFERENCES place(id), cost INT)", "INSERT INTO link VALUES (1, 2, 5)",
		"CREATE USER guest", "GRANT SELECT ON petg.place TO guest")
	login := s.Login("petg")
	login.User = "guest"
	guest := sqltest.Connect(t, login)
	check := func(want string) {
		guest.Expect(want, "SELECT id, seconds FROM REACHABLE_AREA(?, ?, '2010-05-01', 9)", "link.cost", 1)
		guest.Expect(want, "SELECT id, seconds FROM EARLIEST_PATH('link.cost', 1, 2, '2010-05-01')")
	}
	check("! 1142 link")
	root.Exec("GRANT SELECT ON petg.link TO guest")
	check("1 | 0\n2 | 5")
}
