package main

import (
	"fmt"

	"github.com/petg-sql/petg-sql/internal/city"
)

// timeSpellings puts the same requests to petg-sql in other words, and holds
// each to a multiple of the usual spelling's time.
func (x *contestant) timeSpellings() error {
	for _, s := range x.spellings() {
		if s.expect == nil {
			s.expect = (*model).read
		}
		t, err := x.time(s.question)
		if err != nil {
			return err
		}
		x.bench.atMost(fmt.Sprintf("%s (%s ms) against %v", s.name, milliseconds(t.p90()), s.kind), ratio(t.p90(), x.requests[s.kind].p90()), s.slower, "×")
	}
	return nil
}

type spelling struct {
	question
	slower float64 // the bar
}

func (x *contestant) spellings() []spelling {
	var all []spelling
	add := func(name string, k kind, slower float64, ask func(*client, request) (answer, error)) {
		all = append(all, spelling{question{name: name, kind: k, ask: ask}, slower})
	}
	// sql adds a statement whose arguments are named by letters: from, to and id.
	sql := func(name string, k kind, text, letters string) {
		add(name, k, 3, func(c *client, r request) (answer, error) {
			var args []any
			for _, letter := range letters {
				args = append(args, map[rune]any{'f': r.from.time(), 't': r.to.time(), 'i': r.id}[letter])
			}
			if k != history {
				return c.digest(text, args...)
			}
			var a answer
			err := c.each(func(row ...int) { a.add(max(row[0], int(r.from)), min(row[1], int(r.to)), row[2]) }, text, args...)
			return a, err
		})
	}
	for k := history; k <= reach; k++ {
		add(k.String()+" as text", k, 3, func(c *client, r request) (answer, error) {
			return x.read(&client{conn: c.conn, asText: true}, r)
		})
	}
	sql("history table", history, `SELECT valid_from, valid_to, value FROM road__travel_time WHERE id = ? AND valid_to > ? AND valid_from < ?`, "ift")
	sql("history of a series expression", history, `SELECT s.* FROM road r, TIS_SLICE(r.travel_time, ?, ?) s WHERE r.id = ?`, "fti")
	sql("snapshot with AS OF", snapshot, `SELECT id, travel_time FROM road AS OF ?`, "f")
	sql("snapshot of the history table", snapshot, `SELECT id, value FROM road__travel_time WHERE valid_from <= ? AND ? < valid_to`, "ff")
	sql("GATP of the history table", gatp, `SELECT id, MAX(value) FROM road__travel_time WHERE valid_to > ? AND valid_from < ? GROUP BY id`, "ft")
	sql("GATP of TIS_SLICE", gatp, `SELECT id, MAX(value) FROM TIS_SLICE('road.travel_time', ?, ?) GROUP BY id`, "ft")
	sql("ETPC as a filter", etpc, `SELECT id FROM road WHERE TIS_WITHIN(travel_time, ?, ?, 100, 200)`, "ft")
	sql("ETPC of the history table", etpc, `SELECT DISTINCT id FROM road__travel_time WHERE valid_to > ? AND valid_from < ? AND value BETWEEN 100 AND 200`, "ft")

	for k, query := range []string{
		history:  `MATCH ()-[r:road {id: $id}]->() UNWIND TIS_SLICE(r.travel_time, $from~$to) AS e RETURN e.from, e.to, e.value`,
		snapshot: `MATCH ()-[r:road]->() RETURN r.id, TIS_AT(r.travel_time, $from)`,
		gatp:     `MATCH ()-[r:road]->() RETURN r.id, TIS_AGGR_MAX(r.travel_time, $from~$to)`,
		etpc:     `MATCH ()-[r:road]->() WHERE TIS_WITHIN(r.travel_time, $from~$to, 100, 200) RETURN r.id`,
	} {
		add(kind(k).String()+" in TCypher", kind(k), 2, func(c *client, r request) (answer, error) {
			return c.digest(`SELECT * FROM TCYPHER('`+query+`', ?)`, cypherParameters(r))
		})
	}

	end := second(x.workload.city.Ticks() * tickSeconds)
	return append(all, spelling{question{
		name: fmt.Sprintf("TIS_SAMPLE of one road in %d buckets", x.workload.city.Ticks()),
		kind: history,
		ask: func(c *client, r request) (answer, error) {
			return c.digest(`SELECT bucket, value_avg FROM TIS_SAMPLE('road.travel_time', ?, ?, '5 MINUTE') WHERE id = ?`, city.Start, end.time(), r.id)
		},
		expect: func(m *model, r request) (a answer) {
			for e := range m.series[r.id].entries(0, end) {
				for bucket := int(e.from); bucket < int(e.to); bucket += tickSeconds {
					a.add(bucket, e.value)
				}
			}
			return a
		},
	}, 10})
}

func cypherParameters(r request) string {
	return fmt.Sprintf(`{"id": %d, "from": "%v", "to": "%v"}`, r.id, r.from, r.to)
}
