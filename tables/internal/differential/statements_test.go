package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

var kinds = []struct {
	name string
	make func(generator) string
}{
	{"ranges", generator.ranges},
	{"joins", generator.joins},
	{"subqueries", generator.subqueries},
	{"groups", generator.groups},
	{"tops", generator.tops},
	{"windows", generator.windows},
	{"derived", generator.derived},
	{"sets", generator.sets},
	{"changes", generator.changes},
	{"nested", generator.nested},
}

type generator struct{ *rand.Rand }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }
func (g generator) table() table                  { return tables[g.IntN(len(tables))] }
func (g generator) comparison() string            { return g.pick("=", "=", "<", "<=", ">", ">=", "<>") }

// A scope is the tables of a FROM clause, each under its alias.
type scope []table

func (t table) as(alias string) scope {
	t.name = alias
	return scope{t}
}

func (s scope) columns(d domain) (names []string) {
	for _, t := range s {
		for _, column := range t.columns[d] {
			names = append(names, t.name+"."+column)
		}
	}
	return names
}

func (s scope) keys() string {
	var names []string
	for _, t := range s {
		for _, column := range t.key {
			names = append(names, t.name+"."+column)
		}
	}
	return strings.Join(names, ", ")
}

// pair returns a column of each scope, of one domain.
func (g generator) pair(a, b scope) (x, y string, d domain) {
	for {
		d = domain(max(g.IntN(6)-2, 0))
		if xs, ys := a.columns(d), b.columns(d); xs != nil && ys != nil {
			return g.pick(xs...), g.pick(ys...), d
		}
	}
}

func (g generator) column(s scope) string {
	x, _, _ := g.pair(s, s)
	return x
}

func (g generator) number(s scope) string { return g.pick(s.columns(number)...) }

// shown returns a column in a form that is the same for all values that are equal.
func (g generator) shown(s scope) string {
	for {
		if x, _, d := g.pair(s, s); d != caseless {
			return x
		}
	}
}

func (g generator) condition(s scope, depth int) string {
	if depth > 0 && g.IntN(3) > 0 {
		return g.pick("", "", "", "NOT ") + "(" + g.condition(s, depth-1) + g.pick(" AND ", " OR ") + g.condition(s, depth-1) + ")"
	}
	x, y, d := g.pair(s, s)
	not := g.pick("", "", " NOT")
	switch g.IntN(10) {
	case 0:
		return x + " IS" + not + " NULL"
	case 1:
		return fmt.Sprintf("%s%s IN (%s, %s, %s)", x, not, g.value(d), g.value(d), g.valueOrNull(d))
	case 2:
		return fmt.Sprintf("%s%s BETWEEN %s AND %s", x, not, g.value(d), g.value(d))
	case 3:
		return x + " " + g.comparison() + " " + y
	case 4:
		if d == number {
			return x + g.pick(" < ", " <= ", " > ", " >= ") + g.value(d) + ".5" // MariaDB rounds for =
		} else if d != instant {
			return x + not + " LIKE '" + g.pick(words...) + "%'"
		}
	case 5:
		if d == number {
			return "COALESCE(" + x + ", 0) " + g.comparison() + " " + g.value(d)
		}
	}
	return x + " " + g.comparison() + " " + g.value(d)
}

func (g generator) where(s scope) string { return g.pick("", " WHERE "+g.condition(s, g.IntN(2))) }

// link returns a condition that relates two scopes.
func (g generator) link(a, b scope) string {
	x, y, _ := g.pair(a, b)
	link := x + " = " + y
	x, y, _ = g.pair(a, b)
	switch g.IntN(10) {
	case 0, 1:
		return link + " AND " + x + " " + g.comparison() + " " + y
	case 2:
		return link + " AND " + g.condition(slices.Concat(a, b), 0)
	case 3:
		return "(" + link + " OR " + x + " = " + y + ")"
	case 4:
		if at := a.columns(instant); at != nil && b[0].key[len(b[0].key)-1] == "valid_from" {
			return fmt.Sprintf("%s AND %[2]s >= %[3]s.valid_from AND %[2]s < %[3]s.valid_to", link, g.pick(at...), b[0].name)
		}
	case 5:
		_, z, _ := g.pair(b, b)
		if slices.Contains(a.columns(number), x) && slices.Contains(b.columns(number), z) {
			return x + " BETWEEN " + y + " AND " + z
		}
	}
	return link
}

