package tables

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// hashByCollation makes hash joins, IN lists and COUNT(DISTINCT) take for equal
// what a column's collation does. The engine hashes the bytes.
func hashByCollation(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if join, ok := n.(*plan.HashLookup); ok {
			left, right := keyParts(join.LeftProbeKey), keyParts(join.RightEntryKey)
			same := transform.SameTree
			for i := range min(len(left), len(right)) {
				if pair := weighed(ctx, left[i], right[i]); pair != nil {
					left[i], right[i], same = pair[0], pair[1], transform.NewTree
				} else if types.IsDecimal(left[i].Type(ctx)) && types.IsDecimal(right[i].Type(ctx)) { // 4 and 4.0 hash apart
					left[i], right[i] = expression.NewConvert(left[i], expression.ConvertToDouble), expression.NewConvert(right[i], expression.ConvertToDouble)
					same = transform.NewTree
				}
			}
			if !same {
				n = plan.NewHashLookup(ctx, join.Child, right, left, join.JoinType)
			}
			return n, same, nil
		}
		return transform.OneNodeExprsWithNode(ctx, n, weighOperands)
	})
}

const weighChangesID = correctShowCreateID + 1

// An UPDATE or DELETE of one table skips the analyzer's own rules, but not these.
func init() {
	weighChanges := func(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		switch n.(type) {
		case *plan.Update, *plan.DeleteFrom:
			return hashByCollation(ctx, n)
		}
		return n, transform.SameTree, nil
	}
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: weighChangesID, Apply: weighChanges})
}

func keyParts(key sql.Expression) expression.Tuple {
	if parts, ok := key.(expression.Tuple); ok {
		return slices.Clone(parts)
	}
	return expression.Tuple{key}
}

func weighOperands(ctx *sql.Context, _ sql.Node, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *expression.InTuple:
		list, _ := e.Right().(expression.Tuple)
		if all := weighed(ctx, append([]sql.Expression{e.Left()}, list...)...); len(all) > 1 {
			return expression.NewInTuple(all[0], expression.Tuple(all[1:])), transform.NewTree, nil
		}
	case *aggregation.CountDistinct:
		operands, same := slices.Clone(e.Children()), transform.SameTree
		for i, operand := range operands {
			if _, star := operand.(*expression.Star); star {
				continue
			}
			if one := weighed(ctx, operand); one != nil {
				operands[i], same = one[0], transform.NewTree
			}
		}
		if !same {
			count, err := e.WithChildren(ctx, operands...)
			return count, same, err
		}
	}
	return e, transform.SameTree, nil
}

// weighed returns the weights of texts that compare without regard to case, and
// nil for any other operands.
func weighed(ctx *sql.Context, operands ...sql.Expression) (weights []sql.Expression) {
	var collation sql.CollationID
	strongest := byte(math.MaxUint8)
	for _, e := range operands {
		if t := e.Type(ctx); !types.IsTextOnly(t) && t != types.Null {
			return nil
		}
		if own, coercibility := sql.GetCoercibility(ctx, e); coercibility < strongest || coercibility == strongest && ignoresCase(own) {
			collation, strongest = own, coercibility
		}
	}
	if !ignoresCase(collation) {
		return nil
	}
	as := types.CreateLongText(collation)
	for _, e := range operands {
		weights = append(weights, weight{e, as})
	}
	return weights
}

func ignoresCase(c sql.CollationID) bool { return strings.HasSuffix(c.Name(), "_ci") }

// A weight is a number that is the same for texts that compare equal.
type weight struct {
	sql.Expression
	as sql.Type
}

func (weight) Type(*sql.Context) sql.Type   { return types.Uint64 }
func (w weight) Children() []sql.Expression { return []sql.Expression{w.Expression} }

func (w weight) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return weight{children[0], w.as}, nil
}

func (w weight) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	text, err := w.Expression.Eval(ctx, row)
	if text == nil || err != nil {
		return nil, err
	}
	sum, _, err := hash.HashOfSimple(ctx, text, w.as)
	return sum, err
}
