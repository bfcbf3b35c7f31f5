package fastpath

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/sqlfront/internal/compat"
	"github.com/petg-sql/petg-sql/tis"
)

// An expr is a compiled expression. Null is a value of every class.
type expr struct {
	class  class
	eval   func(*frame) tis.Value
	bits   int                     // an integer is below 1<<bits in size; a time has at most so many fractional digits
	perRow bool                    // it may differ between the rows of one entity
	role   role                    // of a bare column
	boxed  sql.Type                // of classBoxed
	sieve  sieve                   // of some conditions
	mean   func(places int32) expr // of AVG(integer): the same, rounded otherwise
}

// A class says what may be done with a value. Those from classOpaque on can
// only be tested for null and sent.
type class uint8

const (
	classInt     class = iota // or a boolean
	classDecimal              // a sum or mean of integers; held as an integer where it is one
	classDouble
	classFloat // 32 bits, held as the shortest decimal that means them
	classText  // in a binary collation
	classTime
	classDate
	classOpaque // text that is ready to send
	classBoxed  // a static column that only its SQL type can format
)

func (c class) ordered() bool { return c < classOpaque }
func (c class) number() bool  { return c == classInt || c == classDouble }

// A role is what a column means to the source of the rows.
type role uint8

const (
	roleNone role = iota
	roleKey
	roleFrom
	roleTo
	roleValue
)

func classOf(t tis.Type) (class, int) {
	switch {
	case t.Kind == tis.KindBool:
		return classInt, 1
	case t == tis.TypeInt:
		return classInt, 32
	case t.Kind == tis.KindInt:
		return classInt, 64
	case t == tis.TypeFloat:
		return classFloat, 0
	case t.Kind == tis.KindFloat:
		return classDouble, 0
	}
	return classText, 0
}

// typed returns an expression whose values are those of a series of type t.
func typed(t tis.Type, eval func(*frame) tis.Value) expr {
	e := expr{eval: eval}
	e.class, e.bits = classOf(t)
	return e
}

func constantExpr(class class, s slot) expr {
	return expr{class: class, bits: 64, eval: func(f *frame) tis.Value { return f.constants[s] }}
}

// derive returns an expression that is null where e is, and else a function of its value.
func (e expr) derive(class class, bits int, fn func(*frame, tis.Value) tis.Value) expr {
	eval := e.eval
	return expr{class: class, bits: bits, perRow: e.perRow, eval: func(f *frame) tis.Value {
		if v := eval(f); !v.IsNull() {
			return fn(f, v)
		}
		return tis.Value{}
	}}
}

func (c *compiler) expr(n *node) expr {
	if target := c.aliased(n); target != nil {
		defer func(aliases []item) { c.aliases = aliases }(c.aliases)
		c.aliases, n = nil, target
	}
	if c.grouping != nil {
		if e, ok := c.perGroup(n); ok {
			return e
		}
	}
	switch n.op {
	case opColumn:
		col := c.column(n)
		require(col != nil)
		if col.used != nil {
			*col.used++
		}
		if col.series != nil {
			return c.document(n)
		}
		return col.expr
	case opArgument:
		value := c.pinInt(n, math.MinInt32, math.MaxInt32)
		return expr{bits: bits.Len64(uint64(max(value, -value))), eval: func(*frame) tis.Value { return tis.Int(value) }}
	case "=", "<>", "<", "<=", ">", ">=":
		return c.comparison(n.op, n.args[0], n.args[1])
	case opBetween:
		return logical(c.comparison(">=", n.args[0], n.args[1]), c.comparison("<=", n.args[0], n.args[2]), false)
	case opIn:
		return c.membership(n)
	case opAnd, opOr:
		return logical(c.condition(n.args[0]), c.condition(n.args[1]), n.op == opOr)
	case opNot:
		return c.condition(n.args[0]).derive(classInt, 1, func(_ *frame, v tis.Value) tis.Value { return truth(v.Int() == 0) })
	case opIsNull:
		e := c.expr(n.args[0])
		return expr{bits: 1, perRow: e.perRow, eval: func(f *frame) tis.Value { return truth(e.eval(f).IsNull()) }}
	case "+", "-", "*", opDiv, "%":
		return c.arithmetic(n.op, n.args[0], n.args[1])
	case opCase:
		return c.choice(n.args)
	case "IF":
		require(len(n.args) == 3)
		return c.choice(n.args)
	case "COALESCE", "IFNULL":
		require(n.op == "COALESCE" || len(n.args) == 2)
		return c.coalesce(n.args)
	case "TIMESTAMPDIFF":
		return c.elapsed(n)
	case "FLOOR":
		return c.floor(n)
	case "ROUND":
		return c.round(n)
	}
	if strings.HasPrefix(n.op, "TIS_") {
		return c.seriesFunction(n)
	}
	return c.calendarFunction(n)
}

