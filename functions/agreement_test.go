package functions_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

func expect(c interface{ Expect(string, string, ...any) }, query string, rows ...string) {
	c.Expect(strings.Join(rows, "\n"), query)
}

// sensors is a table of two series to an entity, and its model.
type sensors struct {
	*sqltest.Conn
	a, b [5]model
}

// newSensors fills the table at random, but leaves entity 0 without history.
// Some of the writes reach the disk and some stay in memory.
func newSensors(t *testing.T, r *rand.Rand) *sensors {
	s := &sensors{Conn: open(t)}
	s.Exec("CREATE TABLE sensor (id INT PRIMARY KEY, a TIS(INT, MINUTE), b TIS(INT, MINUTE))")
	s.Exec("INSERT INTO sensor (id) VALUES (0), (1), (2), (3), (4)")
	for range 2 {
		s.Exec("OPTIMIZE TABLE sensor")
		for id := 1; id < len(s.a); id++ {
			for range 5 {
				a, b := randomWrite(r), randomWrite(r)
				s.a[id], s.b[id] = s.a[id].set(a), s.b[id].set(b)
				s.Exec(fmt.Sprintf("UPDATE sensor SET a = TIS_SET(a, %s, %s), b = TIS_SET(b, %s, %s) WHERE id = %d", a.span, text(a.value), b.span, text(b.value), id))
			}
		}
	}
	return s
}

// randomSeries returns an expression over column a, and what it does to a model.
func randomSeries(r *rand.Rand) (string, func(model) model) {
	if r.IntN(2) == 0 {
		return "a", func(m model) model { return m }
	}
	inner, apply := randomSeries(r)
	switch r.IntN(4) {
	case 0:
		w := randomWindow(r)
		return fmt.Sprintf("TIS_SLICE(%s, %s)", inner, w), func(m model) model { return apply(m).slice(w) }
	case 1:
		lo, hi := 1+r.IntN(2), 2+r.IntN(3)
		return fmt.Sprintf("TIS_WHEN(%s, %d, %d)", inner, lo, hi), func(m model) model { return apply(m).when(lo, hi) }
	case 2:
		e := randomWrite(r)
		return fmt.Sprintf("TIS_SET(%s, %s, %s)", inner, e.span, text(e.value)), func(m model) model { return apply(m).set(e) }
	}
	return fmt.Sprintf("CAST(%s AS CHAR)", inner), apply
}

func TestScalars_AgreeWithTheModel(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	s := newSensors(t, r)
	for range 250 {
		series, apply := randomSeries(r)
		w, at, lo := randomWindow(r), 1+r.IntN(ticks-1), 1+r.IntN(4)
		hi := lo + r.IntN(4)
		expand := strings.NewReplacer("$s", series, "$w", w.String(), "$at", bound(at), "$range", fmt.Sprint(lo, ", ", hi)).Replace

		var want, wantWeighted []string
		endless := false
		for _, stored := range s.a {
			whole := apply(stored)
			m, inRange := whole.slice(w), whole.slice(w).when(lo, hi).cells()
			var values []string
			for _, e := range m.entries() {
				values = append(values, text(e.value))
			}
			sum := m.summary()
			want = append(want, row(whole.json(), m.json(), text(whole[at]), "["+strings.Join(values, ", ")+"]",
				bit(len(inRange) > 0), bit(len(inRange) > 0 && len(inRange) == w.to-w.from),
				sum.min, sum.max, sum.first, sum.last, len(values), whole.summary().max))
			wantWeighted = append(wantWeighted, row(sum.avg, sum.integral, sum.seconds))
			endless = endless || m[ticks-1] != 0 && w.to == ticks
		}
		expect(s, expand(`SELECT $s, TIS_SLICE($s, $w), TIS_AT($s, $at), TIS_VALUES($s, $w), TIS_WITHIN($s, $w, $range), TIS_ALWAYS($s, $w, $range),
			TIS_AGGR_MIN($s, $w), TIS_AGGR_MAX($s, $w), TIS_AGGR_FIRST($s, $w), TIS_AGGR_LAST($s, $w), TIS_AGGR_COUNT($s, $w), TIS_AGGR_MAX($s)
			FROM sensor ORDER BY id`), want...)
		weighted := expand("SELECT TIS_AGGR_AVG($s, $w), TIS_AGGR_INTEGRAL($s, $w), TIS_AGGR_DURATION($s, $w) FROM sensor ORDER BY id")
		if endless {
			s.Expect("! 1210 window", weighted)
		} else {
			expect(s, weighted, wantWeighted...)
		}
	}
}

