package sqlcall

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"github.com/petg-sql/petg-sql/tables"
)

// Scalar is a function that gives one value.
type Scalar struct {
	Signature
	Bind func(*Binding) ScalarPlan
}

// ScalarPlan is how one call of a scalar function is computed.
type ScalarPlan struct {
	// Type is the type of the result, unless that is a series.
	Type sql.Type
	// Series is the shape of the result, if that is a series. Compute then
	// returns a *tables.Cell, which may be empty.
	Series  *Shape
	Compute func(*Args) any
}

// Function returns s in the form that the engine registers.
func (s Scalar) Function() sql.Function {
	return sql.FunctionN{Name: strings.ToLower(s.Name), Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if err := s.check(args); err != nil {
			return nil, err
		}
		b := &Binding{outcome: outcome{signature: &s.Signature}, Ctx: ctx, args: args}
		plan := s.Bind(b)
		if plan.Series != nil {
			plan.Type = plan.Series.Type()
		}
		return &scalarCall{&s.Signature, &plan, args}, tables.SQLError(b.err)
	}}
}

type scalarCall struct {
	signature *Signature
	plan      *ScalarPlan
	args      []sql.Expression
}

var (
	_ sql.FunctionExpression = (*scalarCall)(nil)
	_ sql.CollationCoercible = (*scalarCall)(nil)
)

func (c *scalarCall) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	result, err := c.compute(ctx, row)
	if cell, ok := result.(*tables.Cell); ok {
		result, err = cell.OrNull()
	}
	return result, tables.SQLError(err)
}

func (c *scalarCall) compute(ctx *sql.Context, row sql.Row) (any, error) {
	a, err := evaluate(ctx, c.signature, c.args, row)
	if err != nil {
		return nil, err
	}
	result := c.plan.Compute(a)
	if a.Failed() {
		return nil, tables.SQLError(a.err)
	}
	return result, nil
}

func (c *scalarCall) WithChildren(_ *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	if len(args) != len(c.args) {
		return nil, sql.ErrInvalidChildrenNumber.New(c, len(args), len(c.args))
	}
	return &scalarCall{c.signature, c.plan, args}, nil
}

func (c *scalarCall) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return c.plan.Type.CollationCoercibility(ctx)
}

func (c *scalarCall) Children() []sql.Expression   { return c.args }
func (c *scalarCall) Description() string          { return c.signature.usage() }
func (c *scalarCall) FunctionName() string         { return strings.ToLower(c.signature.Name) }
func (c *scalarCall) IsNullable(*sql.Context) bool { return true }
func (c *scalarCall) Resolved() bool               { return expression.ExpressionsResolved(c.args...) }
func (c *scalarCall) String() string               { return c.signature.format(c.args) }
func (c *scalarCall) Type(*sql.Context) sql.Type   { return c.plan.Type }
