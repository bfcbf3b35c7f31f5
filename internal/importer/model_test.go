package importer_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// ticks is how many five-minute chronons the model has. Readings lie in the
// first half, so a value in the last cell is an open end.
const ticks = 60

// A model has a value, or 0, for each of two sensors and each chronon.
type model [2][ticks]int

func (m *model) String() string {
	var lines []string
	for id, cells := range m {
		for from, to := 0, 0; from < ticks; from = to {
			for to < ticks && cells[to] == cells[from] {
				to++
			}
			end := "open"
			if to < ticks {
				end = city.Time(to).Format(time.DateTime)
			}
			if cells[from] != 0 {
				lines = append(lines, fmt.Sprintf("%d | %s | %s | %d", id+1, city.Time(from).Format(time.DateTime), end, cells[from]))
			}
		}
	}
	return strings.Join(lines, "\n")
}

func (m *model) fill(id, from, to, value int) {
	for ; from < to; from++ {
		m[id][from] = value
	}
}

func TestRun_AgreesWithAModelOfOneCellAChronon(t *testing.T) {
	d := newDatabase(t, sqltest.Start(t, sqlfront.Config{}), sensors)
	random := rand.New(rand.NewPCG(1, 2))
	var want model // it carries over, so that each import lands on those before
	for range 150 {
		o := []options{{}, {Hold: "next"}, {Hold: "next", OpenEnd: true}, {EndColumn: "end"}}[random.IntN(4)]
		gap := ticks
		if o.Hold != "" && random.IntN(2) == 0 {
			gap = 1 + random.IntN(5)
			o.MaxGap = time.Duration(gap) * city.Tick
		}
		file, latest := "id,time,end,speed\n", 0
		var readings model
		for range 1 + random.IntN(25) {
			id, from, value := random.IntN(2), random.IntN(ticks/2), random.IntN(4)
			to := from + 1 + random.IntN(10)
			end := city.Time(to).Format(time.DateTime)
			if random.IntN(6) == 0 {
				to, end = ticks, ""
			}
			file, latest = file+fmt.Sprintf("%d,%s,%s,%d\n", id+1, city.Time(from).Format(time.DateTime), end, value), max(latest, from)
			if value != 0 && o.EndColumn != "" {
				want.fill(id, from, to, value)
			} else if value != 0 {
				readings[id][from] = value
			}
		}
		for id := range readings {
			for from, value := range readings[id] {
				to := from + 1
				for o.Hold != "" && to < min(ticks, from+gap) && readings[id][to] == 0 && (o.OpenEnd || to <= latest) {
					to++
				}
				if value != 0 {
					want.fill(id, from, to, value)
				}
			}
		}
		o.Table, o.TimeColumn, o.Null, o.Files, o.Stdin = "sensor", "time", []string{"0"}, []string{"-"}, strings.NewReader(file)
		if _, err := importer.Run(t.Context(), d.db, o); err != nil {
			t.Fatal(err)
		}
		if d.Expect(want.String(), speeds.query); t.Failed() {
			t.Fatalf("with %+v on\n%s", o, file)
		}
	}
}

// A fuse is a connection that breaks once a shared budget of bytes has been sent.
type fuse struct {
	net.Conn
	budget *atomic.Int64
}

func (f fuse) Write(p []byte) (int, error) {
	if f.budget.Add(-int64(len(p))) < 0 {
		return 0, errors.Join(errors.New("the cable was pulled"), f.Close())
	}
	return f.Conn.Write(p)
}

