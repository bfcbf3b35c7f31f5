package clienttest

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// login returns the arguments with which MariaDB's programs reach a server.
func login(s *sqltest.Server, more ...string) []string {
	return append([]string{"--no-defaults", "--host=127.0.0.1", "--port=" + port(s), "--user=root", "--default-character-set=utf8mb4"}, more...)
}

func TestShell(t *testing.T) {
	s := town(t)
	got := run(t, `
SHOW TABLES LIKE 'road%';
SHOW COLUMNS FROM road LIKE 'status';
PREPARE history FROM 'SELECT * FROM TIS_SLICE(''road.travel_time'', ?, NULL) WHERE id = 1';
SET @from = '2024-03-01 08:45';
EXECUTE history USING @from;
BEGIN;
INSERT INTO road__status (id, valid_from, value) VALUES (2, '2024-03-01 08:00', 'shut'), (2, '2024-03-01 08:01', 'shut');
COMMIT;
SELECT status FROM road WHERE id = 2;
CALL TCYPHER('MATCH (j:junction {id: 3}) RETURN j.name');
`, "mariadb", login(s, "--skip-column-names", "petg")...)
	const want = `road
road__status
road__travel_time
status	json	YES		NULL	
1	2024-03-01 08:45:00	9999-12-31 23:59:59	90
[{"from": "2024-03-01 08:00:00", "to": "2024-03-01 08:02:00", "value": "shut"}]
Mølle
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if status := run(t, "status", "mariadb", login(s, "petg")...); !strings.Contains(status, "petg-sql") {
		t.Errorf("status does not name the server:\n%s", status)
	}
	_, stderr, err := attempt(t, "SELECT TIS_AT(status, 'noon') FROM road", "mariadb", login(s, "petg")...)
	if err == nil || !strings.Contains(stderr, "ERROR 1292 (22007)") {
		t.Errorf("got %v, %s; want error 1292", err, stderr)
	}
}

// On an interrupt the shell sends KILL QUERY over a second connection.
func TestShell_InterruptStopsTheQuery(t *testing.T) {
	s := town(t)
	shell := exec.CommandContext(t.Context(), testenv.Tool(t, "mariadb"), login(s, "--execute", endlessQuery, "petg")...)
	var output bytes.Buffer
	shell.Stdout, shell.Stderr = &output, &output
	if err := shell.Start(); err != nil {
		t.Fatal(err)
	}
	awaitEndlessQuery(t, s, true)
	if err := shell.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := shell.Wait(); err == nil || !strings.Contains(output.String(), "ERROR 1317 (70100)") {
		t.Errorf("got %v, %s; want error 1317", err, &output)
	}
	awaitEndlessQuery(t, s, false)
}

// oddities are what a dump could lose. The edges of canal sort ahead of their nodes.
const oddities = `
CREATE TABLE well (code VARCHAR(8) PRIMARY KEY, depth TIS(DOUBLE, MILLISECOND), note TIS(VARCHAR(32), MONTH, 'Europe/Berlin'), total TIS(BIGINT), dry TIS(BOOLEAN));
CREATE TABLE canal (id INT PRIMARY KEY AUTO_INCREMENT, src VARCHAR(8) REFERENCES well(code) ON DELETE CASCADE, dst VARCHAR(8) REFERENCES well(code), flow TIS(FLOAT));
INSERT INTO well (code) VALUES ('a'), ('o''b');
INSERT INTO canal (src, dst, flow) VALUES ('a', 'o''b', TIS('1969-12-31 23:59:59', NULL, 0.1));
INSERT INTO well__depth (id, valid_from, value) SELECT 'a', bucket, 1e0 / (1 + SECOND(bucket)) FROM TIS_SAMPLE(NULL, '2024-03-01 00:00:00.25', '2024-03-01 01:00', 1);
INSERT INTO well__note VALUES ('o''b', '2024-02-29 23:00', NULL, 'it''s "dry"\\ \n ø');
INSERT INTO well__total VALUES ('a', '2024-03-01', '2024-03-02', 9007199254740993);
INSERT INTO well__dry VALUES ('a', '2024-03-01', NULL, FALSE);
CREATE PROCEDURE deepest() SELECT MAX(TIS_AGGR_MAX(depth)) FROM well`

// contents returns the definition and the rows of everything in a database.
func contents(c *sqltest.Conn) (all []string) {
	for name := range strings.SplitSeq(c.Rows("SHOW TABLES"), "\n") {
		columns := map[string]string{"graph_nodes": "labels, properties", "graph_edges": "type, properties"}[name] // their ids may change
		if columns == "" {
			columns = "*"
		}
		rows := strings.Split(c.Rows("SELECT "+columns+" FROM "+name), "\n")
		slices.Sort(rows)
		all = append(all, name+"\n"+c.Rows("SHOW FULL COLUMNS FROM "+name)+"\n"+strings.Join(rows, "\n"))
	}
	return append(all, c.Rows("SHOW CREATE TABLE road"), c.Rows("SHOW CREATE TABLE canal"), c.Rows("CALL deepest()"))
}

func TestDump_RestoresEverySeriesWholeAndOnce(t *testing.T) {
	source := town(t)
	source.Load("petg", oddities)
	want := contents(source.Root("petg"))
	for name, options := range map[string][]string{
		"with table locks":   {"--routines", "petg"},
		"in one transaction": {"--routines", "--single-transaction", "--skip-extended-insert", "--databases", "petg"},
	} {
		t.Run(name, func(t *testing.T) {
			dump := run(t, "", "mariadb-dump", login(source, options...)...)
			if strings.Contains(dump, "INSERT INTO `well__") || strings.Contains(dump, "INSERT INTO `graph_") {
				t.Error("the dump holds the rows of a view")
			}
			target := sqltest.Start(t, sqlfront.Config{})
			run(t, dump, "mariadb", login(target, "petg")...)
			got := contents(target.Root("petg"))
			if len(got) != len(want) {
				t.Fatalf("restored %d things, want %d", len(got), len(want))
			}
			for i := range want {
				if got[i] != want[i] {
					t.Errorf("restored\n%.2000s\nwant\n%.2000s", got[i], want[i])
				}
			}
			target.Root("petg").Expect("a\no'b", "SELECT id FROM REACHABLE_AREA('canal.flow', 'a', '2024-03-01', 1)")
		})
	}
}
