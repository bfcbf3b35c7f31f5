package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A bar is a figure and the bound that it must keep.
type bar struct {
	name, measured, bound string
	met                   bool
}

func (b *bench) atMost(name string, measured, bound float64, unit string) {
	b.bars = append(b.bars, bar{name, figure(measured) + unit, fmt.Sprintf("≤ %g%s", bound, unit), measured <= bound})
}

// faster notes how many times less petg-sql's cost is than the least of the peers'.
// Without any such peer there is no bar.
func (b *bench) faster(name string, bound float64, cost func(*result) float64, peers ...string) {
	var best *result
	for _, r := range b.results {
		if slices.Contains(peers, r.name) && cost(r) > 0 && (best == nil || cost(r) < cost(best)) {
			best = r
		}
	}
	if best != nil {
		times := cost(best) / cost(b.results[0])
		b.bars = append(b.bars, bar{name + " against " + best.name, figure(times) + "×", fmt.Sprintf("≥ %g×", bound), times >= bound})
	}
}

func (b *bench) raceBars() {
	servers := []string{"PostgreSQL", "MariaDB"}
	overServers := [kinds]float64{2, 10, 15, 100, 100, 1.5, 10}
	overDuckDB := [kinds]float64{snapshot: 1, gatp: 1.5, etpc: 3}
	for k := range kinds {
		p90 := func(r *result) float64 { return r.requests[k].p90().Seconds() }
		b.faster(k.String(), overServers[k], p90, servers...)
		if overDuckDB[k] > 0 {
			b.faster(k.String(), overDuckDB[k], p90, "DuckDB")
		}
	}
	b.faster("mix", 20, func(r *result) float64 { return 1 / r.mix.perSecond }, servers...)
	b.atMost("mix: failed transactions", float64(b.results[0].mix.failed), 0, "")
	b.faster("load", 4, func(r *result) float64 { return r.load.Seconds() }, servers...)
	b.atMost("bytes a report", float64(b.results[0].bytes)/float64(b.model.reports), 2.5, "")
}

// report prints Markdown tables, and returns the number of bars missed.
func (b *bench) report(w io.Writer) (missed int) {
	var out strings.Builder
	line := func(cells ...string) { out.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	head := func(cells ...string) {
		out.WriteString("\n")
		line(cells...)
		out.WriteString(strings.Repeat("|---", len(cells)) + "|\n")
	}
	row := func(name string, cell func(*result) string) []string {
		cells := []string{name}
		for _, r := range b.results {
			cells = append(cells, cell(r))
		}
		return cells
	}
	times := func(t timings) string {
		if len(t) == 0 {
			return "–"
		}
		return milliseconds(t.p50()) + " / " + milliseconds(t.p90())
	}
	known := func(value float64) string {
		if value == 0 {
			return "–"
		}
		return figure(value)
	}

	others := b.bars
	b.bars = nil
	fmt.Fprintf(&out, "%d roads, %d days, seed %d, %d cores\n", b.city.Roads(), b.city.Days, b.city.Seed, runtime.NumCPU())
	if b.wants("race") || b.wants("dashboards") {
		head(row("p50 / p90, ms", func(r *result) string { return r.name })...)
	}
	if b.wants("race") {
		line(row("empty round trip", func(r *result) string { return times(r.roundTrip) })...)
		for k := range kinds {
			line(row(k.String(), func(r *result) string { return times(r.requests[k]) })...)
		}
		line(row("mix, transactions/s", func(r *result) string { return known(r.mix.perSecond) })...)
		line(row("mix, failed", func(r *result) string {
			if r.mix == (mixResult{}) {
				return known(0)
			}
			return strconv.Itoa(r.mix.failed)
		})...)
		line(row("load, s", func(r *result) string { return known(r.load.Seconds()) })...)
		line(row("bytes a report", func(r *result) string { return known(float64(r.bytes) / float64(b.model.reports)) })...)
		line(row("peak memory, MB", func(r *result) string { return known(float64(r.peakMemory) / 1e6) })...)
		b.raceBars()
	}
	for i, d := range dashboards {
		measured := func(r *result) timings {
			if r.dashboards == nil {
				return nil
			}
			return r.dashboards[i]
		}
		if b.wants("dashboards") {
			line(row(d.name, func(r *result) string { return times(measured(r)) })...)
			b.faster(d.name, 1, func(r *result) float64 { return measured(r).p90().Seconds() }, "PostgreSQL")
		}
	}

	b.bars = append(b.bars, others...)
	head("bar", "measured", "bound", "")
	for _, bar := range b.bars {
		verdict := "met"
		if !bar.met {
			verdict = "MISSED"
			missed++
		}
		line(bar.name, bar.measured, bar.bound, verdict)
	}
	for _, remark := range b.remarks {
		out.WriteString("\n" + remark + "\n")
	}
	_, _ = fmt.Fprintf(w, "%s\n%d of %d bars met\n", &out, len(b.bars)-missed, len(b.bars))
	return missed
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func milliseconds(d time.Duration) string { return figure(d.Seconds() * 1000) }

// figure rounds to three significant digits, but keeps every whole one.
func figure(value float64) string {
	if value == 0 {
		return "0"
	}
	return strconv.FormatFloat(value, 'f', max(0, min(3, 2-int(math.Floor(math.Log10(value))))), 64)
}
