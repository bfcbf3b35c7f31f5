package tables

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// A database is an SQL database, or one session's temporary tables in one.
type database struct {
	name        string
	kernel      *kernel.DB
	scratch     string       // the folder of temporary tables
	users       atomic.Int64 // transactions; negative once dropped
	lastCatalog atomic.Pointer[catalog]
}

var (
	_ sql.VersionedDatabase = (*database)(nil)
	_ sql.CollatedDatabase  = (*database)(nil)
	_ sql.TableCreator      = (*database)(nil)
	_ sql.TableDropper      = (*database)(nil)
	_ sql.TableRenamer      = (*database)(nil)
)

const collationKey = "sql/collation"

func (d *database) Name() string      { return d.name }
func (d *database) isTemporary() bool { return d.scratch != "" }

// GetTableInsensitive looks among the session's temporary tables first.
func (d *database) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	if err := ctx.Err(); err != nil { // views of views can keep the planner at this for hours
		return nil, false, err
	}
	if s := SessionOf(ctx); s != nil && s.temporaries[d] != nil {
		// CREATE TABLE must find what it has just made, though a temporary table hide it.
		if made := s.creating; made == nil || made.Temporary() || !strings.EqualFold(made.Name(), name) {
			if table, ok, err := s.temporaries[d].GetTableInsensitive(ctx, name); ok || err != nil {
				return table, ok, err
			}
		}
	}
	c, err := d.catalog(ctx)
	if err != nil {
		return nil, false, err
	}
	table := c.open(d, name)
	return table, table != nil, nil
}

func (d *database) GetTableNames(ctx *sql.Context) ([]string, error) {
	c, err := d.catalog(ctx)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(slices.Values(c.names())), nil
}

// GetTableInsensitiveAsOf returns a table at one valid time. Of a history table,
// that is the entries then in force.
func (d *database) GetTableInsensitiveAsOf(ctx *sql.Context, name string, asOf any) (sql.Table, bool, error) {
	at, err := ToTime(asOf)
	if err != nil {
		return nil, false, SQLError(err)
	}
	at = min(at, tis.Now-1)
	table, ok, err := d.GetTableInsensitive(ctx, name)
	switch t := table.(type) {
	case *entityTable:
		t.asOf = &at
	case *history:
		t.table.asOf, t.scope = &at, tis.Interval{From: at, To: at + 1}
	}
	return table, ok, err
}

func (d *database) GetTableNamesAsOf(ctx *sql.Context, _ any) ([]string, error) {
	return d.GetTableNames(ctx)
}

func (d *database) GetCollation(ctx *sql.Context) sql.CollationID {
	var name string
	_ = d.kernel.View(func(v *kernel.View) error { // a closed database has the default
		name = v.Meta(collationKey)
		return nil
	})
	return collationNamed(name)
}

func (d *database) SetCollation(ctx *sql.Context, collation sql.CollationID) error {
	return d.define(ctx, func(tx *kernel.Tx) error { return tx.SetMeta(collationKey, collation.Name()) })
}

func (d *database) CreateTable(ctx *sql.Context, name string, schema sql.PrimaryKeySchema, collation sql.CollationID, comment string) error {
	c, err := d.catalog(ctx)
	if err != nil {
		return err
	}
	if _, view, _ := d.GetViewDefinition(ctx, name); view || c.open(d, name) != nil {
		return sql.ErrTableAlreadyExists.New(name)
	}
	next := draft{Table: kernel.Table{Name: name}, notes: tableNotes{Collation: collation.Name(), Comment: comment}}
	for _, column := range schema.Schema {
		stored, err := kernelColumn(ctx, column)
		if err != nil {
			return err
		}
		next.Columns = append(next.Columns, stored)
	}
	if len(schema.PkOrdinals) > 0 {
		primary := kernel.Index{Name: primaryName, Primary: true}
		for _, i := range schema.PkOrdinals {
			primary.Columns = append(primary.Columns, schema.Schema[i].Name)
		}
		next.Indexes = []kernel.Index{primary}
	}
	// The engine adds foreign keys later, but they decide which entities the table takes in.
	if statement := SessionOf(ctx).creating; statement != nil && !d.isTemporary() && !SessionOf(ctx).replaces(name) {
		var keys []foreignKey
		for _, fk := range statement.ForeignKeys() {
			keys = append(keys, newForeignKey(*fk))
		}
		next.link(c, keys)
	}
	return d.save(ctx, nil, &next)
}

// save stores a table's definition in place of old, which is nil for a new table.
func (d *database) save(ctx *sql.Context, old *kernel.Table, next *draft) error {
	c, err := d.catalog(ctx)
	if err != nil {
		return err
	}
	def, err := next.finish()
	if err != nil {
		return err
	}
	return d.define(ctx, func(tx *kernel.Tx) error {
		for _, name := range namesOf(&def) {
			mine := old != nil && slices.ContainsFunc(namesOf(old), func(had string) bool { return strings.EqualFold(had, name) })
			if !mine && (c.open(d, name) != nil || tx.Meta(viewKey(name)) != "") {
				return fault.New(kernel.ErrExists, "table %s needs the name %s, which a table or view already has", def.Name, name)
			}
		}
		if old == nil {
			return tx.CreateTable(def)
		}
		return tx.AlterTable(old.Name, def)
	})
}

// baseTable returns a node or edge table, for DDL.
func (d *database) baseTable(ctx *sql.Context, name string) (*entityTable, error) {
	table, ok, err := d.GetTableInsensitive(ctx, name)
	if t, base := table.(*entityTable); base || err != nil {
		return t, err
	} else if ok {
		return nil, refuse(erNotUpdatable, "%s is a view that the server makes; it follows the table that it shows", name)
	}
	return nil, sql.ErrTableNotFound.New(name)
}

func (d *database) DropTable(ctx *sql.Context, name string) error {
	if findServerView(ctx, d.name, name) != nil {
		return keepServerView(ctx, name)
	}
	t, err := d.baseTable(ctx, name)
	if err != nil {
		return err
	}
	if !SessionOf(ctx).checksForeignKeys && !t.IsTemporary() {
		if err := t.unlinkEdgeTables(ctx); err != nil {
			return err
		}
	}
	return t.db.define(ctx, func(tx *kernel.Tx) error { return tx.DropTable(t.Name()) })
}

func (d *database) RenameTable(ctx *sql.Context, from, to string) error {
	t, err := d.baseTable(ctx, from)
	if err != nil {
		return err
	}
	return t.alter(ctx, func(next *draft) error {
		next.Name = to
		return nil
	})
}
