package sqlcall

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// Install teaches an analyzer to seek in the rows of table functions, and to
// run them once for each row of the tables to their left.
func Install(a *analyzer.Analyzer) {
	a.Coster = seekCoster{a.Coster}
	a.ExecBuilder.PriorityBuilder = lateralBuilder{a.ExecBuilder, a.ExecBuilder.PriorityBuilder}
	for _, batch := range a.Batches {
		var rules []analyzer.Rule
		for _, stock := range batch.Rules {
			switch stock.Id.String() {
			case "simplifyFilters":
				rules = append(rules, rule(markLateralJoins), stock)
			case "unnestExistsSubqueries":
				rules = append(rules, rule(keepCorrelatedExists), stock)
			case "pushFilters", "pushdownSubqueryAliasFilters":
				rules = append(rules, sparingLateralLeftJoins(stock))
			case "optimizeJoins":
				rules = append(rules, rule(numberColumns), rule(keepLeftJoins), rule(seekLaterally), stock, rule(exposeArguments))
			case "applyIndexesFromOuterScope":
				rules = append(rules, stock, rule(exposeArguments))
			default:
				rules = append(rules, stock)
			}
		}
		batch.Rules = rules
	}
}

// A rewrite returns what replaces a node, or nil.
type rewrite func(*sql.Context, sql.Node) (sql.Node, error)

// apply offers r each node of a plan, from the leaves up.
func (r rewrite) apply(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		changed, err := r(ctx, n)
		if changed == nil || err != nil {
			return n, transform.SameTree, err
		}
		return changed, transform.NewTree, nil
	})
}

func rule(r rewrite) analyzer.Rule {
	const id = -1 // none of the engine's, so that it is never skipped
	return analyzer.Rule{Id: id, Apply: func(ctx *sql.Context, _ *analyzer.Analyzer, root sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		return r.apply(ctx, root)
	}}
}

// numberColumns gives a call the ids that the engine gave only to its alias,
// which is made anew from the call when an index is chosen.
func numberColumns(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	if alias, ok := n.(*plan.TableAlias); ok {
		if call, ok := alias.Child.(anyCall); ok && call.Columns().Empty() {
			return alias.WithChildren(ctx, call.WithId(alias.Id()).WithColumns(alias.Columns()))
		}
	}
	return nil, nil
}
