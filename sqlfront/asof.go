package sqlfront

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// asOfFunction runs the subqueries of an AS OF clause, whose time the engine
// needs as it looks the table up.
var asOfFunction = sql.FunctionN{Name: syntax.AsOfFunction, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	if len(args) != 1 {
		return nil, sql.ErrInvalidArgumentNumber.New(syntax.AsOfFunction, 1, len(args))
	}
	if ctx.Value(describing{}) != nil { // the columns are the same at any time
		return expression.NewLiteral(time.Unix(0, 0).UTC(), types.Datetime), nil
	}
	at, err := tables.RunSubqueries(ctx, args[0])
	if err == nil && transform.InspectExpr(ctx, at, func(_ *sql.Context, e sql.Expression) bool { _, ok := e.(*plan.Subquery); return ok }) {
		err = wire.Errorf(1235, "42000", "a subquery in AS OF must give one value, and may not call TCYPHER; SET @t = (SELECT …) first, and write AS OF @t")
	}
	return at, err
}}

// describing is the context key of a statement that is being prepared.
type describing struct{}
