package compat

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
)

// The engine rounds a number to the places of the DECIMAL with which it is
// compared, so that 0.30 > 0.295 is false. It does so to a literal as it builds
// the plan, and to any value as it compares.

const widenDecimalsID analyzer.RuleId = 12_000

func init() {
	// These are the only rules that the engine does not skip for simple statements.
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: widenDecimalsID, Apply: widenDecimals})
}

var comparand = sql.Function1{Name: syntax.ComparandFunction, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
	if t := e.Type(ctx); types.IsDecimal(t) {
		return retyped{e, t} // and so no literal
	}
	return e
}}

func widenDecimals(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeExprs(ctx, n, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e.(type) {
		case *expression.Equals, *expression.NullSafeEquals, *expression.Between, *expression.InTuple,
			*expression.LessThan, *expression.LessThanOrEqual, *expression.GreaterThan, *expression.GreaterThanOrEqual:
		default:
			return e, transform.SameTree, nil
		}
		if !e.Resolved() {
			return e, transform.SameTree, nil
		}
		operands, same := slices.Clone(e.Children()), transform.SameTree
		for i, operand := range operands {
			t, ok := operand.Type(ctx).(sql.DecimalType)
			if ok && rounds(t) && slices.ContainsFunc(e.Children(), func(other sql.Expression) bool { return mayBeFiner(other.Type(ctx), t) }) {
				operands[i], same = retyped{operand, anyDecimal}, transform.NewTree
			}
		}
		if same {
			return e, same, nil
		}
		e, err := e.WithChildren(ctx, operands...)
		return e, same, err
	})
}

// rounds reports whether t is the type of a column, which gives every value its scale.
func rounds(t sql.DecimalType) bool {
	probe, err := t.ConvertToDecimal(1e-31)
	return err == nil && probe.IsZero()
}

func mayBeFiner(t sql.Type, than sql.DecimalType) bool {
	if d, ok := t.(sql.DecimalType); ok {
		return d.Scale() > than.Scale()
	}
	if list, ok := t.(types.TupleType); ok {
		return slices.ContainsFunc(list, func(t sql.Type) bool { return mayBeFiner(t, than) })
	}
	return types.IsFloat(t) || types.IsText(t)
}
