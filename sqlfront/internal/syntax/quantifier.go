package syntax

import "github.com/dolthub/vitess/go/vt/sqlparser"

// The calls that stand for ANY and ALL between the tokens and the tree.
const (
	anyFunction = "any_row_of"
	allFunction = "all_rows_of"
)

// quantifier makes a call of the ANY, SOME or ALL at i, if it is one of a comparison.
func (e *editor) quantifier(i int) {
	operator := e.at(i - 1)
	if operator.Kind != Symbol || !operator.isAny("=", "<", ">", "<=", ">=", "<>", "!=") || !e.at(i+1).Is("(") || !e.at(i+2).isAny("SELECT", "WITH") {
		return
	}
	if e.edit(i).text = anyFunction + "("; e.at(i).Is("ALL") {
		e.edit(i).text = allFunction + "("
	}
	last := e.edit(e.next(i+1) - 1)
	last.after = ")" + last.after
}

// quantified restates a comparison with ANY or ALL. Unless it is an IN, the
// subquery's least and greatest values decide it, and whether it has a NULL.
func quantified(c *sqlparser.ComparisonExpr) sqlparser.Expr {
	f, all := callOf(anyFunction, c.Right), false
	if f == nil {
		f, all = callOf(allFunction, c.Right), true
	}
	if f == nil || len(f.Exprs) != 1 {
		return c
	}
	arg, _ := f.Exprs[0].(*sqlparser.AliasedExpr)
	if arg == nil {
		return c
	}
	rows, ok := arg.Expr.(*sqlparser.Subquery)
	switch {
	case !ok:
		return c
	case !all && c.Operator == sqlparser.EqualStr:
		return &sqlparser.ComparisonExpr{Left: c.Left, Operator: sqlparser.InStr, Right: rows}
	case all && c.Operator == sqlparser.NotEqualStr:
		return &sqlparser.ComparisonExpr{Left: c.Left, Operator: sqlparser.NotInStr, Right: rows}
	}
	value := sqlparser.NewColName("value")
	over := func(e sqlparser.Expr) sqlparser.Expr {
		return &sqlparser.Subquery{Select: &sqlparser.Select{
			SelectExprs: sqlparser.SelectExprs{&sqlparser.AliasedExpr{Expr: e}},
			From:        derived("quantified", rows.Select, value.Name),
		}}
	}
	against := func(extreme string) sqlparser.Expr {
		return &sqlparser.ComparisonExpr{Left: c.Left, Operator: c.Operator, Right: over(call(extreme, value))}
	}
	hasNull := over(call("max", &sqlparser.IsExpr{Expr: value, Operator: sqlparser.IsNullStr})) // NULL if there are no rows
	neutral := sqlparser.BoolVal(all)
	operands := [...]sqlparser.Expr{against("min"), against("max"), call("if", hasNull, &sqlparser.NullVal{}, neutral)}
	var verdict sqlparser.Expr = &sqlparser.OrExpr{Left: &sqlparser.OrExpr{Left: operands[0], Right: operands[1]}, Right: operands[2]}
	if all {
		verdict = &sqlparser.AndExpr{Left: &sqlparser.AndExpr{Left: operands[0], Right: operands[1]}, Right: operands[2]}
	}
	return call("if", &sqlparser.IsExpr{Expr: hasNull, Operator: sqlparser.IsNullStr}, neutral, verdict)
}
