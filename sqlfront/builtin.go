package sqlfront

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// builtins returns the functions that rewritten statements call, and those
// that replace the engine's.
func (s *Server) builtins() []sql.Function {
	return []sql.Function{
		action{name: syntax.AssignFunction, arity: 2, run: assignVariable}.function(),
		action{name: syntax.MaintainFunction, arity: 3, result: types.Text, run: maintainTable}.function(),
		action{name: "load_file", arity: 1, result: types.LongBlob, run: s.loadFile}.function(),
	}
}

// action is a call that has an effect, and so is never cached or folded.
type action struct {
	name   string
	arity  int
	result sql.Type // nil for that of the last argument
	run    func(ctx *sql.Context, args sql.Row, result sql.Type) (any, error)
	args   []sql.Expression
}

var _ sql.NonDeterministicExpression = (*action)(nil)

func (a action) function() sql.Function {
	return sql.FunctionN{Name: a.name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		return a.WithChildren(ctx, args...)
	}}
}

func (a *action) WithChildren(_ *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	if len(args) != a.arity {
		return nil, sql.ErrInvalidArgumentNumber.New(a.name, a.arity, len(args))
	}
	call := *a
	call.args = args
	return &call, nil
}

func (a *action) Children() []sql.Expression   { return a.args }
func (a *action) IsNonDeterministic() bool     { return true }
func (a *action) IsNullable(*sql.Context) bool { return true }

func (a *action) Resolved() bool {
	for _, arg := range a.args {
		if !arg.Resolved() {
			return false
		}
	}
	return true
}

func (a *action) String() string {
	args := make([]string, len(a.args))
	for i, arg := range a.args {
		args[i] = arg.String()
	}
	return a.name + "(" + strings.Join(args, ", ") + ")"
}

func (a *action) Type(ctx *sql.Context) sql.Type {
	if a.result != nil {
		return a.result
	}
	return a.args[len(a.args)-1].Type(ctx)
}

func (a *action) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	values := make(sql.Row, len(a.args))
	for i, arg := range a.args {
		if values[i], err = arg.Eval(ctx, row); err != nil {
			return nil, err
		}
	}
	return a.run(ctx, values, a.Type(ctx))
}

type userVariable struct {
	of    sql.Type
	value any
}

func assignVariable(ctx *sql.Context, args sql.Row, of sql.Type) (any, error) {
	name := strings.ToLower(fmt.Sprint(args[0]))
	c := connectionOf(ctx)
	if _, saved := c.assigned[name]; !saved {
		was, value, err := ctx.GetUserVariable(ctx, name)
		if err != nil {
			return nil, err
		}
		if c.assigned == nil {
			c.assigned = map[string]userVariable{}
		}
		c.assigned[name] = userVariable{was, value}
	}
	return args[1], ctx.SetUserVariable(ctx, name, args[1], of.Promote())
}

// declareVariables types as text, as MySQL does, the variables that a statement
// assigns and that have no value yet. The engine would read them as NULL throughout.
func declareVariables(ctx *sql.Context, names []string) error {
	for _, name := range names {
		_, value, err := ctx.GetUserVariable(ctx, name)
		if err == nil && value == nil {
			err = ctx.SetUserVariable(ctx, name, nil, types.LongText)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// undoAssignments lets a statement that runs again start from the same variables.
func (c *connection) undoAssignments(ctx *sql.Context) error {
	for name, was := range c.assigned {
		if err := ctx.SetUserVariable(ctx, name, was.value, was.of); err != nil {
			return err
		}
	}
	return nil
}

func maintainTable(ctx *sql.Context, args sql.Row, _ sql.Type) (any, error) {
	if args[1] == nil {
		return nil, sql.ErrNoDatabaseSelected.New()
	}
	database, table := fmt.Sprint(args[1]), fmt.Sprint(args[2])
	maintain, privileges := tables.Check, []sql.PrivilegeType{sql.PrivilegeType_Select}
	if args[0] == "optimize" {
		maintain, privileges = tables.Optimize, append(privileges, sql.PrivilegeType_Insert)
	}
	if err := tables.Authorize(ctx, database, table, privileges...); err != nil {
		return nil, err
	}
	return "OK", maintain(ctx, database, table)
}

func (s *Server) loadFile(ctx *sql.Context, args sql.Row, _ sql.Type) (any, error) {
	if args[0] == nil {
		return nil, nil
	}
	path, err := s.hostFile(ctx, fmt.Sprintf("%s", args[0]))
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	switch limit := int64(sessionNumber(ctx, "max_allowed_packet")); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular() || info.Size() > limit:
		return nil, wire.Errorf(1301, "HY000", "%s is not a file of at most max_allowed_packet, %d bytes", path, limit)
	}
	return os.ReadFile(path)
}