func TestSparkline_AgreesWithTheModel(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	s := newSensors(t, r)
	for range 40 {
		from := 1 + r.IntN(ticks-10)
		w := span{from, from + 1 + r.IntN(ticks-1-from)}
		var want []string
		for _, m := range s.a {
			line, cells := "", m.slice(w).cells()
			for _, v := range m[w.from:w.to] {
				if v == 0 {
					line += " "
					continue
				}
				height := float64(v-slices.Min(cells)) / float64(max(slices.Max(cells)-slices.Min(cells), 1))
				line += string('▁' + rune(math.Round(7*height)))
			}
			want = append(want, line)
		}
		expect(s, fmt.Sprintf("SELECT TIS_SPARKLINE(a, %s, %d) FROM sensor ORDER BY id", w, w.to-w.from), want...)
	}
}

func TestTableFunctions_AgreeWithTheModelInEveryForm(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	s := newSensors(t, r)
	// check runs a call as 'table.column', with its ids chosen, and once per row.
	check := func(call string, rows func(a, b model) []string) {
		t.Helper()
		var want [len(s.a)][]string
		for id := range want {
			for _, text := range rows(s.a[id], s.b[id]) {
				want[id] = append(want[id], row(id, text))
			}
		}
		named := strings.NewReplacer("$a", "'sensor.a'", "$b", "'sensor.b'").Replace(call)
		expect(s, "SELECT * FROM "+named, slices.Concat(want[:]...)...)
		expect(s, "SELECT * FROM "+named+" WHERE id IN (3, 0, 9, 1)", slices.Concat(want[0], want[1], want[3])...)
		expect(s, "SELECT f.* FROM sensor s JOIN "+named+" f ON f.id = s.id WHERE s.id = 2", want[2]...)
		expect(s, "SELECT s.id, f.* FROM sensor s, "+strings.NewReplacer("$a", "s.a", "$b", "s.b").Replace(call)+" f", slices.Concat(want[:]...)...)
	}
	for range 60 {
		w, lo := randomWindow(r), 1+r.IntN(4)
		check(fmt.Sprintf("TIS_SLICE($a, %s)", w), func(m, _ model) (rows []string) {
			for _, e := range m.slice(w).entries() {
				rows = append(rows, row(instant(e.from), instant(e.to), e.value))
			}
			return rows
		})
		check(fmt.Sprintf("TIS_WITHIN($a, %s, %d, %d)", w, lo, lo+1), func(m, _ model) []string {
			if entries := m.slice(w).when(lo, lo+1).entries(); entries != nil {
				return []string{instant(entries[0].from)}
			}
			return nil
		})
		check(fmt.Sprintf("TIS_JOIN($a, $b, %s)", w), func(a, b model) (rows []string) {
			var pairs model
			for t := range pairs {
				pairs[t] = 10*a[t] + b[t]
			}
			for _, e := range pairs.slice(w).entries() {
				rows = append(rows, row(instant(e.from), instant(e.to), text(e.value/10), text(e.value%10)))
			}
			return rows
		})
		w, step := span{max(w.from, 1), min(w.to, ticks-1)}, 1+r.IntN(7)
		check(fmt.Sprintf("TIS_SAMPLE($a, %s, %d)", w, step*tickSeconds), func(m, _ model) (rows []string) {
			for from := w.from; from < w.to; from += step {
				sum := m.slice(span{from, min(from+step, w.to)}).summary()
				rows = append(rows, row(instant(from), sum.min, sum.max, sum.avg, sum.first, sum.last, sum.seconds))
			}
			return rows
		})
	}
}

