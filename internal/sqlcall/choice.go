package sqlcall

import (
	"iter"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
)

// Choice is the entities of a table whose rows a statement wants from a call.
type Choice struct {
	table    tables.Table
	narrowed bool
	keys     []sql.MySQLRangeColumnExpr // if narrowed; they do not overlap
}

func choose(table tables.Table, lookup sql.IndexLookup) Choice {
	c := Choice{table: table, narrowed: true}
	if ranges, ok := lookup.Ranges.(sql.MySQLRangeCollection); ok && !lookup.IsEmptyRange {
		for _, r := range ranges {
			c.keys = append(c.keys, r[0])
		}
	}
	return c
}

// Key implements sql.Partition, as which a choice passes through the engine.
func (Choice) Key() []byte { return nil }

// Entities returns the chosen entities, and how many they are.
func (c Choice) Entities(a *Args, view *kernel.View) (iter.Seq[kernel.ID], int) {
	if !c.narrowed {
		return view.Rows(c.table.Def()), view.CountRows(c.table.Def())
	}
	ids, err := c.find(a.Ctx, view)
	a.Fail(err)
	return slices.Values(ids), len(ids)
}

// find looks up single keys. If a range is wider, it tests every key instead,
// which costs little beside reading history.
func (c Choice) find(ctx *sql.Context, view *kernel.View) (ids []kernel.ID, err error) {
	for _, r := range c.keys {
		key, single := onlyKey(ctx, r)
		if !single {
			return c.scan(ctx, view)
		}
		id, err := c.table.Find(ctx, view, key)
		if err != nil {
			return nil, err
		} else if id != 0 {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// onlyKey returns the key in a range that holds just one.
func onlyKey(ctx *sql.Context, r sql.MySQLRangeColumnExpr) (key any, single bool) {
	if r.Type() != sql.RangeType_ClosedClosed {
		return nil, false
	}
	key = sql.GetMySQLRangeCutKey(r.LowerBound)
	order, err := r.Typ.Compare(ctx, key, sql.GetMySQLRangeCutKey(r.UpperBound))
	return key, err == nil && order == 0
}

func (c Choice) scan(ctx *sql.Context, view *kernel.View) (ids []kernel.ID, err error) {
	for id := range view.Rows(c.table.Def()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		key := c.table.Key(view, id)
		for _, r := range c.keys {
			inside, err := sql.ClosedRangeColumnExpr(key, key, r.Typ).IsSubsetOf(ctx, r)
			if err != nil {
				return nil, err
			} else if inside {
				ids = append(ids, id)
				break
			}
		}
	}
	return ids, nil
}
