package importer_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestRun_LoadsEveryCellOfAWidePowerGrid(t *testing.T) {
	path := testenv.Shared(t, "data/eia930/E_raw_2021-07-10_2021-07-20.csv")
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	const demand, flow = `^E_(\w+)_D$`, `^E_((\w+)-(\w+))_ID$`
	operators, ties := "id\n", "id,src,dst\n"
	for _, name := range table[0] {
		if m := regexp.MustCompile(flow).FindStringSubmatch(name); m != nil {
			operators, ties = operators+m[2]+"\n"+m[3]+"\n", ties+strings.Join(m[1:], ",")+"\n"
		}
	}
	d := newDatabase(t, sqltest.Start(t, sqlfront.Config{}), "")
	for _, o := range []options{
		{Table: "operator", Files: []string{"-"}, Stdin: strings.NewReader(operators)},
		{Table: "tie", Files: []string{"-"}, Stdin: strings.NewReader(ties)},
		{Table: "operator", Files: []string{path}, TimeColumn: "period", Wide: "demand", IDFromHeader: demand},
		{Table: "tie", Files: []string{path}, TimeColumn: "period", Wide: "flow", IDFromHeader: flow},
	} {
		o.Create = true
		if _, err := importer.Run(t.Context(), d.db, o); err != nil {
			t.Fatal(err)
		}
	}
	d.Expect("303", "SELECT COUNT(*) FROM graph_edges")

	for history, pattern := range map[string]*regexp.Regexp{"operator__demand": regexp.MustCompile(demand), "tie__flow": regexp.MustCompile(flow)} {
		entries, err := d.Query("SELECT * FROM " + history)
		if err != nil {
			t.Fatal(err)
		}
		stored := map[string]float64{}
		for _, e := range entries {
			from, _ := time.Parse(time.DateTime, e[1])
			to, _ := time.Parse(time.DateTime, e[2])
			for ; from.Before(to); from = from.Add(time.Hour) {
				stored[fmt.Sprint(e[0], from.Format(" 2006-01-02T15"))], _ = strconv.ParseFloat(e[3], 64)
			}
		}
		cells := 0
		for i, name := range table[0] {
			m := pattern.FindStringSubmatch(name)
			for _, row := range table[1:] {
				if m == nil || row[i] == "" {
					continue
				}
				cells++
				want, _ := strconv.ParseFloat(row[i], 64)
				if got, ok := stored[m[1]+" "+row[0]]; !ok || got != want {
					t.Fatalf("%s at %s is %v (%t), want %v", name, row[0], got, ok, want)
				}
			}
		}
		if cells != len(stored) || cells < 10_000 {
			t.Errorf("%s has %d hours for %d cells", history, len(stored), cells)
		}
	}
}
