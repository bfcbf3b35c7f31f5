package sqlfront

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/fastpath"
	"github.com/petg-sql/petg-sql/sqlfront/internal/result"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// fastText answers a statement whose shape has a fast path.
func (c *connection) fastText(ctx *sql.Context, text string) (done bool, err error) {
	if s := c.plans.Text(text); s != nil {
		return true, c.fast(ctx, s, nil, func() (syntax.Statement, error) { return c.parse(text) })
	}
	return c.control(text)
}

// fastExecute is fastText for a prepared statement.
func (c *connection) fastExecute(ctx *sql.Context, p *prepared, params []wire.Param) (done bool, err error) {
	if p.fast != nil {
		return true, c.fast(ctx, p.fast, params, func() (syntax.Statement, error) { return p.Statement, nil })
	}
	return c.control(p.Text)
}

// fast runs a statement on its fast path. If that declines, the general path
// takes over inside the same kernel statement, so the attempt leaves no trace.
func (c *connection) fast(ctx *sql.Context, s *fastpath.Statement, params []wire.Param, parse func() (syntax.Statement, error)) error {
	analyze := func(ctx *sql.Context) (*wire.Header, error) {
		statement, err := parse()
		if err != nil {
			return nil, err
		}
		node, err := c.server.engine.BoundQueryPlan(ctx, statement.Text, statement.Tree, bindings(params))
		if err != nil {
			return nil, err
		}
		return result.Header(ctx, node.Schema(ctx)), nil
	}
	return c.atomically(ctx, kernel.StatementOptions{}, s.Writes(), func() error {
		if err := s.Run(ctx, params, analyze, &c.wire.Writer); !errors.Is(err, fastpath.ErrDeclined) {
			c.server.counters.fast.Add(1)
			return err
		}
		statement, err := parse()
		if err != nil {
			return err
		}
		return c.general(ctx, statement, bindings(params))
	})
}

// control answers the plain forms of BEGIN, COMMIT and ROLLBACK.
func (c *connection) control(text string) (done bool, err error) {
	switch syntax.Control(text) {
	case "BEGIN":
		err = c.session.Begin(false)
	case "COMMIT":
		err = c.session.Commit()
	case "ROLLBACK":
		c.session.Rollback()
	default:
		return false, nil
	}
	c.session.ClearWarnings()
	return true, err
}