func TestIntervals_AgreeWithTheModel(t *testing.T) {
	r, s := rand.New(rand.NewPCG(4, 4)), open(t)
	document := func(m model) (parts []string) {
		for _, e := range m.entries() {
			from, to := instant(e.from), `"`+instant(e.to)+`"`
			if e.from == 0 {
				from = "1000-01-01 00:00:00"
			}
			if e.to == ticks {
				to = "null"
			}
			parts = append(parts, fmt.Sprintf(`{"from": "%s", "to": %s}`, from, to))
		}
		return parts
	}
	one := func(m model) string { return append(document(m), "NULL")[0] }
	for range 200 {
		x, y := randomWindow(r), randomWindow(r)
		a, args := model{}.set(entry{x, 1}), fmt.Sprintf("(TI(%s), TI(%s))", x, y)
		expect(s, "SELECT TI_INTERSECTION"+args+", TI_DIFF"+args, row(one(a.slice(y)), "["+strings.Join(document(a.set(entry{y, 0})), ", ")+"]"))
		if union := a.set(entry{y, 1}); len(union.entries()) > 1 {
			s.Expect("! 1210 hole", "SELECT TI_UNION"+args)
		} else {
			expect(s, "SELECT TI_UNION"+args, one(union))
		}
		if end := 1 + x.to - x.from; x.from > 0 {
			if x.to == ticks {
				end = ticks
			}
			expect(s, fmt.Sprintf("SELECT TI_SHIFT(TI(%s), %s)", x, bound(1)), one(model{}.set(entry{span{1, end}, 1})))
		}
	}
}

func TestOverlappingWrites_GiveOneResultHoweverTheyAreGrouped(t *testing.T) {
	r, s := rand.New(rand.NewPCG(5, 5)), open(t)
	s.Exec("CREATE TABLE sensor (id INT PRIMARY KEY, a TIS(INT, MINUTE))")
	id := 0
	for range 12 {
		var want model
		var statements, tuples, triples []string
		nested := "a"
		for i := range 8 {
			e := randomWrite(r)
			write := fmt.Sprint(e.span, ", ", text(e.value))
			want, nested = want.set(e), "TIS_SET("+nested+", "+write+")"
			tuples, triples = append(tuples, "(@id, "+write+")"), append(triples, write)
			statements = append(statements, []string{
				"INSERT INTO sensor__a VALUES (@id, " + write + ")",
				"UPDATE sensor SET a = TIS_SET(a, " + write + ") WHERE id = @id",
			}[i%2])
		}
		for _, script := range [][]string{
			statements,
			slices.Concat([]string{"BEGIN"}, statements, []string{"COMMIT"}),
			slices.Concat(statements[:3], []string{"OPTIMIZE TABLE sensor", "BEGIN"}, statements[3:6], []string{"COMMIT"}, statements[6:]),
			{"INSERT INTO sensor__a VALUES " + strings.Join(tuples, ", ")},
			{"UPDATE sensor SET a = " + nested + " WHERE id = @id"},
			{"UPDATE sensor SET a = TIS(" + strings.Join(triples, ", ") + ") WHERE id = @id"},
		} {
			id++
			s.Exec(fmt.Sprint("SET @id = ", id))
			s.Exec("INSERT INTO sensor (id) VALUES (@id)")
			for _, statement := range script {
				s.Exec(statement)
			}
			if got := s.Rows("SELECT a FROM sensor WHERE id = @id"); got != want.json() {
				t.Fatalf("after\n%s\ngot  %s\nwant %s", strings.Join(script, "\n"), got, want.json())
			}
		}
	}
}
