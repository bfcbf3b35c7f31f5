package sqlcall

import (
	"strings"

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

// Site is a place in a statement where a function with effects is called.
type Site struct {
	// Repeated is for the function's own use, to note that the engine computes the
	// call more than once for one row.
	Repeated bool
}

// WithEffects returns a function whose calls the engine must not fold or cache. Each call gets its
// own Scalar, made for its site.
func WithEffects(name string, scalar func(*Site) Scalar) sql.Function {
	return sql.FunctionN{Name: strings.ToLower(name), Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		site := new(Site)
		return site.wrap(scalar(site).Function().NewInstance(ctx, args))
	}}
}

// SiteOf returns the site of e if it is a call of a function with effects, and otherwise nil.
func SiteOf(e sql.Expression) *Site {
	call, _ := e.(effectfulCall)
	return call.site
}

type effectfulCall struct {
	*scalarCall
	site *Site
}

var _ sql.NonDeterministicExpression = effectfulCall{}

func (s *Site) wrap(call sql.Expression, err error) (sql.Expression, error) {
	if err != nil {
		return nil, err
	}
	return effectfulCall{call.(*scalarCall), s}, nil
}

func (effectfulCall) IsNonDeterministic() bool { return true }

func (c effectfulCall) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	return c.site.wrap(c.scalarCall.WithChildren(ctx, args...))
}

// Abort is like Fail, for an error that is already worded and numbered for the client.
func (o *outcome) Abort(err error) {
	if o.err == nil {
		o.err = err
	}
}
