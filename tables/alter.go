package tables

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
)

// A draft is a table's definition while DDL changes it. All its indexes are in
// Indexes, whether or not the kernel will keep them.
type draft struct {
	kernel.Table
	notes tableNotes
}

func newDraft(def *kernel.Table) *draft {
	d := &draft{Table: def.Clone(), notes: decode[tableNotes](def.Meta)}
	for _, x := range d.notes.EndIndexes {
		d.Indexes = append(d.Indexes, x.index())
	}
	d.notes.EndIndexes = nil
	return d
}

// finish returns the definition for the kernel.
func (d *draft) finish() (kernel.Table, error) {
	def, notes := d.Clone(), d.notes
	def.Indexes = slices.DeleteFunc(def.Indexes, func(x kernel.Index) bool {
		adjacency := d.Edge && !x.Unique && len(x.Columns) == 1 && slices.Contains(endColumns[:], x.Columns[0])
		if adjacency {
			notes.EndIndexes = append(notes.EndIndexes, endIndex{x.Name, x.Columns[0], x.Meta})
		}
		return adjacency
	})
	def.Meta = encode(notes)
	return def, d.checkExpressions()
}

// checkExpressions refuses a constraint or a generated column that depends on a
// series, since most writes to a series never see its row.
func (d *draft) checkExpressions() error {
	var expressions []string
	for _, c := range d.notes.Checks {
		expressions = append(expressions, c.Expression)
	}
	for _, c := range d.Columns {
		expressions = append(expressions, decode[columnNotes](c.Meta).Generated)
	}
	all := strings.ToLower(strings.Join(expressions, " "))
	for _, c := range d.Columns {
		if c.Temporal && strings.Contains(all, "`"+strings.ToLower(c.Name)+"`") {
			return unsupported("a CHECK or a generated column that reads the TIS column %s", c.Name)
		}
	}
	return nil
}

func (d *draft) column(name string) (int, error) {
	i := slices.IndexFunc(d.Columns, func(c kernel.Column) bool { return strings.EqualFold(c.Name, name) })
	if i < 0 {
		return i, sql.ErrTableColumnNotFound.New(d.Name, name)
	}
	return i, nil
}

func (d *draft) index(name string) int {
	return slices.IndexFunc(d.Indexes, func(x kernel.Index) bool { return strings.EqualFold(x.Name, name) })
}

// alter changes the table's definition, and makes t show the result.
func (t *entityTable) alter(ctx *sql.Context, change func(*draft) error) error {
	if err := t.refresh(ctx, t.Name()); err != nil {
		return err
	}
	next := newDraft(t.def)
	if err := change(next); err != nil {
		return err
	}
	if err := t.db.save(ctx, t.def, next); err != nil {
		return err
	}
	return t.refresh(ctx, next.Name)
}

func (t *entityTable) refresh(ctx *sql.Context, name string) error {
	c, err := t.db.catalog(ctx)
	if err != nil {
		return err
	}
	s := c.table(name)
	if s == nil {
		return sql.ErrTableNotFound.New(name)
	}
	*t = entityTable{db: t.db, shape: s, catalog: c}
	return nil
}

var (
	_ sql.IndexAlterableTable      = (*entityTable)(nil)
	_ sql.PrimaryKeyAlterableTable = (*entityTable)(nil)
	_ sql.CheckTable               = (*entityTable)(nil)
	_ sql.CheckAlterableTable      = (*entityTable)(nil)
	_ sql.CommentAlterableTable    = (*entityTable)(nil)
	_ sql.CollationAlterableTable  = (*entityTable)(nil)
)

// CreateIndex implements sql.IndexAlterableTable.
func (t *entityTable) CreateIndex(ctx *sql.Context, def sql.IndexDef) error {
	if def.IsSpatial() || def.IsFullText() || def.IsVector() || def.Predicate != nil {
		return unsupported("SPATIAL, FULLTEXT, VECTOR or partial indexes, such as %s", def.Name)
	}
	return t.alter(ctx, func(next *draft) error {
		if next.index(def.Name) >= 0 {
			return sql.ErrDuplicateKey.New(def.Name)
		}
		x := kernel.Index{Name: def.Name, Unique: def.IsUnique(), Primary: def.IsPrimary()}
		x.Meta = encode(indexNotes{Comment: def.Comment})
		for _, column := range def.Columns {
			i, err := next.column(column.Name)
			if err != nil {
				return sql.ErrKeyColumnDoesNotExist.New(column.Name)
			}
			x.Columns, x.Prefixes = append(x.Columns, next.Columns[i].Name), append(x.Prefixes, int(column.Length))
		}
		if slices.Max(x.Prefixes) == 0 {
			x.Prefixes = nil
		} else if x.Primary {
			return errPrimaryPrefix
		}
		next.Indexes = append(next.Indexes, x)
		return nil
	})
}

