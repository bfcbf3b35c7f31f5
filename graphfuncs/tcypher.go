package graphfuncs

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

// Cypher is TCYPHER, in all the forms that SQL has for it.
type Cypher struct {
	engine  *tcypher.Engine
	catalog sql.Catalog
}

// NewCypher returns a TCYPHER that knows the functions and procedures of config.
func NewCypher(config tcypher.Config) (*Cypher, error) {
	engine, err := tcypher.New(config)
	return &Cypher{engine: engine}, err
}

// Install must be called once, before the first statement.
func (c *Cypher) Install(a *analyzer.Analyzer) {
	c.catalog = a.Catalog
	a.ExecBuilder.PriorityBuilder = writeGuard{a.ExecBuilder, routineLister{a.Catalog, a.ExecBuilder.PriorityBuilder}}
}

var cypherSignature = sqlcall.Signature{Name: "TCYPHER", Params: []string{"query", "parameters"}, Optional: 1}

// Prepare returns a compiled query, or the error that a client should see.
func (c *Cypher) Prepare(text string) (*tcypher.Query, error) {
	q, err := c.engine.Prepare(text)
	return q, numbered(err)
}

// Stream runs a query on a database, as part of the caller's statement and with the caller's privileges.
func (c *Cypher) Stream(ctx *sql.Context, db string, q *tcypher.Query, parameters string, visit func([]tis.Value) error) (err error) {
	r := tcypher.Request{Parameters: parameters, Authorize: func(action tcypher.Action, table string) error {
		return tables.Authorize(ctx, db, table, privileges[action])
	}}
	if q.Writes() {
		if err := writesBarred(ctx); err != nil {
			return tables.SQLError(err)
		}
		r.Tx, err = tables.Write(ctx, db)
		r.Revise = tables.Reviser(barWrites(ctx, "from a column's default, for a row that another query writes"), c.catalog, db)
		r.Warn = func(message string) {
			if ctx.WarningCount() < maxWarnings {
				ctx.Warn(mysql.ERTruncatedWrongValue, "%s", message)
			}
		}
	} else {
		r.View, err = tables.Read(ctx, db)
	}
	if err != nil {
		return err
	}
	return numbered(q.Stream(ctx, r, visit))
}

const (
	maxWarnings      = 64
	erResultTooLarge = 1301
)

var privileges = [...]sql.PrivilegeType{
	tcypher.Read: sql.PrivilegeType_Select, tcypher.Insert: sql.PrivilegeType_Insert, tcypher.Update: sql.PrivilegeType_Update,
	tcypher.Delete: sql.PrivilegeType_Delete, tcypher.Declare: sql.PrivilegeType_Alter,
}

// errorNumbers holds MySQL's nearest number and SQLSTATE for an error's code, or failing that its class.
var errorNumbers = map[string]struct {
	number int
	state  string
}{
	"SyntaxError": {1064, "42000"}, "ProcedureError": {1305, "42000"}, "UnknownFunction": {1305, "42000"},
	"ArithmeticError": {1690, "22003"}, "DivisionByZero": {1365, "22012"},
	"LimitExceeded": {1436, "HY000"}, "MemoryLimit": {3170, "HY000"},
}

func numbered(err error) error {
	e, ok := errors.AsType[*tcypher.Error](err)
	if !ok || e.Unwrap() != nil {
		return tables.SQLError(err)
	}
	for _, name := range []string{e.Code, e.Class} {
		if code, ok := errorNumbers[name]; ok {
			return mysql.NewSQLError(code.number, code.state, "TCYPHER: %s", e)
		}
	}
	return tables.SQLError(fault.New(tis.ErrArgument, "TCYPHER: %w", e))
}

// argumentText returns the query or the parameters of a call as text. NULL is empty.
func argumentText(ctx *sql.Context, argument any) (string, error) {
	switch v := argument.(type) {
	case nil:
		return "", nil
	case string:
		return v, nil
	case []byte:
		return string(v), nil
	case sql.JSONWrapper:
		text, err := types.MarshallJson(ctx, v)
		return string(text), err
	}
	return "", fault.New(tis.ErrArgument, "%.64v is neither text nor JSON", argument)
}

func parametersOf(a *sqlcall.Args) string {
	parameters, err := argumentText(a.Ctx, a.Raw(1))
	a.Blame(1, err)
	return parameters
}

// Scalar returns the stored function of a database, or for "" of the current one. Its value is a
// JSON array with an object for each row.
func (c *Cypher) Scalar(db string) sql.Function {
	return sqlcall.WithEffects(cypherSignature.Name, func(site *sqlcall.Site) sqlcall.Scalar {
		plan := sqlcall.ScalarPlan{Type: types.JSON, Compute: func(a *sqlcall.Args) any { return c.compute(a, db, site) }}
		return sqlcall.Scalar{Signature: cypherSignature, Bind: func(*sqlcall.Binding) sqlcall.ScalarPlan { return plan }}
	})
}

func (c *Cypher) compute(a *sqlcall.Args, db string, site *sqlcall.Site) any {
	text, err := argumentText(a.Ctx, a.Raw(0))
	a.Blame(0, err)
	ctx, parameters := a.Ctx, parametersOf(a)
	if a.Failed() || a.Raw(0) == nil {
		return nil
	}
	if site.Repeated {
		ctx = barWrites(ctx, "where SQL would compute it twice, as in ORDER BY, HAVING, BETWEEN or NULLIF; call it in FROM, or SET a variable to it")
	}
	rows, err := c.asJSON(ctx, db, text, parameters)
	a.Abort(err)
	return rows
}

func (c *Cypher) asJSON(ctx *sql.Context, db, text, parameters string) (document, error) {
	q, err := c.Prepare(text)
	if err != nil {
		return "", err
	}
	view, err := tables.Read(ctx, db)
	if err != nil {
		return "", err
	}
	limit, err := maxPacket(ctx)
	if err != nil {
		return "", err
	}
	columns, out := q.Columns(view), []byte("[")
	err = c.Stream(ctx, db, q, parameters, func(row []tis.Value) error {
		if len(out) > 1 {
			out = append(out, ", "...)
		}
		separator := "{"
		for i, v := range row {
			if v == tis.Instant(tis.Now) {
				v = tis.Value{}
			}
			out = tis.Text(columns[i].Name).AppendJSON(append(out, separator...))
			out, separator = v.AppendJSON(append(out, ": "...)), ", "
		}
		if out = append(out, '}'); len(out) >= limit {
			return mysql.NewSQLError(erResultTooLarge, "HY000",
				"the result of TCYPHER is past max_allowed_packet, %d bytes; read it as rows, with SELECT * FROM TCYPHER(…)", limit)
		}
		return nil
	})
	return document(append(out, ']')), err
}

func maxPacket(ctx *sql.Context) (int, error) {
	setting, err := ctx.GetSessionVariable(ctx, "max_allowed_packet")
	if err != nil {
		return 0, err
	}
	bytes, err := tables.ConvertValue(ctx, tis.TypeBigint, setting)
	return int(bytes.Int()), err
}
