package syntax

import (
	"strconv"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// key returns the value of a key in a row of the inner query: NULL where the
// row is a total over it.
func (s *split) key(i int) sqlparser.Expr {
	if !s.rollup {
		return s.keys[i]
	}
	return call(RolledFunction, s.keys[i], isRolled(i))
}

func isRolled(key int) sqlparser.Expr {
	return &sqlparser.ComparisonExpr{Left: call(RollupFunction, integer(0)), Operator: sqlparser.LessEqualStr, Right: integer(key)}
}

func integer(n int) sqlparser.Expr { return sqlparser.NewIntVal([]byte(strconv.Itoa(n))) }

// grouping returns the value of GROUPING(…), which has one bit for each argument.
func (s *split) grouping(f *sqlparser.FuncExpr) sqlparser.Expr {
	bits := integer(0)
	for n, arg := range f.Exprs {
		i := -1
		if arg, ok := arg.(*sqlparser.AliasedExpr); ok {
			if i = s.keyIndex(arg.Expr); i < 0 && s.selected(arg.Expr) != nil {
				i = s.liftedKeyIndex(s.selected(arg.Expr))
			}
		}
		if i < 0 || !s.rollup {
			s.err = wire.Errorf(3602, "HY000", "argument %d of GROUPING is not in a GROUP BY … WITH ROLLUP", n+1)
			return f
		}
		doubled := &sqlparser.BinaryExpr{Left: bits, Operator: sqlparser.MultStr, Right: integer(2)}
		bits = &sqlparser.BinaryExpr{Left: doubled, Operator: sqlparser.PlusStr, Right: s.column(isRolled(i))}
	}
	return bits
}

// liftedKeyIndex is keyIndex for an expression that may have been lifted already.
func (s *split) liftedKeyIndex(e sqlparser.Expr) int {
	for i := range s.keys {
		if alike(s.column(s.key(i)), e) {
			return i
		}
	}
	return s.keyIndex(e)
}

// rollupOrder puts each total after the rows that it sums.
func (s *split) rollupOrder() (order sqlparser.OrderBy) {
	for i := range s.keys {
		for _, e := range []sqlparser.Expr{isRolled(i), s.key(i)} {
			order = append(order, &sqlparser.Order{Expr: s.column(e), Direction: sqlparser.AscScr})
		}
	}
	return order
}