// aliased returns the result column that a bare name means, if any.
func (c *compiler) aliased(n *node) (target *node) {
	if n.op != opColumn || n.name.qualifier != "" {
		return nil
	}
	for _, it := range c.aliases {
		if strings.EqualFold(it.alias, n.name.name) {
			// Which wins, an alias or a column of that name, depends on the clause.
			require(target == nil && (len(c.find(n.name)) == 0 || c.same(n, it.node)))
			target = it.node
		}
	}
	return target
}

func truth(b bool) tis.Value {
	if b {
		return tis.Int(1)
	}
	return tis.Int(0)
}

func (c *compiler) condition(n *node) expr {
	e := c.expr(n)
	require(e.class == classInt)
	return e
}

// logical is AND if decisive is false, and OR if it is true.
func logical(left, right expr, decisive bool) expr {
	return expr{bits: 1, perRow: left.perRow || right.perRow, eval: func(f *frame) tis.Value {
		a := left.eval(f)
		if !a.IsNull() && (a.Int() != 0) == decisive {
			return truth(decisive)
		}
		b := right.eval(f)
		switch {
		case !b.IsNull() && (b.Int() != 0) == decisive:
			return truth(decisive)
		case a.IsNull() || b.IsNull():
			return tis.Value{}
		}
		return truth(!decisive)
	}}
}

// outcomes holds a comparison's truth for less, equal and greater.
var outcomes = map[string][3]bool{
	"=": {false, true, false}, "<>": {true, false, true},
	"<": {true, false, false}, "<=": {true, true, false},
	">": {false, false, true}, ">=": {false, true, true},
}

var mirrored = map[string]string{"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (c *compiler) comparison(op string, a, b *node) expr {
	if isConstant(a) {
		op, a, b = mirrored[op], b, a
	}
	left := c.expr(a)
	var right expr
	if isConstant(b) {
		right = constantExpr(left.class, c.comparand(left, b))
	} else {
		right = c.expr(b)
	}
	require(left.class == right.class && left.class.ordered() && left.class != classFloat)
	outcome, compare := outcomes[op], comparer(left.class)
	return expr{bits: 1, perRow: left.perRow || right.perRow, eval: func(f *frame) tis.Value {
		x, y := left.eval(f), right.eval(f)
		if x.IsNull() || y.IsNull() {
			return tis.Value{}
		}
		return truth(outcome[1+compare(x, y)])
	}}
}

// comparer returns the order of a class's values, none of them null.
func comparer(of class) func(a, b tis.Value) int {
	if of == classTime || of == classDate {
		return func(a, b tis.Value) int { return int(max(-1, min(1, a.Time()-b.Time()))) }
	}
	return tis.Compare
}

// comparand returns a constant in the form in which SQL compares it with e.
func (c *compiler) comparand(e expr, n *node) slot {
	if e.class == classTime {
		return c.instant(n, parsePlainTime)
	}
	require(n.op == opArgument)
	kind := c.scanned.args[n.index].Kind()
	switch {
	case kind == tis.KindNull, e.class == classText && kind == tis.KindText, e.class == classInt && kind == tis.KindInt:
		return slot(n.index)
	case e.class == classDecimal && (kind == tis.KindInt || kind == tis.KindDecimal):
		return slot(n.index)
	case e.class == classDouble && (kind == tis.KindInt || kind == tis.KindFloat || kind == tis.KindDecimal):
		return c.converted(n, func(v tis.Value) (tis.Value, error) { return tis.Float(v.Float()), nil })
	}
	require(e.class == classInt && kind == tis.KindText)
	return c.converted(n, func(v tis.Value) (tis.Value, error) {
		// SQL compares these as doubles, which hold every such number exactly.
		whole, err := strconv.ParseInt(v.Text(), 10, 48)
		return tis.Int(whole), err
	})
}

