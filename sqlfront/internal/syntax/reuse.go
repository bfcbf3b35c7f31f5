package syntax

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// maxCopies bounds how many tables one WITH query may stand for. The engine plans a
// copy of such a query for each use, so a chain that doubles would never end.
const maxCopies = 1000

func checkReuse(withs []*sqlparser.With) error {
	r := reuse{bodies: map[string][]*sqlparser.AliasedTableExpr{}, sizes: map[string]int{}}
	for _, with := range withs {
		for _, cte := range with.Ctes {
			name := strings.ToLower(cte.As.String())
			r.bodies[name] = append(r.bodies[name], cte.AliasedTableExpr)
		}
	}
	for name := range r.bodies {
		if r.size(name) > maxCopies {
			return wire.Errorf(1436, "HY000", "WITH queries use each other so often that one stands for more than %d tables; keep a step in a temporary table", maxCopies)
		}
	}
	return nil
}

// reuse knows a statement's WITH queries by name alone, whatever their scope.
type reuse struct {
	bodies map[string][]*sqlparser.AliasedTableExpr
	sizes  map[string]int
}

// size returns how many tables a name stands for, or else a number past maxCopies.
func (r *reuse) size(name string) int {
	if size, known := r.sizes[name]; known {
		return size
	}
	r.sizes[name] = 1 // for a table, and for a recursive query inside itself
	largest := 1
	for _, body := range r.bodies[name] {
		size := 0
		walk(&body.Expr, func(from *sqlparser.AliasedTableExpr) bool {
			if table, ok := from.Expr.(sqlparser.TableName); ok {
				size += r.size(strings.ToLower(table.Name.String()))
			}
			return size <= maxCopies
		})
		largest = max(largest, min(size, maxCopies+1))
	}
	r.sizes[name] = largest
	return largest
}
