package syntax

import (
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// mendOperator returns what the engine should compute in place of e.
func mendOperator(e sqlparser.Expr) sqlparser.Expr {
	switch e := e.(type) {
	case *sqlparser.BinaryExpr:
		if shift := shiftOf(e); shift != nil {
			return shift
		}
		e.Left, e.Right = unroundedMean(e.Left), unroundedMean(e.Right)
	case *sqlparser.FuncExpr:
		if slices.Contains([]string{"round", "truncate", "floor", "ceil", "ceiling"}, e.Name.Lowered()) && len(e.Exprs) > 0 {
			if number, ok := e.Exprs[0].(*sqlparser.AliasedExpr); ok {
				number.Expr = unroundedMean(number.Expr)
			}
		}
		if e.Distinct {
			for _, operand := range e.Exprs {
				if operand, ok := operand.(*sqlparser.AliasedExpr); ok {
					operand.Expr = call(DistinctFunction, operand.Expr)
				}
			}
		}
	case *sqlparser.GroupConcatExpr:
		if len(e.Exprs) > 1 { // the engine would drop all but the first
			joined := call("concat")
			joined.Exprs = e.Exprs
			e.Exprs = sqlparser.SelectExprs{&sqlparser.AliasedExpr{Expr: joined}}
		}
	case *sqlparser.SubstrExpr:
		if e.Name != nil && e.To != nil { // where walk would not find the column
			return call("substring", e.Name, e.From, e.To)
		} else if e.Name != nil {
			return call("substring", e.Name, e.From)
		}
	case *sqlparser.TimestampFuncExpr:
		if strings.EqualFold(e.Name, "timestampadd") {
			step := &sqlparser.IntervalExpr{Expr: e.Expr1, Unit: strings.TrimPrefix(strings.ToUpper(e.Unit), "SQL_TSI_")}
			return call("date_add", e.Expr2, step)
		}
	case *sqlparser.ConvertExpr:
		if strings.EqualFold(e.Type.Type, "time") { // the engine's cast gives NULL for a date and time in text
			return call("time", e.Expr)
		}
	case *sqlparser.ComparisonExpr:
		e.Left, e.Right = comparand(e.Left), comparand(e.Right)
		return quantified(e)
	case *sqlparser.CaseExpr:
		return call(CaseFunction, e)
	case *sqlparser.RangeCond:
		e.From, e.To = comparand(e.From), comparand(e.To)
	}
	return e
}

// comparand marks a constant that may have a fraction.
func comparand(e sqlparser.Expr) sqlparser.Expr {
	constant := unparenthesized(e)
	if signed, ok := constant.(*sqlparser.UnaryExpr); ok {
		constant = signed.Expr
	}
	if v, ok := constant.(*sqlparser.SQLVal); ok && (v.Type == sqlparser.FloatVal || v.Type == sqlparser.ValArg) {
		return call(ComparandFunction, e)
	}
	return e
}

// shiftOf returns nil unless e moves a time by an INTERVAL.
func shiftOf(e *sqlparser.BinaryExpr) sqlparser.Expr {
	_, left := e.Left.(*sqlparser.IntervalExpr)
	_, right := e.Right.(*sqlparser.IntervalExpr)
	if left == right {
		return nil
	}
	return call(ShiftFunction, e)
}

// unroundedMean makes a quotient of AVG. The mean of integers shows four decimal
// places, and MySQL computes on with more.
func unroundedMean(e sqlparser.Expr) sqlparser.Expr {
	mean := callOf("avg", unparenthesized(e))
	if mean == nil {
		return e
	}
	sum, count := *mean, *mean
	sum.Name, count.Name = sqlparser.NewColIdent("sum"), sqlparser.NewColIdent("count")
	return &sqlparser.BinaryExpr{Left: &sum, Operator: sqlparser.DivStr, Right: &count}
}
