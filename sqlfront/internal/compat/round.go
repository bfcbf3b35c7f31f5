package compat

import (
	"math"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
)

func roundingFunctions() []sql.Function {
	return []sql.Function{
		rounding("round", apd.RoundHalfUp), rounding("truncate", apd.RoundDown),
		rounding("floor", apd.RoundFloor), rounding("ceil", apd.RoundCeiling), rounding("ceiling", apd.RoundCeiling),
	}
}

// rounding mends a function that drops digits. The engine rounds a quotient to
// four places before the function sees it, FLOOR and CEIL overwrite a decimal
// and miss on one below 1, and ROUND takes a DOUBLE for a decimal.
func rounding(name string, mode apd.Rounder) sql.Function {
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if len(args) > 0 && types.IsDecimal(args[0].Type(ctx)) && divides(args[0]) {
			args[0] = unrounded(args[0])
		}
		call, err := stock(name).NewInstance(ctx, args)
		if err != nil {
			return nil, err
		}
		places, constant := int64(0), true
		if len(args) > 1 {
			places, constant = constantInt(ctx, args[1])
		}
		switch t := args[0].Type(ctx); {
		case !constant:
		case types.IsDecimal(t) && types.IsDecimal(call.Type(ctx)):
			return rounded{call, decimalType(places), mode, places}, nil
		case types.IsDecimal(t), types.IsFloat(t) && name == "round":
			return rounded{call, call.Type(ctx), mode, places}, nil
		}
		return call, nil
	}}
}

// unrounded gives a quotient five more places: the engine gives a product those of both factors.
func unrounded(quotient sql.Expression) sql.Expression {
	return longQuotient{expression.NewMult(quotient, expression.NewLiteral(apd.New(1e5, -5), decimalType(5)))}
}

// longQuotient prints as it was written, for that text may be stored as a column's definition.
type longQuotient struct{ sql.Expression }

func (q longQuotient) String() string { return q.Children()[0].String() }

func (q longQuotient) WithChildren(ctx *sql.Context, args ...sql.Expression) (_ sql.Expression, err error) {
	q.Expression, err = q.Expression.WithChildren(ctx, args...)
	return q, err
}

func divides(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Div:
		return true
	case *expression.Arithmetic:
		return divides(e.LeftChild) || divides(e.RightChild)
	}
	return false
}

// rounded is a call of such a function, with a constant number of places.
type rounded struct {
	sql.Expression
	result sql.Type
	mode   apd.Rounder
	places int64
}

func (r rounded) Type(*sql.Context) sql.Type { return r.result }

func (r rounded) WithChildren(ctx *sql.Context, args ...sql.Expression) (_ sql.Expression, err error) {
	r.Expression, err = r.Expression.WithChildren(ctx, args...)
	return r, err
}

func (r rounded) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := r.Children()[0].Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	if types.IsFloat(r.result) {
		value, _, err = types.Float64.Convert(ctx, value)
		x, _ := value.(float64)
		return RoundDouble(x, r.places), err
	}
	x, err := anyDecimal.ConvertToDecimal(value)
	if err != nil {
		return nil, err
	}
	places := int32(min(max(r.places, -types.DecimalTypeMaxPrecision), types.DecimalTypeMaxScale))
	if x = Quotient(x, 1, places, r.mode); types.IsDecimal(r.result) {
		return x, nil
	}
	value, _, err = r.result.Convert(ctx, x)
	return value, err
}

// Quotient returns x / n, for a positive n, rounded to so many decimal places.
func Quotient(x *apd.Decimal, n int64, places int32, mode apd.Rounder) *apd.Decimal {
	var dividend, divisor, rest apd.BigInt
	magnify(dividend.Set(&x.Coeff), places+x.Exponent)
	magnify(divisor.SetInt64(n), -places-x.Exponent)
	q := &apd.Decimal{Exponent: -max(places, 0)}
	q.Coeff.QuoRem(&dividend, &divisor, &rest)
	if rest.Sign() != 0 && mode.ShouldAddOne(&q.Coeff, x.Negative, rest.Add(&rest, &rest).Cmp(&divisor)) {
		q.Coeff.Add(&q.Coeff, rest.SetInt64(1))
	}
	magnify(&q.Coeff, -places)
	q.Negative = x.Negative && !q.IsZero()
	return q
}

// magnify multiplies n by a power of ten, if that is positive.
func magnify(n *apd.BigInt, power int32) {
	for ten := apd.NewBigInt(10); power > 0; power-- {
		n.Mul(n, ten)
	}
}

// RoundDouble is ROUND of a DOUBLE, which in MySQL takes a half to the even digit.
func RoundDouble(x float64, places int64) float64 {
	unit := math.Pow(10, math.Abs(float64(places)))
	switch {
	case places < 0 && math.IsInf(unit, 0):
		return 0
	case places < 0:
		return math.RoundToEven(x/unit)*unit + 0 // the sum makes 0 of -0
	case math.IsInf(x*unit, 0) || math.IsInf(unit, 0):
		return x
	}
	return math.RoundToEven(x*unit)/unit + 0
}
