package sqlfront

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// bounded is a call of one of the engine's functions that make text of any
// length that they are asked for. Running out of memory ends the process, so
// the length is held to max_allowed_packet first.
type bounded struct {
	sql.Expression
	// size returns the length of the result from the arguments.
	size func(args sql.Row) float64
}

func newRepeat(ctx *sql.Context, text, count sql.Expression) sql.Expression {
	return &bounded{function.NewRepeat(ctx, text, count), func(args sql.Row) float64 {
		text, _, _ := types.LongBlob.Convert(ctx, args[0])
		bytes, _ := text.([]byte)
		return float64(len(bytes)) * number(args[1])
	}}
}

// newSpace is REPEAT, because the engine's SPACE takes quadratic time.
func newSpace(ctx *sql.Context, count sql.Expression) sql.Expression {
	return newRepeat(ctx, expression.NewLiteral(" ", types.LongText), count)
}

func boundedPad(pad sql.CreateFuncNArgs) sql.CreateFuncNArgs {
	return func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		call, err := pad(ctx, args...)
		return &bounded{call, func(args sql.Row) float64 { return number(args[1]) }}, err
	}
}

func (b *bounded) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	call, err := b.Expression.WithChildren(ctx, args...)
	return &bounded{call, b.size}, err
}

func (b *bounded) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, b.Expression)
}

func (b *bounded) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	args := b.Children()
	values, literals := make(sql.Row, len(args)), make([]sql.Expression, len(args))
	for i, arg := range args {
		if values[i], err = arg.Eval(ctx, row); err != nil {
			return nil, err
		}
		literals[i] = expression.NewLiteral(values[i], arg.Type(ctx))
	}
	if size, limit := b.size(values), sessionNumber(ctx, "max_allowed_packet"); size > limit {
		return nil, wire.Errorf(1301, "HY000", "%.80s would make %.0f bytes, and max_allowed_packet is %.0f", b, size, limit)
	} else if size < 0 {
		return "", nil
	}
	call, err := b.Expression.WithChildren(ctx, literals...)
	if err != nil {
		return nil, err
	}
	return call.Eval(ctx, nil)
}
