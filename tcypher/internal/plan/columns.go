package plan

import (
	"maps"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/check"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// typer works out types again, now knowing what the schema says of properties.
type typer struct {
	query   *check.Query
	catalog Catalog
	types   map[*syntax.Symbol]value.Type
	labels  map[*syntax.Symbol][]string
	entries map[*syntax.Symbol]value.Kinds // the kinds of value of the entries that a symbol is bound to
}

func columnTypes(q *check.Query, catalog Catalog) []value.Type {
	t := typer{q, catalog, map[*syntax.Symbol]value.Type{}, map[*syntax.Symbol][]string{}, map[*syntax.Symbol]value.Kinds{}}
	return t.columns(q.Query)
}

// columns returns the types of q's columns. What a branch learns of outer variables holds only
// within it, so just the labels of a single branch's results are kept.
func (t typer) columns(q *syntax.Query) []value.Type {
	columns := make([]value.Type, len(q.Columns))
	for _, clauses := range q.Branches {
		branch := t
		branch.labels = maps.Clone(t.labels)
		for _, clause := range clauses {
			branch.clause(clause)
		}
		for i, column := range q.Columns {
			item := clauses[len(clauses)-1].(*syntax.Projection).Items[i]
			if columns[i] = columns[i].Or(branch.of(syntax.Use(item.Symbol, 0))); len(q.Branches) == 1 {
				t.labels[column.Symbol] = branch.labels[item.Symbol]
			}
		}
	}
	return columns
}

func (t typer) clause(clause syntax.Clause) {
	switch c := clause.(type) {
	case *syntax.Match:
		t.patterns(c.Optional, c.Patterns...)
	case *syntax.Create:
		t.patterns(false, c.Patterns...)
	case *syntax.Merge:
		t.patterns(false, c.Pattern)
	case *syntax.Subquery:
		for i, column := range t.columns(c.Query) {
			t.types[c.Query.Columns[i].Symbol] = column
		}
	case *syntax.Unwind:
		list := t.of(c.List)
		if t.types[c.As.Symbol] = list.Item(); list.Kinds == value.AnySeries {
			t.entries[c.As.Symbol] = list.Items
		}
	case *syntax.Projection:
		for _, aggregated := range []bool{false, true} {
			for _, item := range c.Items {
				if item.Aggregated == aggregated {
					t.types[item.Symbol] = t.of(item.Expr)
				}
			}
			for _, item := range c.Aggregates {
				t.types[item.Symbol] = t.of(item.Expr)
			}
		}
	}
}

// patterns notes the labels that variables are sure to have. An optional pattern tells nothing of
// those that were bound before it.
func (t typer) patterns(optional bool, patterns ...*syntax.Pattern) {
	note := func(e *syntax.Element, labels ...string) {
		if e.Binds || !optional {
			t.labels[e.Symbol] = append(t.labels[e.Symbol], labels...)
		}
	}
	for _, p := range patterns {
		for _, node := range p.Nodes {
			note(node, node.Labels...)
		}
		for i, edge := range p.Edges {
			if len(edge.Labels) != 1 {
				continue
			}
			note(edge, edge.Labels...)
			from, to := t.catalog.Ends(edge.Labels[0])
			if edge.Direction == syntax.Incoming {
				from, to = to, from
			}
			if edge.Min > 0 && (edge.Direction != syntax.Either || from == to) {
				note(p.Nodes[i], from)
				note(p.Nodes[i+1], to)
			}
		}
	}
}

func (t typer) of(e *syntax.Expr) value.Type {
	if refined, ok := t.types[e.Symbol]; ok {
		return refined
	}
	if e.Op != syntax.Property {
		return t.possible(check.TypeOf(e, t.query.Library, t.of))
	}
	subject := e.Args[0]
	kinds := t.of(subject).Kinds
	values, isEntry := t.entries[subject.Symbol]
	switch {
	case (isEntry || kinds == value.Intervals) && slices.Contains([]string{"from", "to"}, e.Name):
		return value.Times.Type()
	case isEntry && e.Name == "value":
		return values.Type()
	case kinds&^(value.Times|value.Calendar) == 0 && !strings.EqualFold(e.Name, "timezone") && !strings.EqualFold(e.Name, "offset"):
		return value.Ints.Type()
	}
	for _, label := range t.labels[subject.Symbol] {
		if known := t.catalog.PropertyType(kinds == value.Edges, label, e.Name); known != value.Unknown {
			return known
		}
	}
	if kinds&^value.Entities == 0 { // no property holds a date as such
		return (value.Anything &^ value.Calendar).Type()
	}
	return t.possible(value.Unknown)
}

func (t typer) possible(of value.Type) value.Type {
	if !t.query.Dates {
		of.Kinds &^= value.Calendar
	}
	return of
}
