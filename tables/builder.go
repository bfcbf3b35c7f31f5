package tables

import (
	"slices"
	"strings"

	sqle "github.com/dolthub/go-mysql-server"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
)

// correctShowCreateID is beyond the engine's own rules.
const correctShowCreateID analyzer.RuleId = 10_000

// Install makes an engine, whose databases are the provider's, run statements as
// this package needs. Call it once, before the first statement.
func (p *Provider) Install(engine *sqle.Engine) {
	a := engine.Analyzer
	p.accounts, p.analyzer = a.Catalog.MySQLDb, a
	a.Catalog.AuthHandler = guard{a.Catalog.AuthHandler}
	a.Catalog.RegisterFunction(sql.NewEmptyContext(), portionFunction)
	a.Runner, a.Coster = procedureRunner{engine}, coster{a.Coster}
	correctRules(a)
	last := a.Batches[len(a.Batches)-1]
	last.Rules = append(slices.Clip(last.Rules), analyzer.Rule{Id: correctShowCreateID, Apply: correctShowCreate})
	stock := *a.ExecBuilder
	stock.PriorityBuilder = nil
	a.ExecBuilder.PriorityBuilder = &builder{engine: a.ExecBuilder, stock: &stock, catalog: a.Catalog, parser: engine.Parser}
}

// builder sees each node of a plan before the engine executes it. It can return
// nothing, to leave the node to the engine, or have a changed copy executed.
//
// Rules of the analyzer would be the usual place for this, but the engine skips
// them for simple statements, and they run too early to see the outer row of a join.
type builder struct {
	engine  *rowexec.BaseBuilder // comes back here for every node
	stock   *rowexec.BaseBuilder // does not
	catalog sql.Catalog
	parser  sql.Parser
}

func (b *builder) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	if s := SessionOf(ctx); s != nil && !s.building { // n is the whole plan
		s.building = true
		if err := refuseSeriesAsNumber(ctx, n); err != nil {
			return nil, err
		}
	}
	var changed sql.Node
	var err error
	switch n := n.(type) {
	case *plan.Project, *plan.TableAlias, *plan.PrependNode:
	case *plan.Filter, *plan.JoinNode:
		changed, err = pushDown(ctx, n)
	case *plan.IndexedTableAccess:
		changed, err = narrowed(ctx, n, row)
	case *plan.ResolvedTable:
		if n.SqlDatabase != nil && strings.EqualFold(n.SqlDatabase.Name(), sql.InformationSchemaDatabaseName) {
			return b.list(ctx, n)
		}
		changed, err = narrowed(ctx, n, row)
	case *plan.ShowTables, *plan.ShowTableStatus, *plan.ShowIndexes:
		return b.list(ctx, n)
	case *plan.DescribeQuery:
		return b.explain(ctx, n, row)
	case *plan.InsertInto:
		return b.insert(ctx, n, row)
	case *plan.LoadData:
		return asIter(newLoader(ctx, n))
	case *plan.Update:
		changed, err = takePortion(ctx, n)
	case *plan.UpdateSource:
		return b.updateSource(ctx, n, row)
	case *plan.DeleteFrom:
		return b.delete(ctx, n, row)
	case *plan.Call:
		if n.Procedure != nil && n.Procedure.ExternalProc == nil {
			return b.call(ctx, n, row)
		}
	case *plan.StartTransaction, *plan.Commit, *plan.Rollback, *plan.CreateSavepoint, *plan.RollbackSavepoint, *plan.ReleaseSavepoint:
		return asIter(sql.RowsToRowIter(), SessionOf(ctx).transact(n))
	default:
		if isDefinition(ctx, n) {
			return b.define(ctx, n, row)
		}
	}
	if changed == nil || err != nil {
		return nil, err
	}
	return b.engine.Build(ctx, changed, row)
}

func asIter[Iter sql.RowIter](iter Iter, err error) (sql.RowIter, error) {
	if err != nil {
		return nil, err
	}
	return iter, nil
}

func (s *Session) transact(n sql.Node) error {
	switch n := n.(type) {
	case *plan.StartTransaction:
		return s.Begin(n.TransChar == sql.ReadOnly)
	case *plan.Commit:
		return s.Commit()
	case *plan.CreateSavepoint:
		return s.control(func() error { return s.setSavepoint(n.Name) })
	case *plan.RollbackSavepoint:
		return s.control(func() error { return s.leaveSavepoint(n.Name, true) })
	case *plan.ReleaseSavepoint:
		return s.control(func() error { return s.leaveSavepoint(n.Name, false) })
	}
	s.Rollback()
	return nil
}

// narrowed returns the scan of a history table with its bounds evaluated.
func narrowed(ctx *sql.Context, n sql.Node, row sql.Row) (sql.Node, error) {
	h := historyOf(n)
	if h == nil || len(h.bounds) == 0 {
		return nil, nil
	}
	h, err := h.narrow(ctx, row)
	if err != nil {
		return nil, err
	}
	return withHistory(ctx, n, h)
}

func (b *builder) delete(ctx *sql.Context, n *plan.DeleteFrom, row sql.Row) (sql.RowIter, error) {
	scoped, err := takePortion(ctx, n)
	if scoped == nil {
		return nil, err
	}
	// Dropping old history is one write, however many entities there are.
	source := scoped.Children()[0]
	if alias, ok := source.(*plan.TableAlias); ok {
		source = alias.Child
	}
	if _, whole := source.(*plan.ResolvedTable); whole && len(n.Returning) == 0 {
		h := historyOf(source)
		count, err := h.erase(ctx, h.scope)
		return asIter(affected(ctx, count), err)
	}
	return b.engine.Build(ctx, scoped, row)
}

func (b *builder) insert(ctx *sql.Context, n *plan.InsertInto, row sql.Row) (sql.RowIter, error) {
	if checked := checkingGeometries(ctx, n); checked != nil {
		return b.engine.Build(ctx, checked, row)
	}
	target, err := plan.GetInsertable(n.Destination)
	if err != nil {
		return nil, err
	}
	keys, checksKeys := target.(*plan.ForeignKeyHandler)
	if checksKeys {
		target, _ = keys.Table.(sql.InsertableTable)
	}
	// Tx comes first: if the statement must start over, its input is yet unread.
	switch t := target.(type) {
	case *history:
		if _, err := t.table.Tx(ctx); err != nil {
			return nil, err
		}
		return b.insertEntries(ctx, n, t, row)
	case *entityTable:
		if _, err := t.Tx(ctx); err != nil {
			return nil, err
		}
		if n.IsReplace && len(namesOf(t.def)) > 1 {
			return nil, unsupported("REPLACE on %s, which would delete a row's history; use INSERT … ON DUPLICATE KEY UPDATE", t.Name())
		}
		if checksKeys && t.def.Edge {
			keys.Editor.References = slices.DeleteFunc(keys.Editor.References, func(r *plan.ForeignKeyReferenceHandler) bool {
				return t.isEnd(newForeignKey(r.ForeignKey))
			})
		}
	}
	if !n.OnDupExprs.HasUpdates() {
		return nil, nil
	}
	checked := *n
	if checked.OnDupExprs, err = checkedAssignments(ctx, n.OnDupExprs, n.Destination); checked.OnDupExprs == nil {
		return nil, err
	}
	return b.engine.Build(ctx, &checked, row)
}
