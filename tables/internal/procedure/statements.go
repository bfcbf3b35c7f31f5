package procedure

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

func (a *activation) execute(s *scope, statement ast.Statement) error {
	s.nameColumns(statement)
	schema, rows, err := a.query(s, statement)
	if err == nil && len(schema) > 0 && (!types.IsOkResultSchema(schema) || types.IsOkResultSchema(a.schema)) {
		a.schema, a.rows = schema, rows
	}
	if _, nested := statement.(*ast.Call); err == nil && !nested && len(schema) > 0 && !types.IsOkResultSchema(schema) {
		a.show(schema, rows)
	}
	return err
}

func (a *activation) declare(s *scope, n *ast.Declare) error {
	switch {
	case n.Condition != nil:
		s.conditions[strings.ToLower(n.Condition.Name)] = n.Condition
	case n.Cursor != nil:
		s.cursors[strings.ToLower(n.Cursor.Name)] = &cursor{query: n.Cursor.SelectStmt, scope: s}
	case n.Handler != nil:
		if n.Handler.Action == ast.DeclareHandlerAction_Undo {
			return sql.ErrUnsupportedFeature.New("UNDO handlers")
		}
		for _, c := range n.Handler.ConditionValues {
			if c.ValueType != ast.DeclareHandlerCondition_NotFound && c.ValueType != ast.DeclareHandlerCondition_SqlException {
				return sql.ErrUnsupportedFeature.New("handlers for anything but NOT FOUND and SQLEXCEPTION")
			}
		}
		s.handlers = append(s.handlers, n.Handler)
	case n.Variables != nil:
		return a.declareVariables(s, n.Variables)
	}
	return nil
}

func (a *activation) declareVariables(s *scope, n *ast.DeclareVariables) error {
	typ, err := types.ColumnTypeToType(&n.VarType)
	if err != nil {
		return err
	}
	if text, ok := typ.(sql.TypeWithCollation); ok && text.Collation() == sql.Collation_Unspecified {
		if typ, err = text.WithNewCollation(sql.Collation_Default); err != nil {
			return err
		}
	}
	var initial any
	if n.VarType.Default != nil {
		if initial, err = a.evaluate(s, n.VarType.Default); err != nil {
			return err
		}
	}
	for _, name := range n.Names {
		v := &variable{name: name.String(), typ: typ}
		if err := v.set(a.ctx, initial); err != nil {
			return err
		}
		s.variables[name.Lowered()] = v
	}
	return nil
}

func (a *activation) set(s *scope, n *ast.Set) error {
	for _, assignment := range n.Exprs {
		var value any
		var err error
		if v := s.variable(assignment.Name.String()); v == nil || assignment.Scope != ast.SetScope_None {
			_, _, err = a.query(s, &ast.Set{Exprs: ast.SetVarExprs{assignment}})
		} else if value, err = a.evaluate(s, assignment.Expr); err == nil {
			err = v.set(a.ctx, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *activation) selectInto(s *scope, n ast.SelectStatement) error {
	into := n.GetInto()
	if len(into.Variables) == 0 {
		return sql.ErrUnsupportedFeature.New("SELECT … INTO a file")
	}
	schema, rows, err := a.query(s, withoutInto(n))
	switch {
	case err != nil:
		return err
	case len(schema) != len(into.Variables):
		return sql.ErrColumnNumberDoesNotMatch.New()
	case len(rows) > 1:
		return sql.ErrMoreThanOneRow.New()
	case len(rows) == 0 && s.handlerFor(errNoData) == nil:
		a.ctx.Warn(errNoData.Num, "%s", errNoData.Message)
		return nil
	case len(rows) == 0:
		return errNoData
	}
	for i, name := range into.Variables {
		if err := a.assign(s, name.String(), rows[0][i], schema[i].Type); err != nil {
			return err
		}
	}
	return nil
}

func withoutInto(query ast.SelectStatement) ast.SelectStatement {
	switch query := query.(type) {
	case *ast.Select:
		bare := *query
		bare.Into = nil
		return &bare
	case *ast.SetOp:
		bare := *query
		bare.Into = nil
		return &bare
	}
	return query
}

func (a *activation) assign(s *scope, name string, value any, typ sql.Type) error {
	if name, isUsers := strings.CutPrefix(name, "@"); isUsers {
		return a.ctx.SetUserVariable(a.ctx, name, value, typ)
	}
	v := s.variable(name)
	if v == nil {
		return sql.ErrUndeclaredVariable.New(name)
	}
	return v.set(a.ctx, value)
}

// A cursor holds the rows of its query that are yet to be fetched.
type cursor struct {
	query  ast.SelectStatement
	scope  *scope
	schema sql.Schema // nil while it is closed
	rows   []sql.Row
}

func (a *activation) open(s *scope, name string) (err error) {
	c := s.cursor(name)
	if c == nil {
		return sql.ErrCursorNotFound.New(name)
	} else if c.schema != nil {
		return sql.ErrCursorAlreadyOpen.New(name)
	}
	schema, rows, err := a.query(c.scope, c.query)
	if err == nil {
		c.schema, c.rows = schema, rows
	}
	return err
}

func (s *scope) opened(name string) (*cursor, error) {
	c := s.cursor(name)
	if c == nil {
		return nil, sql.ErrCursorNotFound.New(name)
	} else if c.schema == nil {
		return nil, sql.ErrCursorNotOpen.New(name)
	}
	return c, nil
}

func (a *activation) fetch(s *scope, name string, into []string) error {
	c, err := s.opened(name)
	switch {
	case err != nil:
		return err
	case len(c.schema) != len(into):
		return sql.ErrFetchIncorrectCount.New()
	case len(c.rows) == 0:
		return errNoData
	}
	row := c.rows[0]
	c.rows = c.rows[1:]
	for i, name := range into {
		if err := a.assign(s, name, row[i], c.schema[i].Type); err != nil {
			return err
		}
	}
	return nil
}

func (s *scope) close(name string) error {
	c, err := s.opened(name)
	if err == nil {
		c.schema, c.rows = nil, nil
	}
	return err
}
