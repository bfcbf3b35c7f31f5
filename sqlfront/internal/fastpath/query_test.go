package fastpath_test

import (
	"strings"
	"testing"
)

// Shorthands of the templates.
var shorthands = strings.NewReplacer(
	"SERIES", "«travel_time|speed|status|open»",
	"NUMBERS", "«travel_time|speed»",
	"KEYS", "«id = $road|$road = id|id IN ($road, $road, $road)»",
	"TIMES", "«valid_from|valid_to» «<|<=|>|>=|=» $time",
	"TOTALS", "COUNT(*), MIN(value), MAX(value), SUM(value), AVG(value)",
	"BUCKET", "«HOUR(valid_from)|MINUTE(valid_from) DIV 10|DATE(valid_from)|valid_from|UNIX_TIMESTAMP(valid_from) DIV 900 * 900|"+
		"FLOOR(UNIX_TIMESTAMP(valid_from) / 600) * 600|FROM_UNIXTIME(UNIX_TIMESTAMP(valid_from) DIV 300 * 300)|DATE_FORMAT(valid_from, '%Y-%m-%d %H:00')|"+
		"DAYOFWEEK(valid_to)|WEEKDAY(valid_to)|YEAR(valid_to)|MONTH(valid_to)|DAY(valid_to)|UNIX_TIMESTAMP(valid_to)»",
)

