package graphfuncs_test

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
	"github.com/petg-sql/petg-sql/tcypher"
)

func TestTCypher_Scripts(t *testing.T) { sqltest.RunDir(t, "testdata/tcypher") }

func startWithPipes(t *testing.T, config sqlfront.Config) *sqltest.Server {
	setup, err := os.ReadFile("testdata/tcypher/setup.sql")
	if err != nil {
		t.Fatal(err)
	}
	s := sqltest.Start(t, config)
	s.Load("petg", string(setup))
	return s
}

func TestTCypher_FastPathAgreesWithGeneralPath(t *testing.T) {
	c := startWithPipes(t, sqlfront.Config{}).Root("petg")
	for _, query := range []string{
		"MATCH (s:site) RETURN s.id, s.name, s.built, s.notes, s.id > $n, s.id / 3.0, s",
		"MATCH (s) RETURN s.id, s.built, s.id > $n, s.id / 3.0",
		"MATCH ()-[p:pipe]->() UNWIND TIS_SLICE(p.delay, $t~NOW) AS e RETURN e.from, e.to, e.value",
		"MATCH ()-[p:pipe]->() RETURN p.delay, TIS_AT(p.delay, $t), sqrt(-1), null",
		"MATCH (s:nothing) RETURN s",
		"RETURN 1 / ($n - 1)",
	} {
		for _, at := range []string{"2010-05-01 08:05", "2010-05-01 08:05:00.5"} {
			object := fmt.Sprintf(`{"n": 1, "t": %q}`, at)
			for _, call := range []struct {
				text string
				args []any
			}{
				{fmt.Sprintf("CALL TCYPHER('%s', '%s')", query, object), nil},
				{"SELECT * FROM TCYPHER(?, ?)", []any{query, object}},
				{fmt.Sprintf("SELECT * FROM TCYPHER('%s', JSON_OBJECT('n', ?, 't', ?))", query), []any{1, at}},
			} {
				fast := fmt.Sprint(c.Query(call.text, call.args...))
				if general := fmt.Sprint(c.Query(call.text+" /*! */", call.args...)); fast != general {
					t.Errorf("%s %v\n   fast: %s\ngeneral: %s", call.text, call.args, fast, general)
				}
			}
		}
	}
}

func TestTCypher_HasTheCallersPrivileges(t *testing.T) {
	s := startWithPipes(t, sqlfront.Config{})
	s.Root("petg").Exec("CREATE USER clerk IDENTIFIED BY 'pw'", "GRANT SELECT, UPDATE ON petg.site TO clerk", "CALL TCYPHER('CREATE (:memo {text: 1})')")
	login := s.Login("petg")
	login.User, login.Passwd = "clerk", "pw"
	clerk := sqltest.Connect(t, login)
	for query, want := range map[string]string{
		"MATCH (s:site {id: 1}) RETURN s.name":                     "well",
		"MATCH (s:site {id: 2}) SET s.name = 'butt' RETURN s.name": "butt",
		"CALL db.labels()":                                          "site",
		"MATCH ()-[p:pipe {id: 404}]->() RETURN p":                  "! 1142 pipe",
		"MATCH (:site)-[p]->() RETURN count(p)":                     "! 1142 pipe",
		"MATCH (s:site) WHERE (s)-[*]->() RETURN s.id":              "! 1142 pipe",
		"MATCH (n) RETURN count(n)":                                 "! 1044",
		"MATCH (n:memo) RETURN n.text":                              "! 1044",
		"CREATE (:site {id: 7})":                                    "! 1142 INSERT",
		"MATCH (s:site {id: 1}) DETACH DELETE s":                    "! 1142 DELETE",
		"MATCH (s:site {id: 1}) SET s.p = TIS('2010-05-01'~NOW: 1)": "! 1142 ALTER",
		"CALL tis.declare('site.p', 'INT')":                         "! 1142 ALTER",
		"MATCH (s:site {id: 1}) CALL reachable_area(s, 'pipe.delay', '2010-05-01', 60) YIELD node RETURN 1": "! 1142 pipe",
	} {
		clerk.Expect(want, "CALL TCYPHER(?)", query)
	}
}

func TestTCypher_CallsRegisteredProcedures(t *testing.T) {
	twice := tcypher.Procedure{
		Name: "my.twice", Args: []tcypher.Field{{Name: "n", Type: "INTEGER"}}, Yields: []tcypher.Field{{Name: "out", Type: "INTEGER"}},
		Run: func(_ context.Context, call tcypher.Call, yield func(...any) bool) error {
			yield(2 * call.Args[0].(int64))
			return nil
		},
	}
	c := startWithPipes(t, sqlfront.Config{Procedures: []tcypher.Procedure{twice}}).Root("petg")
	c.Expect("26", "SELECT SUM(`out`) FROM TCYPHER('MATCH (s:site) CALL my.twice(s.id) YIELD out RETURN out')")
}

func TestTCypher_RunsThePapersStatementsAsPrinted(t *testing.T) {
	paper, err := os.ReadFile(testenv.Shared(t, "paper.tex"))
	if err != nil {
		t.Fatal(err)
	}
	setup, err := os.ReadFile(testenv.Shared(t, "acceptance/setup.sql"))
	if err != nil {
		t.Fatal(err)
	}
	s := sqltest.Start(t, sqlfront.Config{})
	s.Load("petg", string(setup))
	c := s.Root("petg")
	statements := regexp.MustCompile(`(?m)^#Statement .*\n.*`).FindAllString(string(paper), -1)
	if len(statements) != 3 {
		t.Fatalf("found %d statements", len(statements))
	}
	c.Expect("[]", "SELECT TCYPHER(?)", statements[0])
	c.Expect("36", "SELECT TIS_AT(travel_time, '2010-05-01 08:05') FROM road WHERE id = 10")
	c.Expect(c.Rows("SELECT name, TIS_AGGR_MAX(travel_time, '2010-05-01 08:00', '2010-05-01 08:30') FROM road ORDER BY id"), "CALL TCYPHER(?)", statements[1])
	c.Expect("Haidian East Road", "CALL TCYPHER(?)", statements[2])
}
