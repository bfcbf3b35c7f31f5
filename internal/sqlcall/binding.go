package sqlcall

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// Binding is what is known of a call's arguments when its statement is planned.
// The engine plans a prepared statement anew for each execution, with values in
// place of its placeholders.
type Binding struct {
	outcome
	Ctx      *sql.Context
	database string
	args     []sql.Expression
}

// Len returns the number of arguments.
func (b *Binding) Len() int { return len(b.args) }

// Unbound reports whether the i-th argument depends on a ? that has no value
// yet. The statement is then only being described, and will not run.
func (b *Binding) Unbound(i int) bool {
	return contains(b.Ctx, b.args[i:i+1], func(e sql.Expression) bool {
		_, ok := e.(*expression.BindVar)
		return ok
	})
}

// IsPlaceholder reports whether the i-th argument is unbound, and may turn out
// to be a name or a series.
func (b *Binding) IsPlaceholder(i int) bool {
	_, series := b.args[i].Type(b.Ctx).(tables.SeriesType)
	return !series && b.Unbound(i)
}

// Constant returns the value of the i-th argument, if it can be had now and
// without side effects. An error is left for the run to report.
func (b *Binding) Constant(i int) (value any, known bool) {
	varies := contains(b.Ctx, b.args[i:i+1], func(e sql.Expression) bool {
		switch e := e.(type) {
		case *function.Database:
			return false
		case *expression.BindVar, *expression.ProcedureParam, sql.Aggregation, sql.WindowAggregation, *function.Sleep, *scalarCall:
			return true
		case sql.NonDeterministicExpression:
			return e.IsNonDeterministic() || readsRow(e)
		}
		return readsRow(e)
	})
	if varies {
		return nil, false
	}
	value, err := b.args[i].Eval(b.Ctx, nil)
	return value, err == nil
}

// readsRow reports whether e itself, its children aside, needs the current row.
func readsRow(e sql.Expression) bool {
	switch e.(type) {
	case *expression.GetField, *plan.Subquery:
		return true
	}
	return false
}

// Digits returns how many fractional digits of a second the times in the given
// arguments need. A window is never rounded, so results must have room for them.
func (b *Binding) Digits(args ...int) (digits int) {
	for _, i := range args {
		if value, known := b.Constant(i); known {
			t, _ := tables.ToTime(value)
			digits = max(digits, digitsOf(t))
		} else if !b.Unbound(i) {
			digits = max(digits, typeDigits(b.Ctx, b.args[i]))
		}
	}
	return digits
}

func digitsOf(t tis.Time) int {
	switch {
	case t%1e6 == 0:
		return 0
	case t%1e3 == 0:
		return 3
	}
	return 6
}

func typeDigits(ctx *sql.Context, e sql.Expression) int {
	switch e := e.(type) {
	case *expression.Interval:
		if strings.Contains(e.Unit, "MICROSECOND") || e.Unit == "SECOND" && !types.IsInteger(e.Child.Type(ctx)) {
			return 6
		}
		return 0
	case *expression.Arithmetic: // typed DATETIME(0) whatever its operands are
		return max(typeDigits(ctx, e.LeftChild), typeDigits(ctx, e.RightChild))
	}
	if t, ok := e.Type(ctx).(sql.DatetimeType); ok {
		return t.Precision()
	}
	return 6
}

// ValueType returns the type of series that holds values like the i-th argument.
func (b *Binding) ValueType(i int) tis.Type {
	switch t := b.args[i].Type(b.Ctx); {
	case t == types.Boolean:
		return tis.TypeBoolean
	case types.IsInteger(t):
		return tis.TypeBigint
	case types.IsNumber(t):
		return tis.TypeDouble
	case types.IsText(t):
		return tis.Type{Kind: tis.KindText}
	}
	return tis.Type{}
}

// Shape is what is known of a series before it is read.
type Shape struct {
	// Of is the type of the values. If it is zero, they are given as text.
	Of tis.Type
	// Digits is how many fractional digits of a second its bounds need.
	Digits int
	// Declared is the type of the column that the series comes from, if any.
	Declared *tables.SeriesType
}

