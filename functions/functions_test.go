package functions_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/functions"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

func TestScripts(t *testing.T) { sqltest.RunDir(t, "testdata") }

func open(t *testing.T) *sqltest.Conn { return sqltest.Start(t, sqlfront.Config{}).Root("petg") }

// pumps starts a server that holds the scripts' table.
func pumps(t *testing.T, config sqlfront.Config) *sqltest.Server {
	setup, err := os.ReadFile("testdata/setup.sql")
	if err != nil {
		t.Fatal(err)
	}
	s := sqltest.Start(t, config)
	s.Load("petg", string(setup))
	return s
}

func TestResults_HaveTheSeriesOwnTypes(t *testing.T) {
	c := pumps(t, sqlfront.Config{}).Root("petg")
	for query, want := range map[string]string{
		"SELECT TIS_AT(flow, since), TIS_AT(state, since), TIS_AT(heat, since), TIS_AT(running, since) FROM pump":           "INT VARCHAR FLOAT TINYINT",
		"SELECT TIS_AGGR_MAX(TIS_WHEN(flow, 1, 2)), TIS_AGGR_AVG(flow, since, since), TIS_AGGR_COUNT(state) FROM pump":      "INT DOUBLE BIGINT",
		"SELECT TIS_SLICE(flow, since, NULL), TIS_VALUES(flow, NULL, NULL), TI(since, NULL) FROM pump":                      "JSON JSON JSON",
		"SELECT TIS_AGGR_MIN(TIS('2010-05-01', NULL, 1)), TIS_AGGR_MIN(TIS('2010-05-01', NULL, 1, '2011-01-01', NULL, .5))": "BIGINT DOUBLE",
		"SELECT * FROM TIS_SLICE('pump.flow', NULL, NULL)":                                                                  "INT DATETIME DATETIME INT",
		"SELECT * FROM TIS_SLICE('pump.flow', '2010-05-01 08:00:00.5', NULL)":                                               "INT DATETIME(3) DATETIME(3) INT",
		"SELECT j.* FROM pump p, TIS_JOIN(p.state, p.heat, NULL, NULL) j":                                                   "DATETIME(3) DATETIME(3) VARCHAR FLOAT",
		"SELECT w.* FROM pump p, TIS_WITHIN(p.flow, p.since + INTERVAL 1 HOUR, NULL, 1, 2) w":                               "DATETIME",
		"SELECT * FROM TIS_SAMPLE('pump.flow', '2010-05-01', '2010-05-02', 'DAY')":                                          "INT DATETIME INT INT DOUBLE INT INT DOUBLE",
	} {
		rows, err := c.QueryContext(t.Context(), query)
		if err != nil {
			t.Fatalf("%s: %v", query, err)
		}
		columns, _ := rows.ColumnTypes()
		rows.Close()
		var got []string
		for _, column := range columns {
			name := column.DatabaseTypeName()
			if _, digits, _ := column.DecimalSize(); name == "DATETIME" && digits > 0 {
				name += fmt.Sprintf("(%d)", digits)
			}
			got = append(got, name)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", query, got, want)
		}
	}
}

func TestPlaceholders_AreReadAtEachExecution(t *testing.T) {
	c := pumps(t, sqlfront.Config{}).Root("petg")
	eight := time.Date(2010, 5, 1, 8, 0, 0, 0, time.UTC)
	const series = `[{"from": "2010-05-01 08:00:00", "to": null, "value": 7}]`
	c.Expect("1 | 08:00 | 08:01 | 10", "SELECT * FROM TIS_SLICE(?, ?, ?) WHERE id = ?", "pump.flow", nil, eight.Add(time.Minute), 1)
	c.Expect("08:00 | open | 7", "SELECT * FROM TIS_SLICE(?, ?, ?)", series, eight, nil)
	c.Expect("7 | 7", "SELECT a, b FROM TIS_JOIN(?, TIS(?, NULL, ?), NULL, NULL)", series, eight, 7)
	c.Expect("10 | ok", "SELECT a, b FROM TIS_JOIN('pump.flow', ?, NULL, ?) WHERE id = 1", "pump.state", eight.Add(time.Minute))
	c.Expect("8", "SELECT TIS_AT(?, ?) + 1", series, eight)
	c.Expect("! 1292 noon", "SELECT TIS_AT(?, ?)", series, "noon")

	peak, err := c.PrepareContext(t.Context(), "SELECT MAX(value_max) FROM TIS_SAMPLE('pump.flow', ?, ? + INTERVAL 1 HOUR, ?) WHERE id IN (?, 3)")
	if err != nil {
		t.Fatal(err)
	}
	defer peak.Close()
	for id, want := range map[int]int{1: 30, 2: 50} {
		var got int
		if err := peak.QueryRow(eight, eight, "10 MINUTE", id).Scan(&got); err != nil || got != want {
			t.Errorf("pump %d: got %d, %v; want %d", id, got, err, want)
		}
	}
}

