package syntax

import (
	"errors"
	"testing"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// groupings shows how expressions are read, by printing them with every parenthesis.
var groupings = map[string]string{
	"a OR b XOR c AND NOT d":        "a OR (b XOR (c AND (NOT d)))",
	"NOT a = b IN c + d":            "NOT (a = (b IN (c + d)))",
	"a < b <= c":                    "a < b <= c",
	"a - b - c * d ^ -e":            "(a - b) - (c * (d ^ (- e)))",
	"a + b~c IS NULL":               "((a + b) ~ c) IS NULL",
	"a<-1":                          "a < -1",
	"(a)-(b)":                       "a - b",
	"(a)--(b) AND c":                "(a)--(b) AND c",
	"(a)-[1][0]":                    "a - [1][0]",
	"a.b[1..][..2]:C":               "a.b[1..][..2]:C",
	"[a IN b]":                      "[a IN b]",
	"[a IN b, c]":                   "[a IN b, c]",
	"TIS(a~b: c:D, e: f)":           "TIS(a ~ b, c:D, e, f)",
	"a {.b, c}":                     "a {b: a.b, c: c}",
	"`a``b`.`c d`":                  "`a``b`.`c d`",
	"CASE a WHEN b THEN end END":    "CASE a WHEN b THEN end END",
	"reduce(s = 0, x IN l | s + x)": "reduce(s = 0, x IN l | s + x)",
}

func TestParse_GroupsOperatorsByPrecedence(t *testing.T) {
	for text, want := range groupings {
		q, err := Parse("RETURN " + text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := q.Branches[0][0].(*Projection).Items[0].Expr.String(); got != want {
			t.Errorf("%s is read as %s, not %s", text, got, want)
		}
	}
}

var mistakes = []struct {
	text         string
	line, column int
	message      string
}{
	{"", 1, 1, "expected a clause such as MATCH, CREATE or RETURN, found the end of the query"},
	{"MATCH n RETURN n", 1, 7, "expected '(' to start a node, found 'n'"},
	{"RETURN 'é',\n\t[1, 2", 2, 7, "expected ',' or ']', found the end of the query"},
	{"RETURN 'é' AS a b", 1, 17, "expected a clause such as MATCH or RETURN, or the end of the query, found 'b'"},
	{"RETURN 'open", 1, 8, "expected ' to close this string"},
	{"RETURN 1; RETURN 2", 1, 11, "expected the end of the query (send one at a time), found 'RETURN'"},
	{"MERGE (n) ON SET n.a = 1", 1, 14, "expected CREATE or MATCH, found 'SET'"},
}

func TestParse_SaysWhereAndWhatItExpected(t *testing.T) {
	for _, m := range mistakes {
		_, err := Parse(m.text)
		e, ok := errors.AsType[*diag.Error](err)
		if !ok {
			t.Fatalf("%q: got %v", m.text, err)
		}
		if line, column := e.Pos.Locate(m.text); line != m.line || column != m.column || e.Message != m.message {
			t.Errorf("%q: got %d:%d %s", m.text, line, column, e.Message)
		}
	}
}

// FuzzParse holds that any text gives a tree, or an error with a place inside the text.
func FuzzParse(f *testing.F) {
	for text := range groupings {
		f.Add("MATCH p = (a:A {b: $c})<-[r:B|C*1..2]-() WHERE " + text + " RETURN DISTINCT * ORDER BY a DESC SKIP 0x1 LIMIT 1.e3")
	}
	for _, m := range mistakes {
		f.Add(m.text)
	}
	f.Add(`CALL a.b('\u00e9\n') YIELD c AS d FOREACH (x IN d | MERGE (n) ON MATCH SET n += {} REMOVE n:A DETACH DELETE n) /* */ UNION ALL UNWIND [] AS x`)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text)
		if e, ok := errors.AsType[*diag.Error](err); ok && len(text) <= MaxBytes && (e.Pos < 1 || int(e.Pos) > len(text)+1) {
			t.Errorf("%v is placed at %d", err, e.Pos)
		} else if ok == (q != nil) {
			t.Errorf("got the tree %v and the error %v", q, err)
		}
	})
}
