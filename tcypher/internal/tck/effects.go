package tck

import (
	"fmt"
	"maps"
	"strconv"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// fact is a node, a relationship, a label in use, or a property with its entity and value.
type fact struct {
	metric string
	entity kernel.ID
	name   string
	value  tis.Value
}

func observe(view *kernel.View) map[fact]bool {
	facts := map[fact]bool{}
	note := func(metric string, id kernel.ID) {
		facts[fact{metric: metric, entity: id}] = true
		for name, value := range view.Properties(id) {
			facts[fact{"properties", id, name, value}] = true
		}
	}
	for id := range view.Nodes() {
		note("nodes", id)
		for _, label := range view.Labels(id) {
			facts[fact{metric: "labels", name: label}] = true
		}
	}
	for id := range view.Edges("") {
		note("relationships", id)
	}
	return facts
}

// effects counts the facts gained and lost, under names such as +nodes and -labels.
func effects(before, after map[fact]bool) map[string]int {
	counts := map[string]int{}
	count := func(sign string, these, others map[fact]bool) {
		for f := range these {
			if !others[f] {
				counts[sign+f.metric]++
			}
		}
	}
	count("+", after, before)
	count("-", before, after)
	return counts
}

func (s *scenario) checkEffects(table [][]string) error {
	want := map[string]int{}
	for _, row := range table {
		n, err := strconv.Atoi(row[1])
		if err != nil {
			return err
		} else if n != 0 {
			want[row[0]] = n
		}
	}
	if !maps.Equal(want, s.effects) {
		return fmt.Errorf("expected the side effects %v, got %v", want, s.effects)
	}
	return nil
}
