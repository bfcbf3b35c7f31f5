package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// Reviser returns a function that holds a writer who goes straight to the kernel, as TCypher does,
// to the rules that only SQL knows: exact column types, computed values, checks, and the foreign
// keys that are no ends of edges. It is to be called before each insert (with no before), update
// and delete (with no after) of one statement, and amends after.
func Reviser(ctx *sql.Context, engine sql.Catalog, db string) func(def *kernel.Table, before, after []tis.Value) error {
	known := map[*kernel.Table]*rules{}
	return func(def *kernel.Table, before, after []tis.Value) (err error) {
		if known[def] == nil {
			if known[def], err = newRules(ctx, engine, db, def); err != nil {
				return err
			}
		}
		r := known[def]
		if after != nil {
			if err := r.complete(before, after); err != nil {
				return err
			}
		}
		return r.checkForeignKeys(before, after)
	}
}

type rules struct {
	*entityTable
	ctx *sql.Context
	tx  *kernel.Tx
	// resolved is the columns with their expressions ready to run, then a generated one for each check.
	resolved sql.Schema
	checks   []string
}

func newRules(ctx *sql.Context, engine sql.Catalog, db string, def *kernel.Table) (*rules, error) {
	d, err := SessionOf(ctx).provider.database(ctx, db)
	if err != nil {
		return nil, err
	}
	c, err := d.catalog(ctx)
	if err != nil {
		return nil, err
	}
	r := &rules{entityTable: &entityTable{db: d, shape: c.table(def.Name), catalog: c}, ctx: ctx}
	schema := r.columns.Copy()
	for _, check := range r.notes.Checks {
		if check.Enforced {
			r.checks = append(r.checks, check.Name)
			schema = append(schema, &sql.Column{Name: fmt.Sprint(" check ", len(schema)), Type: types.Boolean, Nullable: true,
				Source: def.Name, DatabaseSource: d.name, Generated: unresolved("(NOT (" + check.Expression + "))")})
		}
	}
	r.resolved = planbuilder.New(ctx, engine, nil).ResolveSchemaDefaults(d.name, def.Name, schema)
	r.tx, err = d.write(ctx)
	return r, err
}

// evaluate computes one of the table's expressions on a row.
func (r *rules) evaluate(e sql.Expression, values []tis.Value) (any, error) {
	e, _, err := transform.Expr(r.ctx, e, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		field, ok := e.(*expression.GetField)
		if !ok {
			return e, transform.SameTree, nil
		}
		i := r.columns.IndexOfColName(field.Name())
		value, err := FromStatic(r.ctx, r.columns[i].Type, values[i])
		return expression.NewLiteral(value, r.columns[i].Type), transform.NewTree, err
	})
	if err != nil {
		return nil, err
	}
	return e.Eval(r.ctx, nil)
}

// complete makes after what SQL would store.
func (r *rules) complete(before, after []tis.Value) (err error) {
	changed := func(i int) bool { return before == nil && !after[i].IsNull() || before != nil && before[i] != after[i] }
	for i, column := range r.columns {
		switch {
		case !changed(i):
		case column.Generated != nil:
			return sql.ErrGeneratedColumnValue.New(column.Name, r.Name())
		default:
			if after[i], err = r.exact(i, after[i]); err != nil {
				return explain(err, r.Name()+"."+column.Name)
			}
		}
	}
	if slices.Equal(before, after) {
		return nil
	}
	for _, generated := range []bool{false, true} {
		for i, column := range r.resolved[:len(after)] {
			e := column.Default
			if generated {
				e = column.Generated
			} else if before != nil {
				e = column.OnUpdate
			}
			if e == nil || !generated && changed(i) {
				continue
			}
			value, err := r.evaluate(e, after)
			if err == nil {
				after[i], err = ToStatic(r.ctx, column.Type, value)
			}
			if err != nil {
				return explain(err, r.Name()+"."+column.Name)
			}
		}
	}
	for i, name := range r.checks {
		if violated, err := r.evaluate(r.resolved[len(after)+i].Generated, after); err != nil {
			return err
		} else if violated == int8(1) {
			return sql.ErrCheckConstraintViolated.New(name)
		}
	}
	return nil
}

