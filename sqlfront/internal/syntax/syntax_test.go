package syntax

import (
	"strings"
	"testing"

	"github.com/dolthub/vitess/go/vt/sqlparser"
	"pgregory.net/rapid"
)

var rewrites = [][2]string{
	{"CREATE TABLE t (id INT, h tis(varchar(16),5 minute) NOT NULL)", "CREATE TABLE t (id INT, h JSON COMMENT 'TIS(VARCHAR(16), 5 MINUTE)' NOT NULL)"},
	{`CREATE TABLE t (h TIS(INT, DAY, "Europe/Berlin") COMMENT 'mine')`, "CREATE TABLE t (h JSON COMMENT 'TIS(INT, DAY, ''Europe/Berlin'') ' 'mine')"},
	{"CREATE TABLE t (tis INT, KEY tis(tis)) AS SELECT TIS(1, 2, 3)", ""},
	{"ALTER TABLE d.t ADD h TIS(INT) AFTER id, CHANGE a b TIS(DOUBLE)", "ALTER TABLE d.t ADD h JSON COMMENT 'TIS(INT)' AFTER id, CHANGE a b JSON COMMENT 'TIS(DOUBLE)'"},
	{"ALTER TABLE t ADD (a INT, b TIS(INT))", "ALTER TABLE t ADD a INT, ADD b JSON COMMENT 'TIS(INT)'"},
	{"CREATE TABLE e (src INT REFERENCES n(id) ON DELETE CASCADE NOT NULL, x INT)", "CREATE TABLE e (src INT NOT NULL, FOREIGN KEY (`src`) REFERENCES n(id) ON DELETE CASCADE, x INT)"},
	{"ALTER TABLE e ADD o INT CONSTRAINT c REFERENCES d.n (id) ON UPDATE NO ACTION", "ALTER TABLE e ADD o INT, ADD CONSTRAINT c FOREIGN KEY (`o`) REFERENCES d.n (id) ON UPDATE NO ACTION"},
	{"DELETE FROM h FOR PORTION OF valid_time FROM 'a' TO 'b'", "DELETE FROM h WHERE for_portion_of(valid_from, 'a', 'b')"},
	{"UPDATE h FOR PORTION OF valid_time FROM ? TO ? + INTERVAL 1 DAY x SET v = ? WHERE a OR b LIMIT 1", "UPDATE h x SET v = :v3 WHERE for_portion_of(valid_from, :v1, :v2 + INTERVAL 1 DAY) AND (a OR b) LIMIT 1"},
	{"SELECT * FROM t, f(t.x) s LEFT JOIN g(y, 1) ON TRUE", "SELECT * FROM t CROSS JOIN LATERAL (SELECT * FROM f(t.x)) s LEFT JOIN LATERAL (SELECT * FROM g(y, 1)) AS `g` ON TRUE"},
	{"SELECT * FROM t, f((SELECT u.x FROM u WHERE u.id = t.id)) s", "SELECT * FROM t, LATERAL (SELECT * FROM f((SELECT u.x FROM u WHERE u.id = t.id))) s"},
	{"SELECT a, f(a) FROM t, g('t.x', @a, NOW() - INTERVAL 1 DAY, NULL, (SELECT id FROM u)) ORDER BY a, f(a)", ""},
	{"SELECT TRIM(a FROM b), f(a) FROM t", ""},
	{"SELECT * FROM t AS OF NOW() - INTERVAL 1 HOUR r, u AS OF ? s", "SELECT * FROM t AS OF CAST(NOW() - INTERVAL 1 HOUR AS CHAR) r, u AS OF ? s"},
	{"SELECT @n := @n + 1 n, CASE WHEN a THEN @b:=2 ELSE 3 END", "SELECT assign_variable('n', @n + 1) n, CASE WHEN a THEN assign_variable('b', 2) ELSE 3 END"},
	{"SET @a := 1, @b := @c := 2", "SET @a := 1, @b := assign_variable('c', 2)"},
	{"SELECT 1 FROM t FOR SHARE OF t, u", "SELECT 1 FROM t LOCK IN SHARE MODE"},
	{"SET PASSWORD FOR 'a'@'%' = 'x'", "ALTER USER 'a'@'%' IDENTIFIED BY 'x'"},
	{"SET PASSWORD = 'x'", "ALTER USER '' IDENTIFIED BY 'x'"},
	{"ALTER USER USER() IDENTIFIED BY 'x'", "ALTER USER '' IDENTIFIED BY 'x'"},
	{"CALL tcypher('RETURN 1')", "SELECT * FROM tcypher('RETURN 1')"},
	{"SELECT 5--1, größe -- FOR SHARE", "SELECT 5- -1, `größe`"},
	{"SELECT 'FOR PORTION OF', `tis`(1) /* CALL TCYPHER( */ FROM t", ""},
}

