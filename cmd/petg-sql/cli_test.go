package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// invoke runs the command in this process, and returns all that it prints.
func invoke(t *testing.T, stdin string, args ...string) (string, error) {
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func succeed(t *testing.T, args ...string) string {
	t.Helper()
	out, err := invoke(t, "", args...)
	if err != nil {
		t.Fatalf("petg-sql %s: %v", args[0], err)
	}
	return out
}

func portOf(server *sqltest.Server) string {
	return "--port=" + server.Addr()[strings.LastIndexByte(server.Addr(), ':')+1:]
}

// serveDemo runs `serve --demo` until it has said how to connect, and calls use.
func serveDemo(t *testing.T, dir string, use func(port string)) (greeting string) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	read, write := io.Pipe()
	root := rootCommand()
	root.SetArgs([]string{"serve", "--demo", "--data", dir, "--listen", "127.0.0.1:0"})
	root.SetOut(write)
	root.SetErr(io.Discard)
	done := make(chan error, 1)
	go func() {
		done <- root.ExecuteContext(ctx)
		_ = write.Close()
	}()
	connect, buffer := regexp.MustCompile(`--port (\d+) --user`), make([]byte, 1<<16)
	for !connect.MatchString(greeting) {
		n, err := read.Read(buffer)
		if greeting += string(buffer[:n]); err != nil {
			t.Fatalf("serve ended with %v after\n%s", <-done, greeting)
		}
	}
	use("--port=" + connect.FindStringSubmatch(greeting)[1])
	if stop(); <-done != nil {
		t.Error("serve did not stop cleanly")
	}
	return greeting
}

func TestDemo_IsMadeOnceAndAnswersTheExamples(t *testing.T) {
	scripts, err := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "sql", "*.sql"))
	if err != nil || len(scripts) < 7 {
		t.Fatalf("found %q, %v", scripts, err)
	}
	dir := t.TempDir()
	for _, first := range []bool{true, false} {
		greeting := serveDemo(t, dir, func(port string) {
			for _, script := range scripts {
				want, _ := os.ReadFile(strings.TrimSuffix(script, ".sql") + ".out")
				if got := succeed(t, "sql", port, script); got != string(want) {
					t.Errorf("%s prints\n%swant\n%s", filepath.Base(script), got, want)
				}
			}
		})
		if strings.Contains(greeting, "Made a demo city") != first || !strings.Contains(greeting, "| Street 1 & Avenue 1 ") {
			t.Errorf("on the first start (%t) it says\n%s", first, greeting)
		}
	}
}

func TestDemo_LeavesOtherTablesAlone(t *testing.T) {
	dir := t.TempDir()
	succeed(t, "sql", "--data", dir, "-e", "CREATE TABLE road (mine INT)")
	greeting := serveDemo(t, dir, func(port string) {
		if got := succeed(t, "export", port, "--table", "road"); got != "mine\n" {
			t.Errorf("road is now %q", got)
		}
	})
	if !strings.Contains(greeting, "tables of its own") {
		t.Errorf("it says\n%s", greeting)
	}
}

