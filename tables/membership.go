package tables

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// keepMemberships hides from the planner each NOT IN (SELECT …), since the joins
// that it makes of one overlook NULL, and each IN that seeks a fraction among integers.
func keepMemberships(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeExprs(ctx, root, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *plan.InSubquery:
			if seeksFraction(ctx, e) {
				return membership{e, true}, transform.NewTree, nil
			}
		case *expression.Not:
			if in, ok := e.Child.(*plan.InSubquery); ok && !types.IsTuple(in.LeftChild.Type(ctx)) {
				return expression.NewNot(membership{in, false}), transform.NewTree, nil
			}
		}
		return e, transform.SameTree, nil
	})
}

func seeksFraction(ctx *sql.Context, in *plan.InSubquery) bool {
	return isFractional(in.LeftChild.Type(ctx)) && types.IsInteger(in.RightChild.Type(ctx))
}

func isFractional(t sql.Type) bool { return types.IsFloat(t) || types.IsDecimal(t) }

// A membership is x IN (SELECT …), answered from a hash of the query's rows.
type membership struct {
	*plan.InSubquery
	fractional bool // the engine would round x
}

func (m membership) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	in := *m.InSubquery
	in.LeftChild, in.RightChild = children[0], children[1]
	return membership{&in, m.fractional}, nil
}

func (m membership) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	query, ok := m.RightChild.(*plan.Subquery)
	if !ok || !m.fractional {
		return m.InSubquery.Eval(ctx, row)
	}
	x, err := m.LeftChild.Eval(ctx, row)
	if err == nil {
		x, _, err = types.Float64.Convert(ctx, x)
	}
	if err != nil {
		return nil, err
	}
	if x, ok := x.(float64); !ok || x == math.Trunc(x) {
		return m.InSubquery.Eval(ctx, row)
	}
	members, err := query.HashMultiple(ctx, row)
	if err != nil {
		return nil, err
	}
	null, err := hash.HashOf(ctx, nil, sql.Row{nil})
	if _, absent := members.Get(null); absent != nil {
		return false, err
	}
	return nil, err
}
