package compat

import (
	"cmp"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// MeanDigits is how many more decimal places AVG has than its operand.
const MeanDigits = 4

func isExact(t sql.Type) bool { return types.IsInteger(t) || types.IsDecimal(t) }

// exact makes SUM or AVG of integers and decimals a DECIMAL. The engine's is a DOUBLE.
func exact(name string, mean bool) sql.Function {
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if len(args) != 1 || !isExact(args[0].Type(ctx)) {
			return stock(name).NewInstance(ctx, args)
		}
		empty, scale := total{mean: mean}, int32(0)
		if t, ok := args[0].Type(ctx).(sql.DecimalType); ok {
			scale = int32(t.Scale())
		}
		if mean {
			scale += MeanDigits
		}
		if divides(args[0]) {
			args[0], empty.places = unrounded(args[0]), scale
		}
		call, err := stock(name).NewInstance(ctx, args)
		if err != nil {
			return nil, err
		}
		return aggregate{call.(sql.Aggregation), &method{result: decimalType(int64(scale)), grouped: empty.buffer, framed: empty.frames}}, nil
	}}
}

func decimalType(scale int64) sql.Type {
	return types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, uint8(min(max(scale, 0), types.DecimalTypeMaxScale)))
}

// A total is the sum of an operand's values, nulls aside.
type total struct {
	operand sql.Expression
	mean    bool
	places  int32 // of the result; if 0, those of the values decide
	sum     apd.Decimal
	count   int64
}

func (t total) buffer(operand sql.Expression) sql.AggregationBuffer {
	t.operand = operand
	return &t
}

func (t *total) Update(ctx *sql.Context, row sql.Row) error {
	value, err := t.operand.Eval(ctx, row)
	if value == nil || err != nil {
		return err
	}
	var whole apd.Decimal
	term := &whole
	switch value := value.(type) {
	case int32:
		whole.SetInt64(int64(value))
	case int64:
		whole.SetInt64(value)
	default:
		if term, err = anyDecimal.ConvertToDecimal(value); err != nil {
			return err
		}
	}
	t.count++
	_, err = apd.BaseContext.Add(&t.sum, &t.sum, term)
	return err
}

// anyDecimal converts a number without rounding or padding it.
var anyDecimal = decimalType(types.DecimalTypeMaxScale).(sql.DecimalType)

func (t *total) Eval(*sql.Context) (any, error) {
	switch {
	case t.count == 0:
		return nil, nil
	case t.mean:
		places := cmp.Or(t.places, max(-t.sum.Exponent, 0)+MeanDigits)
		return Quotient(&t.sum, t.count, min(places, types.DecimalTypeMaxScale), apd.RoundHalfUp), nil
	case t.places > 0:
		return Quotient(&t.sum, 1, t.places, apd.RoundHalfUp), nil
	}
	return new(apd.Decimal).Set(&t.sum), nil
}

func (t *total) Dispose(ctx *sql.Context) { expression.Dispose(ctx, t.operand) }

// frames gives each frame the difference of the totals at its ends.
func (t total) frames(ctx *sql.Context, operand sql.Expression, rows []sql.Row) (perFrame, error) {
	t.operand = operand
	sums, counts := make([]apd.Decimal, len(rows)+1), make([]int64, len(rows)+1)
	for i, row := range rows {
		if err := t.Update(ctx, row); err != nil {
			return nil, err
		}
		sums[i+1].Set(&t.sum)
		counts[i+1] = t.count
	}
	return func(from, to int) (any, error) {
		t.count = counts[to] - counts[from]
		if _, err := apd.BaseContext.Sub(&t.sum, &sums[to], &sums[from]); err != nil {
			return nil, err
		}
		return t.Eval(ctx)
	}, nil
}
