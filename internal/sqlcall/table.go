package sqlcall

import (
	"io"
	"iter"
	"runtime"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/tables"
)

// TableFunction is a function that gives rows.
type TableFunction struct {
	Signature
	Bind func(*Binding) TablePlan
}

// TablePlan is how the rows of one call of a table function are made.
type TablePlan struct {
	Columns sql.Schema
	// Keyed is the table whose key is the first column, if the rows can be made
	// for some of its entities alone.
	Keyed tables.Table
	// Sparse says that an entity gives at most one row, so that the planner may
	// run the call for all of them and not seek for each row of a large table.
	Sparse bool
	// Run hands rows to emit until that returns false. If Keyed is set, it makes
	// only the rows of the chosen entities.
	Run func(a *Args, chosen Choice, emit func(sql.Row) bool)
}

// TimeType returns the DATETIME that has the given fractional digits.
func TimeType(digits int) sql.Type { return types.MustCreateDatetimeType(sqltypes.Datetime, digits) }

// KeyType returns the type of a table's key: text if the table is nil, or has
// no key of one column.
func KeyType(t tables.Table) sql.Type {
	if t == nil || t.KeyType() == nil {
		return types.LongText
	}
	return t.KeyType()
}

// Function returns f in the form that the engine registers.
func (f TableFunction) Function() sql.TableFunction {
	return &tableCall{function: &f, plan: new(TablePlan)}
}

// A tableCall is a node of a plan. One without arguments stands for the function.
type tableCall struct {
	function *TableFunction
	plan     *TablePlan
	database sql.Database
	args     []sql.Expression
	// How expressions refer to the call and its columns; see [numberColumns].
	id      sql.TableId
	columns sql.ColSet
}

var (
	_ sql.ExecSourceRel = (*tableCall)(nil)
	_ plan.TableIdNode  = (*tableCall)(nil)
)

func (c *tableCall) NewInstance(ctx *sql.Context, database sql.Database, args []sql.Expression) (sql.Node, error) {
	if err := c.function.check(args); err != nil {
		return nil, err
	}
	for i, arg := range args { // a name decides the columns, so it is needed now
		if types.IsText(arg.Type(ctx)) {
			var err error
			if args[i], err = tables.RunSubqueries(ctx, arg); err != nil {
				return nil, err
			}
		}
	}
	b := &Binding{outcome: outcome{signature: &c.function.Signature}, Ctx: ctx, database: database.Name(), args: args}
	bound := c.function.Bind(b)
	if b.Failed() {
		return nil, tables.SQLError(b.err)
	}
	for _, column := range bound.Columns {
		column.Source = c.Name()
	}
	return tableCall{function: c.function, plan: &bound, database: database, args: args}.node(), nil
}

// anyCall is a *tableCall or a *keyedCall.
type anyCall interface {
	plan.TableIdNode
	sql.Expressioner
	withArgs([]sql.Expression) anyCall
}

func (c tableCall) node() anyCall {
	if c.plan.Keyed != nil {
		return &keyedCall{c}
	}
	return &c
}

func (c *tableCall) RowIter(ctx *sql.Context, row sql.Row) (sql.RowIter, error) {
	return c.start(ctx, row, Choice{table: c.plan.Keyed})
}

func (c *tableCall) start(ctx *sql.Context, row sql.Row, chosen Choice) (sql.RowIter, error) {
	a, err := evaluate(ctx, &c.function.Signature, c.args, row)
	if err != nil {
		return nil, err
	}
	it := &rowIter{args: a}
	it.next, it.stop = iter.Pull(func(emit func(sql.Row) bool) { c.plan.Run(a, chosen, emit) })
	// The engine drops some iterators unclosed, which would leave the coroutine parked.
	it.abandoned = runtime.AddCleanup(it, func(stop func()) { stop() }, it.stop)
	return it, nil
}

func (c *tableCall) WithExpressions(_ *sql.Context, args ...sql.Expression) (sql.Node, error) {
	if len(args) != len(c.args) {
		return nil, sql.ErrInvalidChildrenNumber.New(c, len(args), len(c.args))
	}
	return c.withArgs(args), nil
}

func (c tableCall) withArgs(args []sql.Expression) anyCall {
	c.args = args
	return c.node()
}

func (c tableCall) WithId(id sql.TableId) plan.TableIdNode {
	c.id = id
	return c.node()
}

func (c tableCall) WithColumns(columns sql.ColSet) plan.TableIdNode {
	c.columns = columns
	return c.node()
}

func (c *tableCall) Columns() sql.ColSet                                      { return c.columns }
func (c *tableCall) Id() sql.TableId                                          { return c.id }
func (c *tableCall) Children() []sql.Node                                     { return nil }
func (c *tableCall) Database() sql.Database                                   { return c.database }
func (c *tableCall) Expressions() []sql.Expression                            { return c.args }
func (c *tableCall) IsReadOnly() bool                                         { return true }
func (c *tableCall) Name() string                                             { return c.function.Name }
func (c *tableCall) Resolved() bool                                           { return expression.ExpressionsResolved(c.args...) }
func (c *tableCall) Schema(*sql.Context) sql.Schema                           { return c.plan.Columns }
func (c *tableCall) String() string                                           { return c.function.format(c.args) }
func (c *tableCall) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return c.node(), nil }
func (c *tableCall) WithDatabase(sql.Database) (sql.Node, error)              { return c.node(), nil }

type rowIter struct {
	args      *Args
	next      func() (sql.Row, bool)
	stop      func()
	abandoned runtime.Cleanup
}

func (it *rowIter) Next(ctx *sql.Context) (sql.Row, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	row, ok := it.next()
	switch {
	case it.args.Failed():
		return nil, tables.SQLError(it.args.err)
	case !ok:
		return nil, io.EOF
	}
	return row, nil
}

func (it *rowIter) Close(*sql.Context) error {
	it.abandoned.Stop()
	it.stop()
	return nil
}
