package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	nodesView = "graph_nodes"
	edgesView = "graph_edges"
)

// A graphView is graph_nodes or graph_edges: every entity, whether or not it has a table.
type graphView struct {
	db    *database
	edges bool
	projection
}

var (
	_ serverView          = (*graphView)(nil)
	_ sql.ProjectedTable  = (*graphView)(nil)
	_ sql.StatisticsTable = (*graphView)(nil)
)

// A graphColumn is a column of a graphView, with the way to read it.
type graphColumn struct {
	name  string
	typ   sql.Type
	value func(*kernel.View, kernel.ID) (any, error)
}

var (
	nodeColumns = []graphColumn{
		{"node_id", types.Int64, entityID},
		{"labels", types.JSON, func(v *kernel.View, id kernel.ID) (any, error) {
			labels := []any{}
			for _, label := range v.Labels(id) {
				labels = append(labels, label)
			}
			return types.JSONDocument{Val: labels}, nil
		}},
		{"properties", types.JSON, properties},
	}
	edgeColumns = []graphColumn{
		{"edge_id", types.Int64, entityID},
		{"type", ValueType(tis.Varchar(255)), func(v *kernel.View, id kernel.ID) (any, error) { return v.Labels(id)[0], nil }},
		{srcColumn, types.Int64, func(v *kernel.View, id kernel.ID) (any, error) {
			start, _ := v.Ends(id)
			return int64(start), nil
		}},
		{dstColumn, types.Int64, func(v *kernel.View, id kernel.ID) (any, error) {
			_, end := v.Ends(id)
			return int64(end), nil
		}},
		{"properties", types.JSON, properties},
	}
)

func entityID(_ *kernel.View, id kernel.ID) (any, error) { return int64(id), nil }

func properties(v *kernel.View, id kernel.ID) (any, error) {
	object := map[string]any{}
	for name, value := range v.Properties(id) {
		document, err := parseDocument(value.AppendJSON(nil))
		if err != nil {
			return nil, err
		}
		object[name] = document.Val
	}
	return types.JSONDocument{Val: object}, nil
}

func (g *graphView) Name() string {
	if g.edges {
		return edgesView
	}
	return nodesView
}

func (g *graphView) columns() []graphColumn {
	if g.edges {
		return edgeColumns
	}
	return nodeColumns
}

func (g *graphView) allColumns() (schema sql.Schema) {
	for i, c := range g.columns() {
		schema = append(schema, &sql.Column{Name: c.name, Type: c.typ, Source: g.Name(), DatabaseSource: g.db.name, PrimaryKey: i == 0})
	}
	return schema
}

func (g *graphView) String() string                 { return g.Name() }
func (g *graphView) Database() string               { return g.db.name }
func (g *graphView) Collation() sql.CollationID     { return sql.Collation_Default }
func (g *graphView) Schema(*sql.Context) sql.Schema { return g.project(g.allColumns()) }
func (g *graphView) query() string                  { return "SELECT * FROM " + g.Name() }

// PrimaryKeySchema gives the planner every column, whatever the projection.
func (g *graphView) PrimaryKeySchema(*sql.Context) sql.PrimaryKeySchema {
	return sql.NewPrimaryKeySchema(g.allColumns(), 0)
}

func (g *graphView) Inserter(*sql.Context) sql.RowInserter { return readOnly{name: g.Name()} }
func (g *graphView) Replacer(*sql.Context) sql.RowReplacer { return readOnly{name: g.Name()} }
func (g *graphView) Updater(*sql.Context) sql.RowUpdater   { return readOnly{name: g.Name()} }
func (g *graphView) Deleter(*sql.Context) sql.RowDeleter   { return readOnly{name: g.Name()} }

// readOnly is an editor that says what to do instead.
type readOnly struct {
	unbuffered
	name string
}

func (r readOnly) Insert(*sql.Context, sql.Row) error {
	return refuse(erNotUpdatable, "%s cannot be changed; write to the entity's table, or use TCYPHER", r.name)
}

func (r readOnly) Update(ctx *sql.Context, _, row sql.Row) error { return r.Insert(ctx, row) }
func (r readOnly) Delete(ctx *sql.Context, row sql.Row) error    { return r.Insert(ctx, row) }

func (g *graphView) WithProjections(_ *sql.Context, names []string) (sql.Table, error) {
	projected := *g
	return &projected, projected.choose(g.allColumns(), names)
}

// authorize asks for SELECT on the whole database, since the rows are every table's.
func (g *graphView) authorize(ctx *sql.Context) error {
	return Authorize(ctx, g.db.name, "", sql.PrivilegeType_Select)
}

func (g *graphView) RowCount(ctx *sql.Context) (uint64, bool, error) {
	view, err := g.db.read(ctx)
	if err != nil || g.authorize(ctx) != nil {
		return 0, false, err
	}
	count := view.Unlocked().CountNodes
	if g.edges {
		count = view.Unlocked().CountEdges
	}
	return uint64(count("")), !SessionOf(ctx).locking(), nil
}

func (g *graphView) DataLength(*sql.Context) (uint64, error) { return 0, nil }

func (g *graphView) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(selection{}), g.authorize(ctx)
}

func (g *graphView) PartitionRows(ctx *sql.Context, _ sql.Partition) (sql.RowIter, error) {
	view, err := g.db.read(ctx)
	if err != nil {
		return nil, err
	}
	all := view.Nodes()
	if g.edges {
		all = view.Edges("")
	}
	it := &graphIter{entities: new(entities).start(ctx, all), view: view}
	for _, i := range g.columnsOf(len(g.columns())) {
		it.columns = append(it.columns, g.columns()[i])
	}
	return it, nil
}

type graphIter struct {
	*entities
	view    *kernel.View
	columns []graphColumn
}

func (it *graphIter) Next(ctx *sql.Context) (sql.Row, error) {
	id, err := it.next(ctx)
	row := make(sql.Row, len(it.columns))
	for i := 0; i < len(row) && err == nil; i++ {
		row[i], err = it.columns[i].value(it.view, id)
	}
	if err != nil {
		return nil, err
	}
	return row, nil
}
