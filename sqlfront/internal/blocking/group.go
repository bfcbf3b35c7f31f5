package blocking

import (
	"io"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// grouping yields one row a group, in the order in which the groups were met.
type grouping struct {
	by         []sql.Expression
	keyTypes   sql.Schema
	key        sql.Row
	fewestKeys int // that a group has: all of them, or none WITH ROLLUP
	aggregates []sql.Aggregation

	byHash  map[groupID]int         // where in buffers a group starts
	buffers []sql.AggregationBuffer // one for each aggregate, group after group
	groups  int                     // that are yet to be yielded
	yielded int                     // buffers
}

type groupID struct {
	hash uint64
	keys int
}

func newGrouping(ctx *sql.Context, n *plan.GroupBy) *grouping {
	g := &grouping{
		by: n.GroupByExprs, keyTypes: hash.ExprsToSchema(ctx, n.GroupByExprs...),
		key: make(sql.Row, len(n.GroupByExprs)), byHash: map[groupID]int{}, fewestKeys: len(n.GroupByExprs),
	}
	for _, column := range n.SelectDeps {
		aggregate, ok := column.(sql.Aggregation)
		if !ok {
			aggregate = aggregation.NewFirst(column)
		}
		if asksForTotals(aggregate) {
			g.fewestKeys = 0
		}
		g.aggregates = append(g.aggregates, aggregate)
	}
	return g
}

func (g *grouping) add(ctx *sql.Context, row sql.Row) (err error) {
	for i, e := range g.by {
		if g.key[i], err = e.Eval(ctx, row); err != nil {
			return err
		}
		if number, ok := g.key[i].(*apd.Decimal); ok { // 1.50 and 1.5 are one key
			g.key[i], _ = new(apd.Decimal).Reduce(number)
		}
	}
	for kept := len(g.by); kept >= g.fewestKeys && err == nil; kept-- {
		var start int
		start, err = g.groupOf(ctx, kept)
		for i := 0; i < len(g.aggregates) && err == nil; i++ {
			err = g.buffers[start+i].Update(ctx, row)
		}
	}
	return err
}

// groupOf finds or opens the group of the first few values of key.
func (g *grouping) groupOf(ctx *sql.Context, kept int) (start int, err error) {
	sum, err := hash.HashOf(ctx, g.keyTypes[:kept], g.key[:kept])
	id := groupID{sum, kept}
	start, known := g.byHash[id]
	if known || err != nil {
		return start, err
	}
	start = len(g.buffers)
	for _, aggregate := range g.aggregates {
		buffer, err := aggregate.NewBuffer(ctx)
		if err != nil {
			return 0, err
		}
		if g.fewestKeys == 0 && asksForTotals(aggregate) {
			buffer = newKeyCount(kept)
		}
		g.buffers = append(g.buffers, buffer)
	}
	g.byHash[id] = start
	g.groups++
	return start, nil
}

func (g *grouping) finish(*sql.Context) error {
	g.byHash = nil
	return nil
}

func (g *grouping) next(ctx *sql.Context) (_ sql.Row, err error) {
	if g.groups == 0 {
		return nil, io.EOF
	}
	row := make(sql.Row, len(g.aggregates))
	for i := range row {
		if row[i], err = g.buffers[g.yielded+i].Eval(ctx); err != nil {
			return nil, err
		}
	}
	g.groups, g.yielded = g.groups-1, g.yielded+len(row)
	return row, nil
}

func (g *grouping) release(ctx *sql.Context) {
	for _, buffer := range g.buffers {
		buffer.Dispose(ctx)
	}
	g.buffers, g.groups = nil, 0
}
