package clienttest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// smallCity returns a server with the demo's tables and the roads of a small
// city. Each road takes 10 seconds, and 20 from 08:30 on.
func smallCity(t *testing.T) *sqltest.Server {
	small := city.City{Seed: 1, Side: 4}
	var junctions, roads []string
	for id := 1; id <= small.Junctions(); id++ {
		junctions = append(junctions, fmt.Sprintf("(%d)", id))
	}
	for road := range small.AllRoads() {
		roads = append(roads, fmt.Sprintf("(%d, %d, %d)", road.ID, road.Src, road.Dst))
	}
	s := sqltest.Start(t, sqlfront.Config{})
	c := s.Root("petg")
	c.Exec(city.Schema...)
	c.Exec("INSERT INTO junction (id) VALUES "+strings.Join(junctions, ", "), "INSERT INTO road (id, src, dst) VALUES "+strings.Join(roads, ", "),
		"UPDATE road SET travel_time = TIS('2010-05-01', NULL, 10, '2010-05-01 08:30', NULL, 20), jam_status = TIS('2010-05-01', NULL, 1)")
	return s
}

func TestJDBCExample(t *testing.T) {
	s := smallCity(t)
	got := java(t, "../../examples/jdbc/Commute.java")(t, s, "")
	want := regexp.MustCompile(`^usual route: roads( \d+)+ in \d+ s
road \d+ from 2010-05-01T08:00 to 2010-05-01T08:10: 900 s
road \d+ from 2010-05-01T08:10 to 2010-05-01T08:15: 400 s
with the jam: roads( \d+)+ in \d+ s
$`)
	if !want.MatchString(got) {
		t.Errorf("got\n%s", got)
	}
	s.Root("petg").Expect("20", "SELECT MAX(value) FROM road__travel_time")
}

func TestGrafanaExamples_AreRightOnAHostOffUTC(t *testing.T) {
	// What Grafana makes of its macros from 08:00 to 09:00 UTC, with a point every half hour.
	const from, to = "FROM_UNIXTIME(1272700800)", "FROM_UNIXTIME(1272704400)"
	macros := strings.NewReplacer("$__timeFrom()", from, "$__timeTo()", to, "$__interval_ms", "1800000", "$road", "'7'",
		"$__timeFilter(valid_from)", "valid_from BETWEEN "+from+" AND "+to,
		"$__timeGroupAlias(valid_from, '15m')", `UNIX_TIMESTAMP(valid_from) DIV 900 * 900 AS "time"`)
	firstRows := []string{
		"1",
		"2010-05-01 08:00:00 | road 7 | 10\n2010-05-01 08:30:00 | road 7 | 20",
		"2010-05-01 08:00:00 | 15 | 20",
		"1272702600 | 64",
		"2010-05-01 08:00:00 | 2010-05-01 09:00:00 | 7 | 1",
		"1 | 20 | ▁▁▁▁▁▁▁▁▁▁▁▁████████████",
		"25",
	}
	c := smallCity(t).Root("petg")
	panels := strings.Split(strings.TrimSuffix(read(t, "../../examples/grafana/panels.sql"), ";\n"), ";\n")
	if len(panels) != len(firstRows) {
		t.Fatalf("there are %d panels, and answers for %d", len(panels), len(firstRows))
	}
	for i, panel := range panels {
		if got := c.Rows(macros.Replace(panel)); !strings.HasPrefix(got+"\n", firstRows[i]+"\n") {
			t.Errorf("%s\ngot\n%s\nwant first\n%s", panel, got, firstRows[i])
		}
	}
}
