package graphfuncs

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// Tables returns the routing functions.
func Tables() []sql.TableFunction {
	return []sql.TableFunction{reachableArea.Function(), earliestPath.Function()}
}

var reachableArea = sqlcall.TableFunction{
	Signature: sqlcall.Signature{Name: "REACHABLE_AREA", Params: []string{"'edges.cost'", "start", "depart", "seconds", "'open_column'"}, Optional: 1},
	Bind: func(b *sqlcall.Binding) sqlcall.TablePlan {
		return bindNetwork(b).plan(b, 2, func(t *trip) ([]kernel.Arrival, error) {
			seconds := math.Inf(1)
			if t.Raw(3) != nil {
				seconds = t.Value(3, tis.TypeDouble).Float()
			}
			if t.Failed() {
				return nil, nil
			}
			return t.view.ReachableArea(t.Ctx, t.route, seconds)
		})
	},
}

var earliestPath = sqlcall.TableFunction{
	Signature: sqlcall.Signature{Name: "EARLIEST_PATH", Params: []string{"'edges.cost'", "start", "goal", "depart", "'open_column'"}, Optional: 1},
	Bind: func(b *sqlcall.Binding) sqlcall.TablePlan {
		return bindNetwork(b).plan(b, 3, func(t *trip) ([]kernel.Arrival, error) {
			goal := t.node(2)
			if t.Failed() {
				return nil, nil
			}
			return t.view.EarliestPath(t.Ctx, t.route, goal)
		})
	},
}
