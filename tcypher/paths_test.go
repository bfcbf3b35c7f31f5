package tcypher_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/petg-sql/petg-sql/tcypher"
)

// eachSmallGraph runs check on seeded graphs of five nodes, with loops and parallel edges.
func eachSmallGraph(t *testing.T, check func(f *fixture, left, right string)) {
	for seed := range uint64(12) {
		f, random := newFixture(t, tcypher.Config{}), rand.New(rand.NewPCG(seed, 0))
		f.rows("UNWIND range(0, 4) AS i CREATE ({i: i})")
		for w := range 3 + random.IntN(5) {
			f.rows(fmt.Sprintf("MATCH (a {i: %d}), (b {i: %d}) CREATE (a)-[:e {w: %d}]->(b)", random.IntN(5), random.IntN(5), w))
		}
		for _, arrow := range [][2]string{{"-", "->"}, {"<-", "-"}, {"-", "-"}} {
			check(f, arrow[0], arrow[1])
		}
	}
}

func (f *fixture) expectSame(query, model string) {
	f.Helper()
	if got, want := f.rows(query), f.rows(model); got != want {
		f.Fatalf("%s gives\n%s\nbut %s gives\n%s", query, got, model, want)
	}
}

func TestShortestPath_IsTheShortestOfAllThatMatch(t *testing.T) {
	eachSmallGraph(t, func(f *fixture, left, right string) {
		for _, length := range []string{"*", "*0..", "*..2", "*2..", "*3"} {
			for _, where := range []string{"true", "all(x IN r WHERE x.w <> 1)", "length(p) <> 1", "any(n IN nodes(p) WHERE n.i = 2)"} {
				pattern := "(a)" + left + "[r" + length + "]" + right + "(b)"
				model := "MATCH p = " + pattern + " WHERE " + where + " WITH a, b, min(length(p)) AS least "
				f.expectSame("MATCH p = shortestPath("+pattern+") WHERE "+where+" RETURN a.i, b.i, length(p) ORDER BY a.i, b.i",
					model+"RETURN a.i, b.i, least ORDER BY a.i, b.i")
				const paths = " RETURN a.i, b.i, [x IN r | x.w] AS ws ORDER BY a.i, b.i, ws"
				f.expectSame("MATCH p = allShortestPaths("+pattern+") WHERE "+where+paths,
					model+"MATCH p = "+pattern+" WHERE length(p) = least AND "+where+paths)
			}
		}
	})
}

func TestVariableLength_EqualsSoManySingleEdges(t *testing.T) {
	eachSmallGraph(t, func(f *fixture, left, right string) {
		edge := func(inside string) string { return left + "[" + inside + "]" + right }
		const paths = " RETURN [n IN nodes(p) | n.i] AS ns, [x IN relationships(p) | x.w] AS ws ORDER BY ns, ws"
		for _, ends := range [][2]string{{"(a)", "(b)"}, {"(a {i: 1})", "(b)"}, {"(a)", "(b {i: 1})"}, {"(a)", "(a)"}} {
			model := "MATCH p = " + ends[0] + edge("") + "()" + edge("") + "()" + edge("") + ends[1] + paths
			for _, middle := range []string{edge("*3"), edge("*2") + "()" + edge(""), edge("*1") + "()" + edge(":e*2")} {
				f.expectSame("MATCH p = "+ends[0]+middle+ends[1]+paths, model)
			}
		}
	})
}

func TestParallelScan_GivesWhatOneCoreGives(t *testing.T) {
	f := newFixture(t, tcypher.Config{})
	f.rows("UNWIND range(1, 20000) AS i CREATE (:g {i: i, s: TIS('2010-05-01'~'2010-05-02': i % 100, '2010-05-02'~NOW: 100)})")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, query := range []string{
		"MATCH (g:g) RETURN g.i, TIS_AT(g.s, '2010-05-01')",
		"MATCH (g:g) WHERE TIS_WITHIN(g.s, null~NOW, 3, 4) UNWIND range(1, 100) AS n RETURN g.i, n",
		"MATCH (g:g) RETURN g.i % 3, sum(TIS_AGGR_MIN(g.s)), count(DISTINCT g)",
		"MATCH (g:g) WITH DISTINCT TIS_AGGR_MIN(g.s) AS least RETURN least LIMIT 5",
		"MATCH (g:g) RETURN TIS_AGGR_MIN(g.s) / (g.i % 9000)",
	} {
		runtime.GOMAXPROCS(1)
		want := fmt.Sprint(f.stream(t.Context(), query, ""))
		runtime.GOMAXPROCS(3)
		if got := fmt.Sprint(f.stream(t.Context(), query, "")); got != want || len(got) < len("[1 2] <nil>") {
			t.Errorf("%s: got %.200s, want %.200s", query, got, want)
		}
	}
}
