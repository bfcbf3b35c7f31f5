package plan

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
)

// Explain returns the steps in the order they run, one to a line, with nested ones indented.
func (p *Plan) Explain() []string {
	lines := explain(nil, "", p.Steps)
	for _, e := range p.Query.Subqueries {
		lines = explain(append(lines, "Subquery "+strings.Join(strings.Fields(e.Source), " ")), "  ", p.Subqueries[e.Query])
	}
	if p.Query.Columns != nil {
		lines = append(lines, "Return "+join(p.Query.Columns, func(v syntax.Variable) string { return v.Name }))
	}
	return lines
}

func explain(lines []string, indent string, steps []Step) []string {
	for _, step := range steps {
		if union, ok := step.(*Union); ok && len(union.Branches) == 1 {
			lines = explain(lines, indent, union.Branches[0])
			continue
		}
		lines = append(lines, indent+step.String())
		switch step := step.(type) {
		case *Share:
			lines = explain(append(lines, indent+"  "+step.Scan.String()), indent+"  ", step.Steps)
		case *Optional:
			lines = explain(lines, indent+"  ", step.Steps)
		case *Apply:
			lines = explain(lines, indent+"  ", step.Steps)
		case *Merge:
			lines = explain(lines, indent+"  ", step.Match)
		case *Foreach:
			lines = explain(lines, indent+"  ", step.Steps)
		case *Walk:
			lines = explain(lines, indent+"  ", step.Accept)
		case *Union:
			for _, branch := range step.Branches {
				lines = explain(append(lines, indent+"  Branch"), indent+"    ", branch)
			}
		}
	}
	return lines
}

func join[T any](items []T, spell func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = spell(item)
	}
	return strings.Join(texts, ", ")
}

func symbols(all []*syntax.Symbol) string { return join(all, (*syntax.Symbol).String) }

func assignments(items []*syntax.Item) string {
	return join(items, func(item *syntax.Item) string {
		if text := item.Expr.String(); text != item.Name {
			return text + " AS " + item.Symbol.String()
		}
		return item.Name
	})
}

func labelled(s *syntax.Symbol, separator string, labels ...string) string {
	if len(labels) == 0 || labels[0] == "" {
		return s.String()
	}
	return s.String() + ":" + strings.Join(labels, separator)
}

func arrow(inside string, d syntax.Direction) string {
	return fmt.Sprintf([...]string{syntax.Either: "-[%s]-", syntax.Outgoing: "-[%s]->", syntax.Incoming: "<-[%s]-"}[d], inside)
}

func pattern(p *syntax.Pattern) string {
	var b strings.Builder
	for i, node := range p.Nodes {
		if i > 0 {
			edge := p.Edges[i-1]
			b.WriteString(arrow(labelled(edge.Symbol, "|", edge.Labels...), edge.Direction))
		}
		b.WriteString("(" + labelled(node.Symbol, ":", node.Labels...) + ")")
	}
	return b.String()
}

func (s *Scan) String() string {
	entity := "(" + labelled(s.Entity, "", s.Label) + ")"
	if s.Edge {
		entity = "[" + labelled(s.Entity, "", s.Label) + "]"
	}
	text := [...]string{Everything: "ScanAll ", ByLabel: "ScanLabel ", ByIndex: "SeekIndex ", ByID: "SeekID ", ByHash: "SeekHash "}[s.Method] + entity
	op := syntax.Equal
	if s.AnyOf {
		op = syntax.In
	}
	for i, key := range s.Keys {
		text += fmt.Sprintf(" %s %s %s", key, op, s.Values[i])
	}
	return text
}

func (s *Expand) spell(name, length string) string {
	if s.To.Bound {
		name += "Into"
	}
	return fmt.Sprintf("%s (%s)%s(%s)", name, s.From, arrow(labelled(s.Edge, "|", s.Types...)+length, s.Direction), s.To.Node)
}

