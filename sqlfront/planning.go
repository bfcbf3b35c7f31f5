package sqlfront

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// letPlanningStop makes the analyzer notice a KILL or a time limit before each rule,
// for each subquery, and as it prices each way to join. By itself it never looks.
func letPlanningStop(a *analyzer.Analyzer) {
	a.Coster = stoppingCoster{a.Coster}
	for _, batch := range a.Batches {
		batch.Rules = slices.Clone(batch.Rules)
		for i, rule := range batch.Rules {
			batch.Rules[i].Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, selector analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
				if err := ctx.Err(); err != nil {
					return nil, transform.SameTree, err
				}
				return rule.Apply(ctx, a, n, scope, selector, flags)
			}
		}
	}
}

type stoppingCoster struct{ memo.Coster }

func (c stoppingCoster) EstimateCost(ctx *sql.Context, e memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	return c.Coster.EstimateCost(ctx, e, stats)
}
