package sqlfront

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// The engine cannot make text of a TIME: CONCAT fails on one, and CAST gives NULL.

const spellTimesOfDayID = checkTimesID + 100

func init() {
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: spellTimesOfDayID, Apply: spellTimesOfDay})
}

var textFunctions = []string{
	"concat", "concat_ws", "length", "char_length", "character_length", "left", "right", "substring", "substring_index",
	"replace", "lpad", "rpad", "lower", "upper", "trim", "ltrim", "rtrim", "reverse", "instr", "locate",
}

func takesText(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Like:
		return true
	case *bounded:
		return takesText(e.Expression)
	case sql.FunctionExpression:
		return slices.Contains(textFunctions, strings.ToLower(e.FunctionName()))
	}
	return false
}

func spellTimesOfDay(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeExprs(ctx, n, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if _, cast := e.(*expression.Convert); !takesText(e) && (!cast || !types.IsText(e.Type(ctx))) {
			return e, transform.SameTree, nil
		}
		operands, same := slices.Clone(e.Children()), transform.SameTree
		for i, operand := range operands {
			if operand != nil && operand.Resolved() && types.IsTimespan(operand.Type(ctx)) {
				operands[i], same = spelledTime{operand}, transform.NewTree
			}
		}
		if same {
			return e, same, nil
		}
		e, err := e.WithChildren(ctx, operands...)
		return e, same, err
	})
}

// spelledTime is a TIME as text. It prints as its operand, so columns keep their names.
type spelledTime struct{ sql.Expression }

func (spelledTime) Type(*sql.Context) sql.Type   { return types.LongText }
func (s spelledTime) Children() []sql.Expression { return []sql.Expression{s.Expression} }

func (spelledTime) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return spelledTime{children[0]}, nil
}

func (s spelledTime) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := s.Expression.Eval(ctx, row)
	if span, ok := value.(types.Timespan); ok {
		return span.String(), err
	}
	return value, err
}