// exact returns v as column i holds it: a decimal or a time rounded to its digits, and so on.
func (r *rules) exact(i int, v tis.Value) (tis.Value, error) {
	c := &r.def.Columns[i]
	v, err := c.Type.Convert(v)
	if err != nil || v.IsNull() || c.Type.Kind == tis.KindJSON || !c.Range.Contains(v) { // the kernel words that refusal
		return v, err
	}
	var value any = v.Text()
	if c.Type.Kind != tis.KindText { // which may name members of an ENUM or a SET
		if value, err = FromStatic(r.ctx, r.columns[i].Type, v); err != nil {
			return v, err
		}
	}
	return ToStatic(r.ctx, r.columns[i].Type, value)
}

// pick returns a row's values in the named columns, or nil if there is no row or any is null.
func (s *shape) pick(row []tis.Value, columns []string) (values []tis.Value) {
	for _, name := range columns {
		i := s.columns.IndexOfColName(name)
		if row == nil || i < 0 || row[i].IsNull() {
			return nil
		}
		values = append(values, row[i])
	}
	return values
}

func (r *rules) checkForeignKeys(before, after []tis.Value) error {
	if checks, _ := r.ctx.GetSessionVariable(r.ctx, "foreign_key_checks"); checks == int8(0) {
		return nil
	}
	for _, fk := range r.notes.ForeignKeys {
		key, parent := r.pick(after, fk.Columns), r.catalog.table(fk.Parent)
		if key == nil || r.def.Edge && r.isEnd(fk) || slices.Equal(key, r.pick(before, fk.Columns)) ||
			parent == r.shape && slices.Equal(key, r.pick(after, fk.ParentColumns)) {
			continue
		}
		if parent == nil || !r.holds(parent, fk.ParentColumns, key, nil) {
			return fault.New(kernel.ErrMissingNode, "the foreign key %s of %s is %.64s, and %s has no such row", fk.Name, r.Name(), tis.List(key...), fk.Parent)
		}
	}
	for _, child := range r.catalog.shapes {
		for _, fk := range child.notes.ForeignKeys {
			if !strings.EqualFold(fk.Parent, r.Name()) || child.def.Edge && (&entityTable{shape: child}).isEnd(fk) {
				continue
			}
			var itself []tis.Value
			if child == r.shape && after == nil {
				itself = before
			}
			key := r.pick(before, fk.ParentColumns)
			if key != nil && !slices.Equal(key, r.pick(after, fk.ParentColumns)) && r.holds(child, fk.Columns, key, itself) {
				return fault.New(kernel.ErrInUse, "rows of %s refer to %s %.64s by the foreign key %s; change them first, or use SQL, which also cascades",
					child.def.Name, r.Name(), tis.List(key...), fk.Name)
			}
		}
	}
	return nil
}

// holds reports whether any row of s, other than one equal to except, has key in the columns.
func (r *rules) holds(s *shape, columns []string, key, except []tis.Value) bool {
	view := r.tx.Locking()
	candidates := view.Rows(s.def)
	equal := func(a, b tis.Value) bool { return tis.Compare(a, b) == 0 }
	for i, x := range s.def.Indexes {
		if slices.EqualFunc(x.Columns[:min(len(columns), len(x.Columns))], columns, strings.EqualFold) {
			// The index knows the columns' collations, so all that it yields is equal.
			candidates, equal = view.Scan(s.def, i, kernel.KeyRange{Lo: key, Hi: key}), func(_, _ tis.Value) bool { return true }
			break
		}
	}
	for id := range candidates {
		if row := view.Row(nil, s.def, id); slices.EqualFunc(s.pick(row, columns), key, equal) && !slices.Equal(row, except) {
			return true
		}
	}
	return false
}
