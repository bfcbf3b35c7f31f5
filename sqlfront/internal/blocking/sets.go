package blocking

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// withClausesAbove returns a UNION or the like with its ORDER BY, OFFSET and LIMIT
// as nodes above it. The engine skips rows before it sorts them, and sorts by
// the types of the left side.
func withClausesAbove(ctx *sql.Context, n *plan.SetOp) sql.Node {
	var node sql.Node = plan.NewSetOp(n.SetOpType, n.Left(), n.Right(), n.Distinct, nil, nil, nil)
	if by, schema := slices.Clone(n.SortConditions), n.Schema(ctx); len(by) > 0 {
		for i := range by {
			if field, ok := by[i].Expr.(*expression.GetField); ok {
				if at := schema.IndexOfColName(field.Name()); at >= 0 && !field.Type(ctx).Equals(schema[at].Type) && types.IsNumber(schema[at].Type) {
					by[i].Expr = expression.NewGetField(field.Index(), schema[at].Type, field.Name(), true)
				}
			}
		}
		node = plan.NewSort(by, node)
	}
	if n.Offset != nil {
		node = plan.NewOffset(n.Offset, node)
	}
	if n.Limit != nil {
		node = plan.NewLimit(n.Limit, node)
	}
	return node
}

// equatesSpellings reports whether values that are spelt differently may be equal, as
// 'a' and 'A' or 2 and 2.0. The engine's DISTINCT, UNION, INTERSECT and EXCEPT go by the bytes.
func equatesSpellings(schema sql.Schema) bool {
	return slices.ContainsFunc(schema, func(column *sql.Column) bool {
		text, ok := column.Type.(sql.StringType)
		return ok && strings.HasSuffix(text.Collation().Name(), "_ci") || types.IsDecimal(column.Type)
	})
}

func (b builder) distinct(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	rows, err := b.engine.Build(ctx, n, row)
	if err != nil {
		return nil, err
	}
	return withoutRepeats(rows, n.Schema(ctx)), nil
}

func withoutRepeats(rows sql.RowIter, schema sql.Schema) sql.RowIter {
	seen := map[uint64]bool{}
	return sieve{rows, schema, func(sum uint64) bool {
		fresh := !seen[sum]
		seen[sum] = true
		return fresh
	}}
}

func (b builder) combine(ctx *sql.Context, n *plan.SetOp, row sql.Row) (sql.RowIter, error) {
	schema := n.Schema(ctx)
	switch {
	case n.Limit != nil || n.Offset != nil || len(n.SortConditions) > 0:
		return b.engine.Build(ctx, withClausesAbove(ctx, n), row)
	case !equatesSpellings(schema) || n.SetOpType == plan.UnionType && !n.Distinct:
		return nil, nil
	case n.SetOpType == plan.UnionType:
		return b.distinct(ctx, plan.NewSetOp(plan.UnionType, n.Left(), n.Right(), false, nil, nil, nil), row)
	}
	right, err := b.engine.Build(ctx, n.Right(), row)
	if err != nil {
		return nil, err
	}
	unmatched := map[uint64]int{}
	_, err = sieve{right, schema, func(sum uint64) bool { unmatched[sum]++; return false }}.Next(ctx)
	if closing := right.Close(ctx); !errors.Is(err, io.EOF) || closing != nil {
		return nil, cmp.Or(closing, err)
	}
	left, err := b.engine.Build(ctx, n.Left(), row)
	if err != nil {
		return nil, err
	} else if n.Distinct {
		left = withoutRepeats(left, schema)
	}
	return sieve{left, schema, func(sum uint64) bool {
		unmatched[sum]--
		return (unmatched[sum] >= 0) == (n.SetOpType == plan.IntersectType)
	}}, nil
}

// A sieve passes the rows whose hash, by the schema's collations, it keeps.
type sieve struct {
	sql.RowIter
	schema sql.Schema
	keep   func(sum uint64) bool
}

func (s sieve) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := s.RowIter.Next(ctx)
		if err != nil {
			return nil, err
		}
		sum, err := s.hash(ctx, row)
		if err != nil || s.keep(sum) {
			return row, err
		}
	}
}

func (s sieve) hash(ctx *sql.Context, row sql.Row) (_ uint64, err error) {
	key := slices.Clone(row[max(len(row)-len(s.schema), 0):]) // in a subquery the outer row may come first
	for i, value := range key {
		if value != nil && types.IsDecimal(s.schema[i].Type) {
			if key[i], _, err = hash.HashOfSimple(ctx, value, types.InternalDecimalType); err != nil {
				return 0, err
			}
		}
	}
	return hash.HashOf(ctx, s.schema, key)
}
