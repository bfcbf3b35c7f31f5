// Package plan chooses how to run a checked query on a given schema.
//
// A plan is a list of steps, each of which turns rows into rows. Most clauses become a step or two
// in the obvious way; the choices are all in MATCH (see match.go).
package plan

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/check"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Catalog is what the planner knows of a database. A label is a node's label or an edge's type.
type Catalog interface {
	// Count estimates how many nodes or edges have a label, or for "" how many there are.
	Count(edge bool, label string) int
	// Index returns the columns of the best index of the label's table that has no others than
	// the known ones, or nil.
	Index(edge bool, label string, known []string) (columns []string, unique bool)
	// PropertyType returns the type that a property is sure to have where there is the label.
	PropertyType(edge bool, label, name string) value.Type
	// Ends returns the labels that the nodes of an edge type are sure to have, or "".
	Ends(edgeType string) (from, to string)
}

// Plan is a way to run a query. It is never changed, and gives right answers on any data for as
// long as the schema stays the same.
type Plan struct {
	Query      *check.Query
	Steps      []Step
	Subqueries map[*syntax.Query][]Step
	Slots      int
	Types      []value.Type // of the query's columns
}

// New plans a query.
func New(q *check.Query, catalog Catalog) *Plan {
	plan := &Plan{Query: q, Slots: q.Slots, Subqueries: map[*syntax.Query][]Step{}}
	plan.Steps = (&planner{Plan: plan, catalog: catalog}).query(q.Query)
	for _, e := range q.Subqueries {
		plan.Subqueries[e.Query] = (&planner{Plan: plan, catalog: catalog, outer: e.Uses, repeated: true}).query(e.Query)
	}
	plan.share()
	plan.Types = columnTypes(q, catalog)
	return plan
}

type planner struct {
	*Plan
	catalog  Catalog
	outer    []*syntax.Symbol // bound by an enclosing query
	repeated bool             // the steps will be run many times
	steps    []Step
	bound    []*syntax.Symbol // only ever appended to or replaced, so steps may keep slices of it
}

func (p *planner) add(steps ...Step) { p.steps = append(p.steps, steps...) }

func (p *planner) isBound(s *syntax.Symbol) bool {
	return slices.Contains(p.bound, s) || slices.Contains(p.outer, s)
}

// nested returns the steps that body adds, and the symbols it binds, without adding them to p's.
func (p *planner) nested(body func(inner *planner)) ([]Step, []*syntax.Symbol) {
	inner := *p
	inner.steps, inner.repeated = nil, p.repeated || len(p.steps) > 0
	body(&inner)
	binds := inner.bound[len(p.bound):]
	p.bound = inner.bound
	return inner.steps, binds
}

func (p *planner) query(q *syntax.Query) []Step {
	if len(q.Branches) > 1 {
		return p.union(q)
	}
	p.clauses(q.Branches[0])
	return p.steps
}

// union plans a query whose columns have slots of their own.
func (p *planner) union(q *syntax.Query) []Step {
	union := &Union{}
	for _, clauses := range q.Branches {
		p.steps, p.bound = nil, nil
		p.clauses(clauses)
		union.Branches, union.Results = append(union.Branches, p.steps), append(union.Results, p.bound)
	}
	for _, column := range q.Columns {
		union.Columns = append(union.Columns, column.Symbol)
	}
	if q.All || q.Columns == nil || len(q.Branches) == 1 {
		return []Step{union}
	}
	return []Step{union, &Distinct{union.Columns}}
}

// subquery plans CALL { }. One that returns nothing leaves the rows as they are.
func (p *planner) subquery(s *syntax.Subquery) {
	inner := &planner{Plan: p.Plan, catalog: p.catalog, outer: slices.Concat(p.outer, p.bound), repeated: p.repeated || len(p.steps) > 0}
	steps, first := inner.union(s.Query), len(p.bound)
	for _, column := range s.Query.Columns {
		p.bound = append(p.bound, column.Symbol)
	}
	switch {
	case s.Query.Columns == nil:
		p.add(&Foreach{steps})
	case s.Optional:
		p.add(&Optional{steps, p.bound[first:]})
	default:
		p.add(&Apply{steps})
	}
}

func (p *planner) writes(clause syntax.Clause) bool {
	switch clause := clause.(type) {
	case *syntax.Match, *syntax.Unwind, *syntax.Projection:
		return false
	case *syntax.Call:
		return p.Query.Library.Procedure(clause.Name).Writes
	case *syntax.Subquery:
		return clause.Writes
	}
	return true
}

func (p *planner) clauses(clauses []syntax.Clause) {
	for i, clause := range clauses {
		if i > 0 && (p.writes(clause) || p.writes(clauses[i-1])) && (!onlyCreates(clause) || !onlyCreates(clauses[i-1])) {
			p.add(&Eager{p.bound})
		}
		p.clause(clause)
	}
}

