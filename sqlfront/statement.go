package sqlfront

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/result"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// query answers the statements of a text, up to the first that fails.
func (c *connection) query(text string) error {
	for {
		first, rest := syntax.Split(text, c.settings.parser)
		if rest != "" && !c.wire.MultiStatements() {
			return wire.Errorf(1064, "42000", "this connection takes one statement at a time, and another starts at %.40q; send it apart, or turn on the client's multi-statement option", strings.TrimSpace(rest))
		}
		if err := c.run(first, func(ctx *sql.Context) error { return c.text(ctx, first) }); err != nil {
			return err
		}
		if c.finish(rest != ""); rest == "" {
			return nil
		}
		text = rest
	}
}

func (c *connection) text(ctx *sql.Context, text string) error {
	if done, err := c.fastText(ctx, text); done {
		return err
	}
	statement, err := c.parse(text)
	if err != nil {
		return err
	}
	return c.general(ctx, statement, nil)
}

func (c *connection) parse(text string) (syntax.Statement, error) {
	statement, err := syntax.Parse(text, c.settings.parser)
	restate(statement.Tree, c.session.Client())
	c.showErrors(statement.Tree)
	return statement, err
}

// showErrors turns SHOW ERRORS, which the engine lacks, into SHOW WARNINGS. The
// list of those holds either one error or none at all.
func (c *connection) showErrors(tree sqlparser.Statement) {
	if show, ok := tree.(*sqlparser.Show); ok && strings.EqualFold(show.Type, "errors") {
		show.Type = "warnings"
		if list := c.session.Warnings(); len(list) > 0 && list[0].Level != "Error" {
			show.Limit = &sqlparser.Limit{Rowcount: sqlparser.NewIntVal([]byte("0"))}
		}
	}
}

// run does for a statement what is the same on every path: it can be seen,
// killed and timed out, it is counted and logged, and its panic is its own.
func (c *connection) run(text string, fn func(*sql.Context) error) error {
	parent, cancel := context.WithCancelCause(c.base)
	defer cancel(nil)
	if limit := syntax.TimeLimit(text, c.settings.timeLimit); limit > 0 {
		var stop context.CancelFunc
		parent, stop = context.WithTimeoutCause(parent, limit, errTimeLimit)
		defer stop()
	}
	ctx := c.context(working{parent, &c.activity.worked}, text)
	c.begin(text, ctx.QueryTime(), cancel)
	err := c.server.memory.admit(text)
	if err == nil {
		err = cmp.Or(c.protect(func() error { return fn(ctx) }), c.closeUpload())
	}
	c.end()

	if err != nil {
		if cause := context.Cause(parent); cause != nil && !isDeadlock(err) {
			err = cause
		}
		c.server.counters.failed.Add(1)
		failure := mysqlError(err)
		c.session.ClearWarnings()
		c.session.Warn(&sql.Warning{Level: "Error", Code: int(failure.Number), Message: failure.Message})
		err = failure
	}
	c.server.counters.statements.Add(1)
	if took := time.Since(ctx.QueryTime()); took > c.settings.slow {
		c.logSlow(text, took, err)
	}
	return err
}

// protect turns a panic into an error.
func (c *connection) protect(fn func() error) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case *wire.Error:
			err = p
		default:
			c.server.counters.panics.Add(1)
			c.server.config.Log.Error("panic", "connection", c.id, "panic", p, "stack", string(debug.Stack()))
			err = wire.Errorf(1815, "HY000", "internal error: %v; the server's log has the details", p)
		}
	}()
	return fn()
}

func (c *connection) logSlow(text string, took time.Duration, err error) {
	if globalNumber("slow_query_log") == 0 {
		return
	}
	c.server.counters.slow.Add(1)
	sql.StatusVariables.IncrementGlobal("Slow_queries", 1)
	fields := []any{
		"connection", c.id, "user", c.session.Client().User, "database", c.session.GetCurrentDatabase(),
		"seconds", took.Seconds(), "rows", c.wire.Rows(), "statement", syntax.Printable(text),
	}
	if err != nil {
		fields = append(fields, "error", mysqlError(err).Number)
	}
	c.server.config.SlowLog.Warn("slow statement", fields...)
}

// atomically runs fn as one kernel statement, and so perhaps several times.
// Unless the statement only reads, its rows wait until that is over.
func (c *connection) atomically(ctx *sql.Context, options kernel.StatementOptions, writes bool, fn func() error) error {
	if writes || options.Lock != 0 || c.session.LocksReads() {
		c.wire.Hold()
	}
	c.assigned = nil
	return c.session.Statement(ctx, options, func() error {
		if !c.wire.Rewind() { // a query that turned out to write, through a view
			return wire.Errorf(1213, "40001", "the data changed under a statement whose first rows had been sent; run it again")
		}
		if err := c.undoAssignments(ctx); err != nil {
			return err
		}
		return c.protect(fn)
	})
}

