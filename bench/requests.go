package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
)

// A kind is one of the paper's seven requests.
type kind int

const (
	history  kind = iota // one road's entries in a window
	snapshot             // every road's value at one instant
	gatp                 // every road's maximum in a window
	etpc                 // the roads whose value is in a range at some instant of a window
	reach                // the junctions within some seconds of a start
	appends              // a new open-ended report for 100 roads
	update               // one value over a past window for 100 roads
	kinds
)

var (
	kindNames = [kinds]string{"history", "snapshot", "GATP", "ETPC", "reach", "append", "update"}
	// mixShares are in twentieths.
	mixShares = [kinds]int{7, 1, 1, 1, 1, 8, 1}
	// mostRequests bounds a measurement by count, as bench.budget does by time.
	mostRequests = [kinds]int{20_000, 60, 60, 100, 20, 1000, 300}
)

func (k kind) String() string { return kindNames[k] }
func (k kind) writes() bool   { return k >= appends }

const (
	tickSeconds       = int(city.Tick / time.Second)
	roadsPerWrite     = 100
	etpcLow, etpcHigh = 100, 200
	updatedValue      = 100
	openEnd           = "9999-12-31 23:59:59"
)

// A second is an instant, counted from city.Start.
type second int

const never second = math.MaxInt32

func (s second) time() time.Time { return city.Start.Add(time.Duration(s) * time.Second) }
func (s second) String() string  { return s.time().Format(time.DateTime) }

type request struct {
	kind     kind
	id       int           // the road of a history request, or the junction where a reach starts
	from, to second        // the window; for a reach, the departure and the deadline
	reports  []city.Report // of a write, by ascending road
}

// roadList returns a write's roads as the inside of an IN list.
func (r request) roadList() string {
	ids := make([]string, len(r.reports))
	for i, report := range r.reports {
		ids[i] = strconv.Itoa(report.Road)
	}
	return strings.Join(ids, ",")
}

// A workload deals out seeded requests. Each kind has its own random stream, so
// every engine gets the same requests however many of another kind it has time for.
// Reads stay inside the loaded history, and appends come after it.
type workload struct {
	city     city.City
	random   [kinds + 1]*rand.Rand // the last shuffles the mix
	deck     []kind                // what is left of this round of the mix
	roads    []int                 // the order in which roads append, again and again
	appended int
}

func newWorkload(c city.City) *workload {
	w := &workload{city: c}
	for i := range w.random {
		w.random[i] = rand.New(rand.NewPCG(c.Seed, uint64(i)))
	}
	w.roads = w.random[appends].Perm(c.Roads())
	return w
}

func (w *workload) next(k kind) request {
	random, end := w.random[k], w.city.Ticks()*tickSeconds
	r := request{kind: k, id: 1 + random.IntN(w.city.Roads())}
	length := [...]int{25 * 60, 250 * 60}[random.IntN(2)]
	switch k {
	case snapshot:
		length = 1
	case reach:
		r.id, length = 1+random.IntN(w.city.Junctions()), 120+random.IntN(1081)
	}
	r.from = second(random.IntN(end - length))
	if k == update {
		r.from -= r.from % second(tickSeconds)
	}
	r.to = r.from + second(length)

	switch k {
	case update:
		for len(r.reports) < roadsPerWrite {
			if report := (city.Report{Road: 1 + random.IntN(w.city.Roads())}); !slices.Contains(r.reports, report) {
				r.reports = append(r.reports, report)
			}
		}
	case appends:
		// A fifth of the roads report in each tick, as they did in the past.
		tick := w.city.Ticks() + w.appended*5/len(w.roads)
		r.from, r.to = second(tick*tickSeconds), never
		for range roadsPerWrite {
			r.reports = append(r.reports, city.Report{
				Road:       1 + w.roads[w.appended%len(w.roads)],
				TravelTime: 4 + random.IntN(40),
				JamStatus:  1 + random.IntN(3),
				Queues:     1 + random.IntN(5),
			})
			w.appended++
		}
	}
	slices.SortFunc(r.reports, func(a, b city.Report) int { return a.Road - b.Road })
	return r
}

// mixed returns the next request of the mix. Every twenty have the exact shares.
func (w *workload) mixed() request {
	if len(w.deck) == 0 {
		for k, share := range mixShares {
			w.deck = append(w.deck, slices.Repeat([]kind{kind(k)}, share)...)
		}
		w.random[kinds].Shuffle(len(w.deck), func(i, j int) { w.deck[i], w.deck[j] = w.deck[j], w.deck[i] })
	}
	k := w.deck[0]
	w.deck = w.deck[1:]
	return w.next(k)
}
