package tables

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// portion is FOR PORTION OF valid_time FROM a TO b, which reaches the engine as
// the condition FOR_PORTION_OF(valid_from, a, b). The column is there to keep the
// planner from folding the call, or moving it away from its table.
type portion struct{ column, from, to sql.Expression }

var portionFunction = sql.Function3{Name: "for_portion_of", Fn: func(_ *sql.Context, column, from, to sql.Expression) sql.Expression {
	return &portion{column, from, to}
}}

var errMisplacedPortion = unsupported("FOR PORTION OF but in the UPDATE or DELETE of one history table")

func (p *portion) String() string {
	return fmt.Sprintf("FOR PORTION OF valid_time FROM %s TO %s", p.from, p.to)
}

func (p *portion) Resolved() bool                        { return expression.ExpressionsResolved(p.Children()...) }
func (p *portion) Children() []sql.Expression            { return []sql.Expression{p.column, p.from, p.to} }
func (*portion) Type(*sql.Context) sql.Type              { return types.Boolean }
func (*portion) IsNullable(*sql.Context) bool            { return false }
func (*portion) Eval(*sql.Context, sql.Row) (any, error) { return nil, errMisplacedPortion }

func (*portion) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &portion{children[0], children[1], children[2]}, nil
}

// interval returns the portion, which must lie on the chronon. A subquery in a
// bound expects an outer row of the given width.
func (p *portion) interval(ctx *sql.Context, chronon tis.Chronon, width int) (iv tis.Interval, err error) {
	var bounds [2]any
	for i, e := range []sql.Expression{p.from, p.to} {
		if transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
			_, column := e.(*expression.GetField)
			query, nested := e.(*plan.Subquery)
			return column || nested && !query.Correlated().Empty()
		}) {
			return iv, fault.New(tis.ErrArgument, "the bound %s of FOR PORTION OF must be the same for every row", e)
		}
		if bounds[i], err = e.Eval(ctx, make(sql.Row, width)); err != nil {
			return iv, err
		}
	}
	if iv.From, err = ToTime(bounds[0]); err != nil {
		return iv, explain(err, "the start of FOR PORTION OF")
	}
	if iv.To, err = toBound(bounds[1], tis.Now); err == nil {
		err = iv.Writable()
	}
	if err == nil && !chronon.Aligned(iv) {
		err = offChronon(iv, chronon)
	}
	return iv, err
}

// takePortion turns the portion of an UPDATE or DELETE into the scope of its
// scan and its editor. It returns nil if the statement has none.
func takePortion(ctx *sql.Context, statement sql.Node) (sql.Node, error) {
	var found *portion
	var width int
	statement, _, err := transform.NodeExprsWithNode(ctx, statement, func(ctx *sql.Context, n sql.Node, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		p, ok := e.(*portion)
		if !ok || found != nil {
			return e, transform.SameTree, nil
		}
		found, width = p, len(n.Schema(ctx))
		return everyRow, transform.NewTree, nil
	})
	if found == nil || err != nil {
		return nil, err
	}
	column, _ := found.column.(*expression.GetField)
	s := SessionOf(ctx)
	statement, _, err = transform.Node(ctx, statement, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if filter, ok := n.(*plan.Filter); ok && filter.Expression == everyRow {
			return filter.Child, transform.NewTree, nil
		}
		h, id := historyUnder(n, false)
		if h == nil || column == nil || id != column.TableId() {
			return n, transform.SameTree, nil
		}
		scoped := *h
		if scoped.scope, err = found.interval(ctx, h.temporal.Chronon, width); err != nil {
			return nil, transform.SameTree, err
		}
		s.portion = &scoped
		n, err = withHistory(ctx, n, &scoped)
		return n, transform.NewTree, err
	})
	if err == nil && s.portion == nil {
		err = errMisplacedPortion
	}
	if err != nil {
		return nil, err
	}
	return statement, nil
}

// everyRow is what is left of a portion among the conditions.
var everyRow sql.Expression = expression.NewLiteral(true, types.Boolean)

// changeable returns the part of its entries that the statement may change.
func (h *history) changeable(ctx *sql.Context) (iv tis.Interval, portion bool) {
	if scoped := SessionOf(ctx).portion; scoped != nil && scoped.temporal == h.temporal {
		return scoped.scope, true
	}
	return tis.Always, false
}
