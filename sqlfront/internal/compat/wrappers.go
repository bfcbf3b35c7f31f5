package compat

import (
	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/tables"
)

// wrappers give the value of their argument, and change what the planner knows of it.
var wrappers = []sql.Function{
	sql.Function1{Name: syntax.AnchorFunction, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
		if t, ok := e.Type(ctx).(sql.DatetimeType); ok {
			return retyped{e, unpromoted{t}}
		}
		return e
	}},
	sql.Function1{Name: syntax.CaseFunction, Fn: typedCase},
	sql.Function1{Name: syntax.DistinctFunction, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
		if types.IsDecimal(e.Type(ctx)) {
			return reduced{e}
		}
		return e
	}},
	sql.Function2{Name: syntax.TagFunction, Fn: func(_ *sql.Context, e, tag sql.Expression) sql.Expression { return tagged{e, tag.String()} }},
	sql.Function1{Name: syntax.CorrelatedFunction, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
		return correlated{e, outerColumns(ctx, e)}
	}},
}

// typedCase gives a CASE of decimals the scale of its results, and not the longest there is.
func typedCase(ctx *sql.Context, e sql.Expression) sql.Expression {
	choice, ok := e.(*expression.Case)
	if !ok {
		return e
	}
	var results []sql.Expression
	for _, branch := range choice.Branches {
		results = append(results, branch.Value)
	}
	if choice.Else != nil {
		results = append(results, choice.Else)
	}
	if common := commonDecimal(ctx, results); common != nil {
		return retyped{e, common}
	}
	return e
}

// retyped is an expression whose type the engine misstates.
type retyped struct {
	sql.Expression
	as sql.Type
}

func (r retyped) Type(*sql.Context) sql.Type { return r.as }
func (r retyped) Children() []sql.Expression { return []sql.Expression{r.Expression} }

func (r retyped) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return retyped{children[0], r.as}, nil
}

// reduced is a decimal without its trailing zeros, by which the engine would tell 1.0 from 1.
type reduced struct{ sql.Expression }

func (r reduced) Children() []sql.Expression { return []sql.Expression{r.Expression} }

func (reduced) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return reduced{children[0]}, nil
}

func (r reduced) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := r.Expression.Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	number, err := types.InternalDecimalType.ConvertToDecimal(value)
	if err != nil {
		return nil, err
	}
	number, _ = new(apd.Decimal).Reduce(number)
	return number, nil
}

// tagged is an expression whose text the engine would confuse with another's.
type tagged struct {
	sql.Expression
	tag string
}

func (t tagged) String() string             { return t.Expression.String() + " /* " + t.tag + " */" }
func (t tagged) Children() []sql.Expression { return []sql.Expression{t.Expression} }

func (t tagged) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return tagged{children[0], t.tag}, nil
}

// unpromoted is a type that a recursive query does not widen to DATETIME(6).
type unpromoted struct{ sql.DatetimeType }

func (t unpromoted) Promote() sql.Type { return t.DatetimeType }

// correlated shows the columns that an expression's subqueries take from the row.
type correlated struct {
	sql.Expression
	columns []sql.Expression
}

func (c correlated) Children() []sql.Expression {
	return append([]sql.Expression{c.Expression}, c.columns...)
}

func (correlated) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return correlated{children[0], children[1:]}, nil
}

func outerColumns(ctx *sql.Context, e sql.Expression) (columns []sql.Expression) {
	transform.InspectExpr(ctx, e, func(ctx *sql.Context, e sql.Expression) bool {
		if query, ok := e.(*plan.Subquery); ok {
			tables.HasExpression(ctx, query.Query, func(e sql.Expression) bool {
				if column, ok := e.(*expression.GetField); ok && query.Correlated().Contains(column.Id()) {
					columns = append(columns, column)
				}
				return false
			})
		}
		return false
	})
	return columns
}