func (s *Walk) String() string {
	length := fmt.Sprintf("*%d..", s.Min)
	if s.Max != syntax.Unbounded {
		length += strconv.Itoa(s.Max)
	}
	text := s.spell([...]string{syntax.EveryPath: "Walk", syntax.OneShortest: "Shortest", syntax.AllShortest: "AllShortest"}[s.Shortest], length)
	if s.Hops != nil {
		text += " while " + join(s.Hops, func(h Hop) string { return h.Condition.String() })
	}
	if s.Goal != nil {
		text += " to " + join(s.Goal, (*syntax.Expr).String)
	}
	return text
}

func (s *Sort) String() string {
	return "Sort " + join(s.Keys, func(key syntax.SortKey) string {
		if key.Descending {
			return key.Expr.String() + " DESC"
		}
		return key.Expr.String()
	}) + s.spell()
}

func (s *Page) spell() (text string) {
	if s.Skip != nil {
		text = " SKIP " + s.Skip.String()
	}
	if s.Limit != nil {
		text += " LIMIT " + s.Limit.String()
	}
	return text
}

func (s *Aggregate) String() string {
	if s.Keys == nil {
		return "Aggregate " + assignments(s.Aggregates)
	}
	return "Aggregate " + assignments(s.Aggregates) + " by " + symbols(s.Keys)
}

func (s *Set) String() string {
	return "Set " + join(s.Changes, func(c *syntax.Change) string {
		target := c.Entity.String()
		switch c.Kind {
		case syntax.SetProperty:
			return fmt.Sprintf("%s.%s = %s", target, c.Key, c.Value)
		case syntax.SetProperties:
			return fmt.Sprintf("%s = %s", target, c.Value)
		case syntax.AddProperties:
			return fmt.Sprintf("%s += %s", target, c.Value)
		case syntax.AddLabels:
			return target + ":" + strings.Join(c.Labels, ":")
		case syntax.RemoveProperty:
			return "no " + target + "." + c.Key
		}
		return "no " + target + ":" + strings.Join(c.Labels, ":")
	})
}

func (s *Delete) String() string {
	if s.Detach {
		return "DetachDelete " + join(s.Targets, (*syntax.Expr).String)
	}
	return "Delete " + join(s.Targets, (*syntax.Expr).String)
}

func (s *Ends) String() string {
	return fmt.Sprintf("Ends (%s)%s(%s)", s.Left.Node, arrow(s.Edge.String(), s.Direction), s.Right.Node)
}

func (s *Require) String() string  { return fmt.Sprintf("Require %s is %s", s.Variable.Symbol, s.Kind) }
func (s *Expand) String() string   { return s.spell("Expand", "") }
func (s *Differ) String() string   { return fmt.Sprintf("Differ %s from %s", s.Edge, symbols(s.Others)) }
func (s *Path) String() string     { return "Path " + s.Path.Symbol.String() }
func (s *Filter) String() string   { return "Filter " + s.Condition.String() }
func (s *Optional) String() string { return "Optional" }
func (s *Apply) String() string    { return "Apply" }
func (s *Unwind) String() string   { return fmt.Sprintf("Unwind %s AS %s", s.List, s.Item) }
func (s *Compute) String() string  { return "Compute " + assignments(s.Items) }
func (s *Distinct) String() string { return "Distinct " + symbols(s.Keys) }
func (s *Page) String() string     { return "Page" + s.spell() }
func (s *Share) String() string    { return "Parallel" }
func (s *Eager) String() string    { return "Eager" }
func (s *Call) String() string {
	return "Call " + s.Name + "(" + join(s.Args, (*syntax.Expr).String) + ")"
}
func (s *Create) String() string  { return "Create " + join(s.Patterns, pattern) }
func (s *Merge) String() string   { return "Merge " + pattern(s.Pattern) }
func (s *Foreach) String() string { return "Foreach" }
func (s *Union) String() string   { return "Union" }