func TestRun_CompletesAnInterruptedImportInAnyOrder(t *testing.T) {
	server := sqltest.Start(t, sqlfront.Config{})
	town := city.City{Seed: 1, Side: 8, Days: 1}
	load := func(db *sql.DB, order city.Order) error {
		var reports strings.Builder
		if _, err := town.WriteReports(&reports, order); err != nil {
			return err
		}
		_, err := importer.Run(t.Context(), db, options{
			Table: "road", Create: true, TimeColumn: "time", Hold: "next", OpenEnd: true, Files: []string{"-"}, Stdin: strings.NewReader(reports.String()),
		})
		return err
	}
	var entries, sum int
	for road := range town.AllRoads() {
		last := 0
		for r := range town.History(road.ID) {
			if r.Queues != last {
				entries, sum, last = entries+1, sum+r.Queues*r.Tick, r.Queues
			}
		}
	}
	for _, order := range city.Orders {
		d := newDatabase(t, server, "")
		budget := new(atomic.Int64)
		budget.Store(40 << 10) // more than one column's batch, and less than all three
		breaking, err := client.Open(t.Context(), client.Options{User: "root", Database: d.Rows("SELECT DATABASE()"), Dial: func(context.Context) (net.Conn, error) {
			conn, err := net.Dial("tcp", server.Addr())
			return fuse{conn, budget}, err
		}})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(load(breaking, order), breaking.Close()); !errors.Is(err, importer.ErrUnfinished) {
			t.Fatalf("%s: the cut import gave %v", order, err)
		}
		if err := load(d.db, order); err != nil {
			t.Fatal(err)
		}
		d.Expect(fmt.Sprintf("%d | %d", entries, sum), "SELECT COUNT(*), SUM(value * (TIMESTAMPDIFF(MINUTE, '2010-05-01', valid_from) DIV 5)) FROM road__queues")
	}
}

func TestRun_MakesDoWithTheConnectionsThatItGets(t *testing.T) {
	server := sqltest.Start(t, sqlfront.Config{})
	for allowed := int64(1); allowed <= 3; allowed++ {
		d := newDatabase(t, server, sensors)
		var dialled atomic.Int64
		db, err := client.Open(t.Context(), client.Options{User: "root", Database: d.Rows("SELECT DATABASE()"), Dial: func(context.Context) (net.Conn, error) {
			if dialled.Add(1) > allowed {
				return nil, errors.New("too many connections")
			}
			return net.Dial("tcp", server.Addr())
		}})
		if err != nil {
			t.Fatal(err)
		}
		file := strings.NewReader(at("id,time,speed,state,load_mw\n1,@08:00,5,on,1.5\n"))
		_, err = importer.Run(t.Context(), db, options{Table: "sensor", TimeColumn: "time", Files: []string{"-"}, Stdin: file})
		if err := errors.Join(err, db.Close()); err != nil {
			t.Fatalf("with %d connections: %v", allowed, err)
		}
		d.Expect("5 | on | 1.5", at("SELECT speed, state, load_mw FROM sensor AS OF '@08:00' WHERE id = 1"))
	}
}

func TestRun_NeedsTheTablesPrivileges(t *testing.T) {
	server := sqltest.Start(t, sqlfront.Config{})
	server.Load("petg", sensors+`CREATE USER reader; GRANT SELECT ON petg.* TO reader; CREATE USER feeder; GRANT SELECT, INSERT ON petg.sensor TO feeder`)
	reading := at("id,time,speed\n1,@08:00,5\n")
	for _, c := range []struct {
		user, file string
		options    options
		allowed    bool
	}{
		{"reader", reading, options{Table: "sensor", TimeColumn: "time"}, false},
		{"reader", at("id,time,speed,state,load_mw\n1,@08:00,5,on,1.5\n"), options{Table: "sensor", TimeColumn: "time"}, false},
		{"reader", "id\n3\n", options{Table: "sensor"}, false},
		{"reader", ":ID,:LABEL\n3,sensor\n", options{}, false},
		{"feeder", ":ID,:LABEL\n3,other\n", options{}, false},
		{"feeder", "id,name\n1,changed\n", options{Table: "sensor"}, false},
		{"feeder", "id\n4\n", options{Table: "sensor"}, true},
		{"feeder", at("id,time,speed\n2,@08:00,6\n"), options{Table: "sensor", TimeColumn: "time"}, true},
	} {
		login := server.Login("petg")
		login.User, c.options.Files, c.options.Stdin = c.user, []string{"-"}, strings.NewReader(c.file)
		_, err := importer.Run(t.Context(), sqltest.Open(t, login), c.options)
		if c.allowed && err != nil || !c.allowed && (err == nil || !strings.Contains(err.Error(), "denied") || errors.Is(err, importer.ErrUnfinished)) {
			t.Errorf("%s importing %q: %v", c.user, c.file, err)
		}
	}
	server.Root("petg").Expect("1 | one | NULL\n2 | two | 6\n4 | NULL | NULL", "SELECT id, name, TIS_AGGR_MAX(speed) FROM sensor ORDER BY id")
}
