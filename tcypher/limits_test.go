package tcypher_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/tcypher"
)

const clique = "UNWIND range(1, 12) AS i CREATE (:k {i: i}) WITH count(*) AS n MATCH (a:k), (b:k) WHERE a <> b CREATE (a)-[:e]->(b)"

func (f *fixture) expectCode(code, query string) {
	f.Helper()
	_, err := f.stream(f.Context(), query, "")
	if e, ok := errors.AsType[*tcypher.Error](err); !ok || e.Code != code {
		f.Errorf("%.80s: want %s, got %.200v", query, code, err)
	}
}

func TestQuery_RefusesNestingPastTheLimit(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	for _, part := range []string{"(", "[", "{a: ", "NOT ", "- ", "abs(", "CASE WHEN ", "EXISTS { RETURN ", "[(a)-->({b: ", "1 + ", "a[", "true AND "} {
		f.expectCode("NestingTooDeep", "WITH [] AS a RETURN "+strings.Repeat(part, 50_000)+"1")
	}
	f.expectCode("NestingTooDeep", "WITH {} AS a RETURN a"+strings.Repeat(".b", 50_000))
	f.expectCode("NestingTooDeep", strings.Repeat("FOREACH (x IN [] | ", 5_000))
	f.expectCode("NestingTooDeep", "RETURN reduce(a = [], i IN range(1, 100000) | [a])")
	f.expectCode("QueryTooComplex", "MATCH ()"+strings.Repeat("-->()", 5_000)+" RETURN 1")
	f.expectCode("QueryTooComplex", strings.Repeat("MERGE () ", 100_000))
	var variables strings.Builder
	for i := range 5_000 {
		fmt.Fprintf(&variables, "CREATE (n%d) ", i)
	}
	f.expectCode("QueryTooComplex", variables.String()+strings.Repeat("WITH * ", 100_000)+"RETURN 1")
	f.expectCode("QueryTooLong", "RETURN 1"+strings.Repeat(" ", 1<<20))
	if got := f.rows("RETURN " + strings.Repeat("(", 199) + "1" + strings.Repeat(")", 199)); got != "1" {
		t.Errorf("just inside the limit: got %s", got)
	}
}

func TestQuery_StopsAtItsMemoryLimit(t *testing.T) {
	f := newFixture(t, tcypher.Config{MemoryLimit: 1 << 20})
	f.rows(clique)
	for _, query := range []string{
		"MATCH p = (:k)-[*]->() RETURN collect(p)",
		"MATCH p = (:k)-[*]->() RETURN p ORDER BY length(p)",
		"MATCH p = (:k)-[*]->() RETURN count(DISTINCT p)",
		"MATCH p = (:k)-[*]->() RETURN p, count(*)",
		"MATCH (a:k)-[*]->() SET a.x = 1",
		"MATCH (a:k) RETURN [(a)-[*]->(b) | b]",
		"RETURN range(-9223372036854775808, 9223372036854775807)",
		"RETURN reduce(s = 'a', i IN range(1, 99) | s + s)",
		"RETURN reduce(s = 'aa', i IN range(1, 99) | replace(s, 'a', s))",
		"RETURN reduce(l = [], i IN range(1, 99) | [l, l])",
		"WITH range(1, 20000) AS a, range(1, 20000) AS b RETURN 1",
		"RETURN TIS_SAMPLE(null, '2010-01-01'~'2011-01-01', 1)",
	} {
		f.expectCode("MemoryLimit", query)
	}
}

func TestQuery_StreamsInBoundedMemory(t *testing.T) {
	f := newFixture(t, tcypher.Config{MemoryLimit: 1 << 20})
	f.rows(clique)
	for query, want := range map[string]string{
		"UNWIND range(1, 100000) AS i RETURN sum(size([i, toString(i)] + i))":                                     "300000",
		"UNWIND range(1, 100000) AS i RETURN i ORDER BY i DESC LIMIT 1":                                           "100000",
		"MATCH p = (:k {i: 1})-[*4]->() RETURN count(p) > 10000":                                                  "true",
		"UNWIND range(1, 3000) AS i RETURN sum(COUNT { MATCH (a:k) RETURN DISTINCT a, collect(i) ORDER BY a.i })": "36000",
	} {
		if got := f.rows(query); got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
}

func TestQuery_StopsWhenItsContextEnds(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	f.rows(clique)
	for _, query := range []string{
		"MATCH (a:k)-[*]->(b) WHERE a.i + b.i = 0 RETURN b",
		"MATCH (a), (b), (c), (d), (e), (f), (g), (h), (i), (j), (k) RETURN count(*)",
		"MATCH p = shortestPath(({i: 1})-[*]->({i: 2})) WHERE length(p) > 999 RETURN p",
		"RETURN all(x IN range(1, 1000000000000) WHERE x > 0)",
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		if _, err := f.stream(ctx, query, ""); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v", query, err)
		}
		cancel()
	}
}

func TestQuery_TakesLongScriptsAndLongPaths(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	var script strings.Builder
	script.WriteString("CREATE (n0:first)")
	for i := range 5000 {
		fmt.Fprintf(&script, "\nCREATE (n%d)-[:next]->(n%d {i: %[2]d})", i, i+1)
	}
	f.rows(script.String())
	if got := f.rows("MATCH (:first)-[*]->(n) RETURN max(n.i)"); got != "5000" {
		t.Errorf("got %s", got)
	}
}