func TestAarhus_GivesTheIndependentFiguresBeforeAndAfterARestart(t *testing.T) {
	t.Chdir(testenv.Shared(t, "data/aarhus"))
	readings, err := filepath.Glob("readings/*.csv")
	if err != nil {
		t.Fatal(err)
	}
	server := sqltest.Start(t, sqlfront.Config{})
	succeed(t, "sql", portOf(server), "-e", `
		CREATE TABLE junction (id INT PRIMARY KEY, street VARCHAR(64), lat DOUBLE, lon DOUBLE);
		CREATE TABLE road (id INT PRIMARY KEY, src INT REFERENCES junction(id), dst INT REFERENCES junction(id), length INT, travel_time TIS(INT, 5 MINUTE))`)
	succeed(t, "import", portOf(server), "--table", "junction", "junction.csv")
	succeed(t, "import", portOf(server), "--table", "road", "road.csv")
	summary := succeed(t, append([]string{"import", portOf(server), "--table", "road", "--time-column", "TIMESTAMP",
		"--id-from-name", `(\d+)`, "--map", "avgMeasuredTime=travel_time", "--null", "0"}, readings...)...)
	if !regexp.MustCompile(`^imported 608,183 rows from 449 files into road in .* s; 288,282 entries; ignored columns: avgSpeed, vehicleCount\n$`).MatchString(summary) {
		t.Errorf("the summary is %s", summary)
	}
	const figures = `
> SELECT (SELECT COUNT(*) FROM junction), (SELECT COUNT(*) FROM road)
136 | 449
> SELECT COUNT(*), SUM(value) FROM road__travel_time
288282 | 26163026
> SELECT COUNT(TIS_AT(travel_time, '2014-03-27 07:32')), SUM(TIS_AT(travel_time, '2014-03-27 07:32')) FROM road
429 | 52787
> SELECT SUM(TIS_AGGR_MAX(travel_time, '2014-03-28 07:00', '2014-03-28 09:00')) FROM road
81377
> SELECT COUNT(*) FROM TIS_WITHIN('road.travel_time', '2014-03-28 07:00', '2014-03-28 09:00', 300, 600)
22
> SELECT COUNT(*), SUM(seconds) FROM REACHABLE_AREA('road.travel_time', 2651, '2014-03-27 07:00', 600)
1 | 0
> SELECT COUNT(*), SUM(seconds) FROM REACHABLE_AREA('road.travel_time', 3987, '2014-03-27 07:00', 600)
49 | 18618
> SELECT COUNT(*), SUM(seconds) FROM REACHABLE_AREA('road.travel_time', 4349, '2014-03-30 02:58', 900)
120 | 58315
> SELECT COUNT(*), SUM(seconds) FROM REACHABLE_AREA('road.travel_time', 4320, '2014-03-31 14:30', 1800)
126 | 125450
`
	server.Run("petg", figures)
	server.Restart()
	server.Run("petg", figures)
}

func TestCommands_PrintResultsOrSayWhatIsWrong(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("more.tsv", []byte("3\tthree\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Each step opens the same directory anew.
	for _, step := range []struct {
		args         []string
		stdin        string
		prints, fail string
	}{
		{args: []string{"export"}, fail: "--data d is not a data directory"},
		{args: []string{"import", "-t", "t", "--create"}, stdin: "id,name\n1,東京\n20,\"a\nb\"\n", prints: "CREATE TABLE `t` ("},
		{args: []string{"sql"}, stdin: "SELECT * FROM t;", prints: "+----+------+\n| id | name |\n+----+------+\n|  1 | 東京 |\n| 20 | a    |\n|    | b    |\n+----+------+\n"},
		{args: []string{"sql", "--format", "tsv", "-e", "SELECT id, NULL AS n FROM t LIMIT 1"}, prints: "id\tn\n1\tNULL\n"},
		{args: []string{"sql", "-e", "LOAD DATA LOCAL INFILE 'more.tsv' INTO TABLE t; SELECT ROW_COUNT() AS n"}, prints: "| 1 |"},
		{args: []string{"export", "-t", "t"}, prints: "id,name\n1,東京\n3,three\n20,\"a\nb\"\n"},
		{args: []string{"sql"}, stdin: "ALTER TABLE t ADD v TIS(INT, HOUR);\nINSERT INTO t__v VALUES (1, '2010-05-01 08:10', NULL, 1)", prints: "line 2: Warning"},
		{args: []string{"sql"}, stdin: "SELECT 1;\n\nSELECT nope;\nDROP TABLE t;", fail: "line 3: Error"},
		{args: []string{"sql", "--force"}, stdin: "SELECT nope; SELECT COUNT(*) AS n FROM t", prints: "| 3 |", fail: "1 of the statements failed"},
		{args: []string{"sql", "--port", "1"}, fail: "--port does not apply"},
		{args: []string{"sql", "-D", "nope"}, fail: "CREATE DATABASE"},
		{args: []string{"import", "-t", "t", "nope.csv"}, fail: "there is no file nope.csv"},
		{args: []string{"import", "--max-line", "lots"}, fail: "such as 512KB"},
	} {
		out, err := invoke(t, step.stdin, append(step.args, "--data", "d")...)
		if !strings.Contains(out, step.prints) || (err == nil) != (step.fail == "") || err != nil && !strings.Contains(err.Error(), step.fail) {
			t.Errorf("%q printed\n%sand gave %v", step.args, out, err)
		}
	}
}
