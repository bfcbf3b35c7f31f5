package compat

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
)

func aggregateFunctions() []sql.Function {
	all := []sql.Function{exact("sum", false), exact("avg", true)}
	for _, name := range []string{"std", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp"} {
		all = append(all, ofDoubles(name))
	}
	return all
}

// ofDoubles mends an aggregate that the engine types as its operand, though it gives fractions.
func ofDoubles(name string) sql.Function {
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		if len(args) == 1 && isExact(args[0].Type(ctx)) {
			args = []sql.Expression{expression.NewConvert(args[0], expression.ConvertToDouble)}
		}
		return stock(name).NewInstance(ctx, args)
	}}
}

// An aggregate of our own leaves its operand, window and frames to one of the engine's.
type aggregate struct {
	sql.Aggregation
	*method
}

// A method is how an aggregate is computed.
type method struct {
	prefix  string // tells its text, by which the engine knows it, from that of the engine's
	result  sql.Type
	grouped func(operand sql.Expression) sql.AggregationBuffer
	framed  func(*sql.Context, sql.Expression, []sql.Row) (perFrame, error)
}

// A perFrame gives the result for rows [from, to) of a partition.
type perFrame func(from, to int) (any, error)

func (a aggregate) String() string               { return a.prefix + a.Aggregation.String() }
func (a aggregate) Type(*sql.Context) sql.Type   { return a.result }
func (a aggregate) IsNullable(*sql.Context) bool { return true }

func (a aggregate) WithId(id sql.ColumnId) sql.IdExpression {
	return aggregate{a.Aggregation.WithId(id).(sql.Aggregation), a.method}
}

func (a aggregate) WithWindow(ctx *sql.Context, w *sql.WindowDefinition) sql.WindowAdaptableExpression {
	return aggregate{a.Aggregation.WithWindow(ctx, w).(sql.Aggregation), a.method}
}

func (a aggregate) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	changed, err := a.Aggregation.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return aggregate{changed.(sql.Aggregation), a.method}, nil
}

func (a aggregate) NewBuffer(*sql.Context) (sql.AggregationBuffer, error) {
	if a.grouped == nil {
		return nil, sql.ErrUnsupportedSyntax.New(a.String() + " without OVER")
	}
	operand := a.Children()[0]
	if distinct, ok := operand.(*expression.DistinctExpression); ok { // each group remembers its own values
		operand = expression.NewDistinctExpression(distinct.Child)
	}
	return a.grouped(operand), nil
}

func (a aggregate) NewWindowFunction(ctx *sql.Context) (sql.WindowFunction, error) {
	frames, err := a.Aggregation.NewWindowFunction(ctx)
	return &windowFunction{WindowFunction: frames, of: a}, err
}

type windowFunction struct {
	sql.WindowFunction
	of      aggregate
	start   int
	compute perFrame
}

func (w *windowFunction) StartPartition(ctx *sql.Context, partition sql.WindowInterval, rows sql.WindowBuffer) (err error) {
	w.start = partition.Start
	w.compute, err = w.of.framed(ctx, w.of.Children()[0], rows[partition.Start:partition.End])
	return err
}

func (w *windowFunction) Compute(_ *sql.Context, frame sql.WindowInterval, _ sql.WindowBuffer) (any, error) {
	if frame.End <= frame.Start { // and perhaps outside the partition
		return w.compute(0, 0)
	}
	return w.compute(frame.Start-w.start, frame.End-w.start)
}

func constantInt(ctx *sql.Context, e sql.Expression) (int64, bool) {
	literal, ok := e.(*expression.Literal)
	if !ok {
		return 0, false
	}
	value, _, err := types.Int64.Convert(ctx, literal.Value())
	n, ok := value.(int64)
	return n, ok && err == nil
}