func tokenTexts(text string) string {
	var texts []string
	for _, t := range newEditor(text, false).tokens {
		texts = append(texts, t.Text)
	}
	return strings.Join(texts, " ")
}

func TestRewrite_YieldsStockSQL(t *testing.T) {
	for _, c := range rewrites {
		want := c[1]
		if want == "" {
			want = c[0]
		}
		got, err := rewrite(c[0], false)
		if err != nil || tokenTexts(got.sql) != tokenTexts(want) {
			t.Errorf("%s\n got %s (%v)\nwant %s", c[0], got.sql, err, want)
		}
		if _, err := Parse(c[0], sqlparser.ParserOptions{}); err != nil {
			t.Errorf("%s: %v", c[0], err)
		}
	}
}

func TestParse_RefusesByName(t *testing.T) {
	for text, want := range map[string]string{
		"DELETE FROM h FOR PORTION OF period FROM 1 TO 2":                   "valid_time",
		"DELETE FROM h FOR PORTION OF valid_time FROM 1":                    "FROM start TO end",
		"SELECT 1 FROM t FOR UPDATE SKIP LOCKED":                            "SKIP LOCKED",
		"CREATE DEFINER = root@localhost FUNCTION f() RETURNS INT RETURN 1": "CREATE FUNCTION",
		"OPTIMIZE TABLE":                                                "name of a table",
		"SELECT @a := 1 FROM FROM":                                      "position 24",
		"SELECT " + strings.Repeat("(", 200):                            "parentheses",
		"SELECT 1" + strings.Repeat("+1", MaxChain+1):                   "chains",
		"SELECT 1, 2" + strings.Repeat(" UNION SELECT 1, 2", MaxUnions): "with UNION",
		"SELECT" + strings.Repeat(" 'a'", MaxChain):                     "chains",
		"SELECT 1 FROM t" + strings.Repeat(", t", MaxChain):             "chains",
	} {
		if _, err := Parse(text, sqlparser.ParserOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestSurvey_AllowsLongLists(t *testing.T) {
	traits, err := Survey("INSERT INTO t VALUES (?, -1)"+strings.Repeat(", (?, -1)", 3*MaxChain), false)
	if err != nil || traits.Params != 3*MaxChain+1 {
		t.Errorf("got %+v, %v", traits, err)
	}
}

func TestParse_KeepsTheTextOfAView(t *testing.T) {
	const body = "SELECT @a := 1, s.* FROM t, f(t.x) s, g(t.y)"
	s, err := Parse("/*!50001 CREATE */ /*!99999 nonsense */ /*!50001 VIEW v AS "+body+" */;", sqlparser.ParserOptions{})
	if err != nil {
		t.Fatal(err)
	}
	view := s.Tree.(*sqlparser.DDL)
	if got := strings.TrimSpace(s.Text[view.SubStatementPositionStart:view.SubStatementPositionEnd]); got != body {
		t.Errorf("got %q", got)
	}
}

func TestSplit_EndsAtTheStatementsOwnSemicolon(t *testing.T) {
	const procedure = "CREATE PROCEDURE p() BEGIN SELECT @a := 1; OPTIMIZE TABLE t; END"
	for _, c := range [][3]string{
		{"SELECT ';' /* ; */; SELECT 2", "SELECT ';' /* ; */", "SELECT 2"},
		{"SELECT 1;; -- done", "SELECT 1", ""},
		{"SELECT 1; /*!40101 SET @a = 1 */", "SELECT 1", "/*!40101 SET @a = 1 */"},
		{procedure + "; CALL p()", procedure, "CALL p()"},
		{procedure, procedure, ""},
	} {
		if first, rest := Split(c[0], sqlparser.ParserOptions{}); first != c[1] || strings.TrimSpace(rest) != c[2] {
			t.Errorf("%s: got %q and %q", c[0], first, rest)
		}
	}
}

func TestParse_SurvivesDamagedStatements(t *testing.T) {
	var words []string
	for _, c := range rewrites {
		words = append(words, strings.Fields(tokenTexts(c[0]))...)
	}
	words = append(words, ";", "'", "/*!", "*/", "OPTIMIZE", "PROCEDURE", "LATERAL")
	rapid.Check(t, func(t *rapid.T) {
		for _, c := range rewrites {
			damaged := strings.Fields(tokenTexts(c[0]))
			damaged[rapid.IntRange(0, len(damaged)-1).Draw(t, "at")] = rapid.SampledFrom(words).Draw(t, "word")
			text := strings.Join(damaged[:rapid.IntRange(1, len(damaged)).Draw(t, "length")], " ")
			first, rest := Split(text, sqlparser.ParserOptions{})
			if len(first)+len(rest) > len(text) {
				t.Fatalf("%q grew into %q and %q", text, first, rest)
			}
			if s, err := Parse(first, sqlparser.ParserOptions{}); err != nil && s.Tree != nil {
				t.Fatalf("%q has both a tree and the error %v", first, err)
			}
		}
	})
}
