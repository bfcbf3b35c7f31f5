package sqlcall

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// Database returns the database in which a table function is called.
func (b *Binding) Database() string { return b.database }

// Correlated reports whether any argument depends on the row of another table.
func (b *Binding) Correlated() bool {
	for _, arg := range b.args {
		if transform.InspectExpr(b.Ctx, arg, func(_ *sql.Context, e sql.Expression) bool {
			subquery, isSubquery := e.(*plan.Subquery)
			_, isColumn := e.(*expression.GetField)
			return isColumn || isSubquery && !subquery.Correlated().Empty()
		}) {
			return true
		}
	}
	return false
}

// WithEffects is like Function, for a scalar whose calls the engine must not fold or cache.
func (s Scalar) WithEffects() sql.Function {
	f := s.Function().(sql.FunctionN)
	return sql.FunctionN{Name: f.Name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		return withEffects(f.Fn(ctx, args...))
	}}
}

type effectfulCall struct{ *scalarCall }

var _ sql.NonDeterministicExpression = effectfulCall{}

func withEffects(call sql.Expression, err error) (sql.Expression, error) {
	if err != nil {
		return nil, err
	}
	return effectfulCall{call.(*scalarCall)}, nil
}

func (effectfulCall) IsNonDeterministic() bool { return true }

func (c effectfulCall) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	return withEffects(c.scalarCall.WithChildren(ctx, args...))
}

// Abort is like Fail, for an error that is already worded and numbered for the client.
func (o *outcome) Abort(err error) {
	if o.err == nil {
		o.err = err
	}
}