// from joins so many tables, whose aliases begin with a prefix.
func (g generator) from(prefix string, count int) (clause string, s scope) {
	for i := range count {
		t, alias := g.table(), fmt.Sprint(prefix, i)
		if i == 0 {
			clause = t.name + " " + alias
		} else {
			join := g.pick("JOIN", "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN")
			clause += fmt.Sprintf(" %s %s %s ON %s", join, t.name, alias, g.link(s, t.as(alias)))
		}
		s = append(s, t.as(alias)...)
	}
	return clause, s
}

func (g generator) ranges() string {
	from, s := g.from("t", 1)
	return fmt.Sprintf("SELECT %s FROM %s WHERE %s", s.keys(), from, g.condition(s, 3))
}

func (g generator) joins() string {
	from, s := g.from("t", 2+g.IntN(3))
	return fmt.Sprintf("SELECT %s FROM %s%s", g.pick(s.keys(), s.keys(), "COUNT(*)", g.column(s)), from, g.where(s))
}

// subquery returns a condition on the outer scope that holds a subquery.
func (g generator) subquery(outer scope, prefix string) string {
	from, s := g.from(prefix, 1+g.IntN(4)/3)
	correlated := " WHERE " + g.link(outer, s)
	from += g.pick(g.where(s), correlated)
	x, y, _ := g.pair(outer, s)
	switch not := g.pick("", "NOT "); g.IntN(5) {
	case 0, 1:
		return fmt.Sprintf("%s %sIN (SELECT %s FROM %s)", x, not, y, from)
	case 2, 3:
		return fmt.Sprintf("%sEXISTS (SELECT 1 FROM %s)", not, from)
	}
	return fmt.Sprintf("%s %s (SELECT %s(%s) FROM %s)", x, g.comparison(), g.pick("MIN", "MAX"), y, from)
}

func (g generator) subqueries() string {
	from, s := g.from("t", 1+g.IntN(3)/2)
	condition := g.subquery(s, "u")
	if g.IntN(6) == 0 {
		return fmt.Sprintf("SELECT %s, %s FROM %s", s.keys(), condition, from)
	}
	condition += g.pick("", "", "", " AND "+g.condition(s, 0), " OR "+g.condition(s, 0), " AND "+g.subquery(s, "v"))
	return fmt.Sprintf("SELECT %s FROM %s WHERE %s", s.keys(), from, condition)
}

func (g generator) aggregate(s scope) string {
	x := g.number(s)
	return g.pick("COUNT(*)", "COUNT("+x+")", "COUNT(DISTINCT "+g.column(s)+")", "SUM("+x+")", "SUM(DISTINCT "+x+")", "MIN("+x+")", "MAX("+x+")", "ROUND(AVG("+x+") * 840)")
}

func (g generator) groups() string {
	from, s := g.from("t", 1+g.IntN(2))
	from += g.where(s)
	x, y := g.shown(s), g.shown(s)
	switch g.IntN(6) {
	case 0:
		return fmt.Sprintf("SELECT DISTINCT %s, %s FROM %s", x, y, from)
	case 1:
		return fmt.Sprintf("SELECT %s AS n, %s AS m FROM %s", g.aggregate(s), g.pick("MIN", "MAX")+"("+x+")", from)
	case 2:
		return fmt.Sprintf("SELECT %s FROM %s GROUP BY %s", g.aggregate(s), from, g.column(s))
	case 3:
		return fmt.Sprintf("SELECT COUNT(*) FROM (SELECT DISTINCT %s FROM %s) d", g.column(s), from)
	}
	having := g.pick("", " HAVING n > 1", " HAVING "+g.aggregate(s[:1])+" "+g.comparison()+" "+g.value(number))
	return fmt.Sprintf("SELECT %s, %s AS n FROM %s GROUP BY %[1]s%[4]s%s", x, g.aggregate(s), from, having, g.pick("", " ORDER BY n DESC, 1 LIMIT 3"))
}