var errPrimaryPrefix = unsupported("a primary key on a prefix of a column; make the column a VARCHAR, and index all of it")

// DropIndex implements sql.IndexAlterableTable.
func (t *entityTable) DropIndex(ctx *sql.Context, name string) error {
	return t.alter(ctx, func(next *draft) error {
		i := next.index(name)
		if i < 0 {
			return sql.ErrIndexNotFound.New(name)
		}
		next.Indexes = slices.Delete(next.Indexes, i, i+1)
		return nil
	})
}

// RenameIndex implements sql.IndexAlterableTable.
func (t *entityTable) RenameIndex(ctx *sql.Context, from, to string) error {
	return t.alter(ctx, func(next *draft) error {
		i, taken := next.index(from), next.index(to)
		if i < 0 || next.Indexes[i].Primary {
			return sql.ErrIndexNotFound.New(from)
		} else if taken >= 0 && taken != i {
			return sql.ErrDuplicateKey.New(to)
		}
		next.Indexes[i].Name = to
		return nil
	})
}

// CreatePrimaryKey implements sql.PrimaryKeyAlterableTable.
func (t *entityTable) CreatePrimaryKey(ctx *sql.Context, columns []sql.IndexColumn) error {
	return t.CreateIndex(ctx, sql.IndexDef{Name: primaryName, Columns: columns, Constraint: sql.IndexConstraint_Primary})
}

// DropPrimaryKey implements sql.PrimaryKeyAlterableTable.
func (t *entityTable) DropPrimaryKey(ctx *sql.Context) error {
	if t.primaryKey() == nil {
		return sql.ErrCantDropFieldOrKey.New(primaryName)
	}
	if err := sql.ValidatePrimaryKeyDrop(ctx, t, t.PrimaryKeySchema(ctx)); err != nil {
		return err
	}
	return t.DropIndex(ctx, t.def.Indexes[0].Name)
}

// GetChecks implements sql.CheckTable.
func (t *entityTable) GetChecks(*sql.Context) ([]sql.CheckDefinition, error) {
	var checks []sql.CheckDefinition
	for _, c := range t.notes.Checks {
		checks = append(checks, sql.CheckDefinition{Name: c.Name, CheckExpression: c.Expression, Enforced: c.Enforced})
	}
	return checks, nil
}

func (d *draft) check(name string) int {
	return slices.IndexFunc(d.notes.Checks, func(c check) bool { return strings.EqualFold(c.Name, name) })
}

// CreateCheck implements sql.CheckAlterableTable.
func (t *entityTable) CreateCheck(ctx *sql.Context, def *sql.CheckDefinition) error {
	return t.alter(ctx, func(next *draft) error {
		name := def.Name
		for n := 1; def.Name == "" && (name == "" || next.check(name) >= 0); n++ {
			name = next.Name + "_chk_" + strconv.Itoa(n)
		}
		if next.check(name) >= 0 {
			return fault.New(kernel.ErrSchema, "table %s already has a constraint named %s", next.Name, name)
		}
		next.notes.Checks = append(next.notes.Checks, check{name, def.CheckExpression, def.Enforced})
		return nil
	})
}

// DropCheck implements sql.CheckAlterableTable.
func (t *entityTable) DropCheck(ctx *sql.Context, name string) error {
	return t.alter(ctx, func(next *draft) error {
		i := next.check(name)
		if i < 0 {
			return sql.ErrUnknownConstraint.New(name)
		}
		next.notes.Checks = slices.Delete(next.notes.Checks, i, i+1)
		return nil
	})
}

// ModifyComment implements sql.CommentAlterableTable.
func (t *entityTable) ModifyComment(ctx *sql.Context, comment string) error {
	return t.alter(ctx, func(next *draft) error {
		next.notes.Comment = comment
		return nil
	})
}

// ModifyDefaultCollation implements sql.CollationAlterableTable.
func (t *entityTable) ModifyDefaultCollation(ctx *sql.Context, collation sql.CollationID) error {
	return t.alter(ctx, func(next *draft) error {
		next.notes.Collation = collation.Name()
		return nil
	})
}

// ModifyStoredCollation implements sql.CollationAlterableTable.
func (t *entityTable) ModifyStoredCollation(*sql.Context, sql.CollationID) error {
	return errConvert
}
