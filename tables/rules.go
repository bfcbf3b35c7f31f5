package tables

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/analyzer/analyzererrors"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// A correction is a change to a plan that keeps a rule of the engine from giving
// a wrong answer. internal/differential is the test that finds the need for one.
type correction func(*sql.Context, sql.Node) (sql.Node, transform.TreeIdentity, error)

func correctRules(a *analyzer.Analyzer) {
	amendments := map[string]func(analyzer.RuleFunc) analyzer.RuleFunc{
		"resolveUnions": before(uniteNumbers, sortByResults),
		"unnestInSubqueries": func(rule analyzer.RuleFunc) analyzer.RuleFunc {
			return folding(before(keepMemberships, keepComparisons)(rule)) // a subquery skips hoistOutOfScopeFilters
		},
		"applyHashIn": before(hashByCollation, keepMemberships, retypeJoins), // INSERT … SELECT skips unnestInSubqueries
		"optimizeJoins": func(rule analyzer.RuleFunc) analyzer.RuleFunc {
			return before(repeatConditions, hideOuterConditions)(keepingWideJoins(rule))
		},
		"hoistOutOfScopeFilters": func(analyzer.RuleFunc) analyzer.RuleFunc {
			return foldSubqueries // the rule moves conditions out of subqueries, past their aggregates and NULLs
		},
		"unnestExistsSubqueries": before(keepExistences),
		"pushFilters":            unless(misreadsAlias),
		"pushdownSubqueryAliasFilters": func(rule analyzer.RuleFunc) analyzer.RuleFunc {
			return before(sealUnions)(unless(misreadsAlias)(rule))
		},
		"applyIndexesFromOuterScope": unless(repeatsName),
		"assignExecIndexes":          before(inSubqueries(showOuterRow)),
		"inlineSubqueryAliasRefs":    before(inSubqueries(claimOwnColumns)),
		"validateGroupBy":            allowingConstants,
		"resolveCreateSelect":        admittingNulls,
		"replaceCountStar":           after(unaliasCounts),
		"insertTopNNodes":            unless(countsFoundRows),
		"replaceAgg":                 unless(readsEmptyTable),
		"replaceIdxSort":             unless(sortsJoin),
	}
	for _, batch := range a.Batches {
		batch.Rules = slices.Clone(batch.Rules)
		for i, rule := range batch.Rules {
			if amend := amendments[rule.Id.String()]; amend != nil {
				batch.Rules[i].Apply = amend(rule.Apply)
			}
		}
	}
}

func before(corrections ...correction) func(analyzer.RuleFunc) analyzer.RuleFunc {
	return func(rule analyzer.RuleFunc) analyzer.RuleFunc {
		return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
			uncorrected := transform.SameTree
			for _, correct := range corrections {
				corrected, same, err := correct(ctx, n)
				if err != nil {
					return nil, transform.SameTree, err
				}
				n, uncorrected = corrected, uncorrected && same
			}
			n, same, err := rule(ctx, a, n, scope, selector, flags)
			return n, same && uncorrected, err
		}
	}
}

func after(correct correction) func(analyzer.RuleFunc) analyzer.RuleFunc {
	return func(rule analyzer.RuleFunc) analyzer.RuleFunc {
		return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
			n, same, err := rule(ctx, a, n, scope, selector, flags)
			if same || err != nil {
				return n, same, err
			}
			n, _, err = correct(ctx, n)
			return n, transform.NewTree, err
		}
	}
}

func unless(unsound func(*sql.Context, sql.Node) bool) func(analyzer.RuleFunc) analyzer.RuleFunc {
	return func(rule analyzer.RuleFunc) analyzer.RuleFunc {
		return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
			if unsound(ctx, n) {
				return n, transform.SameTree, nil
			}
			return rule(ctx, a, n, scope, selector, flags)
		}
	}
}

// allowingConstants lets a grouped query select a subquery, a variable, NOW()
// or an aggregate of IN (SELECT …), and lets ORDER BY name a computed aggregate
// that HAVING names too. The engine takes them all for ungrouped columns.
func allowingConstants(rule analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		checked, same, err := rule(ctx, a, n, scope, selector, flags)
		blamed := func(e sql.Expression) bool {
			if column, ok := e.(*expression.GetField); ok && !strings.Contains(column.Name(), "insubquery") {
				return false
			}
			return blames(err, e)
		}
		if err != nil && (HasExpression(ctx, n, blamed) || blamesConcatOrder(ctx, n, err)) || analyzererrors.ErrValidationGroupByOrderBy.Is(err) && holds[*plan.Having](n) {
			return n, transform.SameTree, nil
		}
		return checked, same, err
	}
}

// blamesConcatOrder reports whether an error names a column that orders a GROUP_CONCAT.
func blamesConcatOrder(ctx *sql.Context, n sql.Node, err error) bool {
	return HasExpression(ctx, n, func(e sql.Expression) bool {
		concat, ok := e.(sql.OrderedAggregation)
		return ok && slices.ContainsFunc(e.Children()[:len(e.Children())-len(concat.OutputExpressions())], func(key sql.Expression) bool {
			return transform.InspectExpr(ctx, key, func(_ *sql.Context, e sql.Expression) bool { return blames(err, e) })
		})
	})
}