func (g generator) tops() string {
	from, s := g.from("t", 1+g.IntN(2))
	x, y := g.shown(s), g.shown(s)
	order := x + g.pick("", " DESC")
	shown := g.pick("", "DISTINCT ") + x
	switch g.IntN(3) {
	case 0:
		shown, order = shown+", "+y, order+", "+y+g.pick("", " DESC")
	case 1:
		shown, order = s.keys(), g.column(s)+g.pick("", " DESC")+", "+s.keys()
	}
	return fmt.Sprintf("SELECT %s FROM %s%s ORDER BY %s LIMIT %d%s", shown, from, g.where(s), order, 1+g.IntN(8), g.pick("", " OFFSET 2"))
}

func (g generator) window(s scope) string {
	x := g.number(s)
	partition := g.pick("", "PARTITION BY "+g.column(s)+" ")
	tied := partition + "ORDER BY " + g.column(s) + g.pick("", " DESC")
	total := tied + ", " + s.keys()
	aggregate := g.pick("SUM("+x+")", "COUNT(*)", "COUNT("+x+")", "MAX("+x+")")
	switch g.IntN(6) {
	case 3:
		return aggregate + " OVER (" + partition + "ORDER BY " + g.number(s) + g.pick("", " DESC") + " RANGE BETWEEN " +
			g.pick("2 PRECEDING", "CURRENT ROW") + " AND " + g.pick("CURRENT ROW", "1 FOLLOWING", "UNBOUNDED FOLLOWING") + ")"
	case 0:
		return g.pick("RANK()", "DENSE_RANK()") + " OVER (" + tied + ")"
	case 1:
		return g.pick("ROW_NUMBER()", "LAG("+x+")", "LEAD("+x+", 2)", "FIRST_VALUE("+x+")", "NTILE(3)") + " OVER (" + total + ")"
	case 2:
		return aggregate + " OVER (" + total + " ROWS BETWEEN " + g.pick("2", "UNBOUNDED") + " PRECEDING AND " + g.pick("CURRENT ROW", "1 FOLLOWING") + ")"
	}
	return aggregate + " OVER (" + g.pick(partition, tied, total) + ")"
}

func (g generator) windows() string {
	from, s := g.from("t", 1+g.IntN(4)/3)
	return fmt.Sprintf("SELECT %s, %s%s FROM %s%s", s.keys(), g.window(s), g.pick("", "", ", "+g.window(s)), from, g.where(s))
}

// derived joins or filters a query's result, whose columns are k and n.
func (g generator) derived() string {
	from, s := g.from("u", 1+g.IntN(4)/3)
	from += g.where(s)
	k, n := g.number(s), g.number(s)
	query := g.pick(
		fmt.Sprintf("SELECT %s%s AS k, %s AS n FROM %s", g.pick("", "DISTINCT "), k, g.pick(n, "1", "COALESCE("+n+", 3)"), from),
		fmt.Sprintf("SELECT %s AS k, %s AS n FROM %s GROUP BY %[1]s", k, g.aggregate(s), from),
		fmt.Sprintf("SELECT %s AS k, %s AS n FROM %s ORDER BY k, n LIMIT 5", k, n, from),
		fmt.Sprintf("SELECT %s AS k, ROW_NUMBER() OVER (ORDER BY %s) AS n FROM %s", k, s.keys(), from),
		fmt.Sprintf("SELECT %s AS k, %s AS n FROM %s UNION SELECT id, len FROM road", k, n, from))
	result := table{columns: map[domain][]string{number: {"k", "n"}}, key: []string{"k", "n"}}
	d, t := result.as("d"), g.table()
	other, join := t.as("t"), g.pick("JOIN", "LEFT JOIN", "RIGHT JOIN")
	switch g.IntN(4) {
	case 0:
		return fmt.Sprintf("SELECT * FROM (%s) d WHERE %s", query, g.condition(d, 1))
	case 1:
		both := slices.Concat(d, result.as("e"))
		return fmt.Sprintf("WITH c AS (%s) SELECT %s FROM c d %s c e ON %s%s", query, both.keys(), join, g.link(d, both[1:]), g.where(both))
	}
	both := slices.Concat(other, d)
	return fmt.Sprintf("WITH d AS (%s) SELECT %s FROM %s t %s d ON %s%s", query, both.keys(), t.name, join, g.link(other, d), g.where(both))
}

