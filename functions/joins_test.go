package functions_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/sqlfront"
)

// A randomJoin is one FROM and WHERE in two spellings: with calls of TIS_SLICE,
// and with the history table in their place.
type randomJoin struct {
	calls, plain string
	columns      []string
}

// newRandomJoin joins two to four tables. Outer names the pumps of an enclosing query.
func newRandomJoin(r *rand.Rand, outer ...string) randomJoin {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	j, pumps := randomJoin{"pump t0", "pump t0", []string{"t0.id"}}, append(outer, "t0")
	for i := range 1 + r.IntN(3) {
		alias, pump := fmt.Sprint("t", i+1), pick(pumps...)
		call, table, tie, own := "", "pump__flow", "", []string{alias + ".id", alias + ".value DIV 10"}
		switch r.IntN(6) {
		case 0:
			call, table, own, pumps = "pump", "pump", own[:1], append(pumps, alias)
		case 1:
			call = "TIS_SLICE('pump.flow', NULL, NULL)"
		case 2:
			call = "TIS_SLICE('pump.flow', (SELECT MIN(since) - INTERVAL 1 DAY FROM pump), NULL)"
		case 3:
			call = "TIS_SLICE('pump.flow', " + pump + ".since - INTERVAL 1 DAY, NULL)"
		default:
			call, tie, own = "TIS_SLICE("+pump+".flow, NULL, NULL)", " AND "+alias+".id = "+pump+".id", own[1:]
		}
		kind, mine, other := pick(" JOIN ", " JOIN ", " LEFT JOIN "), pick(own...), pick(j.columns...)
		on := " " + alias + " ON " + pick("TRUE", mine+" = "+other, other+" = "+mine, mine+" > "+other, mine+" > 1", other+" = 2")
		j = randomJoin{j.calls + kind + call + on, j.plain + kind + table + on + tie, append(j.columns, own...)}
	}
	column := pick(j.columns...)
	where := " WHERE " + pick("TRUE", column+" = "+pick(j.columns...), column+" = "+pick(pumps...)+".id", column+" IS NULL", column+" IN (1, 3)", column+" > 1")
	return randomJoin{j.calls + where, j.plain + where, j.columns}
}

func TestJoinsWithCalls_EqualJoinsWithTheHistoryTable(t *testing.T) {
	r, c := rand.New(rand.NewPCG(8, 8)), pumps(t, sqlfront.Config{}).Root("petg")
	sorted := func(query string) []string { return slices.Sorted(strings.SplitSeq(c.Rows(query), "\n")) }
	for range 120 {
		for _, shape := range []string{
			"SELECT $all FROM $join",
			"SELECT z.id, d.k FROM pump z JOIN (SELECT $last AS k FROM $join) d ON d.k >= z.id",
			"SELECT z.id FROM pump z WHERE z.id IN (SELECT $last FROM $join)",
			"SELECT z.id FROM pump z WHERE NOT EXISTS (SELECT 1 FROM $join) -- correlated",
			"SELECT z.id, (SELECT SUM($last) FROM $join) FROM pump z -- correlated",
		} {
			j := newRandomJoin(r)
			if strings.HasSuffix(shape, "correlated") {
				j = newRandomJoin(r, "z")
			}
			query := strings.NewReplacer("$all", strings.Join(j.columns, ", "), "$last", j.columns[len(j.columns)-1]).Replace(shape)
			calls, plain := strings.Replace(query, "$join", j.calls, 1), strings.Replace(query, "$join", j.plain, 1)
			if got, want := sorted(calls), sorted(plain); !slices.Equal(got, want) {
				t.Errorf("%s\ngives %q\n%s\ngives %q", calls, got, plain, want)
			}
		}
	}
}
