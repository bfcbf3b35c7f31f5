package exporter_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/exporter"
	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/shell"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// schema has every type of column, and data the values that are hardest to carry.
const (
	schema = `
CREATE TABLE node (
  id VARCHAR(16) PRIMARY KEY, flag BOOLEAN, tiny TINYINT, small SMALLINT UNSIGNED, n INT, big BIGINT, huge BIGINT UNSIGNED, bits BIT(12), yr YEAR,
  f FLOAT, d DOUBLE, money DECIMAL(10,3), vast DECIMAL(60,20), txt TEXT, c CHAR(4), e ENUM('a', 'b,''c'), s SET('x', 'y'),
  raw VARBINARY(8), lob BLOB, doc JSON, day DATE, at DATETIME(6), ts TIMESTAMP, span TIME(6), place POINT,
  sb TIS(BOOLEAN, MINUTE), si TIS(INT, 5 MINUTE), sl TIS(BIGINT, MICROSECOND), sf TIS(FLOAT), sd TIS(DOUBLE, DAY, 'Europe/Berlin'), st TIS(VARCHAR(16), MONTH));
CREATE TABLE edge (id INT PRIMARY KEY, src VARCHAR(16) REFERENCES node(id), dst VARCHAR(16) REFERENCES node(id), w TIS(DOUBLE, HOUR));
CREATE TABLE keyless (note VARCHAR(8));`
	data = `
INSERT INTO node (id, flag, tiny, small, n, big, huge, bits, yr, f, d, money, vast, txt, c, e, s, raw, lob, doc, day, at, ts, span, place) VALUES
 ('007', TRUE, -128, 65535, -2147483648, -9223372036854775808, 18446744073709551615, 4095, 2155, 3.4028235e37, 1.7976931348623157e308, -1.234,
  -1234567890123456789012345678901234567890.12345678901234567891, 'a,"b";\r\n\\ ''é😀\0', 'NA', 'b,''c', 'x,y', x'00ff0a', '0x41',
  '{"k": [1, 2.5, null, "é"]}', '1000-01-01', '9999-12-31 23:59:58.999999', '2010-05-01 08:00:00', '-838:59:58.5', POINT(1, 2)),
 ('NA', FALSE, 0, 0, 0, 0, 0, 0, 1901, 0.1, 5e-324, 0, 0, '', '', 'a', '', '', '', '"NA"', '1969-12-31', '1969-12-31 23:59:59.000001', NULL, '00:00:00', NULL),
 (' =1+1 ', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1.234, 0.1234567890123456789e0, NULL, NULL, 'NULL', NULL, NULL, NULL, NULL, NULL, 'null', NULL, NULL, NULL, NULL, NULL);
INSERT INTO node (id) VALUES ('');
INSERT INTO edge (id, src, dst) VALUES (1, '007', 'NA'), (2, '007', 'NA'), (3, '', '');
INSERT INTO keyless VALUES ('a'), (NULL), ('a'), ('');
INSERT INTO node__sb VALUES ('007', '2010-05-01 08:00', '2010-05-01 09:00', TRUE), ('007', '2010-05-01 09:00', NULL, FALSE);
INSERT INTO node__si VALUES ('NA', '1000-01-01', '2010-05-02', -2147483648), ('NA', '2010-05-03', NULL, 0), ('', '2010-05-03 10:00', '2010-05-03 10:05', 1);
INSERT INTO node__sl VALUES ('007', '2010-05-01 08:00:00.000001', '2010-05-01 08:00:00.000002', 9223372036854775807);
INSERT INTO node__sf VALUES ('007', '2010-05-01', '2010-05-02', 0.1), ('NA', '2010-05-01', NULL, 16777216);
INSERT INTO node__sd VALUES ('007', '2010-03-27 23:00', '2010-03-28 22:00', 0.30000000000000004), ('NA', '2010-03-27 23:00', NULL, 1e300);
INSERT INTO node__st VALUES ('007', '2010-01-01', '2010-02-01', ''), ('007', '2010-02-01', '2010-03-01', 'NA'), ('007', '2010-03-01', NULL, ' "a",\nb');
INSERT INTO edge__w VALUES (2, '2010-05-01 23:00', '2010-05-02 01:00', 1.234);`
	// untabled is what only the script and the graph's folder carry.
	untabled = `
SET @x = TCYPHER('CREATE (a:City:Port {name: "Å\\n''\\\\", size: 2.0, tags: ["x", "y"]})-[:NEAR {km: 3}]->(b {n: 1})');
SET @x = TCYPHER('CALL tis.declare("City.people", "INT", "YEAR")');
SET @x = TCYPHER('MATCH (a:City)-[e]->(b) SET a.people = TIS("2010-01-01"~"2012-01-01": 5, "2012-01-01"~NOW: 6),
  e.jam = TIS("2010-01-01"~NOW: 1.0), b.mood = TIS("2010-01-01"~NOW: "ok")');
SET @x = TCYPHER('MATCH (n:node {id: "007"}), (c:City) SET n:Spy, n.alias = "J" CREATE (n)-[:IN]->(c)');
SET @x = TCYPHER('MATCH ()-[e:edge {id: 2}]->() SET e.toll = true');
SET @x = TCYPHER('MATCH (k:keyless {note: ""}) SET k.odd = 1');`
)