// nested has a subquery that is more than a filter of tables, or reads one table twice.
func (g generator) nested() string {
	from, outer := g.from("t", 1)
	t := g.table()
	s, x := t.as(t.name), g.number(outer)
	k, link := g.number(s), g.link(outer, s)
	d := table{columns: map[domain][]string{number: {"k"}}}.as("d")
	derived := g.pick(
		fmt.Sprintf("(SELECT %s AS k FROM %s GROUP BY %[1]s) d", k, t.name),
		fmt.Sprintf("(SELECT %s AS k FROM %s UNION ALL SELECT len FROM road) d", k, t.name))
	scalar := g.pick(
		fmt.Sprintf("SELECT %s FROM %s%s ORDER BY 1 LIMIT 1", k, t.name, g.where(s)),
		fmt.Sprintf("SELECT COUNT(*) FROM %s JOIN %[1]s twin ON %s WHERE %s", t.name, g.link(s, t.as("twin")), link),
		fmt.Sprintf("SELECT COUNT(*) FROM %s JOIN %s u ON %s WHERE d.k = %s", derived, t.name, g.link(d, t.as("u")), x))
	rows := g.pick(
		fmt.Sprintf("SELECT %s FROM %s WHERE %s", g.aggregate(s), t.name, link),
		fmt.Sprintf("SELECT 1 FROM %s WHERE %s LIMIT %d", t.name, link, g.IntN(2)),
		fmt.Sprintf("SELECT 1 FROM %s WHERE %s UNION SELECT 2 FROM road r WHERE r.len = %s", t.name, link, x),
		fmt.Sprintf("SELECT 1 FROM %s JOIN road r ON r.src = d.k WHERE d.k = %s", derived, x))
	condition := g.pick(x+" "+g.comparison()+" ("+scalar+")", g.pick("", "NOT ")+"EXISTS ("+rows+")")
	return fmt.Sprintf("SELECT %s FROM %s WHERE %s", outer.keys(), from, condition)
}

func (g generator) sets() string {
	left, a := g.from("t", 1)
	right, b := g.from("u", 1+g.IntN(2))
	x, y, d := g.pair(a, b)
	query := fmt.Sprintf("SELECT %s AS x FROM %s%s %s SELECT %s FROM %s%s", x, left, g.where(a), g.pick("UNION", "UNION ALL", "INTERSECT", "EXCEPT"), y, right, g.where(b))
	if d == caseless {
		return "SELECT COUNT(*) FROM (" + query + ") d"
	}
	return query + g.pick("", " ORDER BY x LIMIT 4", " ORDER BY x DESC LIMIT 3 OFFSET 1")
}

func (g generator) changes() string {
	target, t := tables[1+g.IntN(3)], g.table()
	s, other := target.as(target.name), t.as("o")
	set := map[string]string{"road": "road.len = COALESCE(road.len, 0) + 10", "trip": "trip.road = COALESCE(trip.road, 0) + 10"}[target.name]
	deletes := set == "" || target.name == "trip" && g.IntN(2) == 0
	joined := fmt.Sprintf("%s %s %s o ON %s", target.name, g.pick("JOIN", "LEFT JOIN"), t.name, g.link(s, other))
	where := g.where(slices.Concat(s, other))
	if g.IntN(2) == 0 {
		if deletes {
			return "DELETE " + target.name + " FROM " + joined + where
		}
		return "UPDATE " + joined + " SET " + set + where
	}
	where = " WHERE " + g.pick(g.subquery(s, "u"), g.subquery(s, "u"), g.condition(s, 2)+g.pick("", " ORDER BY "+s.keys()+" LIMIT 2"))
	if deletes {
		return "DELETE FROM " + target.name + where
	}
	return "UPDATE " + target.name + " SET " + set + where
}
