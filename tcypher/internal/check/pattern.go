package check

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

func (c *checker) match(m *syntax.Match) {
	var elements []*syntax.Element
	edges := map[string]bool{}
	for _, p := range m.Patterns {
		for i, node := range p.Nodes {
			c.bind(node, value.Nodes.Type())
			if i == len(p.Edges) {
				break
			}
			edge := p.Edges[i]
			if edge.Repeats {
				c.bind(edge, value.ListOf(value.Edges))
			} else {
				c.bind(edge, value.Edges.Type())
			}
			if edges[edge.Name] {
				fail(edge.Pos, "RelationshipUniquenessViolation", "one MATCH cannot use the relationship `%s` twice; expected another name", edge.Name)
			}
			edges[edge.Name] = edge.Name != ""
		}
		if p.Shortest != syntax.EveryPath && (len(p.Edges) != 1 || !p.Edges[0].Binds) {
			fail(p.Path.Pos, "InvalidShortestPath", "expected a shortest path's pattern to be two nodes and one unbound relationship")
		}
		c.path(p)
		elements = append(append(elements, p.Nodes...), p.Edges...)
	}
	for _, element := range elements {
		c.properties(element, "MATCH")
		absorbWhere(m, element)
	}
	c.predicate(m.Where)
	c.planning(m.Start(), elements, m.Where)
}

// absorbWhere moves an element's own condition to its MATCH. On an edge of variable length it must
// hold of each hop, which within it has the edge's name.
func absorbWhere(m *syntax.Match, e *syntax.Element) {
	condition := e.Where
	if condition == nil {
		return
	}
	if e.Repeats {
		condition = &syntax.Expr{Op: syntax.Quantifier, Pos: e.Pos, Name: "all", Locals: []*syntax.Variable{{Pos: e.Pos, Name: e.Name}},
			Args: []*syntax.Expr{syntax.Use(e.Symbol, e.Pos), condition}}
	}
	if m.Where != nil {
		condition = &syntax.Expr{Op: syntax.And, Pos: e.Pos, Args: []*syntax.Expr{m.Where, condition}}
	}
	m.Where, e.Where = condition, nil
}

// planning counts the work of ordering a match: at worst, each element is weighed against each
// condition whenever another is chosen.
func (c *checker) planning(pos diag.Pos, elements []*syntax.Element, where *syntax.Expr) {
	conditions := 1
	for _, e := range elements {
		if conditions += len(e.Labels); e.Properties != nil {
			conditions += len(e.Properties.Args)
		}
	}
	where.Find(func(e *syntax.Expr) bool {
		if e.Op == syntax.And || e.Op == syntax.HasLabels {
			conditions += 1 + len(e.Names)
		}
		return false
	})
	n := len(elements)
	c.spend(pos, n*c.Slots+n*n*(4+conditions/8))
}

// bind gives an element the symbol that its name already has, or a new one.
func (c *checker) bind(e *syntax.Element, t value.Type) {
	e.Symbol = c.lookup(e.Name)
	if e.Binds = e.Symbol == nil; e.Binds {
		c.shadow(&e.Variable, t)
	} else if !e.Symbol.Type.Kinds.MayBe(t.Kinds) {
		fail(e.Pos, "VariableTypeConflict", "`%s` is %s; expected %s here", e.Name, e.Symbol.Type.Kinds, t.Kinds)
	}
}

func (c *checker) path(p *syntax.Pattern) {
	if p.Path.Name != "" {
		c.declare(&p.Path, value.Paths.Type())
	}
}

func (c *checker) properties(e *syntax.Element, clause string) {
	if e.Properties == nil {
		return
	}
	if e.Properties.Op == syntax.Parameter && clause != "CREATE" {
		fail(e.Properties.Pos, "InvalidParameterUse", "%s cannot take its properties from a parameter; expected a map such as {id: $%s.id}", clause, e.Properties.Name)
	}
	if c.expr(e.Properties); e.Properties.Volatile { // then CREATE, too, makes the plan list its variables
		c.spend(e.Pos, c.Slots)
	}
}

// create checks a pattern of CREATE or MERGE. Its nodes are made before its edges.
func (c *checker) create(p *syntax.Pattern, clause string) {
	if p.Shortest != syntax.EveryPath {
		fail(p.Path.Pos, "InvalidShortestPath", "%s cannot make a shortest path; expected a plain pattern", clause)
	}
	elements := slices.Concat(p.Nodes, p.Edges)
	for _, e := range elements {
		if e.Formula != nil || e.Where != nil {
			fail(e.Pos, "UnexpectedSyntax", "%s cannot make what a condition describes; expected plain labels and a map of properties", clause)
		}
	}
	if clause == "MERGE" {
		c.planning(p.Path.Pos, elements, nil)
	}
	for _, node := range p.Nodes {
		c.properties(node, clause)
		if c.bind(node, value.Nodes.Type()); !node.Binds && (len(p.Nodes) == 1 || node.Labels != nil || node.Properties != nil) {
			fail(node.Pos, "VariableAlreadyBound", "`%s` is already bound, so %s can only attach relationships to it; use SET to change it", node.Name, clause)
		}
	}
	for _, edge := range p.Edges {
		c.properties(edge, clause)
		c.declare(&edge.Variable, value.Edges.Type())
		switch edge.Binds = true; {
		case edge.Repeats:
			fail(edge.Pos, "CreatingVarLength", "%s cannot make a relationship of variable length; expected a single one", clause)
		case len(edge.Labels) != 1:
			fail(edge.Pos, "NoSingleRelationshipType", "expected exactly one type for a relationship in %s", clause)
		case edge.Direction == syntax.Either && clause == "CREATE":
			fail(edge.Pos, "RequiresDirectedRelationship", "expected exactly one arrowhead on a relationship in CREATE")
		}
	}
	c.path(p)
}

// patternTest checks that a pattern used as a predicate names nothing new.
func (c *checker) patternTest(e *syntax.Expr) {
	p := e.Query.Branches[0][0].(*syntax.Match).Patterns[0]
	for _, element := range slices.Concat(p.Nodes, p.Edges) {
		if element.Name != "" && c.lookup(element.Name) == nil {
			fail(element.Pos, "UndefinedVariable", "the variable `%s` is not defined, and a pattern used as a predicate cannot bind it; use EXISTS { }", element.Name)
		}
	}
}