var (
	tables    = []string{"node", "edge", "keyless"}
	histories = []string{"node__sb", "node__si", "node__sl", "node__sf", "node__sd", "node__st", "edge__w"}
)

// start returns a server whose database petg is filled, and whose database twin is empty.
func start(t *testing.T) *sqltest.Server {
	server := sqltest.Start(t, sqlfront.Config{})
	server.Load("petg", schema+data+"CREATE DATABASE twin")
	t.Chdir(t.TempDir())
	return server
}

func export(t *testing.T, server *sqltest.Server, o exporter.Options) string {
	t.Helper()
	var out strings.Builder
	o.Stdout = &out
	if _, err := exporter.Run(t.Context(), sqltest.Open(t, server.Login("petg")), o); err != nil {
		t.Fatalf("exporting %s: %v", o.Table, err)
	}
	return out.String()
}

func load(t *testing.T, server *sqltest.Server, table, path string) {
	t.Helper()
	if _, err := importer.Run(t.Context(), sqltest.Open(t, server.Login("twin")), importer.Options{Table: table, Files: []string{path}}); err != nil {
		t.Fatal(err)
	}
}

// compare holds the copy to the original, byte for byte, in any order of rows.
func compare(t *testing.T, server *sqltest.Server, queries ...string) {
	t.Helper()
	for _, name := range slices.Concat(tables, histories) {
		queries = append(queries, "SELECT * FROM "+name, "SHOW CREATE TABLE "+name)
	}
	original, copied := server.Root("petg"), server.Root("twin")
	for _, query := range queries {
		want, got := strings.Split(original.Rows(query), "\n"), strings.Split(copied.Rows(query), "\n")
		slices.Sort(want)
		if slices.Sort(got); !slices.Equal(got, want) || want[len(want)-1] == "" {
			t.Errorf("%s gives\n%q, and in the original\n%q", query, got, want)
		}
	}
}

func TestRun_TablesComeBackThroughImport(t *testing.T) {
	for _, extension := range []string{".csv", ".csv.gz", ".parquet"} {
		t.Run(extension, func(t *testing.T) {
			server := start(t)
			server.Load("twin", schema)
			for _, table := range tables {
				export(t, server, exporter.Options{Table: table, Output: table + extension})
				load(t, server, table, table+extension)
			}
			compare(t, server)

			for _, history := range histories {
				server.Load("twin", "DELETE FROM "+history)
				export(t, server, exporter.Options{Table: history, Output: history + extension})
				load(t, server, history, history+extension)
			}
			compare(t, server)
		})
	}
}

