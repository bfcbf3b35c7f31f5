package fastpath

import "testing"

func TestShapes_DifferInStructureAndNotInLiterals(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{`SELECT a FROM t WHERE b = 1 AND c = 'x'`, `SELECT  a /* any */ FROM t WHERE b=-2.5 AND c = 'it''s';`, true},
		{`INSERT INTO t VALUES (1, NULL)`, `INSERT INTO t VALUES ('a', ?), (-3, TRUE)`, true},
		{`INSERT INTO t VALUES (1, 2)`, `INSERT INTO t VALUES (1, 2, 3)`, false},
		{`SELECT a FROM t ORDER BY 1`, `SELECT a FROM t ORDER BY ?`, false},
		{`SELECT a - 1 FROM t`, `SELECT a + 1 FROM t`, false},
		{`SELECT a b FROM t`, `SELECT ab FROM t`, false},
	} {
		var a, b scanned
		if !a.scan(c.a) || !b.scan(c.b) || (string(a.key) == string(b.key)) != c.same {
			t.Errorf("%s has the key %q, and %s has %q", c.a, a.key, c.b, b.key)
		}
	}
}

func FuzzPrepare(f *testing.F) {
	f.Add(`SELECT r.id, MAX(value) AS "m" FROM road r, TIS_SLICE(r.x, ? - INTERVAL 1 DAY, NULL) s WHERE a NOT IN (-1, 2e3) GROUP BY 1 LIMIT 1, 2`)
	f.Add(`INSERT INTO db.t (a, b) VALUE (-1, 'x'), (?, NULL);`)
	f.Add("UPDATE `t` SET x = TIS_SET(x, ?, ?, 1) WHERE id IS NOT NULL")
	f.Fuzz(func(t *testing.T, text string) {
		if s := new(Cache).Prepare(text); s != nil && len(s.marks) > len(s.args) {
			t.Errorf("%d question marks among %d arguments", len(s.marks), len(s.args))
		}
	})
}
