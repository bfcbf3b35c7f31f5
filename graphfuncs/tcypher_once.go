package graphfuncs

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tis"
)

// A query that writes must run once for each call, and never for EXPLAIN. Where the engine would
// break that, a mark on the context makes the query refuse to run.

type barKey struct{}

// barWrites returns a context in which a query that writes fails, for the given reason.
func barWrites(ctx *sql.Context, reason string) *sql.Context {
	return ctx.WithContext(context.WithValue(ctx.Context, barKey{}, reason))
}

func writesBarred(ctx *sql.Context) error {
	if reason, ok := ctx.Value(barKey{}).(string); ok {
		return fault.New(tis.ErrArgument, "TCYPHER: a query that writes cannot run %s", reason)
	}
	return nil
}

// writeGuard sees each node of a plan before it runs. A rule of the analyzer would not do, since
// the engine skips those for simple statements.
type writeGuard struct {
	engine *rowexec.BaseBuilder
	next   sql.NodeExecBuilder
}

func (g writeGuard) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n.(type) {
	case *plan.DescribeQuery:
		if writesBarred(ctx) == nil {
			return g.engine.Build(barWrites(ctx, "under EXPLAIN ANALYZE; use plain EXPLAIN"), n, row)
		}
	case *plan.Project, *plan.Filter, *plan.Set, *plan.Values, *plan.UpdateSource:
		if len(row) == 0 { // or it is inside a node that has been searched
			sites{}.searchNode(n)
		}
	}
	return g.next.Build(ctx, n, row)
}

// sites finds the calls of the stored function that the engine would compute twice for one row:
// one that it has copied to a second node, as it does for ORDER BY an alias, and one in an operand
// that it repeats. It holds those that it has met.
type sites map[*sqlcall.Site]bool

func (met sites) searchNode(n sql.Node) {
	if holder, ok := n.(sql.Expressioner); ok {
		for _, e := range holder.Expressions() {
			met.search(e, false)
		}
	}
	for _, child := range n.Children() {
		if child != nil {
			met.searchNode(child)
		}
	}
}

func (met sites) search(e sql.Expression, repeated bool) {
	switch e := e.(type) {
	case nil:
		return
	case *plan.Subquery:
		met.searchNode(e.Query)
	}
	if site := sqlcall.SiteOf(e); site != nil {
		site.Repeated, met[site] = site.Repeated || repeated || met[site], true
	}
	for i, operand := range e.Children() {
		met.search(operand, repeated || i == 0 && repeatsOperand(e))
	}
}

// repeatsOperand reports whether the engine may compute e's first operand more than once.
func repeatsOperand(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Between, *function.NullIf:
		return true
	case *expression.Case:
		return e.Expr != nil
	}
	return false
}
