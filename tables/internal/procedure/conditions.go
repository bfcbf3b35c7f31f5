package procedure

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// The first two characters of a SQLSTATE are its class.
const (
	warningClass  = "01"
	notFoundClass = "02"
)

var errNoData = mysql.NewSQLError(1329, "02000", "no row was fetched or selected; declare a handler FOR NOT FOUND")

// unhandled is a failure that the handlers have been offered already.
type unhandled struct{ error }

// A handler is a declared one, with its block.
type handler struct {
	*ast.DeclareHandler
	block *scope
}

// handle gives the outcome of a statement to a handler, if it calls for one.
func (a *activation) handle(s *scope, err error) error {
	switch err.(type) {
	case nil, jump, unhandled:
		return err
	}
	failure := sql.CastSQLError(err)
	h := s.handlerFor(failure)
	if h == nil && failure.Num == erUserWarning {
		a.ctx.Warn(failure.Num, "%s", failure.Message)
		return nil
	} else if h == nil || a.ctx.Err() != nil {
		return unhandled{err}
	}
	h.block.handling = err
	defer func() { h.block.handling = nil }()
	if err := a.run(h.block, h.Statement); err != nil || h.Action == ast.DeclareHandlerAction_Continue {
		return err
	}
	return jump{block: h.block}
}

// handlerFor returns the innermost handler for the class of a failure.
func (s *scope) handlerFor(failure *mysql.SQLError) *handler {
	class := ast.DeclareHandlerCondition_SqlException
	if failure.Num == erUserWarning {
		class = ast.DeclareHandlerCondition_SqlWarning
	} else if strings.HasPrefix(failure.State, notFoundClass) {
		class = ast.DeclareHandlerCondition_NotFound
	}
	for ; s != nil; s = s.outer {
		for _, declared := range s.handlers {
			for _, condition := range declared.ConditionValues {
				if condition.ValueType == class && s.handling == nil {
					return &handler{declared, s}
				}
			}
		}
	}
	return nil
}

const (
	erUserWarning   = 1642
	erUserNotFound  = 1643
	erUserException = 1644
)

// signal returns the error that n describes; what it leaves out comes from cause, if any.
func (a *activation) signal(s *scope, n *ast.Signal, cause *mysql.SQLError) error {
	state := n.SqlStateValue
	if n.ConditionName != "" {
		named := s.condition(n.ConditionName)
		if named == nil {
			return sql.ErrDeclareConditionNotFound.New(n.ConditionName)
		}
		state = named.SqlStateValue
	}
	number, message := erUserException, "the procedure signalled SQLSTATE "+state
	switch {
	case state == "" && cause != nil:
		number, state, message = cause.Num, cause.State, cause.Message
	case len(state) != 5 || strings.HasPrefix(state, "00"):
		return mysql.NewSQLError(1407, "42000", "%q is no SQLSTATE to signal; use '45000'", state)
	case strings.HasPrefix(state, warningClass):
		number = erUserWarning
	case strings.HasPrefix(state, notFoundClass):
		number = erUserNotFound
	}
	for _, item := range n.Info {
		value, err := a.evaluate(s, item.Value)
		if err == nil {
			value, _, err = types.LongText.Convert(a.ctx, value)
		}
		if err != nil {
			return err
		}
		switch text := fmt.Sprint(value); item.ConditionItemName {
		case ast.SignalConditionItemName_MessageText:
			message = text
		case ast.SignalConditionItemName_MysqlErrno:
			if number, err = strconv.Atoi(text); err != nil || number < 1 || number > 65535 {
				return mysql.NewSQLError(1231, "42000", "MYSQL_ERRNO is from 1 to 65535, not %s", text)
			}
		}
	}
	return mysql.NewSQLError(number, state, "%s", message)
}

func (a *activation) resignal(s *scope, n *ast.Resignal) error {
	for block := s; block != nil; block = block.outer {
		if block.handling == nil {
			continue
		}
		if n.SqlStateValue == "" && n.ConditionName == "" && len(n.Info) == 0 {
			return block.handling
		}
		return a.signal(s, &n.Signal, sql.CastSQLError(block.handling))
	}
	return mysql.NewSQLError(1645, "0K000", "RESIGNAL is for use in a handler")
}
