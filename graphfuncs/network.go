package graphfuncs

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// The arguments that both routing functions have in the same place.
const (
	costArg  = 0
	startArg = 1
	openArg  = 4
)

// A network is the edge table that a call routes over. The zero network belongs
// to a statement that is only being described, or has failed.
type network struct {
	edges, from, to tables.Table
	cost            string
	digits          int // of a second, that the costs and their waits add to a time
}

func bindNetwork(b *sqlcall.Binding) *network {
	if b.Unbound(costArg) {
		return &network{}
	}
	edges, name := b.Column(costArg)
	if edges == nil {
		return &network{}
	}
	if !edges.Def().Edge {
		b.Blame(costArg, fault.New(tis.ErrArgument, "%s is not an edge table, whose src and dst refer to node tables", edges.Name()))
		return &network{}
	}
	schema := edges.Schema(b.Ctx)
	cost := schema[schema.IndexOfColName(name)]
	n := &network{edges: edges, cost: cost.Name}
	costType := cost.Type
	if series, ok := costType.(tables.SeriesType); ok {
		costType, n.digits = tables.ValueType(series.Of), series.Chronon.Digits()
	}
	if !types.IsNumber(costType) || costType == types.Boolean {
		b.Blame(costArg, fault.New(tis.ErrArgument, "%s.%s holds %s, and a cost must be a number of seconds", edges.Name(), cost.Name, costType))
	} else if !types.IsInteger(costType) {
		n.digits = 6
	}
	if b.Len() > openArg {
		n.digits = max(n.digits, closureDigits(b, schema))
	}
	n.from, n.to = endTable(b, edges, edges.Def().From), endTable(b, edges, edges.Def().To)
	return n
}

func endTable(b *sqlcall.Binding, edges tables.Table, end kernel.Endpoint) tables.Table {
	nodes, err := tables.Resolve(b.Ctx, edges.Database(), end.Table)
	if b.Fail(err); err == nil && nodes.IsTemporary() != edges.IsTemporary() {
		b.Fail(fault.New(tis.ErrArgument, "a temporary table hides %s, the nodes of %s; drop it first", end.Table, edges.Name()))
	}
	return nodes
}

// closureDigits returns the most digits that waiting for an edge to open can add.
func closureDigits(b *sqlcall.Binding, schema sql.Schema) (digits int) {
	name, known := b.Constant(openArg)
	text, _ := name.(string)
	for _, column := range schema {
		series, ok := column.Type.(tables.SeriesType)
		if ok && series.Of == tis.TypeBoolean && (!known || strings.HasSuffix(strings.ToLower(text), strings.ToLower(column.Name))) {
			digits = max(digits, series.Chronon.Digits())
		}
	}
	return digits
}

// keyType returns the type of the nodes' keys: text if the two ends disagree.
func (n *network) keyType() sql.Type {
	from, to := sqlcall.KeyType(n.from), sqlcall.KeyType(n.to)
	if !from.Equals(to) {
		return types.LongText
	}
	return from
}

// plan returns the plan of a function whose rows are the arrivals that search finds.
func (n *network) plan(b *sqlcall.Binding, departArg int, search func(*trip) ([]kernel.Arrival, error)) sqlcall.TablePlan {
	keyType := n.keyType()
	columns := sql.Schema{
		{Name: "id", Type: keyType},
		{Name: "arrival", Type: sqlcall.TimeType(max(n.digits, b.Digits(departArg)))},
		{Name: "seconds", Type: types.Float64},
		{Name: "via_edge", Type: sqlcall.KeyType(n.edges), Nullable: true},
		{Name: "via_node", Type: keyType, Nullable: true},
	}
	return sqlcall.TablePlan{Columns: columns, Run: func(a *sqlcall.Args, _ sqlcall.Choice, emit func(sql.Row) bool) {
		view, err := n.edges.View(a.Ctx)
		if a.Fail(err); err != nil {
			return
		}
		t := &trip{Args: a, network: n, view: view, keyType: keyType}
		t.route = kernel.Route{Type: n.edges.Def().Name, Cost: n.cost, Open: t.openColumn(), Start: t.node(startArg), Depart: a.Time(departArg)}
		arrivals, err := search(t)
		a.Fail(err)
		for _, arrival := range arrivals {
			if !emit(t.row(arrival)) {
				return
			}
		}
	}}
}

// A trip is one run of a routing function.
type trip struct {
	*sqlcall.Args
	*network
	view    *kernel.View
	route   kernel.Route
	keyType sql.Type
}

// openColumn returns the column that closes edges, which may be given with its table's name.
func (t *trip) openColumn() string {
	if t.Raw(openArg) == nil {
		return ""
	}
	name := t.Value(openArg, tis.Type{Kind: tis.KindText}).Text()
	open := t.edges.Temporal(name)
	if table, column, ok := strings.Cut(name, "."); open == nil && ok && strings.EqualFold(table, t.edges.Name()) {
		open = t.edges.Temporal(column)
	}
	if open == nil || open.Type != tis.TypeBoolean {
		t.Blame(openArg, fault.New(tis.ErrArgument, "%s has no TIS(BOOLEAN) column %.64q", t.edges.Name(), name))
		return ""
	}
	return open.Name
}

// node returns the node whose key is the i-th argument. A start is a row of the
// table that the edges leave, and a goal of the one that they enter.
func (t *trip) node(i int) kernel.ID {
	nodes := t.to
	if i == startArg {
		nodes = t.from
	}
	key := t.Value(i, tis.Type{})
	var id kernel.ID
	if !key.IsNull() {
		var err error
		id, err = nodes.Find(t.Ctx, t.view, t.Raw(i))
		t.Blame(i, err)
	}
	if id == 0 {
		t.Blame(i, fault.New(tis.ErrArgument, "table %s has no node with the key %.64s", nodes.Name(), key))
	}
	return id
}

func (t *trip) row(a kernel.Arrival) sql.Row {
	row := sql.Row{t.key(a.Node), tables.FromTime(a.At), tis.Interval{From: t.route.Depart, To: a.At}.Seconds(), nil, nil}
	if a.Edge != 0 {
		row[4] = t.key(a.From)
		if t.edges.KeyType() != nil {
			row[3] = t.edges.Key(t.view, a.Edge)
		}
	}
	return row
}

func (t *trip) key(node kernel.ID) any {
	nodes := t.to
	if node == t.route.Start {
		nodes = t.from
	}
	if t.keyType == types.LongText {
		return t.view.Key(nodes.Def(), node).String()
	}
	return nodes.Key(t.view, node)
}
