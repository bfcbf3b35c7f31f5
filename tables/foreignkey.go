package tables

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
)

// The engine enforces foreign keys, but for the two that make a table an edge
// table: those are the ends of its edges, which the kernel guards.
const (
	srcColumn = "src"
	dstColumn = "dst"
)

const cascade = string(sql.ForeignKeyReferentialAction_Cascade)

var endColumns = [2]string{srcColumn, dstColumn}

func newForeignKey(fk sql.ForeignKeyConstraint) foreignKey {
	return foreignKey{fk.Name, fk.Columns, fk.ParentTable, fk.ParentColumns, string(fk.OnDelete), string(fk.OnUpdate)}
}

// isOn reports whether the key is on that column alone.
func (fk foreignKey) isOn(column string) bool {
	return len(fk.Columns) == 1 && strings.EqualFold(fk.Columns[0], column)
}

// ends returns the node tables to whose primary keys src and dst refer.
func ends(c *catalog, table string, keys []foreignKey) (found [2]kernel.Endpoint, ok bool) {
	for _, fk := range keys {
		parent := c.table(fk.Parent)
		if parent == nil || parent.def.Edge || strings.EqualFold(fk.Parent, table) || parent.def.KeyColumn() < 0 ||
			!strings.EqualFold(fk.ParentColumns[0], parent.def.Columns[parent.def.KeyColumn()].Name) {
			continue
		}
		if i := slices.IndexFunc(endColumns[:], fk.isOn); i >= 0 {
			found[i] = kernel.Endpoint{Table: parent.def.Name, Cascade: fk.OnDelete == cascade, Follow: fk.OnUpdate == cascade}
		}
	}
	return found, found[0].Table != "" && found[1].Table != ""
}

// isEnd reports whether the kernel enforces one of the table's foreign keys.
func (t *entityTable) isEnd(fk foreignKey) bool {
	return fk.isOn(srcColumn) && strings.EqualFold(fk.Parent, t.def.From.Table) || fk.isOn(dstColumn) && strings.EqualFold(fk.Parent, t.def.To.Table)
}

// link makes the table an edge table if its foreign keys say so.
func (d *draft) link(c *catalog, keys []foreignKey) {
	found, ok := ends(c, d.Name, keys)
	if !ok {
		return
	}
	d.Edge, d.From, d.To = true, found[0], found[1]
	for _, name := range endColumns { // the kernel knows them in lower case only
		if i, err := d.column(name); err == nil {
			d.renameInIndexes(d.Columns[i].Name, name)
			d.Columns[i].Name = name
		}
	}
}

func (d *draft) renameInIndexes(from, to string) {
	for _, x := range d.Indexes {
		if i := slices.Index(x.Columns, from); i >= 0 {
			x.Columns[i] = to
		}
	}
}

