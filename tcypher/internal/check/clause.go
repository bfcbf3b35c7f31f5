package check

import (
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// clauses checks one branch of a query, and reports whether it writes.
func (c *checker) clauses(clauses []syntax.Clause) (writes bool) {
	for i, clause := range clauses {
		writes = c.clause(clause) || writes
		if p, ok := clause.(*syntax.Projection); ok && p.Return && i < len(clauses)-1 {
			fail(clauses[i+1].Start(), "InvalidClauseComposition", "expected the query to end after RETURN; use WITH to go on")
		}
	}
	return writes
}

// concluded checks that a branch ends with a result or an effect.
func (c *checker) concluded(clauses []syntax.Clause) {
	last, concludes := clauses[len(clauses)-1], true
	switch last := last.(type) {
	case *syntax.Match, *syntax.Unwind:
		concludes = false
	case *syntax.Projection:
		concludes = last.Return
	case *syntax.Call:
		concludes = last.Yields == nil
	case *syntax.Subquery:
		concludes = last.Query.Columns == nil
	}
	if !concludes {
		fail(last.Start(), "InvalidClauseComposition", "a query cannot end with this clause; expected RETURN or an update after it")
	}
}

// clause checks one clause, and reports whether it writes.
func (c *checker) clause(clause syntax.Clause) bool {
	if _, creates := clause.(*syntax.Create); !creates { // most clauses make the plan list its variables
		c.spend(clause.Start(), c.Slots)
	}
	switch clause := clause.(type) {
	case *syntax.Match:
		c.match(clause)
		return false
	case *syntax.Unwind:
		c.declare(&clause.As, c.expr(clause.List).Item())
		return false
	case *syntax.Projection:
		c.projection(clause)
		return false
	case *syntax.Call:
		p := c.procedure(clause)
		if clause.Star {
			fail(clause.Start(), "UnexpectedSyntax", "YIELD * is for a CALL that stands alone; expected the names of outputs")
		}
		if clause.Implicit && len(p.Params) > 0 {
			fail(clause.Start(), "InvalidArgumentPassingMode", "expected the arguments of %s in parentheses", p.Name)
		}
		c.call(clause, p)
		return p.Writes
	case *syntax.Subquery:
		c.callSubquery(clause)
		return clause.Writes
	case *syntax.Create:
		for _, pattern := range clause.Patterns {
			c.create(pattern, "CREATE")
		}
	case *syntax.Merge:
		c.create(clause.Pattern, "MERGE")
		c.changes(clause.OnCreate)
		c.changes(clause.OnMatch)
	case *syntax.Set:
		c.changes(clause.Changes)
	case *syntax.Delete:
		for _, target := range clause.Targets {
			if target.Op == syntax.HasLabels {
				fail(target.Pos, "InvalidDelete", "DELETE takes nodes, relationships and paths; use REMOVE for a label")
			}
			c.expect(target, value.Entities|value.Paths)
		}
	case *syntax.Foreach:
		c.foreach(clause)
	}
	return true
}

func (c *checker) foreach(clause *syntax.Foreach) {
	item := c.expect(clause.List, iterable).Item()
	outer := c.scope
	c.scope = newScope(outer)
	c.shadow(&clause.As, item)
	for _, inner := range clause.Body {
		if !c.clause(inner) {
			fail(inner.Start(), "InvalidClauseComposition", "expected only updates inside FOREACH; use UNWIND to read")
		}
	}
	c.scope = outer
}

func (c *checker) changes(changes []*syntax.Change) {
	for _, change := range changes {
		if change.Labels != nil {
			c.expect(change.Entity, value.Nodes)
			continue
		}
		c.expect(change.Entity, value.Entities)
		switch change.Kind {
		case syntax.SetProperty:
			c.expr(change.Value)
		case syntax.SetProperties, syntax.AddProperties:
			c.expect(change.Value, value.Maps|value.Entities)
		}
	}
}

func (c *checker) procedure(call *syntax.Call) *library.Procedure {
	p := c.Library.Procedure(call.Name)
	if p == nil {
		panic(diag.Procedure.At(call.Start(), "ProcedureNotFound", "there is no procedure named %s", call.Name))
	}
	return p
}

// standaloneCall checks a CALL that is a whole query, and returns it with the RETURN it implies.
func (c *checker) standaloneCall(call *syntax.Call) []syntax.Clause {
	p := c.procedure(call)
	c.Writes = c.Writes || p.Writes
	if call.Implicit {
		for _, param := range p.Params[:len(p.Params)-p.Optional] {
			call.Args = append(call.Args, &syntax.Expr{Op: syntax.Parameter, Pos: call.Start(), Name: param.Name})
		}
	}
	if call.Yields == nil {
		for _, output := range p.Outputs {
			call.Yields = append(call.Yields, &syntax.Yield{Variable: syntax.Variable{Name: output.Name}, Field: output.Name})
		}
	}
	c.call(call, p)
	result := &syntax.Projection{At: call.At, Return: true}
	for _, y := range call.Yields {
		result.Items = append(result.Items, &syntax.Item{Variable: y.Variable, Expr: syntax.Use(y.Symbol, y.Pos)})
	}
	return []syntax.Clause{call, result}
}

func (c *checker) call(call *syntax.Call, p *library.Procedure) {
	if n := len(call.Args); n > len(p.Params) || n < len(p.Params)-p.Optional {
		fail(call.Start(), "InvalidNumberOfArguments", "expected the arguments (%s) for %s, found %d", names(p.Params), p.Name, n)
	}
	for i, arg := range call.Args {
		c.expect(arg, p.Params[i].Accepts())
	}
	for _, y := range call.Yields {
		if y.Index = slices.IndexFunc(p.Outputs, func(f library.Field) bool { return f.Name == y.Field }); y.Index < 0 {
			fail(y.Pos, "UndefinedVariable", "%s does not yield `%s`; expected one of (%s)", p.Name, y.Field, names(p.Outputs))
		}
		c.declare(&y.Variable, p.Outputs[y.Index].Kinds.Type())
	}
	c.predicate(call.Where)
}

func names(fields []library.Field) string {
	all := make([]string, len(fields))
	for i, f := range fields {
		all[i] = f.Name
	}
	return strings.Join(all, ", ")
}
