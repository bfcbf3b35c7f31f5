package tables

import (
	"math"
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// keepMemberships hides from the planner each NOT IN (SELECT …), since the joins
// that it makes of one overlook NULL, and each IN that seeks a fraction among
// integers, or a number among decimals.
func keepMemberships(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeExprs(ctx, root, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *plan.InSubquery:
			if types.IsDecimal(e.RightChild.Type(ctx)) && types.IsNumber(e.LeftChild.Type(ctx)) {
				return &decimalMembership{InSubquery: e}, transform.NewTree, nil
			} else if seeksFraction(ctx, e) {
				return membership{e, true}, transform.NewTree, nil
			} else if padded := padTuple(ctx, e); padded != nil {
				return plan.NewInSubquery(ctx, padded, e.RightChild), transform.NewTree, nil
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

// padTuple gives the numbers of a row the decimal places of those among which it
// is sought, so that they hash alike. It returns nil if they have them already.
func padTuple(ctx *sql.Context, in *plan.InSubquery) (padded expression.Tuple) {
	row, _ := in.LeftChild.(expression.Tuple)
	columns, _ := in.RightChild.Type(ctx).(types.TupleType)
	for i := range min(len(row), len(columns)) {
		if t := row[i].Type(ctx); (types.IsInteger(t) || types.IsDecimal(t)) && places(t) < places(columns[i]) {
			if padded == nil {
				padded = slices.Clone(row)
			}
			padded[i] = expression.NewConvertWithLengthAndScale(row[i], expression.ConvertToDecimal, types.DecimalTypeMaxPrecision, int(places(columns[i])))
		}
	}
	return padded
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

// A decimalMembership finds 3 among 3.00, which the engine's hash tells apart.
type decimalMembership struct {
	*plan.InSubquery
	members map[string]bool // by their shortest spelling; "" is NULL
}

func (m *decimalMembership) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	in := *m.InSubquery
	in.LeftChild, in.RightChild = children[0], children[1]
	return &decimalMembership{InSubquery: &in}, nil
}

func (m *decimalMembership) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	query, ok := m.RightChild.(*plan.Subquery)
	if !ok {
		return m.InSubquery.Eval(ctx, row)
	}
	if m.members == nil || !query.CanCacheResults() {
		values, err := query.EvalMultiple(ctx, row)
		if err != nil {
			return nil, err
		}
		m.members = map[string]bool{}
		for _, value := range values {
			m.members[shortestSpelling(value)] = true
		}
	}
	x, err := m.LeftChild.Eval(ctx, row)
	switch {
	case err != nil:
		return nil, err
	case x != nil && m.members[shortestSpelling(x)]:
		return true, nil
	case m.members[""] || x == nil && len(m.members) > 0:
		return nil, nil
	}
	return false, nil
}

func shortestSpelling(number any) string {
	d, err := types.InternalDecimalType.ConvertToDecimal(number)
	if d == nil || err != nil {
		return ""
	}
	d, _ = new(apd.Decimal).Reduce(d)
	return d.Text('f')
}