func (c *compiler) membership(n *node) expr {
	e := c.expr(n.args[0])
	require(e.class == classInt || e.class == classText)
	var list []slot
	for _, member := range n.args[1:] {
		require(member.op == opArgument && c.scanned.args[member.index].Kind() != tis.KindNull)
		list = append(list, c.comparand(e, member))
	}
	// Sorted copies of the members, for a binary search.
	first := len(c.scanned.args) + c.extra
	c.extra += len(list)
	c.steps = append(c.steps, func(r *run) error {
		for i, member := range list {
			r.constants[first+i] = r.constants[member]
		}
		slices.SortFunc(r.constants[first:first+len(list)], tis.Compare)
		return nil
	})
	return e.derive(classInt, 1, func(f *frame, v tis.Value) tis.Value {
		_, found := slices.BinarySearchFunc(f.constants[first:first+len(list)], v, tis.Compare)
		return truth(found)
	})
}

// arithmetic takes integers that cannot overflow, and divisors that are positive constants.
func (c *compiler) arithmetic(op string, a, b *node) expr {
	left := c.expr(a)
	require(left.class == classInt)
	if op == opDiv || op == "%" {
		divisor := c.pinInt(b, 1, math.MaxInt32)
		if op == "%" {
			return left.derive(classInt, left.bits, func(_ *frame, v tis.Value) tis.Value { return tis.Int(v.Int() % divisor) })
		}
		return left.derive(classInt, left.bits, func(_ *frame, v tis.Value) tis.Value { return tis.Int(v.Int() / divisor) })
	}
	right := c.expr(b)
	size := max(left.bits, right.bits) + 1
	if op == "*" {
		size = left.bits + right.bits
	}
	require(right.class == classInt && size < 63)
	e := left.derive(classInt, size, func(f *frame, x tis.Value) tis.Value {
		switch y := right.eval(f); {
		case y.IsNull():
			return y
		case op == "*":
			return tis.Int(x.Int() * y.Int())
		case op == "+":
			return tis.Int(x.Int() + y.Int())
		default:
			return tis.Int(x.Int() - y.Int())
		}
	})
	e.perRow = e.perRow || right.perRow
	return e
}

// floor takes FLOOR(integer / constant). The quotient is a decimal with four
// digits after the point, which for these divisors never rounds to a whole.
func (c *compiler) floor(n *node) expr {
	require(len(n.args) == 1 && n.args[0].op == "/")
	e, divisor := c.expr(n.args[0].args[0]), c.pinInt(n.args[0].args[1], 1, 10_000)
	require(e.class == classInt && e.bits < 53)
	return e.derive(classInt, e.bits, func(_ *frame, v tis.Value) tis.Value { return tis.Int(floorDiv(v.Int(), divisor)) })
}

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

// round takes ROUND(double [, digits]) and ROUND(AVG(integer) [, digits]), once per group.
func (c *compiler) round(n *node) expr {
	require(c.grouping != nil && (len(n.args) == 1 || len(n.args) == 2))
	e, digits := c.expr(n.args[0]), int64(0)
	if len(n.args) == 2 {
		digits = c.pinInt(n.args[1], 0, 15)
	}
	if e.mean != nil {
		require(digits < 9) // the general path rounds a quotient of nine places
		return e.mean(int32(digits))
	}
	require(e.class == classDouble)
	return e.derive(classDouble, 0, func(_ *frame, v tis.Value) tis.Value { return tis.Float(compat.RoundDouble(v.Float(), digits)) })
}
