package sqlfront

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/internal/bulk"
	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/result"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// isLoad reports whether a statement is CALL tis_load(?, ?), by which the
// importer sends a table's name and a batch in the form of package bulk.
func isLoad(p *prepared) bool {
	call, ok := p.Tree.(*sqlparser.Call)
	return ok && p.Params == 2 && len(call.Params) == 2 && call.ProcName.Qualifier.IsEmpty() && call.ProcName.Name.EqualString("tis_load")
}

// load writes a batch straight to the kernel. In all else it is a statement like
// any other: atomic, in the caller's transaction, and with the caller's privileges.
func (c *connection) load(ctx *sql.Context, params []wire.Param) error {
	table, batch := string(params[0].Data), string(params[1].Data)
	return c.atomically(ctx, kernel.StatementOptions{}, true, func() error {
		d, err := bulk.NewDecoder(batch)
		if err != nil {
			return err
		}
		if d.Kind == bulk.KindGraph {
			ids, err := loadGraph(ctx, d)
			if err != nil {
				return err
			}
			return result.Send(ctx, sql.Schema{{Name: "ids", Type: types.LongBlob}}, sql.RowsToRowIter(sql.Row{ids}), &c.wire.Writer)
		}
		if err := tables.Authorize(ctx, "", table, sql.PrivilegeType_Insert); err != nil {
			return err
		}
		l := loader{ctx: ctx}
		if l.table, err = tables.Resolve(ctx, ctx.GetCurrentDatabase(), table); err != nil {
			return err
		}
		if l.tx, err = l.table.Tx(ctx); err != nil {
			return err
		}
		if d.Kind == bulk.KindSeries {
			err = l.series(d)
		} else {
			err = l.rows(d)
		}
		if err == nil {
			c.wire.OK(l.written, 0, "")
		}
		return err
	})
}

// A loader writes one batch to a table.
type loader struct {
	ctx     *sql.Context
	table   tables.Table
	tx      *kernel.Tx
	written uint64
}

func (l *loader) series(d *bulk.Decoder) error {
	name, err := d.Column()
	if err != nil {
		return err
	}
	def, temporal := l.table.Def(), l.table.Temporal(name)
	if temporal == nil {
		return wire.Errorf(1054, "42S22", "table %s has no TIS column %.64s", def.Name, name)
	}
	return d.Series(func(key tis.Value, entries []tis.Entry) error {
		id := l.tx.Find(def, key)
		if id == 0 {
			return fault.New(kernel.ErrMissingNode, "table %s has no row with the key %.64s", def.Name, key)
		}
		l.written += uint64(len(entries))
		return l.tx.SetEntries(id, temporal, entries)
	})
}

// rows adds each row or, if its primary key is known, updates the given columns.
func (l *loader) rows(d *bulk.Decoder) error {
	names, err := d.Columns()
	if err != nil {
		return err
	}
	def, schema := l.table.Def(), l.table.Schema(l.ctx)
	given := make([]int, len(names))
	for i, name := range names {
		if given[i] = schema.IndexOfColName(name); given[i] < 0 || def.Columns[given[i]].Temporal {
			return wire.Errorf(1054, "42S22", "table %s has no static column %.64s", def.Name, name)
		}
	}
	if err := l.checkPlain(schema, given); err != nil {
		return err
	}
	mayUpdate := tables.Authorize(l.ctx, "", def.Name, sql.PrivilegeType_Update)
	key := l.table.PrimaryKeySchema(l.ctx).PkOrdinals
	row, old := make([]tis.Value, len(schema)), []tis.Value(nil)
	return d.Rows(len(given), func(values []tis.Value) (err error) {
		for i := range row {
			row[i] = def.Columns[i].Default
		}
		for i, column := range given {
			if row[column], err = l.static(schema[column], values[i]); err != nil {
				return err
			}
		}
		l.written++
		id := l.find(key, row)
		if id == 0 {
			_, err := l.tx.InsertRow(def, row)
			return err
		}
		if mayUpdate != nil {
			return mayUpdate
		}
		changed := false
		old = l.tx.Row(old[:0], def, id)
		for _, column := range given {
			old[column], changed = row[column], changed || old[column] != row[column]
		}
		if !changed {
			return nil
		}
		return l.tx.UpdateRow(def, id, old)
	})
}

