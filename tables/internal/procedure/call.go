package procedure

import (
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A Runner runs one plain statement to its end.
type Runner func(*sql.Context, ast.Statement) (sql.Schema, []sql.Row, error)

// An activation is one call in progress.
type activation struct {
	ctx    *sql.Context
	runner Runner
	show   func(sql.Schema, []sql.Row)
	schema sql.Schema // of the last result set, or else of the last count of rows
	rows   []sql.Row
}

// callers is the context key of the procedures in progress.
type callers struct{}

// Call runs a stored procedure in its own database, and returns its last result.
// It hands every result set to show, that one too.
func Call(ctx *sql.Context, call *plan.Call, row sql.Row, parser sql.Parser, runner Runner, show func(sql.Schema, []sql.Row)) (sql.Schema, []sql.Row, error) {
	name := strings.ToLower(call.Database().Name() + "." + call.Procedure.Name)
	active, _ := ctx.Value(callers{}).([]string)
	if slices.Contains(active, name) {
		return nil, nil, mysql.NewSQLError(1456, "HY000", "procedure %s calls itself; write a loop instead", name)
	}
	body, err := bodyOf(ctx, call, parser)
	if err != nil {
		return nil, nil, err
	}
	parameters, err := passIn(ctx, call, row)
	if err != nil {
		return nil, nil, err
	}

	defer ctx.SetTransaction(ctx.GetTransaction())
	ctx.SetTransaction(nil)
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(call.Database().Name())

	a := &activation{
		ctx:    ctx.WithContext(context.WithValue(ctx.Context, callers{}, append(slices.Clip(active), name))),
		runner: runner,
		show:   show,
		schema: types.OkResultSchema,
		rows:   []sql.Row{{types.NewOkResult(0)}},
	}
	if err := a.run(parameters, body); err != nil {
		if failed, ok := err.(unhandled); ok {
			err = failed.error
		}
		return nil, nil, err
	}
	return a.schema, a.rows, passOut(ctx, call, parameters)
}

func bodyOf(ctx *sql.Context, call *plan.Call, parser sql.Parser) (ast.Statement, error) {
	db, ok := call.Database().(sql.StoredProcedureDatabase)
	if !ok {
		return nil, sql.ErrStoredProceduresNotSupported.New(call.Database().Name())
	}
	if call.AsOf() != nil {
		return nil, sql.ErrUnsupportedFeature.New("CALL … AS OF; pass the time as a parameter")
	}
	stored, found, err := db.GetStoredProcedure(ctx, call.Procedure.Name)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, sql.ErrStoredProcedureDoesNotExist.New(call.Procedure.Name)
	}
	parsed, _, _, err := parser.ParseWithOptions(ctx, stored.CreateStatement, ';', false, sql.NewSqlModeFromString(stored.SqlMode).ParserOptions())
	if err != nil {
		return nil, err
	}
	return parsed.(*ast.DDL).ProcedureSpec.Body, nil
}

func passIn(ctx *sql.Context, call *plan.Call, row sql.Row) (*scope, error) {
	parameters := newScope(nil)
	for i, p := range call.Procedure.Params {
		v := &variable{name: p.Name, typ: p.Type}
		parameters.variables[strings.ToLower(p.Name)] = v
		switch call.Params[i].(type) {
		case *expression.UserVar, reference:
		default:
			if p.Direction != plan.ProcedureParamDirection_In {
				return nil, mysql.NewSQLError(1414, "42000", "the argument for %s of %s must be a variable, such as @result", p.Name, call.Name)
			}
		}
		if p.Direction == plan.ProcedureParamDirection_Out {
			continue
		}
		value, err := call.Params[i].Eval(ctx, row)
		if err == nil {
			err = v.set(ctx, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return parameters, nil
}

func passOut(ctx *sql.Context, call *plan.Call, parameters *scope) (err error) {
	for i, p := range call.Procedure.Params {
		if p.Direction == plan.ProcedureParamDirection_In || err != nil {
			continue
		}
		v := parameters.variable(p.Name)
		switch argument := call.Params[i].(type) {
		case *expression.UserVar:
			err = ctx.SetUserVariable(ctx, argument.Name, v.value, v.typ)
		case reference:
			err = argument.to.set(ctx, v.value)
		}
	}
	return err
}

// query runs a plain statement with the variables of s.
func (a *activation) query(s *scope, statement ast.Statement) (sql.Schema, []sql.Row, error) {
	defer s.bind(statement)()
	return a.runner(sql.NewContext(a.ctx.Context, sql.WithSession(a.ctx.Session)), statement)
}

func (a *activation) evaluate(s *scope, e ast.Expr) (any, error) {
	_, rows, err := a.query(s, &ast.Select{SelectExprs: ast.SelectExprs{&ast.AliasedExpr{Expr: e}}})
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return rows[0][0], nil
}

func (a *activation) holds(s *scope, condition ast.Expr) (bool, error) {
	value, err := a.evaluate(s, condition)
	if err != nil || value == nil {
		return false, err
	}
	return sql.ConvertToBool(a.ctx, value)
}
