package run

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func sequence(acts []func()) func() {
	return func() {
		for _, act := range acts {
			act()
		}
	}
}

func (m *Machine) create(s *plan.Create, next flow) flow {
	acts := []func(){m.tick}
	for _, p := range s.Patterns {
		acts = append(acts, m.maker(p, false))
	}
	return then(sequence(acts), next)
}

// maker compiles the making of a pattern's new elements.
func (m *Machine) maker(p *syntax.Pattern, merging bool) func() {
	var acts []func()
	for _, node := range p.Nodes {
		if !node.Binds {
			continue
		}
		slot, properties := m.slot(node.Symbol), m.initial(node, merging)
		acts = append(acts, func() {
			names, values := properties()
			id, err := m.graph.CreateNode(node.Labels, names, values)
			m.check(node.Pos, err)
			*slot = graph.Node(id)
		})
	}
	for i, edge := range p.Edges {
		slot, properties, start, end := m.slot(edge.Symbol), m.initial(edge, merging), p.Nodes[i], p.Nodes[i+1]
		if edge.Direction == syntax.Incoming {
			start, end = end, start
		}
		acts = append(acts, func() {
			names, values := properties()
			id, err := m.graph.CreateEdge(edge.Labels[0], m.boundNode(start), m.boundNode(end), names, values)
			m.check(edge.Pos, err)
			*slot = graph.Edge(id)
		})
	}
	if p.Path.Symbol != nil {
		acts = append(acts, func() { m.bindPath(p) })
	}
	return sequence(acts)
}

func (m *Machine) boundNode(e *syntax.Element) kernel.ID {
	v := *m.slot(e.Symbol)
	if v.Kind() != value.Node {
		fail(e.Pos, diag.Type.New("InvalidArgumentType", "expected `%s` to be a node for the new relationship, found %s", e.Name, v.Kind()))
	}
	return graph.ID(v)
}

// initial compiles the properties of a new element.
func (m *Machine) initial(e *syntax.Element, merging bool) func() ([]string, []value.Value) {
	properties := m.typed(e.Properties, value.Maps)
	return func() ([]string, []value.Value) {
		if properties == nil {
			return nil, nil
		}
		v := properties()
		if v.IsNull() {
			return nil, nil
		}
		names, values := v.Fields()
		if i := slices.IndexFunc(values, value.Value.IsNull); i >= 0 && merging {
			fail(e.Pos, diag.Semantic.New("MergeReadOwnWrites", "MERGE cannot match `%s` to null; set it with ON CREATE SET", names[i]))
		}
		return names, values
	}
}

// merge finds all of a row's matches before it changes any.
func (m *Machine) merge(s *plan.Merge, next flow) flow {
	binds, matches := m.slots(s.Binds), remember[rows](m)
	match := m.steps(s.Match, func() bool {
		matches.save(binds)
		return true
	})
	create, onCreate, onMatch := m.maker(s.Pattern, true), m.changes(s.OnCreate), m.changes(s.OnMatch)
	return func() bool {
		*matches = rows{holding: holding{m: m}}
		defer matches.release()
		if match(); matches.count == 0 {
			create()
			onCreate()
			return next()
		}
		for i := range matches.count {
			matches.load(i, binds)
			if onMatch(); !next() {
				return false
			}
		}
		return true
	}
}

func (m *Machine) changes(changes []*syntax.Change) func() {
	acts := make([]func(), len(changes))
	for i, c := range changes {
		want := value.Entities
		if c.Labels != nil {
			want = value.Nodes
		}
		entity, apply := m.typed(c.Entity, want), m.change(c)
		acts[i] = func() {
			if v := entity(); !v.IsNull() {
				m.check(c.Entity.Pos, apply(graph.ID(v)))
			}
		}
	}
	return sequence(acts)
}

func (m *Machine) change(c *syntax.Change) func(kernel.ID) error {
	switch c.Kind {
	case syntax.AddLabels:
		return func(id kernel.ID) error { return m.graph.AddLabels(id, c.Labels) }
	case syntax.RemoveLabels:
		return func(id kernel.ID) error { return m.graph.RemoveLabels(id, c.Labels) }
	case syntax.RemoveProperty:
		return func(id kernel.ID) error { return m.graph.Remove(id, c.Key) }
	case syntax.SetProperty:
		return m.setProperty(c)
	}
	source := m.typed(c.Value, value.Maps|value.Entities)
	return func(id kernel.ID) error {
		v := source()
		if v.IsNull() {
			fail(c.Value.Pos, diag.Type.New("InvalidArgumentType", "expected a map of properties, found null; {} sets none"))
		}
		properties, err := m.graph.Properties(v)
		if err != nil {
			return err
		}
		names, values := properties.Fields()
		return m.graph.Set(id, names, values, c.Kind == syntax.SetProperties)
	}
}

func (m *Machine) setProperty(c *syntax.Change) func(kernel.ID) error {
	names, whole, added := []string{c.Key}, m.expr(c.Value), m.expr(withoutStored(c, c.Value))
	return func(id kernel.ID) error {
		compute := whole
		if added != nil && m.graph.View.TemporalOf(id, c.Key) != nil {
			compute = added
		}
		return m.graph.Set(id, names, []value.Value{compute()}, false)
	}
}

// withoutStored turns the value of SET e.p = TIS_SET(e.p, …) into TIS_SET(null, …). Laid over the
// stored series the two come to the same, but this one neither reads nor locks the rest of it.
// For any other value it returns nil.
func withoutStored(c *syntax.Change, e *syntax.Expr) *syntax.Expr {
	if e.Op != syntax.Function || e.Name != "TIS_SET" {
		return nil
	}
	base := &syntax.Expr{Op: syntax.Literal}
	if first := e.Args[0]; first.Op != syntax.Property || first.Name != c.Key || c.Entity.Volatile || !syntax.Same(first.Args[0], c.Entity) {
		if base = withoutStored(c, first); base == nil {
			return nil
		}
	}
	call := *e
	call.Args = slices.Concat([]*syntax.Expr{base}, e.Args[1:])
	return &call
}

func (m *Machine) delete(s *plan.Delete, next flow) flow {
	acts := make([]func(), len(s.Targets))
	for i, e := range s.Targets {
		target := m.typed(e, value.Entities|value.Paths)
		acts[i] = func() {
			switch v := target(); v.Kind() {
			case value.Node, value.Edge:
				m.check(e.Pos, m.graph.Delete(graph.ID(v), s.Detach))
			case value.Path:
				for _, step := range v.Items() {
					m.check(e.Pos, m.graph.Delete(graph.ID(step), s.Detach))
				}
			}
		}
	}
	return then(sequence(acts), next)
}
