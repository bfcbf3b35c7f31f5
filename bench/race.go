package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"runtime"
	"slices"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
)

// A result is what was measured of one engine.
type result struct {
	name       string
	load       time.Duration
	bytes      int64
	peakMemory int64
	roundTrip  timings
	requests   [kinds]timings
	mix        mixResult
	dashboards []timings // in the order of dashboards
}

// timings are the durations of one kind of request, ascending.
type timings []time.Duration

func (t timings) percentile(p int) time.Duration {
	if len(t) == 0 {
		return 0
	}
	return t[(len(t)*p+99)/100-1]
}

func (t timings) p50() time.Duration { return t.percentile(50) }
func (t timings) p90() time.Duration { return t.percentile(90) }

// A contestant is a loaded engine, with the model of what it should now hold.
type contestant struct {
	engine
	*result
	bench    *bench
	client   *client
	model    *model
	workload *workload
}

// enter loads an engine. On success the caller must call leave.
func (b *bench) enter(name string, e engine, c city.City, m *model) (_ *contestant, err error) {
	defer func() {
		if err != nil {
			e.stop()
			err = fmt.Errorf("loading %s: %w", name, err)
		}
	}()
	log.Printf("%s: loading %d reports", name, m.reports)
	x := &contestant{engine: e, result: &result{name: name}, bench: b, model: m.clone(), workload: newWorkload(c)}
	begin := time.Now()
	if err := e.load(); err != nil {
		return nil, err
	}
	x.result.load = time.Since(begin)
	if x.bytes, err = e.size(); err != nil {
		return nil, err
	}
	log.Printf("%s: loaded in %.1f s, %.2f bytes a report", name, x.result.load.Seconds(), float64(x.bytes)/float64(m.reports))
	x.client, err = e.connect()
	return x, err
}

func (x *contestant) leave() {
	x.result.peakMemory = x.engine.peakMemory()
	x.client.close()
	x.stop()
}

// A question is a way to put a kind of read to an engine, and to the model.
type question struct {
	name   string
	kind   kind
	ask    func(*client, request) (answer, error)
	expect func(*model, request) answer
}

// fewestRequests are sent however long they take.
const fewestRequests = 5

// repeat times calls of send, after a tenth of the budget to warm up, until the count or the budget is reached.
// Reach requests differ a hundredfold in cost, so every engine gets all of them.
func (x *contestant) repeat(name string, k kind, send func() (time.Duration, error)) (t timings, err error) {
	runtime.GC()
	for n, end := 0, time.Now().Add(x.bench.budget/10); n == 0 || k != reach && n < mostRequests[k]/4 && time.Now().Before(end); n++ {
		if _, err := send(); err != nil {
			return nil, fmt.Errorf("%s, %s: %w", x.name, name, err)
		}
	}
	for end := time.Now().Add(x.bench.budget); len(t) < mostRequests[k] && (len(t) < fewestRequests || k == reach || time.Now().Before(end)); {
		took, err := send()
		if err != nil {
			return nil, fmt.Errorf("%s, %s: %w", x.name, name, err)
		}
		t = append(t, took)
	}
	slices.Sort(t)
	log.Printf("%s: %s: p50 %s ms, p90 %s ms, %d requests", x.name, name, milliseconds(t.p50()), milliseconds(t.p90()), len(t))
	return t, nil
}

// time measures a question. Answers are checked afterwards, so that the model's
// work neither slows the engine nor lets it fall asleep between requests.
func (x *contestant) time(q question) (timings, error) {
	w := newWorkload(x.workload.city)
	var asked []request
	var answers []answer
	t, err := x.repeat(q.name, q.kind, func() (time.Duration, error) {
		r := w.next(q.kind)
		begin := time.Now()
		a, err := q.ask(x.client, r)
		took := time.Since(begin)
		asked, answers = append(asked, r), append(answers, a)
		return took, err
	})
	for i := 0; i < len(asked) && err == nil; i++ {
		err = x.compare(q.name, asked[i], answers[i], q.expect(x.model, asked[i]))
	}
	return t, err
}

// check sends one read, untimed.
func (x *contestant) check(name string, r request) error {
	got, err := x.read(x.client, r)
	if err != nil {
		return err
	}
	return x.compare(name, r, got, x.model.read(r))
}

func (x *contestant) compare(name string, r request, got, want answer) error {
	if got == want {
		return nil
	}
	return fmt.Errorf("%s gave a wrong answer to %s (id %d, %v to %v): %d rows with digest %x, not %d with %x",
		x.name, name, r.id, r.from, r.to, got.rows, got.sum, want.rows, want.sum)
}

