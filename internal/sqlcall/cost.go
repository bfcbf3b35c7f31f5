package sqlcall

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
)

// seekCoster prices a join that seeks by the number of its seeks, where it seeks
// in a call or starts from a few keys. The engine's price grows with its guess
// at the result, which ignores such keys, and so loses to reading all history.
type seekCoster struct{ memo.Coster }

func (c seekCoster) EstimateCost(ctx *sql.Context, e memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	cost, err := c.Coster.EstimateCost(ctx, e, stats)
	if join, ok := e.(*memo.LookupJoin); ok && err == nil && !math.IsInf(cost, 1) { // which rules a join out
		if rows, ok := fewRows(ctx, join.Left.Best); ok {
			return min(rows, cost), nil
		}
		if call, ok := join.Lookup.Table.TableNode.(*keyedCall); ok {
			rows := float64(join.Left.RelProps.GetStats().RowCount())
			if _, whole := join.Left.Best.(memo.SourceRel); whole || call.plan.Sparse && unfiltered(join.Left.Best) {
				return rows * seekCost, nil
			}
			return rows * filterYield, nil
		}
	}
	return cost, err
}

const (
	// seekCost is the cost of starting a call, where reading a row costs 1.
	seekCost = 8
	// filterYield is the share of its rows that a filtered table is taken to seek
	// for. The engine's guess is most of them, and the price of erring that way
	// is reading every entity's history.
	filterYield = 0.1
	// rowsPerKey is a guess at how many rows share a key that is not unique.
	rowsPerKey = 8
)

// unfiltered reports whether a plan only reads and joins.
func unfiltered(e memo.RelExpr) bool {
	if join, ok := e.(memo.JoinRel); ok {
		return unfiltered(join.JoinPrivate().Left.Best) && unfiltered(join.JoinPrivate().Right.Best)
	}
	_, source := e.(memo.SourceRel)
	return source
}

// fewRows guesses the rows of a plan that only looks up constant keys, and seeks on from those.
func fewRows(ctx *sql.Context, e memo.RelExpr) (rows float64, ok bool) {
	var index sql.Index
	switch e := e.(type) {
	case *memo.Filter:
		return fewRows(ctx, e.Child.Best)
	case *memo.LookupJoin:
		rows, ok = fewRows(ctx, e.Left.Best)
		index = e.Lookup.Table.Index()
	case *memo.IndexScan:
		if !e.Table.IsStatic() {
			return 0, false
		}
		lookup, _, _ := e.Table.GetLookup(ctx, nil)
		keys := choose(nil, lookup).keys
		for _, r := range keys {
			if _, single := onlyKey(ctx, r); !single {
				return 0, false
			}
		}
		rows, ok, index = float64(len(keys)), true, lookup.Index
	}
	if ok && (!index.IsUnique() || len(index.Expressions()) > 1) {
		rows *= rowsPerKey
	}
	return rows, ok
}
