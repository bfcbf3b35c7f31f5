package check

import (
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// MaxHeight bounds the tree of an expression. A chain such as a + b + c grows it without nesting.
const MaxHeight = 2000

const iterable = value.Lists | value.AnySeries

// aggregation says whether an aggregating function may be called where the checker is.
type aggregation uint8

const (
	noAggregate aggregation = iota
	mayAggregate
	inAggregate
)

// with checks e under the given rule for aggregates.
func (c *checker) with(rule aggregation, e *syntax.Expr) {
	outer := c.aggregates
	c.aggregates = rule
	c.expr(e)
	c.aggregates = outer
}

func (c *checker) isAggregate(e *syntax.Expr) bool {
	return e.Op == syntax.Function && c.Library.Function(e.Name).Aggregate != nil
}

func require(e *syntax.Expr, want value.Kinds) {
	if !e.Type.Kinds.MayBe(want) {
		fail(e.Pos, "InvalidArgumentType", "expected %s, but %.60s is %s", want, e, e.Type.Kinds)
	}
}

func (c *checker) expect(e *syntax.Expr, want value.Kinds) value.Type {
	c.expr(e)
	require(e, want)
	return e.Type
}

// predicate checks a condition, if there is one. Only a condition may be a bare pattern.
func (c *checker) predicate(e *syntax.Expr) {
	switch {
	case e == nil:
	case e.Op == syntax.PatternTest:
		c.patternTest(e)
		c.subquery(e)
		e.Type = value.Bools.Type()
	default:
		c.expect(e, value.Bools)
	}
}

// expr checks e, if there is one, and returns its type.
func (c *checker) expr(e *syntax.Expr) value.Type {
	if e == nil {
		return value.Type{}
	}
	if c.height++; c.height > MaxHeight {
		panic(diag.Limit.At(e.Pos, "NestingTooDeep", "the expression chains more than %d operators; use a list, or name its parts with WITH", MaxHeight))
	}
	c.operands(e)
	c.height--
	uses := 0
	for _, arg := range e.Args {
		if arg != nil {
			uses += len(arg.Uses)
		}
	}
	c.spend(e.Pos, 1+uses*min(uses, c.Slots))
	e.Summarize().Type = TypeOf(e, c.Library, func(arg *syntax.Expr) value.Type { return arg.Type })
	c.Dates = c.Dates || e.Op == syntax.Function && e.Type.Kinds != 0 && e.Type.Kinds&^value.Calendar == 0
	return e.Type
}

func (c *checker) operands(e *syntax.Expr) {
	switch e.Op {
	case syntax.Ref:
		c.variable(e)
	case syntax.Parameter:
		if !c.parameters[e.Name] {
			c.parameters[e.Name] = true
			c.Parameters = append(c.Parameters, e)
		}
	case syntax.Function:
		c.function(e)
	case syntax.Comprehension, syntax.Quantifier, syntax.Reduce:
		c.iteration(e)
	case syntax.PatternTest:
		fail(e.Pos, "UnexpectedSyntax", "a pattern can only be a condition; expected a value, such as [%s | 1] or COUNT { %[1]s }", e.Source)
	case syntax.PatternList, syntax.Exists, syntax.Count:
		c.subquery(e)
	case syntax.Collect:
		c.collect(e)
	case syntax.Property:
		c.property(e)
	case syntax.Not, syntax.And, syntax.Or, syntax.Xor:
		for _, arg := range e.Args {
			c.predicate(arg)
		}
	case syntax.Case:
		for i, arg := range e.Args {
			if e.Args[0] == nil && i%2 == 1 && i < len(e.Args)-1 {
				c.predicate(arg)
			} else {
				c.expr(arg)
			}
		}
	case syntax.Subtract:
		c.difference(e)
	default:
		for i, arg := range e.Args {
			if arg != nil {
				c.expect(arg, operandKinds(e.Op, i))
			}
		}
	}
}

// difference lets more than a number stand before a minus only if a duration may follow it.
func (c *checker) difference(e *syntax.Expr) {
	left := value.Numbers
	c.expr(e.Args[0])
	if c.expect(e.Args[1], value.Numbers|value.Durations).Kinds.MayBe(value.Durations) {
		left |= value.Durations | library.TimeLike
	}
	require(e.Args[0], left)
}

func operandKinds(op syntax.Op, i int) value.Kinds {
	switch {
	case op == syntax.Negate || op == syntax.Multiply || op == syntax.Divide && i == 0:
		return value.Numbers | value.Durations
	case op == syntax.Plus || op >= syntax.Divide:
		return value.Numbers
	case op == syntax.In && i == 1:
		return value.Lists
	case op == syntax.Interval:
		return library.TimeLike
	case op == syntax.HasLabels || op == syntax.FitsLabels:
		return value.Entities
	case op == syntax.Project:
		return value.Entities | value.Maps
	}
	return value.Anything
}

func (c *checker) variable(e *syntax.Expr) {
	switch s := c.lookup(e.Name); {
	case e.Name == "": // made by the checker, for an element that has no name
	case s != nil:
		e.Symbol, e.Uses = s, []*syntax.Symbol{s}
	case strings.EqualFold(e.Name, "NOW"): // no keyword, so that a variable may still be called now
		*e = syntax.Expr{Op: syntax.Literal, Pos: e.Pos, Value: value.OfTime(tis.Now)}
	default:
		undefined(e.Pos, e.Name)
	}
}

func (c *checker) property(e *syntax.Expr) {
	const want = value.Entities | value.Maps | value.Intervals | value.Times | value.Calendar
	subject := c.expr(e.Args[0]).Kinds
	if subject.MayBe(want) {
		return
	}
	class := diag.Type
	if subject == value.Paths {
		class = diag.Syntax
	}
	panic(class.At(e.Pos, "InvalidArgumentType", "%s has no property `%s`; expected %s", subject, e.Name, want))
}

func (c *checker) function(e *syntax.Expr) {
	if strings.EqualFold(e.Name, "exists") && len(e.Args) == 1 {
		c.exists(e)
		return
	}
	f := c.Library.Function(e.Name)
	if f == nil {
		fail(e.Pos, "UnknownFunction", "there is no function named %s", e.Name)
	}
	e.Name, e.Volatile = f.Name, f.Volatile
	if n := len(e.Args); !e.Star && (n < len(f.Params)-f.Optional || n > len(f.Params) && !f.Variadic) {
		fail(e.Pos, "InvalidNumberOfArguments", "expected %s for %s, found %d", arity(f), f.Name, n)
	}
	rule := c.aggregates
	switch {
	case f.Aggregate == nil && e.Distinct:
		fail(e.Pos, "InvalidAggregation", "%s is no aggregate, so cannot take DISTINCT", f.Name)
	case f.Aggregate == nil:
	case rule == noAggregate:
		fail(e.Pos, "InvalidAggregation", "%s cannot aggregate here; expected it among the columns of WITH or RETURN", f.Name)
	case rule == inAggregate:
		fail(e.Pos, "NestedAggregation", "%s is inside another aggregate; compute it in an earlier WITH", f.Name)
	default:
		rule, e.Volatile = inAggregate, true
	}
	for i, arg := range e.Args {
		c.with(rule, arg)
		require(arg, f.Param(i))
		if f.Aggregate != nil && arg.Find(func(part *syntax.Expr) bool { return part.Op == syntax.Function && part.Name == "rand" }) != nil {
			fail(arg.Pos, "NonConstantExpression", "%s cannot aggregate rand(); compute it in an earlier WITH", f.Name)
		}
	}
}

func arity(f *library.Function) string {
	n := strconv.Itoa(len(f.Params))
	switch {
	case f.Variadic:
		return n + " or more arguments"
	case f.Optional > 0:
		return strconv.Itoa(len(f.Params)-f.Optional) + " to " + n + " arguments"
	case len(f.Params) == 1:
		return "1 argument"
	}
	return n + " arguments"
}

// exists turns exists(pattern) into EXISTS { pattern }, and exists(e.p) into e.p IS NOT NULL.
func (c *checker) exists(e *syntax.Expr) {
	switch arg := e.Args[0]; arg.Op {
	case syntax.PatternTest:
		c.predicate(arg)
		*e = *arg
	case syntax.Property, syntax.Index:
		c.expr(arg)
		e.Op, e.Name = syntax.IsNotNull, ""
	default:
		fail(arg.Pos, "InvalidArgumentExpression", "expected a property or a pattern in exists(); use IS NOT NULL for other values")
	}
}

func (c *checker) iteration(e *syntax.Expr) {
	item := c.expect(e.Args[0], iterable).Item()
	if e.Op == syntax.Reduce {
		c.expr(e.Args[1])
	}
	outer, rule := c.scope, c.aggregates
	c.scope, c.aggregates = newScope(outer), noAggregate
	c.shadow(e.Locals[0], item)
	if e.Op == syntax.Reduce {
		c.shadow(e.Locals[1], value.Unknown)
	} else {
		c.predicate(e.Args[1])
	}
	if len(e.Args) > 2 {
		c.expr(e.Args[2])
	}
	c.scope, c.aggregates = outer, rule
}
