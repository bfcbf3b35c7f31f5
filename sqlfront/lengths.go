package sqlfront

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/wkb"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// Some of the engine's functions allocate whatever they are asked to, at once.
// That would end the process before the memory limit could act, so their
// results are held to max_allowed_packet.

// A precheck looks at a call's arguments, and returns the length of its result.
type precheck func(ctx *sql.Context, args sql.Row) (length float64, err error)

// prechecks has nil for the functions that add to a length only by a small
// factor, whose results can be measured afterwards.
var prechecks = map[string]precheck{
	"repeat": func(ctx *sql.Context, args sql.Row) (float64, error) {
		return float64(len(asBytes(ctx, args[0]))) * number(args[1]), nil
	},
	"replace": func(ctx *sql.Context, args sql.Row) (float64, error) {
		text, from, to := asBytes(ctx, args[0]), asBytes(ctx, args[1]), asBytes(ctx, args[2])
		if len(from) == 0 {
			return 0, nil
		}
		return float64(len(text)) + float64(bytes.Count(text, from))*float64(len(to)-len(from)), nil
	},
	"regexp_replace": func(ctx *sql.Context, args sql.Row) (length float64, _ error) {
		text, to := asBytes(ctx, args[0]), asBytes(ctx, args[2])
		if len(text)*len(to) < 1<<24 { // not worth matching twice
			return 0, nil
		}
		if pattern, err := regexp.Compile("(?i)" + string(asBytes(ctx, args[1]))); err == nil {
			pattern.ReplaceAllFunc(text, func([]byte) []byte {
				length += float64(len(to))
				return nil
			})
		}
		return length, nil
	},
	"lpad": paddedLength, "rpad": paddedLength,
	"concat": nil, "concat_ws": nil, "hex": nil, "quote": nil, "json_quote": nil, "to_base64": nil,
}

func paddedLength(_ *sql.Context, args sql.Row) (float64, error) { return max(number(args[1]), 0), nil }

func asBytes(ctx *sql.Context, value any) []byte {
	converted, _, _ := types.LongBlob.Convert(ctx, value)
	data, _ := converted.([]byte)
	return data
}

// boundLengths wraps those functions, in our version if there is one.
func (c *catalog) boundLengths() {
	for _, fn := range function.BuiltIns {
		name := fn.FunctionName()
		check, risky := prechecks[name]
		if strings.HasSuffix(name, "fromwkb") {
			check, risky = checkGeometry, true
		}
		if own, ok := c.scalars[name]; ok {
			fn = own
		}
		if risky {
			c.addScalars(sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
				call, err := fn.NewInstance(ctx, args)
				return &bounded{Expression: call, check: check}, err
			}})
		}
	}
	// The engine's SPACE takes quadratic time.
	c.addScalars(sql.Function1{Name: "space", Fn: func(ctx *sql.Context, count sql.Expression) sql.Expression {
		return &bounded{Expression: function.NewRepeat(ctx, expression.NewLiteral(" ", types.LongText), count), check: prechecks["repeat"]}
	}})
}

// bounded is a call of such a function.
type bounded struct {
	sql.Expression
	check    precheck
	onValues sql.Expression // the call, reading its arguments from a row of their values
}

func (b *bounded) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	call, err := b.Expression.WithChildren(ctx, args...)
	return &bounded{Expression: call, check: b.check}, err
}

func (b *bounded) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, b.Expression)
}

func (b *bounded) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	if b.check == nil {
		result, err := b.Expression.Eval(ctx, row)
		if text, ok := result.(string); ok && err == nil {
			err = b.allow(ctx, float64(len(text)))
		}
		return result, err
	}
	args := b.Children()
	values := make(sql.Row, len(args))
	for i, arg := range args {
		if values[i], err = arg.Eval(ctx, row); err != nil {
			return nil, err
		}
	}
	length, err := b.check(ctx, values)
	if err == nil {
		err = b.allow(ctx, length)
	}
	if err != nil || length < 0 {
		return "", err
	}
	if b.onValues == nil {
		fields := slices.Clone(args)
		for i, arg := range args {
			if _, constant := arg.(*expression.Literal); !constant {
				fields[i] = expression.NewGetField(i, arg.Type(ctx), arg.String(), true)
			}
		}
		if b.onValues, err = b.Expression.WithChildren(ctx, fields...); err != nil {
			return nil, err
		}
	}
	return b.onValues.Eval(ctx, values)
}

func (b *bounded) allow(ctx *sql.Context, length float64) error {
	const leastPacket = 1024
	if length <= leastPacket {
		return nil
	}
	if limit := sessionNumber(ctx, "max_allowed_packet"); length > limit {
		return wire.Errorf(1301, "HY000", "%.80s would make %.0f bytes, and max_allowed_packet is %.0f", b, length, limit)
	}
	return nil
}

func checkGeometry(ctx *sql.Context, args sql.Row) (float64, error) {
	if args[0] != nil && !wkb.Whole(asBytes(ctx, args[0])) {
		return 0, wire.Errorf(3037, "22023", "the well-known binary of a geometry is cut short")
	}
	return 0, nil
}
