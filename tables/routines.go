package tables

import (
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
)

// Views and stored procedures are kept as text in the kernel's Meta.
const (
	viewPrefix      = "sql/view/"
	procedurePrefix = "sql/procedure/"
)

func viewKey(name string) string      { return viewPrefix + strings.ToLower(name) }
func procedureKey(name string) string { return procedurePrefix + strings.ToLower(name) }

// A routine is a view or a stored procedure. The JSON names are a file format.
type routine struct {
	Name      string    `json:"name"`
	Statement string    `json:"statement"`
	Query     string    `json:"query,omitempty"`
	Mode      string    `json:"sql_mode,omitempty"`
	Created   time.Time `json:"created,omitzero"`
}

func (r routine) view() sql.ViewDefinition {
	return sql.ViewDefinition{Name: r.Name, TextDefinition: r.Query, CreateViewStatement: r.Statement, SqlMode: r.Mode}
}

func (r routine) procedure() sql.StoredProcedureDetails {
	return sql.StoredProcedureDetails{Name: r.Name, CreateStatement: r.Statement, SqlMode: r.Mode, CreatedAt: r.Created, ModifiedAt: r.Created}
}

var (
	_ sql.ViewDatabase            = (*database)(nil)
	_ sql.StoredProcedureDatabase = (*database)(nil)
	_ sql.TriggerDatabase         = (*database)(nil)
	_ sql.EventDatabase           = (*database)(nil)
)

func (d *database) routine(ctx *sql.Context, key string) (routine, bool, error) {
	b, err := d.use(ctx, false)
	if err != nil || b.tx.Meta(key) == "" {
		return routine{}, false, err
	}
	return decode[routine](b.tx.Meta(key)), true, nil
}

func listRoutines[T any](ctx *sql.Context, d *database, prefix string, as func(routine) T) ([]T, error) {
	b, err := d.use(ctx, false)
	if err != nil {
		return nil, err
	}
	var all []T
	for _, key := range b.tx.MetaKeys() {
		if strings.HasPrefix(key, prefix) {
			all = append(all, as(decode[routine](b.tx.Meta(key))))
		}
	}
	return all, nil
}

// setRoutine stores text under a key that must be free or, to remove it, taken.
func (d *database) setRoutine(ctx *sql.Context, key, text string, otherwise error) error {
	return d.define(ctx, func(tx *kernel.Tx) error {
		if (tx.Meta(key) == "") == (text == "") {
			return otherwise
		}
		return tx.SetMeta(key, text)
	})
}

func (d *database) CreateView(ctx *sql.Context, name, query, statement string) error {
	if c, err := d.catalog(ctx); err != nil {
		return err
	} else if c.open(d, name) != nil {
		return sql.ErrTableAlreadyExists.New(name)
	}
	view := routine{Name: name, Statement: statement, Query: query, Mode: sql.LoadSqlMode(ctx).String()}
	return d.setRoutine(ctx, viewKey(name), encode(view), sql.ErrExistingView.New(d.name, name))
}

func (d *database) DropView(ctx *sql.Context, name string) error {
	if findServerView(ctx, d.name, name) != nil {
		return keepServerView(ctx, name)
	}
	return d.setRoutine(ctx, viewKey(name), "", sql.ErrViewDoesNotExist.New(d.name, name))
}

func (d *database) GetViewDefinition(ctx *sql.Context, name string) (sql.ViewDefinition, bool, error) {
	r, ok, err := d.routine(ctx, viewKey(name))
	return r.view(), ok, err
}

func (d *database) AllViews(ctx *sql.Context) ([]sql.ViewDefinition, error) {
	return listRoutines(ctx, d, viewPrefix, routine.view)
}

func (d *database) SaveStoredProcedure(ctx *sql.Context, p sql.StoredProcedureDetails) error {
	procedure := routine{Name: p.Name, Statement: p.CreateStatement, Mode: p.SqlMode, Created: p.CreatedAt.UTC()}
	return d.setRoutine(ctx, procedureKey(p.Name), encode(procedure), sql.ErrStoredProcedureAlreadyExists.New(p.Name))
}

func (d *database) DropStoredProcedure(ctx *sql.Context, name string) error {
	return d.setRoutine(ctx, procedureKey(name), "", sql.ErrStoredProcedureDoesNotExist.New(name))
}

func (d *database) GetStoredProcedure(ctx *sql.Context, name string) (sql.StoredProcedureDetails, bool, error) {
	r, ok, err := d.routine(ctx, procedureKey(name))
	return r.procedure(), ok, err
}

func (d *database) GetStoredProcedures(ctx *sql.Context) ([]sql.StoredProcedureDetails, error) {
	return listRoutines(ctx, d, procedurePrefix, routine.procedure)
}

// There are no triggers and no events. Tools that list them get an empty list.

var (
	errTriggers = unsupported("triggers")
	errEvents   = unsupported("events")
)

func (*database) GetTriggers(*sql.Context) ([]sql.TriggerDefinition, error) { return nil, nil }
func (*database) CreateTrigger(*sql.Context, sql.TriggerDefinition) error   { return errTriggers }
func (*database) DropTrigger(_ *sql.Context, name string) error {
	return sql.ErrTriggerDoesNotExist.New(name)
}

func (*database) GetEvents(*sql.Context) ([]sql.EventDefinition, any, error) { return nil, nil, nil }
func (*database) SaveEvent(*sql.Context, sql.EventDefinition) (bool, error)  { return false, errEvents }
func (*database) UpdateLastExecuted(*sql.Context, string, time.Time) error   { return errEvents }
func (*database) NeedsToReloadEvents(*sql.Context, any) (bool, error)        { return false, nil }
func (*database) DropEvent(_ *sql.Context, name string) error {
	return sql.ErrEventDoesNotExist.New(name)
}

func (*database) GetEvent(*sql.Context, string) (sql.EventDefinition, bool, error) {
	return sql.EventDefinition{}, false, nil
}

func (*database) UpdateEvent(*sql.Context, string, sql.EventDefinition) (bool, error) {
	return false, errEvents
}