// ShapeOf returns the shape of a TIS column's series.
func ShapeOf(t tables.SeriesType) Shape { return Shape{t.Of, t.Chronon.Digits(), &t} }

// Type returns the SQL type of a series of this shape.
func (s Shape) Type() tables.SeriesType {
	if s.Declared != nil && s.Declared.Chronon.Digits() >= s.Digits {
		return *s.Declared
	}
	t := tables.SeriesType{Of: s.Of}
	if s.Digits > 0 {
		t.Chronon, _ = tis.Every(1e-6)
	}
	return t
}

// Series returns the shape of the i-th argument.
func (b *Binding) Series(i int) Shape {
	if call, ok := b.args[i].(*scalarCall); ok && call.plan.Series != nil {
		return *call.plan.Series
	}
	if t, ok := b.args[i].Type(b.Ctx).(tables.SeriesType); ok {
		return ShapeOf(t)
	}
	value, known := b.Constant(i)
	if !known {
		return Shape{Digits: 6}
	}
	var shape Shape
	if cell, _ := tables.ToCell(b.Ctx, value); cell != nil {
		entries, _ := tis.Collect(cell, tis.Always) // a constant is in memory
		for _, e := range entries {
			shape.Of, _ = tis.TypeOf(e.Value)
			shape.Digits = max(shape.Digits, digitsOf(e.From), digitsOf(e.To))
		}
	}
	return shape
}

// Type returns the SQL type of the i-th argument.
func (b *Binding) Type(i int) sql.Type { return b.args[i].Type(b.Ctx) }

// NamesColumn reports whether the i-th argument is text such as 'table.column',
// and not a series.
func (b *Binding) NamesColumn(i int) bool {
	value, _ := b.Constant(i)
	text, ok := asText(value)
	return ok && IsName(text)
}

// IsName reports whether text is meant as a name, and not as a series in JSON.
func IsName(text string) bool { return !strings.HasPrefix(strings.TrimSpace(text), "[") }

// Column returns the table and the column that the i-th argument names, once it
// has checked that the caller may read that table. If it fails, the table is nil.
func (b *Binding) Column(i int) (tables.Table, string) {
	value, known := b.Constant(i)
	text, _ := asText(value)
	parts := splitName(text)
	if !known || len(parts) < 2 || len(parts) > 3 {
		b.Blame(i, fault.New(tis.ErrArgument, "%.80s does not name a column; write 'table.column', as a literal, a ?, a @variable or a subquery", b.args[i]))
		return nil, ""
	}
	if len(parts) == 2 {
		parts = append([]string{b.database}, parts...)
	}
	var table tables.Table
	err := tables.Authorize(b.Ctx, parts[0], parts[1], sql.PrivilegeType_Select)
	if err == nil {
		table, err = tables.Resolve(b.Ctx, parts[0], parts[1])
	}
	if err == nil && table.Schema(b.Ctx).IndexOfColName(parts[2]) < 0 {
		err = sql.ErrTableColumnNotFound.New(parts[1], parts[2])
	}
	if err != nil {
		b.err = err // as it is: the engine numbers its own errors by their type
		return nil, ""
	}
	return table, parts[2]
}

// splitName splits text at the dots that are outside backquotes.
func splitName(text string) (parts []string) {
	var part strings.Builder
	for i, quoted := 0, false; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && strings.HasPrefix(text[i:], "``"):
			part.WriteByte(c)
			i++
		case c == '`':
			quoted = !quoted
		case c == '.' && !quoted:
			parts = append(parts, part.String())
			part.Reset()
		default:
			part.WriteByte(c)
		}
	}
	return append(parts, part.String())
}

func asText(value any) (string, bool) {
	switch value := value.(type) {
	case string:
		return value, true
	case []byte:
		return string(value), true
	}
	return "", false
}