func TestExplain_ShowsThatIdsAreSought(t *testing.T) {
	c := pumps(t, sqlfront.Config{}).Root("petg")
	c.Exec("CREATE VIEW flows AS SELECT * FROM TIS_SLICE('pump.flow', NULL, NULL)", "SET @id = 2")
	const slice = "TIS_SLICE('pump.flow', NULL, NULL)"
	for query, seeks := range map[string]bool{
		"SELECT * FROM " + slice:                                                                                  false,
		"SELECT * FROM " + slice + " WHERE value = 1":                                                             false,
		"SELECT * FROM " + slice + " WHERE id = 1":                                                                true,
		"SELECT * FROM " + slice + " s WHERE s.id IN (1, @id) AND value > 3":                                      true,
		"SELECT * FROM " + slice + " WHERE id IN (SELECT id FROM pump WHERE name = 'north')":                      true,
		"SELECT * FROM " + slice + " WHERE id = (SELECT id FROM pump WHERE name = 'north')":                       true,
		"SELECT * FROM pump p JOIN " + slice + " s ON s.id = p.id WHERE p.name = 'north'":                         true,
		"SELECT * FROM " + slice + " s, pump p WHERE s.id = p.id AND p.name = 'north'":                            true,
		"SELECT * FROM pump p LEFT JOIN " + slice + " s USING (id)":                                               true,
		"SELECT (SELECT MAX(value) FROM " + slice + " s WHERE s.id = p.id) FROM pump p":                           true,
		"SELECT * FROM pump p JOIN TIS_SLICE('pump.flow', p.since, NULL) s ON s.id = p.id":                        true,
		"SELECT * FROM pump p, TIS_SLICE('pump.flow', p.since, NULL) s WHERE p.id = s.id":                         true,
		"SELECT * FROM TIS_WITHIN('pump.flow', NULL, NULL, 1, 2) w JOIN pump p USING (id)":                        false,
		"SELECT * FROM TIS_WITHIN('pump.flow', NULL, NULL, 1, 2) w JOIN pump p USING (id) WHERE p.name = 'north'": true,
		"SELECT * FROM TIS_WITHIN('pump.flow', NULL, NULL, 1, 2) JOIN pump p USING (id) JOIN pump q USING (id)":   false,
		"SELECT * FROM flows WHERE id = 1":                                                                        true,
		"SELECT * FROM TIS_WITHIN('pump.flow', (SELECT MIN(since) FROM pump), NULL, 1, 2) WHERE id = 1":           true,
		"SELECT * FROM TIS_SAMPLE('pump.flow', '2010-05-01', '2010-05-02', 60) WHERE id = 1":                      true,
		"SELECT * FROM TIS_JOIN('pump.flow', 'pump.state', NULL, NULL) WHERE id IN (1, 2) ORDER BY valid_from ":   true,
	} {
		if plan := c.Rows("EXPLAIN " + query); strings.Contains(plan, "IndexedTableAccess(TIS_") != seeks {
			t.Errorf("%s\nwant a seek: %v\n%s", query, seeks, plan)
		}
	}
}

// A watched series notes the hull of the windows that it is asked for.
type watched struct {
	tis.Series
	asked tis.Interval
}

func (w *watched) Read(dst tis.Series, window tis.Interval, limit int) (tis.Series, error) {
	w.asked = w.asked.Hull(window)
	return w.Series.Read(dst, window, limit)
}