func blames(err error, e sql.Expression) bool {
	return len(e.Children()) == 0 && strings.Contains(err.Error(), "column '"+e.String()+"'")
}

// admittingNulls lets CREATE TABLE … AS SELECT store the NULLs of an outer join
// or an aggregate, whose columns the engine may take for NOT NULL.
func admittingNulls(rule analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		resolved, same, err := rule(ctx, a, n, scope, selector, flags)
		copier, _ := resolved.(*plan.TableCopier)
		if copier == nil || !holds[*plan.JoinNode](copier.Source) && !holds[*plan.GroupBy](copier.Source) && !holds[*plan.Window](copier.Source) {
			return resolved, same, err
		}
		if create, ok := copier.Destination.(*plan.CreateTable); ok {
			for _, column := range create.PkSchema().Schema {
				column.Nullable = column.Nullable || !column.PrimaryKey && !SessionOf(ctx).declares(column.Name)
			}
		}
		return resolved, same, err
	}
}

func holds[Node sql.Node](n sql.Node) bool {
	_, ok := n.(Node)
	return ok || slices.ContainsFunc(n.Children(), holds[Node])
}

// retypeJoins makes a cross join of an inner join whose conditions have all been
// pushed down, which the engine cannot run.
func retypeJoins(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if join, ok := n.(*plan.JoinNode); ok && join.Op == plan.JoinTypeInner && join.Filter == nil {
			return plan.NewCrossJoin(ctx, join.Left(), join.Right()), transform.NewTree, nil
		}
		return n, transform.SameTree, nil
	})
}

// countsFoundRows reports whether a query has SQL_CALC_FOUND_ROWS, which a sort
// that keeps only the first rows miscounts.
func countsFoundRows(ctx *sql.Context, n sql.Node) bool {
	if limit, ok := n.(*plan.Limit); ok {
		return limit.CalcFoundRows
	}
	return slices.ContainsFunc(n.Children(), func(n sql.Node) bool { return countsFoundRows(ctx, n) })
}

// sortsJoin reports whether a plan sorts the rows of a join. The engine would drop
// the sort for an index of either side, and it confuses a table's two aliases.
func sortsJoin(ctx *sql.Context, n sql.Node) bool {
	if _, ok := n.(*plan.Sort); ok {
		return holds[*plan.JoinNode](n)
	}
	return slices.ContainsFunc(n.Children(), func(n sql.Node) bool { return sortsJoin(ctx, n) })
}

// readsEmptyTable reports whether the engine, which turns MAX of a key into the
// last row of the index, might give no row where there must be a NULL.
func readsEmptyTable(ctx *sql.Context, n sql.Node) bool {
	if group, ok := n.(*plan.GroupBy); ok {
		if _, whole := group.Child.(*plan.ResolvedTable); !whole {
			return true
		}
		if t, ok := tableOf(group.Child).(*entityTable); ok {
			count, _, _ := t.RowCount(ctx)
			return count == 0
		}
	}
	return slices.ContainsFunc(n.Children(), func(n sql.Node) bool { return readsEmptyTable(ctx, n) })
}

// uniteNumbers makes DOUBLE the column of a UNION that has a float on one side
// and another kind of number on the other. The engine makes it text.
func uniteNumbers(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		union, ok := n.(*plan.SetOp)
		if !ok {
			return n, transform.SameTree, nil
		}
		left, _ := union.Left().(*plan.Project)
		right, _ := union.Right().(*plan.Project)
		if left == nil || right == nil {
			return n, transform.SameTree, nil
		}
		a, b, same := slices.Clone(left.Projections), slices.Clone(right.Projections), transform.SameTree
		for i := range min(len(a), len(b)) {
			if x, y := numberAsDouble(ctx, a[i], left), numberAsDouble(ctx, b[i], right); x != nil && y != nil {
				a[i], b[i], same = x, y, transform.NewTree
			}
		}
		if same {
			return n, same, nil
		}
		n, err := union.WithChildren(ctx, plan.NewProject(ctx, a, left.Child), plan.NewProject(ctx, b, right.Child))
		return n, same, err
	})
}

// numberAsDouble returns nil unless e is the engine's cast of a number to text.
// Such a cast is of a query's column, and is named after it.
func numberAsDouble(ctx *sql.Context, e sql.Expression, in *plan.Project) sql.Expression {
	alias, ok := e.(*expression.Alias)
	if !ok {
		return nil
	}
	cast, ok := alias.Child.(*expression.Convert)
	if !ok || !types.IsText(cast.Type(ctx)) {
		return nil
	}
	field, ok := cast.Child.(*expression.GetField)
	if !ok || !types.IsNumber(field.Type(ctx)) || field.TableId() != 0 || len(in.Projections) != len(in.Child.Schema(ctx)) {
		return nil
	}
	double := *alias
	double.Child = expression.NewConvert(field, expression.ConvertToDouble)
	return &double
}
