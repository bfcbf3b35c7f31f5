package procedure

import (
	"context"
	"strings"

	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A jump travels outwards as an error: LEAVE or ITERATE to its label, or the end
// of an EXIT handler to its block.
type jump struct {
	label   string
	iterate bool
	block   *scope
}

func (j jump) Error() string { return "no block or loop around here has the label " + j.label }

// run runs statements in order, and gives their failures to the handlers.
func (a *activation) run(s *scope, statements ...ast.Statement) error {
	for _, statement := range statements {
		if err := a.handle(s, a.step(s, statement)); err != nil {
			return err
		}
	}
	return nil
}

func (a *activation) step(s *scope, statement ast.Statement) error {
	switch n := statement.(type) {
	case *ast.BeginEndBlock:
		inner := newScope(s)
		err := a.run(inner, n.Statements...)
		if j, ok := err.(jump); ok && (j.block == inner || j.reaches(n.Label) && !j.iterate) {
			return nil
		}
		return err
	case *ast.IfStatement:
		for _, branch := range n.Conditions {
			if taken, err := a.holds(s, branch.Expr); err != nil {
				return err
			} else if taken {
				return a.run(s, branch.Statements...)
			}
		}
		return a.run(s, n.Else...)
	case *ast.CaseStatement:
		return a.choose(s, n)
	case *ast.While:
		return a.loop(s, n.Label, n.Condition, n.Statements, nil)
	case *ast.Repeat:
		return a.loop(s, n.Label, nil, n.Statements, n.Condition)
	case *ast.Loop:
		return a.loop(s, n.Label, nil, n.Statements, nil)
	case *ast.Leave:
		return jump{label: n.Label}
	case *ast.Iterate:
		return jump{label: n.Label, iterate: true}
	case *ast.Declare:
		return a.declare(s, n)
	case *ast.Set:
		return a.set(s, n)
	case *ast.OpenCursor:
		return a.open(s, n.Name)
	case *ast.FetchCursor:
		return a.fetch(s, n.Name, n.Variables)
	case *ast.CloseCursor:
		return s.close(n.Name)
	case *ast.Signal:
		return a.signal(s, n, nil)
	case *ast.Resignal:
		return a.resignal(s, n)
	case ast.SelectStatement:
		if n.GetInto() != nil {
			return a.selectInto(s, n)
		}
	}
	return a.execute(s, statement)
}

func (j jump) reaches(label string) bool { return label != "" && strings.EqualFold(j.label, label) }

func (a *activation) choose(s *scope, n *ast.CaseStatement) error {
	for _, branch := range n.Cases {
		condition := branch.Case
		if n.Expr != nil {
			condition = &ast.ComparisonExpr{Operator: ast.EqualStr, Left: n.Expr, Right: condition}
		}
		if taken, err := a.holds(s, condition); err != nil {
			return err
		} else if taken {
			return a.run(s, branch.Statements...)
		}
	}
	if n.Else == nil {
		return mysql.NewSQLError(1339, "20000", "no WHEN of the CASE statement holds, and it has no ELSE")
	}
	return a.run(s, n.Else...)
}

// loop repeats body. Either condition may be nil.
func (a *activation) loop(s *scope, label string, while ast.Expr, body ast.Statements, until ast.Expr) error {
	for a.ctx.Err() == nil {
		if while != nil {
			if more, err := a.holds(s, while); !more {
				return err
			}
		}
		err := a.run(s, body...)
		if j, ok := err.(jump); ok && j.reaches(label) {
			if j.iterate {
				continue
			}
			return nil
		} else if err != nil {
			return err
		}
		if until != nil {
			if done, err := a.holds(s, until); done || err != nil {
				return err
			}
		}
	}
	return context.Cause(a.ctx)
}
