package fastpath_test

import "testing"

// Each of these has a fast path, whatever is chosen.
var writes = []string{
	`«INSERT INTO|insert|REPLACE INTO» road__NUMBERS VALUES ($road, $start, «$end|NULL», $n), ($road, $start, «$end|NULL», «$n|-1|NULL»)`,
	`INSERT INTO road__speed VALUES ($road, $from, $to, «$real|1e2|-0.5»)`,
	`INSERT INTO road__status (value, id, valid_from) VALUE ($word, $road, $start), ($word, $road, $start)`,
	`INSERT INTO road__open (id, valid_from, valid_to, value) VALUES ($road, $start, NULL, «TRUE|FALSE|1»)`,
	`INSERT INTO meter__reading VALUES ($code, $start, $end, «$real|0.1»)`,
	`UPDATE road SET travel_time = TIS_SET(travel_time, $start, «$end|NULL», $n) WHERE KEYS`,
	`UPDATE road r SET r.speed = TIS_SET(r.speed, $start, $end, $real), status = TIS_SET(status, $start, $end, $word) WHERE KEYS`,
	`UPDATE meter SET reading = TIS_SET(reading, $start, $end, $n) WHERE code IN ($code, 'none')`,
}

func TestWrites_TakeTheFastPathAndAgreeWithTheGeneralOne(t *testing.T) {
	r := newRig(t)
	quick, plain := r.fill("quick", 12), r.fill("plain", 12)
	for round := range 40 {
		wild, ending := round%2 == 1, pick(r.Rand, "", "COMMIT", "ROLLBACK")
		if ending != "" {
			quick.Exec("BEGIN")
			plain.Exec("BEGIN")
		}
		for _, template := range writes {
			if s := r.expand(shorthands.Replace(template), wild); !r.agree(quick, plain, s) && !wild {
				t.Errorf("no fast path for %s %v", s.text, s.args)
			}
			r.agree(quick, plain, statement{text: "SELECT ROW_COUNT()"})
		}
		for _, table := range []string{"road", "meter"} {
			r.agree(quick, plain, statement{text: "SELECT * FROM " + table})
		}
		if ending != "" {
			quick.Exec(ending)
			plain.Exec(ending)
		}
		if t.Failed() {
			return // the databases may differ from here on
		}
	}
}
