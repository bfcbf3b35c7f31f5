package main

import (
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
)

const gigabyte = 1e9

// measureLongHistory repeats petg-sql's requests on ten times as many days.
func (b *bench) measureLongHistory() error {
	long := b.city
	long.Days *= 10
	name := fmt.Sprintf("%d days", long.Days)
	m := newModel(long)
	x, p, err := b.enterPetg("petg-sql, "+name, long, city.ByTime, m)
	if err != nil {
		return err
	}
	defer x.leave()
	if err := x.timeReads(reach); err != nil {
		return err
	}
	if err := x.timeWrites(); err != nil {
		return err
	}
	peak := p.peakMemory()
	opening, err := p.reopen(`SELECT TIS_AT(travel_time, '2010-05-01 08:00') FROM road WHERE id = 1`)
	if err != nil {
		return err
	}
	for k := range kinds {
		p90 := x.requests[k].p90()
		b.atMost(fmt.Sprintf("%s: %v (%s ms) against %d days", name, k, milliseconds(p90), b.city.Days), ratio(p90, b.results[0].requests[k].p90()), 1.5, "×")
	}
	b.atMost(fmt.Sprintf("%s: peak memory, with the load of %.1f M reports in %.0f s", name, float64(m.reports)/1e6, x.result.load.Seconds()),
		float64(peak)/gigabyte, 1.5, " GB")
	b.atMost(name+": time to open", opening.Seconds(), 2, " s")
	b.atMost(name+": bytes a report", float64(x.bytes)/float64(m.reports), 2.5, "")
	return nil
}

// measureOrders loads the same reports in each order.
func (b *bench) measureOrders() error {
	var seconds, bytes []float64
	for _, order := range city.Orders {
		x, _, err := b.enterPetg("petg-sql, "+order.String(), b.city, order, b.cityModel())
		if err != nil {
			return err
		}
		for _, k := range []kind{history, snapshot, gatp} {
			if r := x.workload.next(k); err == nil {
				err = x.check(k.String(), r)
			}
		}
		x.leave()
		if err != nil {
			return err
		}
		seconds, bytes = append(seconds, x.result.load.Seconds()), append(bytes, float64(x.bytes))
	}
	b.atMost(fmt.Sprintf("load orders: slowest against fastest of %.1f s", seconds), slices.Max(seconds)/slices.Min(seconds), 3, "×")
	b.atMost("load orders: largest against smallest", slices.Max(bytes)/slices.Min(bytes), 1.2, "×")
	return nil
}

// measureLargeGraph loads a random graph of the paper's largest shape.
func (b *bench) measureLargeGraph() error {
	nodes, edges := 400_000, 10_000_000
	if b.tiny {
		nodes, edges = 400, 10_000
	}
	const start, seconds = 1, 60
	type link struct{ dst, cost int32 }
	random := rand.New(rand.NewPCG(b.city.Seed, 0))
	outgoing := make([][]link, nodes+1)
	for range edges {
		src := 1 + random.IntN(nodes)
		outgoing[src] = append(outgoing[src], link{1 + random.Int32N(int32(nodes)), 1 + random.Int32N(200)})
	}
	nodeFile, err := b.input(b.city, fmt.Sprint(nodes, " nodes"), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, "id")
		for id := 1; id <= nodes && err == nil; id++ {
			_, err = fmt.Fprintln(w, id)
		}
		return err
	})
	if err != nil {
		return err
	}
	edgeFile, err := b.input(b.city, fmt.Sprint(edges, " edges"), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, "id,src,dst,cost")
		id := 0
		for src, links := range outgoing {
			for _, l := range links {
				id++
				_, err = fmt.Fprintf(w, "%d,%d,%d,%d\n", id, src, l.dst, l.cost)
			}
		}
		return err
	})
	if err != nil {
		return err
	}

	p, err := b.startPetg(cityFiles{})
	if err != nil {
		return err
	}
	defer p.stop()
	log.Printf("petg-sql: loading %d nodes and %d edges", nodes, edges)
	begin := time.Now()
	if err := p.fill([]string{
		`CREATE TABLE place (id INT PRIMARY KEY)`,
		`CREATE TABLE link (id INT PRIMARY KEY, src INT NOT NULL REFERENCES place(id), dst INT NOT NULL REFERENCES place(id), cost INT, flow TIS(INT, HOUR))`,
	}, []string{"place", nodeFile}, []string{"link", edgeFile}); err != nil {
		return err
	}
	loading, peak := time.Since(begin), p.peakMemory()
	opening, err := p.reopen(`SELECT * FROM link WHERE id = 1`)
	if err != nil {
		return err
	}
	c, err := p.connect()
	if err != nil {
		return err
	}
	defer c.close()

	var count answer
	count.add(edges)
	area, _ := route(request{id: start, to: seconds}, func(node int, now second, offer func(int, second, int)) error {
		for _, l := range outgoing[node] {
			offer(int(l.dst), now, int(l.cost))
		}
		return nil
	})
	if err := c.verify(count, `SELECT COUNT(*) FROM link`); err != nil {
		return err
	}
	if err := c.verify(area, `SELECT id, seconds FROM REACHABLE_AREA('link.cost', ?, ?, ?)`, start, city.Start, seconds); err != nil {
		return err
	}
	b.atMost(fmt.Sprintf("%d nodes, %d edges: peak memory (loads in %.0f s, opens in %.1f s)", nodes, edges, loading.Seconds(), opening.Seconds()),
		float64(max(peak, p.peakMemory()))/gigabyte, 3, " GB")
	return nil
}