func TestRun_ScriptRecreatesTheDatabase(t *testing.T) {
	server := start(t)
	server.Load("petg", untabled+`
		CREATE VIEW z_inner AS SELECT id FROM node; CREATE VIEW a_outer AS SELECT COUNT(*) AS z FROM z_inner;
		CREATE TABLE serial (id INT AUTO_INCREMENT PRIMARY KEY, boss INT REFERENCES serial(id), twice INT AS (id * 2) STORED);
		INSERT INTO serial (boss) VALUES (NULL), (NULL); UPDATE serial SET boss = 2 WHERE id = 1`)
	server.Root("petg").Exec("CREATE PROCEDURE two() BEGIN SET @a = 1; SELECT @a + 1; END")
	script := export(t, server, exporter.Options{})
	restore := shell.Shell{Conn: server.Root("twin").Conn, Out: t.Output(), Log: t.Output()}
	if err := restore.Script(t.Context(), strings.NewReader(script)); err != nil {
		t.Fatal(err)
	}
	compare(t, server, "SELECT * FROM a_outer", "SELECT * FROM serial", "CALL two()",
		"SELECT labels, properties FROM graph_nodes",
		"SELECT a.properties, e.type, e.properties, b.properties FROM graph_edges e JOIN graph_nodes a ON a.node_id = e.src JOIN graph_nodes b ON b.node_id = e.dst",
		"SELECT * FROM TCYPHER('CALL tis.properties()')",
		"SELECT * FROM TCYPHER('MATCH (a:City)-[e]->(b) RETURN a.people, e.jam, b.mood')")
}

func TestRun_ScriptKeepsTheTypesOfPropertiesWithNoColumn(t *testing.T) {
	server := start(t)
	server.Root("petg").Exec(`CALL TCYPHER('CREATE (a:Odd {whole: 2.0, huge: 1e20, none: 0.0 / 0, text: "2010-05-01 08:00:00",
		at: datetime("2010-05-01T08:00Z"), mixed: [1, 1.0, "1.0", true, -1.0 / 0], big: TIS("2010-05-01"~NOW: 1e20)})-[:ODD {whole: 6.0}]->(a)')`)
	restore := shell.Shell{Conn: server.Root("twin").Conn, Out: t.Output(), Log: t.Output()}
	if err := restore.Script(t.Context(), strings.NewReader(export(t, server, exporter.Options{}))); err != nil {
		t.Fatal(err)
	}
	server.Root("twin").Expect(`["2.0", "100000000000000000000.0", "NaN", "6.0", "1", "1.0", "1.0", "true", "-Infinity"] | 1 | NULL | 1`,
		`CALL TCYPHER('MATCH (a:Odd)-[r]->() RETURN toStringList([a.whole, a.huge, a.none, r.whole] + a.mixed),
			a.text STARTS WITH "2", a.at STARTS WITH "2", TIS_AGGR_MAX(a.big) = 1e20')`)
}

