package conformance

import (
	"context"
	"testing"

	sqle "github.com/dolthub/go-mysql-server"
	"github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
)

// harness gives each case a fresh data directory, in memory.
type harness struct {
	*skipList
	scripts  []setup.SetupScript
	engine   *engine
	session  *tables.Session
	settings map[string]any // for every session
}

var (
	_ enginetest.SkippingHarness     = (*harness)(nil)
	_ enginetest.TransactionHarness  = (*harness)(nil)
	_ enginetest.IndexHarness        = (*harness)(nil)
	_ enginetest.ForeignKeyHarness   = (*harness)(nil)
	_ enginetest.KeylessTableHarness = (*harness)(nil)
)

func (*harness) SupportsNativeIndexCreation() bool { return true }
func (*harness) SupportsForeignKeys() bool         { return true }
func (*harness) SupportsKeylessTables() bool       { return true }

func (h *harness) Setup(groups ...[]setup.SetupScript) {
	h.scripts = nil
	for _, group := range groups {
		h.scripts = append(h.scripts, group...)
	}
}

func (h *harness) NewEngine(t *testing.T) (enginetest.QueryEngine, error) {
	provider, err := tables.Open("data", kernel.Options{FS: vfstest.New()})
	if err != nil {
		return nil, err
	}
	e := &engine{Engine: enginetest.NewEngineWithProvider(t, h, provider), provider: provider}
	provider.Install(e.Engine)
	t.Cleanup(func() { _ = e.Close() })
	h.engine, h.session = e, nil
	scripts := h.scripts
	if len(scripts) == 0 {
		scripts = setup.MydbData
	}
	scripts = append([]setup.SetupScript{{"DROP DATABASE petg"}}, scripts...)
	for _, script := range scripts {
		for _, statement := range script {
			if h.SkipQueryTest(statement) {
				continue
			}
			if _, _, _, err := e.Query(enginetest.NewContext(h), statement); err != nil {
				t.Fatalf("%s: %v", statement, err)
			}
		}
	}
	h.session = nil
	return e, nil
}

func (h *harness) NewContext() *sql.Context {
	if h.session == nil {
		return h.NewSession()
	}
	return sql.NewContext(context.Background(), sql.WithSession(h.session))
}

func (h *harness) NewSession() *sql.Context {
	h.session = tables.NewSession(enginetest.NewBaseSession(), h.engine.provider)
	h.engine.sessions = append(h.engine.sessions, h.session)
	ctx := h.NewContext()
	for name, value := range h.settings {
		if err := ctx.SetSessionVariable(ctx, name, value); err != nil {
			panic(err)
		}
	}
	return ctx
}

// engine runs each query as the server does: to its end, inside a statement.
type engine struct {
	*sqle.Engine
	provider *tables.Provider
	sessions []*tables.Session
}

func (e *engine) Close() error {
	for _, s := range e.sessions {
		s.Close()
	}
	return e.provider.Close()
}

func (e *engine) Query(ctx *sql.Context, query string) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	return e.QueryWithBindings(ctx, query, nil, nil, nil)
}

func (e *engine) QueryWithBindings(ctx *sql.Context, query string, parsed sqlparser.Statement,
	bindings map[string]sqlparser.Expr, flags *sql.QueryFlags,
) (schema sql.Schema, _ sql.RowIter, planned *sql.QueryFlags, err error) {
	var rows []sql.Row
	err = within(ctx, func() (err error) {
		var iter sql.RowIter
		if schema, iter, planned, err = e.Engine.QueryWithBindings(ctx, query, parsed, bindings, flags); err == nil {
			rows, err = sql.RowIterToRows(ctx, iter)
		}
		return err
	})
	return schema, sql.RowsToRowIter(rows...), planned, err
}

func (e *engine) AnalyzeQuery(ctx *sql.Context, query string) (plan sql.Node, err error) {
	err = within(ctx, func() error {
		plan, err = e.Engine.AnalyzeQuery(ctx, query)
		return err
	})
	return plan, err
}

func (e *engine) PrepareQuery(ctx *sql.Context, query string) (plan sql.Node, err error) {
	err = within(ctx, func() error {
		plan, err = e.Engine.PrepareQuery(ctx, query)
		return err
	})
	return plan, err
}

// within returns a statement's error as the engine made it, since the suites
// look for its kind and not for MySQL's number.
func within(ctx *sql.Context, run func() error) error {
	var cause error
	err := tables.SessionOf(ctx).Statement(ctx, kernel.StatementOptions{}, func() error {
		cause = run()
		return cause
	})
	if err != nil && cause != nil {
		return cause
	}
	return err
}
