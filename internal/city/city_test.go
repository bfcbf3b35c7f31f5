package city

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"slices"
	"testing"
)

var small = City{Seed: 7, Side: 6, Days: 2}

func TestCity_HasThePapersSize(t *testing.T) {
	if c := (City{Side: 166}); c.Junctions() != 82_668 || c.Roads() != 110_224 {
		t.Errorf("%d junctions and %d roads", c.Junctions(), c.Roads())
	}
}

func TestRoads_LeadToEveryJunction(t *testing.T) {
	reached := map[int]bool{1: true}
	for range small.Junctions() {
		for r := range small.AllRoads() {
			if reached[r.Src] {
				reached[r.Dst] = true
			}
		}
	}
	if len(reached) != small.Junctions() {
		t.Errorf("reached %d of %d junctions", len(reached), small.Junctions())
	}
}

func TestReports_AreTheSameInEveryOrder(t *testing.T) {
	byTime := slices.Collect(small.Reports(ByTime))
	for _, order := range Orders[1:] {
		got := slices.Collect(small.Reports(order))
		if slices.Equal(got, byTime) {
			t.Errorf("%v is ordered by time", order)
		}
		slices.SortFunc(got, func(a, b Report) int { return cmp.Or(a.Tick-b.Tick, a.Road-b.Road) })
		if !slices.Equal(got, byTime) {
			t.Errorf("%v holds other reports", order)
		}
	}
}

func TestReports_FollowTheStatedChances(t *testing.T) {
	var later, changes float64
	for road := 1; road <= small.Roads(); road++ {
		history := slices.Collect(small.History(road))
		for i, r := range history[1:] {
			later++
			if r.Queues != history[i].Queues {
				changes++
			}
			if r.TravelTime < small.Road(road).Free || r.TravelTime > maxTravelTime {
				t.Fatalf("travel time out of range: %+v", r)
			}
		}
	}
	if got := later / float64(small.Roads()*(small.Ticks()-1)); math.Abs(got-reportChance) > 0.01 {
		t.Errorf("roads report in %.3f of the ticks", got)
	}
	// One new value in five equals the old one.
	if got := changes / later; math.Abs(got-changeChance*4/5) > 0.02 {
		t.Errorf("queues differ in %.3f of the reports", got)
	}
}

func TestReports_KeepTheirPastWhenDaysAreAdded(t *testing.T) {
	longer := small
	longer.Days++
	past := slices.Collect(small.Reports(ByTime))
	if !slices.Equal(past, slices.Collect(longer.Reports(ByTime))[:len(past)]) {
		t.Error("the first days changed")
	}
}

func TestWriteReports_WritesOneLinePerReport(t *testing.T) {
	var text bytes.Buffer
	n, err := small.WriteReports(&text, ByTime)
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(&text).ReadAll()
	if err != nil || len(lines) != n+1 || !slices.Equal(lines[1][:2], []string{"1", "2010-05-01 00:00:00"}) {
		t.Errorf("%d reports, %d lines, error %v", n, len(lines), err)
	}
}
