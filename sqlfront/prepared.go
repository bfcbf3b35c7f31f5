package sqlfront

import (
	"bytes"
	"context"
	"encoding/hex"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/fastpath"
	"github.com/petg-sql/petg-sql/sqlfront/internal/result"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// prepared is a statement of the binary protocol.
type prepared struct {
	syntax.Statement
	wire *wire.Statement
	fast *fastpath.Statement // nil if it has no fast path
}

func (c *connection) prepare(text string) error {
	return c.run("PREPARE "+text, func(ctx *sql.Context) error {
		statement, header, err := c.describe(ctx, text)
		if err != nil {
			return err
		}
		c.lastPrepare++
		c.prepared[c.lastPrepare] = &prepared{Statement: statement, wire: c.wire.Prepared(c.lastPrepare, statement.Params, header), fast: c.plans.Prepare(text)}
		return nil
	})
}

// prepareNamed answers PREPARE, for the engine to EXECUTE.
func (c *connection) prepareNamed(ctx *sql.Context, tree *sqlparser.Prepare) error {
	text := tree.Expr
	if name, isVariable := strings.CutPrefix(text, "@"); isVariable {
		_, value, err := ctx.GetUserVariable(ctx, name)
		if err == nil {
			value, _, err = types.LongText.Convert(ctx, value)
		}
		if err != nil {
			return err
		}
		text, _ = value.(string)
	}
	delete(c.named, tree.Name)
	c.session.UnprepareQuery(tree.Name)
	statement, _, err := c.describe(ctx, text)
	if err != nil {
		return err
	}
	if ddl, ok := statement.Tree.(*sqlparser.DDL); ok && ddl.SubStatementPositionEnd > 0 {
		return sql.ErrUnsupportedPreparedStatement.New() // EXECUTE would not have the definition's text
	}
	c.named[tree.Name] = statement
	c.session.PrepareQuery(tree.Name, statement.Tree)
	c.session.ClearWarnings()
	c.wire.OK(0, 0, "Statement prepared")
	return nil
}

// describe parses and checks a statement that is to be prepared. It returns the
// columns of a query, as far as they are known without the parameters.
func (c *connection) describe(ctx *sql.Context, text string) (syntax.Statement, *wire.Header, error) {
	statement, err := c.parse(text)
	switch limit := globalNumber("max_prepared_stmt_count"); {
	case err != nil:
	case statement.Tree == nil:
		err = wire.Errorf(1065, "42000", "there is no statement to prepare")
	case statement.Params > wire.MaxParams:
		err = wire.Errorf(1390, "HY000", "the statement has %d parameters, and the most is %d; send fewer rows at a time", statement.Params, wire.MaxParams)
	case int64(len(c.prepared)+len(c.named)) >= limit:
		err = wire.Errorf(1461, "42000", "this connection has %d prepared statements, which is max_prepared_stmt_count; close some", limit)
	}
	if err != nil {
		return statement, nil, err
	}
	if err := declareVariables(ctx, statement.Assigns); err != nil {
		return statement, nil, err
	}
	var returnsRows bool
	switch statement.Tree.(type) {
	case sqlparser.SelectStatement, *sqlparser.Show, *sqlparser.Explain:
		returnsRows = true
	case *sqlparser.Insert, *sqlparser.Update, *sqlparser.Delete:
	default:
		return statement, nil, nil
	}
	var header *wire.Header
	err = c.atomically(ctx, kernel.StatementOptions{}, false, func() error {
		if err := tables.Amend(ctx, statement.Tree); err != nil {
			return err
		}
		binder := planbuilder.New(ctx.WithContext(context.WithValue(ctx.Context, describing{}, true)), c.server.engine.Analyzer.Catalog, nil)
		if standIns := asOfStandIns(statement); standIns != nil {
			binder.SetBindingsWithExpr(standIns)
		}
		node, _, err := binder.BindOnly(statement.Tree, statement.Text, nil)
		if err == nil && returnsRows {
			header = result.Header(ctx, node.Schema(ctx))
		}
		return err
	})
	return statement, header, err
}

// asOfStandIns binds a time to each parameter of an AS OF clause, which the
// engine evaluates as it looks a table up. It returns nil if there are none.
func asOfStandIns(statement syntax.Statement) map[string]sql.Expression {
	if len(statement.AsOfParams) == 0 {
		return nil
	}
	standIns := map[string]sql.Expression{}
	for i := range statement.Params {
		standIns[paramName(i)] = expression.NewBindVar(paramName(i))
	}
	for _, i := range statement.AsOfParams {
		standIns[paramName(i)] = expression.NewLiteral(time.Unix(0, 0).UTC(), types.Datetime)
	}
	return standIns
}

func paramName(i int) string { return "v" + strconv.Itoa(i+1) }

func (c *connection) answerPrepared(command wire.Command, body []byte) error {
	id, rest := wire.ID(body)
	p := c.prepared[id]
	switch {
	case command == wire.ComCloseStmt:
		if p != nil {
			p.wire.CloseCursor()
		}
		delete(c.prepared, id)
		return nil
	case command == wire.ComLongData:
		if p != nil {
			p.wire.AddLongData(rest, c.wire.MaxPacket)
		}
		return nil
	case p == nil:
		return wire.Errorf(1243, "HY000", "there is no prepared statement %d on this connection", id)
	case command == wire.ComFetch:
		return c.wire.Fetch(p.wire, rest)
	case command == wire.ComResetStmt:
		p.wire.Reset()
	default:
		params, err := p.wire.Bind(rest)
		if err != nil {
			return err
		}
		if p.Query && wire.WantsCursor(rest) {
			c.wire.OpenCursor(p.wire, c.server.config.Dir)
		}
		if err := c.run(p.Text, func(ctx *sql.Context) error { return c.execute(ctx, p, params) }); err != nil {
			p.wire.CloseCursor()
			return err
		}
	}
	c.finish(false)
	return nil
}

func (c *connection) execute(ctx *sql.Context, p *prepared, params []wire.Param) error {
	if isLoad(p) {
		return c.load(ctx, params)
	}
	if done, err := c.fastExecute(ctx, p, params); done {
		return err
	}
	return c.general(ctx, p.Statement, bindings(params))
}

func bindings(params []wire.Param) map[string]sqlparser.Expr {
	literals := make(map[string]sqlparser.Expr, len(params))
	for i, param := range params {
		literals[paramName(i)] = literal(param)
	}
	return literals
}

// literal returns what a client would have written in place of the question mark.
func literal(p wire.Param) sqlparser.Expr {
	switch p.Kind {
	case wire.Null:
		return &sqlparser.NullVal{}
	case wire.Int:
		return sqlparser.NewIntVal(strconv.AppendInt(nil, p.Int, 10))
	case wire.Uint:
		return sqlparser.NewIntVal(strconv.AppendUint(nil, uint64(p.Int), 10))
	case wire.Float:
		return sqlparser.NewFloatVal(strconv.AppendFloat(nil, p.Float, 'e', -1, 64))
	case wire.Decimal:
		return sqlparser.NewFloatVal(p.Data)
	case wire.Time:
		return sqlparser.NewStrVal(time.UnixMicro(p.Int).UTC().AppendFormat(nil, "2006-01-02 15:04:05.999999"))
	}
	if utf8.Valid(p.Data) { // drivers are careless about which of Text and Bytes they send
		return sqlparser.NewStrVal(p.Data)
	}
	return sqlparser.NewHexVal(hex.AppendEncode(nil, p.Data))
}

// listFields answers the command by which shells learn names to complete.
func (c *connection) listFields(body []byte) error {
	table, _, _ := bytes.Cut(body, []byte{0})
	text := "SELECT * FROM " + syntax.QuoteName(string(table))
	return c.run(text, func(ctx *sql.Context) error {
		_, header, err := c.describe(ctx, text)
		if err == nil {
			c.wire.FieldList(header)
		}
		return err
	})
}
