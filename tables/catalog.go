package tables

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
)

// A catalog finds one version of a database's tables by their names, in any
// letter case. It is immutable.
type catalog struct {
	version   kernel.SchemaVersion
	shapes    []*shape
	tables    map[string]*shape
	histories map[string]temporalOf
}

type temporalOf struct {
	table    *shape
	temporal *kernel.Temporal
}

func historyName(table, column string) string { return table + "__" + column }

// catalog returns the database's tables as the statement has left them so far.
func (d *database) catalog(ctx *sql.Context) (*catalog, error) {
	b, err := d.use(ctx, false)
	if err != nil {
		return nil, err
	}
	last := d.lastCatalog.Load()
	if last != nil && last.version == b.tx.SchemaVersion() {
		return last, nil
	}
	c := &catalog{version: b.tx.SchemaVersion(), tables: map[string]*shape{}, histories: map[string]temporalOf{}}
	for _, def := range b.tx.Tables() {
		s := last.table(def.Name)
		if s == nil || s.def != def {
			if s, err = newShape(ctx, d.name, def); err != nil {
				return nil, err
			}
		}
		c.shapes, c.tables[strings.ToLower(def.Name)] = append(c.shapes, s), s
		for _, column := range def.Columns {
			if column.Temporal {
				c.histories[strings.ToLower(historyName(def.Name, column.Name))] = temporalOf{s, b.tx.Temporal(def.Name, column.Name)}
			}
		}
	}
	d.lastCatalog.Store(c)
	return c, nil
}

func (c *catalog) table(name string) *shape {
	if c == nil {
		return nil
	}
	return c.tables[strings.ToLower(name)]
}

// open returns the table or server's view of that name, or nil.
func (c *catalog) open(d *database, name string) sql.Table {
	name = strings.ToLower(name)
	if s := c.tables[name]; s != nil {
		return &entityTable{db: d, shape: s, catalog: c}
	}
	if of, ok := c.histories[name]; ok {
		return newHistory(&entityTable{db: d, shape: of.table, catalog: c}, of.temporal)
	}
	if (name == nodesView || name == edgesView) && !d.isTemporary() {
		return &graphView{db: d, edges: name == edgesView}
	}
	return nil
}

// names lists the tables and the server's views.
func (c *catalog) names() []string {
	names := []string{edgesView, nodesView}
	for _, s := range c.shapes {
		names = append(names, namesOf(s.def)...)
	}
	return names
}

// namesOf returns the names that a table takes up: its own, and its history tables'.
func namesOf(def *kernel.Table) []string {
	names := []string{def.Name}
	for _, column := range def.Columns {
		if column.Temporal {
			names = append(names, historyName(def.Name, column.Name))
		}
	}
	return names
}

func lookUp(ctx *sql.Context, db, name string) (sql.Table, error) {
	d, err := SessionOf(ctx).provider.database(ctx, db)
	if err != nil {
		return nil, err
	}
	table, _, err := d.GetTableInsensitive(ctx, name)
	return table, err
}

// Resolve returns a node or edge table, which may be a temporary one. An empty
// db means the current database. It checks no privilege.
func Resolve(ctx *sql.Context, db, name string) (Table, error) {
	t, err := resolve(ctx, db, name)
	if err != nil {
		return nil, err
	}
	return t, nil
}

func resolve(ctx *sql.Context, db, name string) (*entityTable, error) {
	table, err := lookUp(ctx, db, name)
	if t, ok := table.(*entityTable); ok || err != nil {
		return t, err
	}
	return nil, sql.ErrTableNotFound.New(name)
}

// ResolveHistory returns the table and the property whose history table has that
// name, or nil if none has. It checks no privilege.
func ResolveHistory(ctx *sql.Context, db, name string) (Table, *kernel.Temporal, error) {
	table, err := lookUp(ctx, db, name)
	if h, ok := table.(*history); ok {
		return h.table, h.temporal, nil
	}
	return nil, nil, err
}