func (x *contestant) timeReads(last kind) (err error) {
	for k := history; k <= last && err == nil; k++ {
		x.requests[k], err = x.time(question{k.String(), k, x.read, (*model).read})
	}
	return err
}

// timeRoundTrip measures a ping: the least that any request can take.
func (x *contestant) timeRoundTrip() (err error) {
	x.roundTrip, err = x.repeat("round trip", history, func() (time.Duration, error) {
		begin := time.Now()
		err := x.client.conn.PingContext(context.Background())
		return time.Since(begin), err
	})
	return err
}

func (x *contestant) timeWrites() (err error) {
	for _, k := range []kind{appends, update} {
		var written []request
		x.requests[k], err = x.repeat(k.String(), k, func() (time.Duration, error) {
			r := x.workload.next(k)
			written = append(written, r)
			text := x.write(r)
			begin := time.Now()
			err := x.client.transact(text)
			return time.Since(begin), err
		})
		if err != nil {
			return err
		}
		for _, r := range written {
			x.model.write(r)
		}
		last := written[len(written)-1]
		if err := x.check("a snapshot after "+k.String(), request{kind: snapshot, from: last.from, to: last.from + 1}); err != nil {
			return err
		}
	}
	return nil
}

// A step is a measurement, and whether it was asked for.
type step struct {
	wanted bool
	run    func() error
}

func runSteps(steps ...step) error {
	for _, s := range steps {
		if s.wanted {
			if err := s.run(); err != nil {
				return err
			}
		}
	}
	return nil
}

// enterPetg starts petg-sql and loads a city into it.
func (b *bench) enterPetg(name string, c city.City, order city.Order, m *model) (*contestant, *petg, error) {
	files, err := b.cityFiles(c, order)
	if err != nil {
		return nil, nil, err
	}
	p, err := b.startPetg(files)
	if err != nil {
		return nil, nil, err
	}
	x, err := b.enter(name, p, c, m)
	return x, p, err
}

func (b *bench) cityModel() *model {
	if b.model == nil {
		b.model = newModel(b.city)
	}
	return b.model
}

func (b *bench) measurePetg() error {
	x, p, err := b.enterPetg("petg-sql", b.city, city.ByTime, b.cityModel())
	if err != nil {
		return err
	}
	defer x.leave()
	b.results = append(b.results, x.result)
	everyKind := b.wants("race") || b.wants("history")
	return runSteps(
		step{b.wants("race"), x.timeRoundTrip},
		step{everyKind || b.wants("spellings"), func() error { return x.timeReads(reach) }},
		step{b.wants("spellings"), x.timeSpellings},
		step{b.wants("dashboards"), x.timeDashboards},
		step{b.wants("parquet"), func() error { return x.checkParquet(p) }},
		step{everyKind, x.timeWrites},
		step{b.wants("race"), x.timeMix},
		step{b.wants("stall"), x.timeStalls},
	)
}

func (b *bench) measurePeers() error {
	files, err := b.cityFiles(b.city, city.ByTime)
	if err != nil {
		return err
	}
	for _, peer := range []struct {
		flag, name string
		start      func(cityFiles) (engine, error)
	}{
		{"postgresql", "PostgreSQL", b.startPostgreSQL},
		{"mariadb", "MariaDB", b.startMariaDB},
		{"duckdb", "DuckDB", b.startDuckDB},
	} {
		if !slices.Contains(b.peers, peer.flag) || !b.wants("race") && peer.flag != "postgresql" {
			continue
		}
		e, err := peer.start(files)
		if errors.Is(err, errMissing) {
			log.Printf("skipping %s: %v", peer.name, err)
			continue
		}
		if err == nil {
			err = b.measurePeer(peer.name, e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) measurePeer(name string, e engine) error {
	x, err := b.enter(name, e, b.city, b.cityModel())
	if err != nil {
		return err
	}
	defer x.leave()
	b.results = append(b.results, x.result)
	_, readsOnly := e.(*duckdb)
	_, dashboards := e.(*postgresql)
	if readsOnly {
		return x.timeReads(etpc)
	}
	return runSteps(
		step{b.wants("race"), x.timeRoundTrip},
		step{b.wants("race"), func() error { return x.timeReads(reach) }},
		step{b.wants("dashboards") && dashboards, x.timePostgreSQLDashboards},
		step{b.wants("race"), x.timeWrites},
		step{b.wants("race"), x.timeMix},
	)
}