var lockModes = [...]kernel.ReadLock{syntax.ForShare: kernel.ForShare, syntax.ForUpdate: kernel.ForUpdate}

// general runs a statement through go-mysql-server.
func (c *connection) general(ctx *sql.Context, statement syntax.Statement, bindings map[string]sqlparser.Expr) error {
	if done, err := c.direct(ctx, statement); done {
		return err
	}
	ctx.Memory = sql.NewMemoryManager(nil) // a shared one would keep the caches of abandoned iterators for ever
	traits := statement.Traits
	if execute, ok := statement.Tree.(*sqlparser.Execute); ok {
		traits = c.named[execute.Name].Traits
	}
	load, isLoad := statement.Tree.(*sqlparser.Load)
	options := kernel.StatementOptions{Lock: lockModes[traits.Lock], Once: isLoad && bool(load.Local)}
	if !traits.Query {
		defer c.readSettings(ctx)
	}
	if err := declareVariables(ctx, traits.Assigns); err != nil {
		return err
	}
	if len(bindings) > 0 { // the engine binds only what the session has prepared
		c.session.PrepareQuery(statement.Text, statement.Tree)
		defer c.session.UnprepareQuery(statement.Text)
	}
	err := c.atomically(ctx, options, !traits.Query || traits.Cypher, func() error {
		if err := tables.Amend(ctx, statement.Tree); err != nil {
			return err
		}
		schema, rows, _, err := c.server.engine.QueryWithBindings(ctx, statement.Text, statement.Tree, bindings, &sql.QueryFlags{})
		if err != nil {
			return err
		}
		return result.Send(ctx, schema, rows, &c.wire.Writer)
	})
	if results := c.session.TakeResults(); err == nil && len(results) > 1 && c.wire.Rewind() {
		return c.sendAll(ctx, results)
	}
	return err
}

// sendAll answers a CALL with each of its result sets.
func (c *connection) sendAll(ctx *sql.Context, results []tables.ResultSet) error {
	for i, set := range results {
		if i > 0 {
			c.finish(true)
		}
		if err := result.Send(ctx, set.Schema, sql.RowsToRowIter(set.Rows...), &c.wire.Writer); err != nil {
			return err
		}
	}
	return nil
}

// direct answers the statements that the engine would get wrong, and mends the
// trees of some others.
func (c *connection) direct(ctx *sql.Context, statement syntax.Statement) (done bool, err error) {
	switch tree := statement.Tree.(type) {
	case nil:
		return true, nil
	case *sqlparser.Kill:
		return true, c.kill(ctx, tree)
	case *sqlparser.Call:
		return c.callOnFiles(ctx, tree)
	case *sqlparser.Prepare:
		return true, c.prepareNamed(ctx, tree)
	case *sqlparser.Update:
		err = checkSafeUpdate(ctx, tree.Where, tree.Limit)
	case *sqlparser.Delete:
		err = checkSafeUpdate(ctx, tree.Where, tree.Limit)
	case *sqlparser.Deallocate:
		delete(c.named, tree.Name)
	case *sqlparser.Set:
		if first := tree.Exprs[0]; first.Scope == sqlparser.SetScope_None && first.Name.EqualString(sqlparser.TransactionStr) {
			return true, c.setNextTransaction(tree.Exprs)
		}
	case *sqlparser.Show:
		if strings.EqualFold(tree.Type, sqlparser.CreateViewStr) { // which would miss the server's own views
			tree.Type = sqlparser.CreateTableStr
		}
	case *sqlparser.Flush:
		if tree.Option.ReadLock {
			return true, wire.Errorf(1235, "42000", "FLUSH TABLES WITH READ LOCK is not supported; use petg-sql backup, or dump with --single-transaction")
		}
		tree.Type = "" // LOCAL keeps it from a binary log, and there is none
	}
	return err != nil, err
}

func (c *connection) setNextTransaction(characteristics sqlparser.SetVarExprs) error {
	var err error
	for _, characteristic := range characteristics {
		value, ok := characteristic.Expr.(*sqlparser.SQLVal)
		if !ok {
			return sql.ErrUnknownSystemVariable.New(sqlparser.TransactionStr)
		}
		err = errors.Join(err, c.session.SetNextTransaction(string(value.Val)))
	}
	return err
}
