package sqlfront_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

var crowdTime = flag.Duration("crowd", 2*time.Second, "how long 500 connections run the benchmark's mix")

// town is large enough for writes of 100 roads to differ, and small enough for them to meet.
var town = city.City{Seed: 1, Side: 16, Days: 1}

var histories = []string{"road__travel_time", "road__jam_status", "road__queues"}

func TestCrowd_RunsTheMixWithNoErrorAndNoLeak(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Run("mix", func(t *testing.T) {
		s := sqltest.Start(t, sqlfront.Config{Kernel: kernel.Options{Memtable: 1 << 20}})
		buildTown(s.Root("petg"))
		var clients []*citizen
		for i := range 500 {
			clients = append(clients, &citizen{s.Root("petg"), rand.New(rand.NewPCG(1, uint64(i)))})
		}
		var requests atomic.Int64
		var running sync.WaitGroup
		end := time.Now().Add(*crowdTime)
		for _, c := range clients {
			running.Go(func() {
				for ok := true; ok; ok = time.Now().Before(end) && !t.Failed() {
					if err := c.request(int(requests.Add(1) / 100)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		running.Wait()
		t.Logf("%d requests; %s lock waits, %s merges", requests.Load(),
			metric(t, s, `petg_lock_waits_total{database="petg"}`), metric(t, s, `petg_merges_total{database="petg"}`))
		clients[0].Expect("petg.road | check | status | OK", "CHECK TABLE road")
	})
	eventually(t, "every goroutine has ended", func() bool { return runtime.NumGoroutine() <= before })
}

func buildTown(c *sqltest.Conn) {
	c.Exec(city.Schema...)
	c.Exec("INSERT INTO junction (id) VALUES "+list(town.Junctions(), func(i int) string { return fmt.Sprintf("(%d)", i+1) }),
		"INSERT INTO road (id, src, dst) VALUES "+list(town.Roads(), func(i int) string {
			road := town.Road(i + 1)
			return fmt.Sprintf("(%d, %d, %d)", i+1, road.Src, road.Dst)
		}))
	for _, history := range histories {
		c.Exec(fmt.Sprintf("INSERT INTO %s SELECT id, '%s', NULL, 20 FROM road", history, tick(0)))
	}
}

func list(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, ", ")
}

func tick(n int) string { return city.Time(n).Format(time.DateTime) }

type citizen struct {
	*sqltest.Conn
	random *rand.Rand
}

// request sends one of the benchmark's seven requests, in its proportions.
func (c *citizen) request(now int) (err error) {
	start := c.random.IntN(now + 1)
	from, to := tick(start), tick(start+5)
	roads := c.random.Perm(town.Roads())[:100]
	switch p := c.random.IntN(100); {
	case p < 35:
		_, err = c.Query("SELECT valid_from, valid_to, value FROM TIS_SLICE('road.travel_time', ?, ?) WHERE id = ?", from, to, roads[0]+1)
	case p < 40:
		_, err = c.Query("SELECT id, TIS_AT(travel_time, ?) FROM road", from)
	case p < 45:
		_, err = c.Query("SELECT id, TIS_AGGR_MAX(travel_time, ?, ?) FROM road", from, to)
	case p < 50:
		_, err = c.Query("SELECT id FROM TIS_WITHIN('road.travel_time', ?, ?, 100, 200)", from, to)
	case p < 55:
		_, err = c.Query("SELECT id, seconds FROM REACHABLE_AREA('road.travel_time', ?, ?, ?)", c.random.IntN(town.Junctions())+1, from, 600)
	case p < 60:
		ids := list(len(roads), func(i int) string { return fmt.Sprint(roads[i] + 1) })
		_, err = c.Query(fmt.Sprintf("UPDATE road SET travel_time = TIS_SET(travel_time, '%s', '%s', 100) WHERE id IN (%s)", from, to, ids))
	default:
		statements := []string{"BEGIN"}
		for _, history := range histories {
			statements = append(statements, "INSERT INTO "+history+" VALUES "+list(len(roads), func(i int) string {
				return fmt.Sprintf("(%d, '%s', NULL, %d)", roads[i]+1, tick(now), 1+c.random.IntN(200))
			}))
		}
		for _, statement := range append(statements, "COMMIT") {
			if _, err := c.Query(statement); err != nil {
				return err
			}
		}
	}
	return err
}