// find returns the row that has the same primary key, or zero.
func (l *loader) find(key []int, row []tis.Value) kernel.ID {
	if len(key) == 1 {
		return l.tx.Find(l.table.Def(), row[key[0]])
	}
	values := make([]tis.Value, len(key))
	for i, column := range key {
		values[i] = row[column]
	}
	if len(key) == 0 || slices.Contains(values, tis.Value{}) {
		return 0
	}
	for id := range l.tx.Scan(l.table.Def(), 0, kernel.KeyRange{Lo: values, Hi: values}) {
		return id
	}
	return 0
}

// static converts a value as INSERT would. For the common types the kernel does that.
func (l *loader) static(column *sql.Column, v tis.Value) (tis.Value, error) {
	switch t := column.Type.Type(); {
	case v.IsNull(),
		v.Kind() == tis.KindInt && sqltypes.IsSigned(t),
		v.Kind() == tis.KindFloat && t == sqltypes.Float64,
		v.Kind() == tis.KindText && t == sqltypes.VarChar && column.Type.(sql.StringType).CharacterSet() == sql.CharacterSet_utf8mb4:
		return v, nil
	}
	var plain any = v.String()
	switch v.Kind() {
	case tis.KindBool, tis.KindInt:
		plain = v.Int()
	case tis.KindFloat:
		plain = v.Float()
	case tis.KindBytes:
		plain = []byte(v.Text())
	case tis.KindDecimal:
		if n, err := strconv.ParseUint(v.Text(), 10, 64); err == nil {
			plain = n
		}
	}
	converted, err := tables.ToStatic(l.ctx, column.Type, plain)
	if err != nil {
		return v, fault.New(tis.ErrValue, "column %s cannot hold %.64q: %v", column.Name, v, err)
	}
	return converted, nil
}

// checkPlain declines a table with rules that only the engine can apply. The
// importer then uses INSERT.
func (l *loader) checkPlain(schema sql.Schema, given []int) error {
	def := l.table.Def()
	checks, err := l.table.GetChecks(l.ctx)
	if err != nil {
		return err
	}
	declared, err := l.table.GetDeclaredForeignKeys(l.ctx)
	if err != nil {
		return err
	}
	referenced, err := l.table.GetReferencedForeignKeys(l.ctx)
	if err != nil {
		return err
	}
	plain := len(checks) == 0 && (len(declared) == 0 || def.Edge && len(declared) == 2)
	for _, fk := range referenced {
		plain = plain && !slices.ContainsFunc(fk.ParentColumns, func(name string) bool { return !schema[schema.IndexOfColName(name)].PrimaryKey })
	}
	for i, column := range schema {
		computed := column.Default != nil && def.Columns[i].Default.IsNull() && !strings.EqualFold(column.Default.String(), "NULL")
		plain = plain && column.Generated == nil && column.OnUpdate == nil && (!computed || slices.Contains(given, i))
	}
	if !plain {
		return wire.Errorf(1235, "42000", "table %s has checks, computed values or further foreign keys, so its rows need INSERT", def.Name)
	}
	return nil
}

// loadGraph creates or updates nodes and edges, and returns their ids, packed.
// They may have any label, so it takes privileges on the whole database.
func loadGraph(ctx *sql.Context, d *bulk.Decoder) (ids []byte, err error) {
	if err := tables.Authorize(ctx, "", "", sql.PrivilegeType_Select, sql.PrivilegeType_Insert, sql.PrivilegeType_Update); err != nil {
		return nil, err
	}
	tx, err := tables.Write(ctx, ctx.GetCurrentDatabase())
	if err != nil {
		return nil, err
	}
	var properties []kernel.Property
	err = d.Entities(func(e *bulk.Entity) (err error) {
		properties = properties[:0]
		for _, p := range e.Properties {
			properties = append(properties, kernel.Property{Name: strings.Clone(p.Name), Value: p.Value})
		}
		for i, label := range e.Labels { // the graph keeps names, and should not keep the batch
			e.Labels[i] = strings.Clone(label)
		}
		id := kernel.ID(e.ID)
		switch {
		case id == 0 && e.Src == 0:
			id, err = tx.CreateNode(slices.Clone(e.Labels), properties...)
		case id == 0:
			id, err = tx.CreateEdge(e.Labels[0], kernel.ID(e.Src), kernel.ID(e.Dst), properties...)
		default:
			if err = tx.SetProperties(id, properties...); err == nil && e.Src == 0 {
				err = tx.AddLabels(id, e.Labels...)
			}
		}
		ids = tis.Int(int64(id)).Pack(ids)
		return err
	})
	return ids, err
}