func files(t *testing.T, dir string) (paths []string) {
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestRun_GraphIsPartitionedByPropertyAndDay(t *testing.T) {
	server := start(t)
	export(t, server, exporter.Options{Graph: true, Output: "lake"})
	server.Load("twin", schema)
	for _, table := range []string{"nodes/node", "nodes/keyless", "edges/edge"} {
		load(t, server, filepath.Base(table), "lake/"+table+".parquet")
	}
	for _, history := range histories {
		load(t, server, history, "lake/series/property="+strings.Replace(history, "__", ".", 1))
	}
	compare(t, server)
	want := []string{"day=1000-01-01/part-0.parquet", "day=2010-05-03/part-0.parquet"}
	if got := files(t, "lake/series/property=node.si"); !slices.Equal(got, want) {
		t.Errorf("node.si is in %q", got)
	}

	before := files(t, "lake")
	server.Load("petg", untabled+"CREATE TABLE `../up` (id INT)")
	export(t, server, exporter.Options{Graph: true, Output: "all"})
	want = []string{
		"graph_edges.parquet", "graph_nodes.parquet", "nodes/%2E.%2Fup.parquet", "series/property=%2Emood/day=2010-01-01/part-0.parquet",
		"series/property=City.people/day=2010-01-01/part-0.parquet", "series/property=City.people/day=2012-01-01/part-0.parquet",
		"series/property=NEAR.jam/day=2010-01-01/part-0.parquet",
	}
	if got := slices.DeleteFunc(files(t, "all"), func(path string) bool { return slices.Contains(before, path) }); !slices.Equal(got, want) {
		t.Errorf("what has no table is in %q", got)
	}
}

// A meddler changes the database when the first bytes of an export reach it.
type meddler struct {
	strings.Builder
	meddle func()
}

func (m *meddler) Write(p []byte) (int, error) {
	if m.Len() == 0 {
		m.meddle()
	}
	return m.Builder.Write(p)
}

func TestRun_ReadsOneSnapshot(t *testing.T) {
	server := start(t)
	server.Load("petg", "CREATE TABLE bulky (s LONGTEXT); INSERT INTO bulky VALUES (REPEAT('x', 1000000))")
	want := export(t, server, exporter.Options{})
	out := &meddler{meddle: func() { server.Load("petg", "DELETE FROM edge WHERE id = 2; UPDATE node__si SET value = 77") }}
	if _, err := exporter.Run(t.Context(), sqltest.Open(t, server.Login("petg")), exporter.Options{Stdout: out}); err != nil {
		t.Fatal(err)
	}
	if out.String() != want || export(t, server, exporter.Options{}) == want {
		t.Error("the export shows a change made while it ran, or there was none")
	}
}

func TestRun_WritesCSV(t *testing.T) {
	server := start(t)
	const risky = `SELECT '=1+1' AS "@a", -5 AS n, '-5' AS s, 'x;=y' AS t`
	for _, c := range []struct {
		options exporter.Options
		want    string
	}{
		{exporter.Options{Query: "SELECT 26163026e0 AS a, 1e100 AS b"}, "a,b\n26163026,1e+100\n"},
		{exporter.Options{Query: risky}, "@a,n,s,t\n=1+1,-5,-5,\"x;=y\"\n"},
		{exporter.Options{Query: risky, Spreadsheet: true}, "\ufeff'@a,n,s,t\n'=1+1,-5,'-5,\"x;=y\"\n"},
		{exporter.Options{Table: "node__sb", From: "2010-05-01 08:30", To: "2010-05-02"},
			"id,valid_from,valid_to,value\n007,2010-05-01 08:30:00,2010-05-01 09:00:00,true\n007,2010-05-01 09:00:00,2010-05-02 00:00:00,false\n"},
		{exporter.Options{Table: "edge", From: "2010-05-02"},
			"id,src,dst,w\n1,007,\"NA\",\n2,007,\"NA\",\"[{\"\"from\"\": \"\"2010-05-02 00:00:00\"\", \"\"to\"\": \"\"2010-05-02 01:00:00\"\", \"\"value\"\": 1.234}]\"\n3,\"\",\"\",\n"},
	} {
		if got := export(t, server, c.options); got != c.want {
			t.Errorf("%+v gives\n%s", c.options, got)
		}
	}
}

func TestRun_FailsWithoutTouchingTheOutput(t *testing.T) {
	server := start(t)
	server.Load("petg", "CREATE USER nosy; GRANT SELECT ON petg.keyless TO nosy")
	if err := os.WriteFile("old", []byte("precious"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		user    string
		options exporter.Options
		want    string
	}{
		{"root", exporter.Options{Table: "nodes"}, "nodes"},
		{"root", exporter.Options{Query: "SELECT TCYPHER('MATCH ()-[e]->() DELETE e')"}, "only"},
		{"root", exporter.Options{Query: "DROP TABLE keyless"}, "SELECT"},
		{"root", exporter.Options{Query: "SELECT 1 AS a, 2 AS a", Format: "parquet"}, "rename one with AS"},
		{"root", exporter.Options{Table: "edge__w", From: "noon"}, "--from"},
		{"root", exporter.Options{Table: "keyless", From: "2010-01-01"}, "no TIS column"},
		{"root", exporter.Options{Format: "csv"}, "--table or --query"},
		{"root", exporter.Options{Graph: true}, "there already"},
		{"nosy", exporter.Options{Table: "node"}, "denied"},
		{"nosy", exporter.Options{Table: "node__si", From: "2010-01-01"}, "node"},
	} {
		login := server.Login("petg")
		login.User, c.options.Output = c.user, "old"
		_, err := exporter.Run(t.Context(), sqltest.Open(t, login), c.options)
		if err == nil || !strings.Contains(strings.ToLower(err.Error()), strings.ToLower(c.want)) {
			t.Errorf("%+v: got %v, want %s", c.options, err, c.want)
		}
		if old, _ := os.ReadFile("old"); string(old) != "precious" || len(files(t, ".")) != 1 {
			t.Fatalf("%+v left %q", c.options, files(t, "."))
		}
	}
	server.Root("petg").Expect("3 | 4", "SELECT (SELECT COUNT(*) FROM edge), (SELECT COUNT(*) FROM keyless)")
}
