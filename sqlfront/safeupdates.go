package sqlfront

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// checkSafeUpdate refuses an UPDATE or a DELETE of every row while
// sql_safe_updates is on, as it is in MySQL Workbench.
func checkSafeUpdate(ctx *sql.Context, where *sqlparser.Where, limit *sqlparser.Limit) error {
	if where != nil || limit != nil || sessionNumber(ctx, "sql_safe_updates") == 0 {
		return nil
	}
	return wire.Errorf(1175, "HY000", "sql_safe_updates is on, and the statement has no WHERE or LIMIT; add one, or SET sql_safe_updates = 0")
}