func TestNestedCalls_ReadOnlyTheOuterWindow(t *testing.T) {
	scalars, err := functions.Scalars(nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	ctx := sql.NewEmptyContext()
	call := func(name string, args ...sql.Expression) sql.Expression {
		for _, f := range scalars {
			if f.FunctionName() == name {
				e, err := f.NewInstance(ctx, args)
				if err != nil {
					t.Fatal(err)
				}
				return e
			}
		}
		return nil
	}
	const hour = tis.Time(3600e6)
	at := func(hours tis.Time) sql.Expression { return expression.NewLiteral((hours * hour).Go(), types.Datetime) }
	one := expression.NewLiteral(int64(1), types.Int64)

	stored := &watched{Series: tis.Series{{Interval: tis.Interval{From: 0, To: 100 * hour}, Value: tis.Int(1)}}}
	column := tables.SeriesType{Of: tis.TypeInt}
	s := call("tis_set", expression.NewGetField(0, column, "s", true), at(70), at(80), one)
	s = call("tis_slice", call("tis_when", s, one, one), at(10), at(90))
	got, err := call("tis_aggr_duration", s, at(50), at(52)).Eval(ctx, sql.Row{tables.NewCell(column, stored)})
	if want := (tis.Interval{From: 50 * hour, To: 52 * hour}); err != nil || got != 7200.0 || stored.asked != want {
		t.Errorf("got %v, %v after reading %s; want 7200 after reading %s", got, err, stored.asked, want)
	}
}

func TestNamedColumns_NeedThePrivilegeOfTheirTable(t *testing.T) {
	s := pumps(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE TABLE notice (id INT PRIMARY KEY)", "CREATE VIEW flows AS SELECT * FROM TIS_SLICE('pump.flow', NULL, NULL)",
		"CREATE USER guest", "GRANT SELECT ON petg.notice TO guest", "GRANT SELECT ON petg.flows TO guest")
	login := s.Login("petg")
	login.User = "guest"
	guest := sqltest.Connect(t, login)
	calls := []string{
		"TIS_SLICE('pump.flow', NULL, ?)",
		"TIS_WITHIN('petg.pump.flow', NULL, ?, NULL, NULL)",
		"TIS_SAMPLE('pump.flow', '2010-05-01', ?, 'DAY')",
		"TIS_JOIN('pump.flow', 'pump.state', NULL, ?)",
	}
	check := func(want string) {
		for _, call := range calls {
			guest.Expect(want, "SELECT MIN(id) FROM "+call, "2010-05-02")
		}
	}
	check("! 1142 pump")
	guest.Expect("! 1142 pump", "SELECT * FROM TIS_SLICE('pump.no_such_column', NULL, NULL)")
	guest.Expect("! pump", "SELECT * FROM flows")
	root.Exec("GRANT SELECT ON petg.pump TO guest")
	check("1")
	before := root.Rows("SELECT * FROM pump")
	for _, write := range []string{
		"UPDATE pump p, TIS_SLICE(p.flow, NULL, NULL) s SET p.name = 'mine'",
		"UPDATE pump p JOIN TIS_SLICE('pump.flow', NULL, NULL) s USING (id) SET p.name = 'mine'",
		"DELETE p FROM pump p, TIS_SLICE(p.flow, NULL, NULL) s",
		"UPDATE (SELECT * FROM pump) d SET d.name = 'mine'",
		"UPDATE (SELECT * FROM pump) d, (SELECT 1) one SET d.name = 'mine'",
		"DELETE d FROM (SELECT * FROM pump) d",
	} {
		if _, err := guest.Query(write); err == nil || root.Rows("SELECT * FROM pump") != before {
			t.Fatalf("an account that may only read ran %s: %v", write, err)
		}
	}
	root.Exec("REVOKE SELECT ON petg.pump FROM guest")
	check("! 1142 pump")
}

func TestLongCalls_CanBeStopped(t *testing.T) {
	c := pumps(t, sqlfront.Config{}).Root("petg")
	c.Exec("SET max_execution_time = 50")
	c.Expect("! 3024", "SELECT SUM(seconds) FROM TIS_SAMPLE('pump.flow', '2010-01-01', '2013-01-01', 1) WHERE id = 2")
	c.Exec("SET max_execution_time = 0")
	c.Expect("4", "SELECT COUNT(*) FROM TIS_SLICE('pump.flow', NULL, NULL)")
}

func TestSeriesPastMaxAllowedPacket_AreRefusedWithAWayOut(t *testing.T) {
	s := pumps(t, sqlfront.Config{})
	c := s.Root("petg")
	c.Exec("INSERT INTO pump__flow (id, valid_from, value) SELECT 3, bucket, UNIX_TIMESTAMP(bucket) FROM TIS_SAMPLE(NULL, '2010-05-01', '2010-05-02', 60)")
	// The variable belongs to the process, so it is put back.
	defer c.Exec("SET GLOBAL max_allowed_packet = " + c.Rows("SELECT @@max_allowed_packet"))
	c.Exec("SET GLOBAL max_allowed_packet = 4096")
	small := s.Root("petg")
	small.Expect("! TIS_SLICE", "SELECT flow FROM pump WHERE id = 3")
	small.Expect("! max_allowed_packet", "SELECT TIS_VALUES(flow, NULL, NULL) FROM pump WHERE id = 3")
	small.Expect("1440 | 1440", "SELECT TIS_AGGR_COUNT(TIS_SLICE(p.flow, NULL, NULL)), (SELECT COUNT(*) FROM TIS_SLICE(p.flow, NULL, NULL)) FROM pump p WHERE id = 3")
}

func TestUserDefinedFunctions_AreCalledLikeBuiltInOnes(t *testing.T) {
	second := tis.Aggregate{Name: "Tis_Aggr_Second", Compute: func(s tis.Source, window tis.Interval) (tis.Value, error) {
		entries, err := s.Read(nil, window, 2)
		if len(entries) < 2 {
			return tis.Value{}, err
		}
		return entries[1].Value, nil
	}}
	speed := tis.Function{Name: "speed", Args: []tis.Type{tis.TypeInt, tis.TypeDouble}, Result: tis.TypeDouble, Compute: func(args []tis.Value) (tis.Value, error) {
		if args[1].IsNull() {
			return tis.Value{}, nil
		} else if args[1].Float() == 0 {
			return tis.Value{}, errors.New("no time has passed")
		}
		return tis.Float(args[0].Float() / args[1].Float()), nil
	}}
	broken := tis.Function{Name: "broken", Result: tis.TypeInt, Compute: func([]tis.Value) (tis.Value, error) { return tis.Text("many"), nil }}
	pumps(t, sqlfront.Config{Aggregates: []tis.Aggregate{second}, Functions: []tis.Function{speed, broken}}).Run("petg", `
> SELECT TIS_AGGR_SECOND(flow), tis_aggr_second(state), TIS_AGGR_SECOND(flow, '2010-05-01 08:10', NULL) FROM pump WHERE id = 1
30 | hot | NULL
> SELECT SPEED('15', TIS_AT(flow, since)) FROM pump ORDER BY id
1.5
0.3
NULL
> SELECT speed(1, 0)
! speed: no time has passed
> SELECT speed('far', 1)
! far
> SELECT speed(1)
! 1210 speed(INT, DOUBLE)
> SELECT broken()
! many`)
}

func TestScalars_RefuseADefinitionThatSQLCouldNotCall(t *testing.T) {
	compute := func([]tis.Value) (tis.Value, error) { return tis.Value{}, nil }
	for want, defined := range map[string][]tis.Function{
		"cannot name":      {{Name: "two words", Compute: compute}},
		"tis_at is taken":  {{Name: "tis_at", Compute: compute}},
		"ABS is taken":     {{Name: "ABS", Compute: compute}},
		"select is taken":  {{Name: "select", Compute: compute}},
		"TCYPHER is taken": {{Name: "TCYPHER", Compute: compute}},
		"MINE is taken":    {{Name: "mine", Compute: compute}, {Name: "MINE", Compute: compute}},
		"no Compute":       {{Name: "mine"}},
		"returns LIST":     {{Name: "mine", Result: tis.Type{Kind: tis.KindList}, Compute: compute}},
	} {
		if _, err := functions.Scalars(nil, defined); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