// unlinkEdgeTables lets a table be dropped while foreign keys are not checked, as
// a dump does before it makes the table again. The edge tables that end in it
// keep their rows, and are node tables until [Session.linkEdgeTables].
func (t *entityTable) unlinkEdgeTables(ctx *sql.Context) error {
	s := SessionOf(ctx)
	s.awaitLinks(t.db)
	s.replacing = append(s.replacing, strings.ToLower(t.Name()))
	for _, other := range t.catalog.shapes {
		if def := other.def; !def.Edge || !strings.EqualFold(def.From.Table, t.Name()) && !strings.EqualFold(def.To.Table, t.Name()) {
			continue
		}
		edges := &entityTable{db: t.db, shape: other, catalog: t.catalog}
		if err := edges.alter(ctx, func(next *draft) error { next.Edge = false; return nil }); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) awaitLinks(d *database) {
	if !slices.Contains(s.unlinked, d) {
		s.unlinked = append(s.unlinked, d)
	}
}

// replaces reports whether a table is being made anew by a dump. Its edges must
// not be tied to the nodes that are there, which may be the next to go.
func (s *Session) replaces(table string) bool {
	return slices.Contains(s.replacing, strings.ToLower(table))
}

// linkEdgeTables turns into edge tables those that were made ahead of their node
// tables, as in a dump, and have been node tables since.
func (s *Session) linkEdgeTables(ctx *sql.Context) error {
	databases := s.unlinked
	s.unlinked, s.replacing = nil, nil
	for _, d := range databases {
		if s.provider.find(d.name) != d {
			continue
		}
		if err := s.Statement(ctx, kernel.StatementOptions{}, func() error { return d.linkEdgeTables(ctx) }); err != nil {
			return err
		}
	}
	return nil
}

func (d *database) linkEdgeTables(ctx *sql.Context) error {
	c, err := d.catalog(ctx)
	if err != nil {
		return err
	}
	for _, s := range c.shapes {
		if _, ok := ends(c, s.def.Name, s.notes.ForeignKeys); !ok || s.def.Edge {
			continue
		}
		if err := SessionOf(ctx).beginDefinition(); err != nil {
			return err
		}
		t := &entityTable{db: d, shape: s, catalog: c}
		err := t.alter(ctx, func(next *draft) error {
			next.link(c, next.notes.ForeignKeys)
			return nil
		})
		if err != nil {
			return explain(err, s.def.Name+" is still a node table; mend its rows, then drop and add its foreign keys")
		}
	}
	return nil
}

var _ sql.ForeignKeyTable = (*entityTable)(nil)

func (t *entityTable) constraint(of *shape, fk foreignKey) sql.ForeignKeyConstraint {
	return sql.ForeignKeyConstraint{
		Name: fk.Name, Database: t.db.name, Table: of.def.Name, Columns: slices.Clone(fk.Columns),
		ParentDatabase: t.db.name, ParentTable: fk.Parent, ParentColumns: slices.Clone(fk.ParentColumns),
		OnDelete: sql.ForeignKeyReferentialAction(fk.OnDelete), OnUpdate: sql.ForeignKeyReferentialAction(fk.OnUpdate),
		IsResolved: t.catalog.table(fk.Parent) != nil,
	}
}

// GetDeclaredForeignKeys implements sql.ForeignKeyTable.
func (t *entityTable) GetDeclaredForeignKeys(ctx *sql.Context) (keys []sql.ForeignKeyConstraint, err error) {
	c, err := t.db.catalog(ctx)
	if s := c.table(t.Name()); s != nil {
		for _, fk := range s.notes.ForeignKeys {
			keys = append(keys, t.constraint(s, fk))
		}
	}
	return keys, err
}

// GetReferencedForeignKeys implements sql.ForeignKeyTable.
func (t *entityTable) GetReferencedForeignKeys(ctx *sql.Context) (keys []sql.ForeignKeyConstraint, err error) {
	c, err := t.db.catalog(ctx)
	if err != nil {
		return nil, err
	}
	for _, s := range c.shapes {
		for _, fk := range s.notes.ForeignKeys {
			if strings.EqualFold(fk.Parent, t.Name()) {
				keys = append(keys, t.constraint(s, fk))
			}
		}
	}
	return keys, nil
}

// GetForeignKeyEditor implements sql.ForeignKeyTable.
func (t *entityTable) GetForeignKeyEditor(ctx *sql.Context) sql.ForeignKeyEditor {
	// The engine has just asked for both, and has seen any error.
	parents, _ := t.GetDeclaredForeignKeys(ctx)
	children, _ := t.GetReferencedForeignKeys(ctx)
	s := SessionOf(ctx)
	s.related = slices.Concat(s.related, parents, children)
	return t.newEditor()
}

// CreateIndexForForeignKey implements sql.ForeignKeyTable.
func (t *entityTable) CreateIndexForForeignKey(ctx *sql.Context, def sql.IndexDef) error {
	return t.CreateIndex(ctx, def)
}

// AddForeignKey implements sql.ForeignKeyTable.
func (t *entityTable) AddForeignKey(ctx *sql.Context, constraint sql.ForeignKeyConstraint) error {
	if !strings.EqualFold(constraint.ParentDatabase, t.db.name) {
		return unsupported("a foreign key to another database, such as %s.%s", constraint.ParentDatabase, constraint.ParentTable)
	}
	fk := newForeignKey(constraint)
	onEnd := slices.ContainsFunc(endColumns[:], fk.isOn)
	if onEnd && t.catalog.table(fk.Parent) == nil {
		SessionOf(ctx).awaitLinks(t.db)
	}
	return t.alter(ctx, func(next *draft) error {
		if _, err := next.foreignKey(fk.Name); err == nil {
			return sql.ErrForeignKeyDuplicateName.New(fk.Name)
		}
		next.notes.ForeignKeys = append(next.notes.ForeignKeys, fk)
		if SessionOf(ctx).replaces(t.Name()) {
			return nil
		}
		if next.link(t.catalog, next.notes.ForeignKeys); !next.Edge && onEnd {
			warnOfNoEdge(ctx, t.catalog, next)
		}
		return nil
	})
}

// warnOfNoEdge warns if a table has both foreign keys, and yet holds nodes.
func warnOfNoEdge(ctx *sql.Context, c *catalog, d *draft) {
	for _, column := range endColumns {
		if !slices.ContainsFunc(d.notes.ForeignKeys, func(fk foreignKey) bool { return fk.isOn(column) && c.table(fk.Parent) != nil }) {
			return
		}
	}
	ctx.Warn(erNotSupported.number, "%s is a node table: in an edge table, src and dst refer to the primary keys of other node tables", d.Name)
}

func (d *draft) foreignKey(name string) (int, error) {
	i := slices.IndexFunc(d.notes.ForeignKeys, func(fk foreignKey) bool { return strings.EqualFold(fk.Name, name) })
	if i < 0 {
		return i, sql.ErrForeignKeyNotFound.New(name, d.Name)
	}
	return i, nil
}

// DropForeignKey implements sql.ForeignKeyTable. An edge table that loses the
// key of src or dst becomes a node table.
func (t *entityTable) DropForeignKey(ctx *sql.Context, name, _, _ string) error {
	if SessionOf(ctx).dropping {
		return nil // it goes with its table
	}
	return t.alter(ctx, func(next *draft) error {
		i, err := next.foreignKey(name)
		if err != nil {
			return err
		}
		next.Edge, next.notes.ForeignKeys = false, slices.Delete(next.notes.ForeignKeys, i, i+1)
		next.link(t.catalog, next.notes.ForeignKeys)
		return nil
	})
}

// UpdateForeignKey implements sql.ForeignKeyTable. The engine calls it when something is renamed.
func (t *entityTable) UpdateForeignKey(ctx *sql.Context, name string, fk sql.ForeignKeyConstraint) error {
	return t.alter(ctx, func(next *draft) error {
		i, err := next.foreignKey(name)
		if err == nil {
			next.notes.ForeignKeys[i] = newForeignKey(fk)
		}
		return err
	})
}
