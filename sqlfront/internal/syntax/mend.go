package syntax

import (
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// maxGrowth bounds how many times larger mending may make a tree. Some changes
// repeat an operand, and nested in each other they multiply.
const maxGrowth = 200

var errGrowth = wire.Errorf(1436, "HY000", "the statement nests ANY, ALL, AVG or grouped subqueries too deep; split it")

// mendTree restates what the engine would refuse or get wrong.
func mendTree(tree sqlparser.Statement) error {
	withs := inward[sqlparser.With](&tree) // mending adds none
	if err := checkReuse(withs); err != nil {
		return err
	}
	for _, from := range inward[sqlparser.TableExpr](&tree) {
		*from = wrapDocument(*from)
	}
	places := inward[sqlparser.Expr](&tree)
	limit := maxGrowth * len(places)
	for _, place := range places {
		*place = mendOperator(*place)
	}
	if exceeds(&tree, limit) {
		return errGrowth
	}
	for i, query := range inward[sqlparser.Select](&tree) {
		if err := splitGrouped(query, i); err != nil {
			return err
		} else if exceeds(query, limit) {
			return errGrowth
		}
		carryOuterColumns(query)
	}
	for _, with := range withs {
		keepAnchorTypes(with)
	}
	tellSpellingsApart(tree)
	return nil
}

// exceeds reports whether there are more than so many expressions under root.
func exceeds[Root any](root *Root, limit int) bool {
	walk(root, func(*sqlparser.Expr) bool {
		limit--
		return limit >= 0
	})
	return limit < 0
}
