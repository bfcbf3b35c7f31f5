package plan

import (
	"maps"
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
)

// selectivity is the share of rows that any one condition is guessed to keep.
const selectivity = 0.1

// candidate is a way to begin matching, with guesses at how many entities it reads and keeps.
type candidate struct {
	Scan
	reads, keeps float64
}

// start scans for the unbound node or edge that is cheapest to find and go on from.
func (m *matcher) start() bool {
	var best candidate
	least, edge := math.Inf(1), -1
	for _, node := range m.nodes {
		if m.has(node) {
			continue
		}
		c := m.cheapest(node, false, m.labels(node))
		if cost := c.reads + c.keeps*(1+2*m.degree(node, c.Label)); cost < least {
			best, least = c, cost
		}
	}
	for i, l := range m.links {
		if l.walks() {
			continue
		}
		var labels []string
		if len(l.Labels) == 1 {
			labels = l.Labels
		}
		if c := m.cheapest(l.Symbol, true, labels); c.reads+c.keeps < least {
			best, least, edge = c, c.reads+c.keeps, i
		}
	}
	if best.Entity == nil {
		return false
	}
	m.add(&best.Scan)
	m.bind(best.Entity)
	labelled := best.Label != "" // a scan for a label finds no entity without it
	if labelled {
		m.take(func(e *syntax.Expr) bool { return isLabelTest(e, best.Entity) && e.Names[0] == best.Label })
	}
	if edge >= 0 {
		l := m.links[edge]
		if !labelled {
			m.checkType(l)
		}
		m.applyReady()
		m.links = slices.Delete(m.links, edge, edge+1)
		m.ends(l)
	}
	return true
}

func isLabelTest(e *syntax.Expr, entity *syntax.Symbol) bool {
	return e.Op == syntax.HasLabels && e.Args[0].Reads(entity)
}

func (m *matcher) labels(node *syntax.Symbol) (labels []string) {
	for _, e := range m.conditions {
		if isLabelTest(e, node) {
			labels = append(labels, e.Names[0])
		}
	}
	return labels
}

// count is never 0, so that guesses still order the choices while the graph is empty.
func (m *matcher) count(edge bool, label string) float64 {
	return float64(m.catalog.Count(edge, label) + 1)
}

// degree guesses how many edges there will be to follow from each such node.
func (m *matcher) degree(node *syntax.Symbol, label string) float64 {
	for _, l := range m.links {
		if l.left.Symbol == node || l.right.Symbol == node {
			if len(l.Labels) == 1 {
				return m.count(true, l.Labels[0]) / m.count(false, label)
			}
			return m.count(true, "") / m.count(false, "")
		}
	}
	return 0
}

// cheapest returns the way to find an entity that reads least.
func (m *matcher) cheapest(entity *syntax.Symbol, edge bool, labels []string) candidate {
	all := Scan{Entity: entity, Edge: edge}
	best := candidate{Scan: all, reads: m.count(edge, "") + 1}
	for _, label := range labels {
		if n := m.count(edge, label); n < best.reads {
			best.Method, best.Label, best.reads = ByLabel, label, n
		}
	}
	best.keeps = best.reads
	for _, e := range m.conditions {
		if e.Op != syntax.HasLabels && slices.Contains(e.Uses, entity) && m.ready(e, entity) {
			best.keeps *= selectivity
		}
	}
	consider := func(reads float64, method Method, label string, keys []string, given map[string]*syntax.Expr, anyOf bool) {
		if reads >= best.reads {
			return
		}
		scan := Scan{Entity: entity, Edge: edge, Method: method, Label: label, Keys: keys, AnyOf: anyOf}
		for _, key := range keys {
			scan.Values = append(scan.Values, given[key])
		}
		best = candidate{scan, reads, min(reads, best.keeps)}
	}
	scanned := best
	for _, op := range []syntax.Op{syntax.Equal, syntax.In} {
		anyOf, probes := op == syntax.In, 0.01
		if anyOf {
			probes = 0.05
		}
		ids, properties := m.givens(entity, op)
		if len(ids) > 0 {
			consider(probes, ByID, "", []string{"id"}, ids, anyOf)
		}
		known := slices.Sorted(maps.Keys(properties))
		for _, label := range labels {
			if keys, unique := m.catalog.Index(edge, label, known); len(keys) == 1 || len(keys) > 1 && !anyOf {
				reads := probes
				if !unique {
					reads *= 1 + m.count(edge, label)*selectivity
				}
				consider(reads, ByIndex, label, keys, properties, anyOf)
			}
		}
		if len(known) > 0 && !anyOf && (m.repeated || len(m.steps) > 0) {
			consider(scanned.reads*selectivity, ByHash, scanned.Label, known[:1], properties, false)
		}
	}
	return best
}

// givens returns, from the conditions with the operator = or IN, what can already be computed of
// an entity's id and of its properties.
func (m *matcher) givens(entity *syntax.Symbol, op syntax.Op) (ids, properties map[string]*syntax.Expr) {
	ids, properties = map[string]*syntax.Expr{}, map[string]*syntax.Expr{}
	note := func(sought, given *syntax.Expr) {
		switch {
		case len(sought.Args) != 1 || !sought.Args[0].Reads(entity) || given.Volatile || !m.ready(given):
		case sought.Op == syntax.Property:
			properties[sought.Name] = given
		case sought.Op == syntax.Function && sought.Name == "id":
			ids[sought.Name] = given
		}
	}
	for _, e := range m.conditions {
		if e.Op != op {
			continue
		}
		if note(e.Args[0], e.Args[1]); op == syntax.Equal {
			note(e.Args[1], e.Args[0])
		}
	}
	return ids, properties
}
