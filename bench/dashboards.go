package main

import (
	"strings"

	"github.com/petg-sql/petg-sql/internal/city"
)

// A dashboard is an aggregate over the entries of road.travel_time. For these
// PostgreSQL gets a table with the same rows as petg-sql's history table.
type dashboard struct {
	name             string
	petg, postgresql string // the latter is empty if it is the same
	// group returns the group of an entry, and false to leave the entry out.
	// The whole table is group -1.
	group func(r request, road int, e entry) (int, bool)
}

const totals = `COUNT(*), MIN(value), MAX(value), SUM(value), AVG(value)`

var dashboards = []dashboard{
	{
		name:  "totals of all history",
		petg:  `SELECT ` + totals + ` FROM road__travel_time`,
		group: func(request, int, entry) (int, bool) { return -1, true },
	},
	{
		name:  "totals by road",
		petg:  `SELECT id, ` + totals + ` FROM road__travel_time GROUP BY id`,
		group: func(_ request, road int, _ entry) (int, bool) { return road, true },
	},
	{
		name:       "totals by hour of the day",
		petg:       `SELECT HOUR(valid_from), ` + totals + ` FROM road__travel_time GROUP BY 1`,
		postgresql: `SELECT date_part('hour', valid_from), ` + totals + ` FROM road__travel_time GROUP BY 1`,
		group:      func(_ request, _ int, e entry) (int, bool) { return int(e.from) / 3600 % 24, true },
	},
	{
		name: "a window by quarter hour",
		petg: `SELECT UNIX_TIMESTAMP(valid_from) DIV 900 * 900 AS time, ` + totals +
			` FROM road__travel_time WHERE valid_from >= ? AND valid_from < ? GROUP BY 1 ORDER BY 1`,
		postgresql: `SELECT floor(date_part('epoch', valid_from) / 900) * 900 AS time, ` + totals +
			` FROM road__travel_time WHERE valid_from >= $1 AND valid_from < $2 GROUP BY 1 ORDER BY 1`,
		group: func(r request, _ int, e entry) (int, bool) {
			return int(city.Start.Unix()) + int(e.from)/900*900, r.from <= e.from && e.from < r.to
		},
	},
	{
		name:       "totals of a TIS_SLICE",
		petg:       `SELECT ` + totals + ` FROM TIS_SLICE('road.travel_time', ?, ?)`,
		postgresql: `SELECT ` + totals + ` FROM road__travel_time WHERE valid_to > $1 AND valid_from < $2`,
		group:      func(r request, _ int, e entry) (int, bool) { return -1, e.to > r.from && e.from < r.to },
	},
}

func (x *contestant) timeDashboards() error {
	_, peer := x.engine.(*postgresql)
	for _, d := range dashboards {
		text, windowed := d.petg, strings.Contains(d.petg, "?")
		if peer && d.postgresql != "" {
			text = d.postgresql
		}
		var whole answer // of a dashboard that has no window, once it is known
		t, err := x.time(question{d.name, gatp,
			func(c *client, r request) (answer, error) {
				if windowed {
					return c.digest(text, r.from.time(), r.to.time())
				}
				return c.digest(text)
			},
			func(m *model, r request) answer {
				if windowed {
					return d.expect(m, r, max(r.from-1, 0), r.to)
				}
				if whole.rows == 0 {
					whole = d.expect(m, r, 0, never)
				}
				return whole
			}})
		if err != nil {
			return err
		}
		x.dashboards = append(x.dashboards, t)
	}
	return nil
}

func (x *contestant) timePostgreSQLDashboards() error {
	path, err := x.bench.entryFile()
	if err != nil {
		return err
	}
	err = copyTable(x.client, "road__travel_time", "id int, valid_from timestamp, valid_to timestamp, value int", "id, valid_from", path)
	if err == nil {
		err = x.client.exec(`CREATE INDEX ON road__travel_time (valid_from)`, `ANALYZE road__travel_time`)
	}
	if err == nil {
		err = x.timeDashboards()
	}
	return err
}

// expect aggregates the model's entries between from and to.
func (d dashboard) expect(m *model, r request, from, to second) (a answer) {
	type total struct{ count, least, most, sum int }
	groups := map[int]*total{}
	for road, s := range m.series {
		for e := range s.entries(from, to) {
			if key, counts := d.group(r, road, e); counts {
				t := groups[key]
				if t == nil {
					t = &total{least: e.value}
					groups[key] = t
				}
				*t = total{t.count + 1, min(t.least, e.value), max(t.most, e.value), t.sum + e.value}
			}
		}
	}
	for key, t := range groups {
		row := []int{key, t.count, t.least, t.most, t.sum, t.sum / t.count}
		if key < 0 {
			row = row[1:]
		}
		a.add(row...)
	}
	return a
}