// Each of these has a fast path, whatever is chosen.
var queries = []string{
	`SELECT «*|id, name|toll, built, kind, label, grade|src, dst» FROM road «|WHERE KEYS»`,
	`SELECT * FROM «junction|meter|petgtest.junction»`,
	`SELECT id, TIS_AT(SERIES, $time) «|AS v|v» FROM road «|WHERE KEYS»`,
	`SELECT r.id, tis_aggr_«min|max|first|last|count|duration»( r.SERIES,$from, $to ) FROM road «r|AS r»`,
	`SELECT id, TIS_AGGR_«AVG|INTEGRAL»(NUMBERS, $from, $to), TIS_AGGR_«MAX|COUNT»(SERIES) FROM road`,
	`SELECT id, TIS_AGGR_DURATION(TIS_WHEN(NUMBERS, $n, «NULL|$real»), $from, $to), TIS_AT(TIS_SLICE(speed, $from, NULL), $time) FROM road`,
	`SELECT TIS_SLICE(SERIES, $from, $to), TIS_WHEN(status, $word, $word) FROM road WHERE KEYS`,
	`SELECT id FROM road WHERE «|NOT» TIS_«WITHIN|ALWAYS»(NUMBERS, $from, $to, $n, «$n|$real|NULL»)`,
	`SELECT id, TIS_WITHIN(status, $from, $to, $word, $word) FROM road WHERE length «>|<=|<>|!=» $n «AND|OR» grade «IS NULL|IS NOT NULL|< $real»`,
	`SELECT id FROM road WHERE name «= $word|IN ($word, 'Low')|NOT IN ('Low')|> $word» OR NOT (built «>= $time|BETWEEN $from AND $to»)`,
	`SELECT id, length «+|-|*» TIS_AT(open, $time) «|% 7|DIV 3» AS x FROM road WHERE TIS_AT(travel_time, $time) «|NOT» BETWEEN $n AND $n`,
	`SELECT id, TIS_AT(SERIES, $time) AS v FROM road ORDER BY «v|2» «|DESC», id «|LIMIT $count|LIMIT $n, $count|LIMIT $count OFFSET $n»`,
	`SELECT id FROM road LIMIT «$count|$count OFFSET $n»`,
	`SELECT code, TIS_AT(reading, $time), TIS_AGGR_MAX(reading, $from, $to) FROM meter «|WHERE code = $code|WHERE code IN ($code, $code)»`,
	`SELECT «*|id, SERIES» FROM road AS OF $time «|WHERE KEYS|WHERE travel_time > $n|WHERE status = $word»`,
	`SELECT COUNT(*), COUNT(speed), AVG(travel_time), MAX(status) FROM road AS OF $time`,
	`SELECT «name|src», COUNT(*), SUM(TIS_AT(NUMBERS, $time)) FROM road GROUP BY 1`,

	`SELECT * FROM «road__SERIES|junction__level|meter__reading»`,
	`SELECT «*|id, value|valid_from|valid_to» FROM road__SERIES WHERE TIMES «|AND TIMES|AND TIMES AND TIMES» «|AND KEYS»`,
	`SELECT «*|id, value» FROM road__SERIES WHERE «valid_from <= $start AND $start < valid_to|valid_to > $from AND valid_from < $to|valid_from BETWEEN $from AND $to»`,
	`SELECT * FROM road__travel_time WHERE valid_from >= «$from - INTERVAL $n MINUTE|FROM_UNIXTIME(1272702600)|NOW() - INTERVAL 1 DAY»`,
	`SELECT «DISTINCT|» id FROM road__NUMBERS WHERE value «BETWEEN $n AND $n|= $n|< $n|>= $n AND value > $n» «|AND TIMES»`,
	`SELECT DISTINCT «value|id, value|value, HOUR(valid_from)» FROM road__SERIES`,
	`SELECT * FROM meter__reading WHERE id = $code AND TIMES`,
	`SELECT * FROM road__SERIES WHERE KEYS ORDER BY valid_from DESC, id LIMIT $count`,
	`SELECT r.name, h.* FROM road r «JOIN road__SERIES h ON h.id = r.id|INNER JOIN road__speed h ON r.id = h.id» «|WHERE r.id = $road|WHERE r.length > 30 AND h.TIMES»`,

	`SELECT «*|value, id» FROM TIS_SLICE('road.SERIES', «$from|NULL», «$to|NULL») «|WHERE KEYS»`,
	`SELECT * FROM TIS_SLICE('«junction.level|meter.reading|petgtest.road.speed»', $from, $to) s`,
	`SELECT * FROM TIS_SLICE('road.NUMBERS', $from, $to) WHERE value «>|=|<=» $n «|AND TIMES» «|LIMIT $count»`,
	`SELECT r.name, s.* FROM road r, TIS_SLICE(r.SERIES, $from, $to) s «|WHERE r.id = $road|WHERE r.name = $word»`,
	`SELECT r.name, s.value FROM TIS_SLICE('road.SERIES', $from, $to) s JOIN road r ON r.id = s.id`,
	`SELECT «*|id» FROM TIS_WITHIN('road.NUMBERS', $from, $to, «$n|NULL», «$n|$real») «|WHERE KEYS»`,
	`SELECT r.id, w.first_at FROM road r, TIS_WITHIN(r.status, $from, $to, $word, $word) w`,
	`SELECT * FROM TIS_SAMPLE('road.SERIES', $from, $to, «300|'7 MINUTE'|'DAY', 'Europe/Copenhagen'») «|WHERE KEYS»`,
	`SELECT bucket, AVG(value_max), MAX(seconds) FROM TIS_SAMPLE('road.NUMBERS', $from, $to, '10 MINUTE') GROUP BY bucket ORDER BY bucket`,
	`SELECT «*|id, seconds|COUNT(*), SUM(seconds)» FROM REACHABLE_AREA('road.travel_time', $node, $time, «$n|600|$real»«|, 'open'»)`,
	`SELECT * FROM EARLIEST_PATH('road.«travel_time|length|grade»', $node, $node, $time)`,

	`SELECT TOTALS FROM «road__NUMBERS|meter__reading|junction__level|TIS_SLICE('road.NUMBERS', $from, $to)» «|WHERE TIMES|WHERE valid_from > '2020-01-01'»`,
	`SELECT id, TOTALS FROM road__NUMBERS «|WHERE TIMES» GROUP BY id «|HAVING COUNT(*) > $n|ORDER BY MAX(value) DESC, id LIMIT $count»`,
	`SELECT BUCKET AS b, TOTALS FROM road__NUMBERS «|WHERE TIMES|WHERE id < $road» GROUP BY «1|b» «|ORDER BY 1»`,
	`SELECT id, SUM(value) s, AVG(value) a, ROUND(AVG(value)«|, 2|, 6») FROM road__NUMBERS GROUP BY id HAVING «s|a» > «$n|20.5» ORDER BY «a|s», id`,
	`SELECT id, HOUR(valid_from), COUNT(1) n, ROUND(AVG(value), 1) FROM road__NUMBERS GROUP BY id, HOUR(valid_from) HAVING n > 1`,
	`SELECT id, «IF(value > $n, value, $n)|CASE WHEN value < $n THEN 1 WHEN id = $road THEN value «|ELSE id» END» FROM road__NUMBERS`,
	`SELECT id, «COALESCE|IFNULL»(TIS_AT(NUMBERS, $time), «0|length|grade»), COALESCE(length, TIS_AT(open, $time), $n) FROM road`,
	`SELECT id, SUM(CASE WHEN value > $n THEN «1|value» ELSE 0 END), COUNT(CASE WHEN TIMES THEN 1 END) FROM road__NUMBERS GROUP BY id`,
	`SELECT timestampdiff(«SECOND|minute|HOUR|DAY|WEEK», «valid_from, valid_to|valid_to, valid_from») FROM «road__speed|junction__level»`,
	`SELECT value, SUM(timestampdiff(SECOND, valid_from, valid_to)) FROM TIS_SLICE('road.SERIES', $from, $to) GROUP BY value`,
	`SELECT * FROM road__SERIES ORDER BY value «|DESC», id DESC, valid_from LIMIT «$count|$n, $count»`,
	`SELECT value, MIN(valid_from), MAX(valid_to), COUNT(id) FROM road__SERIES GROUP BY value`,
	`SELECT r.name, MAX(s.value) FROM road r, TIS_SLICE(r.SERIES, $from, $to) s GROUP BY «r.name|r.id, r.name»`,
}

