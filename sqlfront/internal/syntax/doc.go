// Package syntax turns the SQL that petg-sql speaks into SQL that the stock
// parser takes. Each extension is an edit of tokens:
//
//	c TIS(INT, MINUTE)                  c JSON COMMENT 'TIS(INT, MINUTE)'
//	c INT REFERENCES t(id) ON DELETE …  c INT, FOREIGN KEY (c) REFERENCES t(id) ON DELETE …
//	h FOR PORTION OF p FROM a TO b …    h … WHERE FOR_PORTION_OF(valid_from, a, b) AND (…)
//	FROM t, f(t.x) s                    FROM t, LATERAL (SELECT * FROM f(t.x)) s
//	t AS OF a + b                       t AS OF CAST(a + b AS CHAR)
//	CALL TCYPHER(q)                     SELECT * FROM TCYPHER(q)
//	OPTIMIZE TABLE t                    SELECT …, MAINTAIN_TABLE('optimize', '', 't')
//	@x := e                             ASSIGN_VARIABLE('x', e)
//	SET PASSWORD FOR u = 'p'            ALTER USER u IDENTIFIED BY 'p'
//	FOR SHARE                           LOCK IN SHARE MODE
//	GROUP BY k WITH ROLLUP              GROUP BY k, ROLLUP_KEYS(0)
//	x > ALL (q)                         x > ALL_ROWS_OF((q))
//
// The last two are finished on the tree, which is also where queries that the
// engine gets wrong are restated.
//
// [Parse] then maps the tree's positions back, so that result columns, views
// and procedures keep the text that the user wrote.
package syntax
