package tables

import (
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// keepMemberships hides from the planner each NOT IN (SELECT …), since the joins
// that it makes of one overlook NULL, and each IN whose numbers the engine would
// round or tell apart by their type.
func keepMemberships(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeExprs(ctx, root, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *plan.InSubquery:
			if mixesNumbers(e.LeftChild.Type(ctx), e.RightChild.Type(ctx)) {
				return &numberMembership{InSubquery: e}, transform.NewTree, nil
			} else if padded := padTuple(ctx, e); padded != nil {
				return plan.NewInSubquery(ctx, padded, e.RightChild), transform.NewTree, nil
			}
		case *expression.Not:
			if in, ok := e.Child.(*plan.InSubquery); ok && !types.IsTuple(in.LeftChild.Type(ctx)) {
				return expression.NewNot(opaque{in}), transform.NewTree, nil
			}
		}
		return e, transform.SameTree, nil
	})
}

func mixesNumbers(sought, among sql.Type) bool {
	return types.IsNumber(sought) && (types.IsDecimal(among) || among == types.Boolean) || isFractional(sought) && types.IsInteger(among)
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

// A numberMembership is x IN (SELECT …) by value: 3 is among 3.00, 1 among TRUE, and 2.5 not among 3.
type numberMembership struct {
	*plan.InSubquery
	members map[string]bool // by their shortest spelling; "" is NULL
}

func (m *numberMembership) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	in := *m.InSubquery
	in.LeftChild, in.RightChild = children[0], children[1]
	return &numberMembership{InSubquery: &in}, nil
}

func (m *numberMembership) Eval(ctx *sql.Context, row sql.Row) (any, error) {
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