func TestQueries_TakeTheFastPathAndAgreeWithTheGeneralOne(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 12)
	for _, template := range queries {
		for range 24 {
			if s := r.expand(shorthands.Replace(template), false); !r.agree(c, c, s) {
				t.Errorf("no fast path for %s %v", s.text, s.args)
				break
			}
		}
	}
}

func TestQueries_AgreeOnOddArguments(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 12)
	for _, template := range queries {
		for range 24 {
			r.agree(c, c, r.expand(shorthands.Replace(template), true))
		}
	}
}

func TestQueries_AgreeWhenSharedBetweenCores(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 2100)
	for _, template := range queries {
		r.agree(c, c, r.expand(shorthands.Replace(template), false))
	}
	const unordered = "SELECT id, valid_from FROM road__speed"
	if c.Rows(unordered) != c.Rows(unordered+general) {
		t.Error("rows from several cores come in another order")
	}
}

func TestQueries_AgreeOnWhatHasNoFastPath(t *testing.T) {
	r := newRig(t)
	c := r.fill("petgtest", 12)
	for _, text := range []string{
		`SELECT id FROM road WHERE label = 'x'`,
		`SELECT label, COUNT(*) FROM road GROUP BY label ORDER BY 2`,
		`SELECT id FROM road WHERE kind > 1`,
		`SELECT id FROM road WHERE src = 2`,
		`SELECT id FROM road WHERE id = 2 FOR UPDATE`,
		`SELECT id FROM road WHERE length NOT IN (1, NULL)`,
		`SELECT id FROM road WHERE name = 'Hi' 'gh'`,
		`SELECT id FROM road WHERE name = 'Hig\h'`,
		`SELECT id FROM road WHERE length <=> NULL`,
		`SELECT id FROM road WHERE length < = 3`,
		`SELECT id FROM meter__reading WHERE id = 7`,
		`SELECT id, length AS name FROM road ORDER BY name, id`,
		`SELECT name, COUNT(*) FROM road`,
		`SELECT COUNT(DISTINCT value) FROM road__speed`,
		`SELECT id, missing FROM road`,
		`SELECT id FROM missing`,
		`SELECT id FROM road, junction`,
		`SELECT TIS_AGGR_AVG(travel_time) FROM road`,
		`SELECT TIS_AT(travel_time) FROM road`,
		`SELECT * FROM REACHABLE_AREA('road.speed', 1, '2010-05-01 08:00', -1)`,
		`SELECT * FROM TIS_SAMPLE('road.speed', '1900-01-01', '2100-01-01', 1)`,
		`SELECT ` + strings.Repeat("(", 500) + "id" + strings.Repeat(")", 500) + ` FROM road`,
		`SELECT`,
	} {
		if r.agree(c, c, statement{text: text}) {
			t.Errorf("a fast path took %.80s", text)
		}
	}
}
