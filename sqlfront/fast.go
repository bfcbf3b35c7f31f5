package sqlfront

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// fastPrepared is what the fast path remembers of a prepared statement.
type fastPrepared struct{}

// fastText answers a statement without the engine, if it can.
func (c *connection) fastText(_ *sql.Context, text string) (done bool, err error) {
	return c.control(text)
}

// fastExecute is fastText for a prepared statement.
func (c *connection) fastExecute(_ *sql.Context, p *prepared, _ []wire.Param) (done bool, err error) {
	return c.control(p.Text)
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
