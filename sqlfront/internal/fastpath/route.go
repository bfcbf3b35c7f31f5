package fastpath

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// route compiles REACHABLE_AREA or EARLIEST_PATH. Its one entity is the start.
func (c *compiler) route(q *query, relation string, call *node) {
	args := call.args
	require(len(args) == 4 || len(args) == 5)
	edges, cost := c.namedColumn(args[0])
	edgeDef := edges.Def()
	require(edgeDef.Edge && edgeDef.From.Table == edgeDef.To.Table && edgeDef.Column(cost) >= 0 && edgeDef.KeyColumn() >= 0)
	nodes, _ := c.use(name{c.uses[0].name.qualifier, edgeDef.From.Table}, sql.PrivilegeType_Select)
	nodeDef := nodes.Def()
	require(nodeDef.KeyColumn() >= 0)
	c.about(nodes)

	template := kernel.Route{Type: edgeDef.Name, Cost: cost}
	if len(args) == 5 {
		template.Open = c.pin(args[4]).Text()
		require(edges.Temporal(template.Open) != nil)
	}
	keyOf := func(def *kernel.Table, of func(*kernel.Arrival) kernel.ID) func(*frame) tis.Value {
		return func(f *frame) tis.Value {
			if id := of(f.arrival); id != 0 {
				return f.view.Key(def, id)
			}
			return tis.Value{}
		}
	}
	node := staticExpr(nodes.KeyType(), keyOf(nodeDef, func(a *kernel.Arrival) kernel.ID { return a.Node }))
	start := c.comparand(node, args[1])
	departure, other := args[2], args[3]
	if call.op == "EARLIEST_PATH" {
		departure, other = other, departure
	}
	depart := c.instant(departure, tis.ParseTime)
	c.pinDigits(departure)

	c.rowColumn(relation, "id", node)
	c.rowColumn(relation, "arrival", timeExpr(6, roleNone, func(f *frame) tis.Value { return tis.Instant(f.arrival.At) }))
	c.rowColumn(relation, "seconds", typed(tis.TypeDouble, func(f *frame) tis.Value {
		return tis.Float(tis.Interval{From: f.constants[depart].Time(), To: f.arrival.At}.Seconds())
	}))
	c.rowColumn(relation, "via_edge", staticExpr(edges.KeyType(), keyOf(edgeDef, func(a *kernel.Arrival) kernel.ID { return a.Edge })))
	c.rowColumn(relation, "via_node", staticExpr(nodes.KeyType(), keyOf(nodeDef, func(a *kernel.Arrival) kernel.ID { return a.From })))

	var search func(*frame, kernel.Route) ([]kernel.Arrival, error)
	if call.op == "EARLIEST_PATH" {
		goal := c.comparand(node, other)
		search = func(f *frame, route kernel.Route) ([]kernel.Arrival, error) {
			return f.view.EarliestPath(f.ctx, route, f.view.Find(nodeDef, f.constants[goal]))
		}
	} else {
		require(other.op == opArgument && c.scanned.args[other.index].IsNumber())
		search = func(f *frame, route kernel.Route) ([]kernel.Arrival, error) {
			return f.view.ReachableArea(f.ctx, route, f.constants[other.index].Float())
		}
	}
	q.keys = []slot{start}
	q.admit = func(r *run, entities int) error {
		if entities == 0 || r.constants[depart].IsNull() || r.constants[depart].Time() == tis.Now {
			return ErrDeclined
		}
		return nil
	}
	q.rows = func(f *frame) {
		route := template
		route.Start, route.Depart = f.id, f.constants[depart].Time()
		arrivals, err := search(f, route)
		f.check(err)
		for i := range arrivals {
			if f.arrival = &arrivals[i]; !f.row() {
				return
			}
		}
	}
}
