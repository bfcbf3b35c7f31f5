package sqlfront

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// The engine reads as much of a text as looks like a time and drops the rest,
// be that "PM" or an offset. This file teaches it the spellings of
// tis.ParseTime, and makes an error of whatever it would still drop.

const checkTimesID analyzer.RuleId = 11_000

func init() {
	for _, date := range []string{"2006-1-2 ", "2006-1-2T", "2006/1/2 "} {
		for _, clock := range []string{"15:4:5.999999999", "15:4", "15"} {
			for _, zone := range []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07", " UTC"} {
				types.TimestampDatetimeLayouts = append(types.TimestampDatetimeLayouts, date+clock+zone)
			}
		}
	}
	types.TimestampDatetimeLayouts = append(types.TimestampDatetimeLayouts, "2006/1/2")
	// These are the only rules that the engine does not skip for simple statements.
	// Others are checked earlier too, before their constants are folded.
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: checkTimesID, Apply: checkTimes})
}

func notATime(text string) *wire.Error {
	return wire.Errorf(1292, "22007", "%.64q is not a time; write it as 2010-05-01 08:00:00, with Z or an offset if it is not UTC, or read it with STR_TO_DATE", text)
}

// strictSession fails a statement where the engine would warn of a bad time and go on.
type strictSession struct{ *tables.Session }

var badTimeWarning = regexp.MustCompile(`(?s)^(?:Truncated incorrect \d{4}-.*?|Incorrect date(?:time)?) value: '?(.*?)'?$`)

func (s strictSession) Warn(warning *sql.Warning) {
	if warning.Code == 1292 && warning.Level == "Warning" {
		// MySQL's zero date is no mistake, and "%!" is how a number gets printed here.
		if match := badTimeWarning.FindStringSubmatch(warning.Message); match != nil && !types.IsZeroTimestampStr(match[1]) && !strings.HasPrefix(match[1], "%!") {
			panic(notATime(match[1])) // the engine's callers take no error
		}
	}
	s.Session.Warn(warning)
}

// checkTimes looks at the constants that are compared with times or moved by an
// INTERVAL. The engine does not even warn of the latter, nor of those that it
// makes the bounds of an index scan.
func checkTimes(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (_ sql.Node, _ transform.TreeIdentity, err error) {
	err = ctx.Err() // this runs for every subquery, and nothing else interrupts planning
	transform.InspectExpressions(ctx, n, func(ctx *sql.Context, e sql.Expression) bool {
		switch e.(type) {
		case expression.Comparer, *expression.Between, *expression.Arithmetic:
			if err == nil {
				err = checkOperands(ctx, e)
			}
		}
		return err == nil
	})
	return n, transform.SameTree, err
}

func checkOperands(ctx *sql.Context, operation sql.Expression) error {
	operands := operation.Children()
	if list, ok := operands[1].(expression.Tuple); ok {
		operands = append(operands[:1:1], list...)
	}
	isTime := func(e sql.Expression) bool { return e.Resolved() && types.IsTime(e.Type(ctx)) }
	if _, arithmetic := operation.(*expression.Arithmetic); arithmetic {
		isTime = func(e sql.Expression) bool { _, ok := e.(*expression.Interval); return ok }
	}
	if !slices.ContainsFunc(operands, isTime) {
		return nil
	}
	for _, operand := range operands {
		if !isConstant(operand) {
			continue
		}
		value, _ := operand.Eval(ctx, nil) // a failure recurs when the statement runs
		if text, ok := value.(string); ok {
			if _, _, err := types.DatetimeMaxPrecision.Convert(ctx, text); err != nil {
				return notATime(text)
			}
		}
	}
	return nil
}

// isConstant reports whether e is made of literals and user variables, and has no effect.
func isConstant(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Literal, *expression.UserVar:
		return true
	case sql.Aggregation, sql.WindowAggregation, *expression.Interval:
		return false
	case sql.NonDeterministicExpression:
		if e.IsNonDeterministic() {
			return false
		}
	}
	args := e.Children()
	return len(args) > 0 && !slices.ContainsFunc(args, func(arg sql.Expression) bool { return !isConstant(arg) })
}