// onlyCreates reports whether a clause is a CREATE that could not notice another's work.
func onlyCreates(clause syntax.Clause) bool {
	create, ok := clause.(*syntax.Create)
	return ok && !slices.ContainsFunc(create.Patterns, func(p *syntax.Pattern) bool {
		return slices.ContainsFunc(slices.Concat(p.Nodes, p.Edges), func(e *syntax.Element) bool {
			return e.Properties != nil && e.Properties.Volatile
		})
	})
}

func (p *planner) clause(clause syntax.Clause) {
	switch c := clause.(type) {
	case *syntax.Match:
		if !c.Optional {
			p.match(c.Patterns, c.Where)
			return
		}
		steps, binds := p.nested(func(inner *planner) { inner.match(c.Patterns, c.Where) })
		p.add(&Optional{steps, binds})
	case *syntax.Unwind:
		p.add(&Unwind{c.List, c.As.Symbol})
		p.bound = append(p.bound, c.As.Symbol)
	case *syntax.Projection:
		p.projection(c)
	case *syntax.Call:
		p.add(&Call{c, p.Query.Library.Procedure(c.Name)})
		for _, y := range c.Yields {
			p.bound = append(p.bound, y.Symbol)
		}
		p.filter(c.Where)
	case *syntax.Subquery:
		p.subquery(c)
	case *syntax.Create:
		p.create(c)
	case *syntax.Merge:
		steps, binds := p.nested(func(inner *planner) { inner.match([]*syntax.Pattern{c.Pattern}, nil) })
		p.add(&Merge{c, steps, binds})
	case *syntax.Set:
		p.add(&Set{c.Changes})
	case *syntax.Delete:
		p.add(&Delete{c})
	case *syntax.Foreach:
		outer := slices.Clip(p.bound)
		steps, _ := p.nested(func(inner *planner) {
			inner.clause(&c.Unwind)
			for _, update := range c.Body {
				inner.clause(update)
			}
		})
		p.add(&Foreach{steps})
		p.bound = outer
	}
}

func (p *planner) filter(condition *syntax.Expr) {
	if condition != nil {
		p.add(&Filter{condition})
	}
}

func (p *planner) create(c *syntax.Create) {
	p.add(&Create{c.Patterns})
	for _, pattern := range c.Patterns {
		for _, e := range slices.Concat(pattern.Nodes, pattern.Edges) {
			if e.Binds && e.Name != "" {
				p.bound = append(p.bound, e.Symbol)
			}
		}
		if pattern.Path.Symbol != nil {
			p.bound = append(p.bound, pattern.Path.Symbol)
		}
	}
}

func (p *planner) projection(c *syntax.Projection) {
	var results, keys []*syntax.Symbol
	var before, after []*syntax.Item
	for _, item := range c.Items {
		results = append(results, item.Symbol)
		if item.Aggregated {
			after = append(after, item)
			continue
		}
		if keys = append(keys, item.Symbol); !item.Expr.Reads(item.Symbol) {
			before = append(before, item)
		}
	}
	aggregates := make([]*syntax.Item, len(c.Aggregates))
	for i, item := range c.Aggregates {
		aggregates[i], before = p.hoist(item, before)
	}
	if before != nil {
		p.add(&Compute{before})
	}
	if after != nil {
		p.add(&Aggregate{append(keys, c.Subjects...), aggregates}, &Compute{after})
	}
	if c.Distinct {
		p.add(&Distinct{results})
	}
	page := Page{c.Skip, c.Limit}
	if c.Order != nil {
		keep := results
		if c.Where != nil {
			keep = slices.Concat(results, c.Where.Uses)
		}
		p.add(&Sort{c.Order, keep, page})
	} else if page != (Page{}) {
		p.add(&page)
	}
	p.filter(c.Where)
	p.bound = slices.Clip(results)
}

// hoist moves an aggregate's argument to the items computed before it, if the argument reads a
// series: that work can be shared between cores, and the aggregating cannot.
func (p *planner) hoist(aggregate *syntax.Item, before []*syntax.Item) (*syntax.Item, []*syntax.Item) {
	call := *aggregate.Expr
	if len(call.Args) == 0 || !p.readsSeries(call.Args[0]) {
		return aggregate, before
	}
	arg := call.Args[0]
	symbol := p.newSymbol("", arg.Type)
	call.Args = slices.Concat([]*syntax.Expr{syntax.Use(symbol, arg.Pos)}, call.Args[1:])
	return &syntax.Item{Variable: aggregate.Variable, Expr: &call},
		append(before, &syntax.Item{Variable: syntax.Variable{Pos: arg.Pos, Symbol: symbol}, Expr: arg})
}

func (p *Plan) newSymbol(name string, t value.Type) *syntax.Symbol {
	p.Slots++
	return &syntax.Symbol{Name: name, Slot: p.Slots - 1, Type: t}
}
