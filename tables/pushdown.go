package tables

import (
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/tis"
)

// A bound is a condition that compares valid_from or valid_to with something
// that is the same for every row of a scan, such as a constant or a column of
// a table further left in a join. Bounds only narrow a scan: the conditions stay
// in the plan, and decide which rows pass.
type bound struct {
	condition sql.Expression
	limit     sql.Expression
	end       bool // of valid_to, not valid_from
	// The column is at least the limit, at most the limit, or both.
	atLeast, atMost bool
	strict          bool
}

// pushDown hands the history table under a filter, or on the right of a join,
// the bounds in the node's condition. It returns nil if it has nothing to do.
func pushDown(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	switch n := n.(type) {
	case *plan.Filter:
		h, id := historyUnder(n.Child, false)
		if h == nil || h.filtered {
			return nil, nil
		}
		condition, bounded, err := h.withBounds(ctx, n.Expression, id)
		if err != nil {
			return nil, err
		}
		bounded.filtered = true
		filter := *n
		filter.Expression = condition
		filter.Child, err = withHistory(ctx, n.Child, bounded)
		return &filter, err
	case *plan.JoinNode:
		h, id := historyUnder(n.Right(), true)
		if h == nil || h.joined || n.Filter == nil || !slices.Contains(rereadingJoins, n.Op) {
			return nil, nil
		}
		condition, bounded, err := h.withBounds(ctx, n.Filter, id)
		if err != nil {
			return nil, err
		}
		bounded.joined = true
		right, err := withHistory(ctx, n.Right(), bounded)
		if err != nil {
			return nil, err
		}
		// Once here, rather than for each row of the left.
		if filtered, err := pushDown(ctx, right); err != nil {
			return nil, err
		} else if filtered != nil {
			right = filtered
		}
		join := *n
		join.Filter = condition
		return join.WithChildren(ctx, n.Left(), right)
	}
	return nil, nil
}

// rereadingJoins read their right side anew for each row of the left, and have
// no use for its rows that fail the condition.
var rereadingJoins = []plan.JoinType{
	plan.JoinTypeInner, plan.JoinTypeLeftOuter, plan.JoinTypeSemi,
	plan.JoinTypeLookup, plan.JoinTypeLeftOuterLookup, plan.JoinTypeSemiLookup,
}

// tableOf returns the table that n reads directly, or nil.
func tableOf(n sql.Node) sql.Table {
	switch n := n.(type) {
	case *plan.TableAlias:
		return tableOf(n.Child)
	case *plan.ResolvedTable:
		return sql.GetUnderlyingTable(n.Table)
	case *plan.IndexedTableAccess:
		return sql.GetUnderlyingTable(n.Table)
	}
	return nil
}

func historyOf(n sql.Node) *history {
	h, _ := tableOf(n).(*history)
	return h
}

// historyUnder returns the history table whose rows n passes on, and the id by
// which expressions refer to it.
func historyUnder(n sql.Node, filters bool) (*history, sql.TableId) {
	switch n := n.(type) {
	case *plan.Filter:
		if filters {
			return historyUnder(n.Child, filters)
		}
	case *plan.PrependNode:
		return historyUnder(n.Child, filters)
	case *plan.TableAlias:
		h, _ := historyUnder(n.Child, filters)
		return h, n.Id()
	case plan.TableIdNode:
		return historyOf(n), n.Id()
	}
	return nil, 0
}

// withHistory returns n, a chain of nodes over a history table, reading h instead.
func withHistory(ctx *sql.Context, n sql.Node, h *history) (sql.Node, error) {
	switch n := n.(type) {
	case *plan.ResolvedTable:
		return n.WithTable(ctx, h)
	case *plan.IndexedTableAccess:
		return n.WithTable(h)
	}
	child, err := withHistory(ctx, n.Children()[0], h)
	if err != nil {
		return nil, err
	}
	return n.WithChildren(ctx, child)
}

// withBounds returns a copy of h that has the condition's bounds, and the
// condition made to read its times strictly.
func (h *history) withBounds(ctx *sql.Context, condition sql.Expression, id sql.TableId) (sql.Expression, *history, error) {
	condition, _, err := transform.Expr(ctx, condition, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		return strictTimes(ctx, e, id)
	})
	if err != nil {
		return nil, nil, SQLError(err)
	}
	bounded := *h
	bounded.bounds = slices.Clip(h.bounds)
	for _, e := range expression.SplitConjunction(ctx, condition) {
		comparisons := []sql.Expression{e}
		if between, ok := e.(*expression.Between); ok {
			comparisons = []sql.Expression{
				expression.NewGreaterThanOrEqual(between.Val, between.Lower),
				expression.NewLessThanOrEqual(between.Val, between.Upper),
			}
		}
		for _, comparison := range comparisons {
			if b, ok := asBound(ctx, comparison, id); ok {
				bounded.bounds = append(bounded.bounds, b)
			}
		}
	}
	return condition, &bounded, nil
}

// timeColumn returns the name of e if it is valid_from or valid_to of the table.
func timeColumn(e sql.Expression, id sql.TableId) string {
	if field, ok := e.(*expression.GetField); ok && field.TableId() == id {
		if name := strings.ToLower(field.Name()); name == fromColumn || name == toColumn {
			return name
		}
	}
	return ""
}

func asBound(ctx *sql.Context, e sql.Expression, id sql.TableId) (bound, bool) {
	b := bound{condition: e}
	switch e.(type) {
	case *expression.Equals:
		b.atLeast, b.atMost = true, true
	case *expression.GreaterThan:
		b.atLeast, b.strict = true, true
	case *expression.GreaterThanOrEqual:
		b.atLeast = true
	case *expression.LessThan:
		b.atMost, b.strict = true, true
	case *expression.LessThanOrEqual:
		b.atMost = true
	default:
		return b, false
	}
	column, limit := e.Children()[0], e.Children()[1]
	if timeColumn(column, id) == "" {
		column, limit = limit, column
		b.atLeast, b.atMost = b.atMost, b.atLeast
	}
	name := timeColumn(column, id)
	b.limit, b.end = limit, name == toColumn
	return b, name != "" && !transform.InspectExpr(ctx, limit, func(_ *sql.Context, e sql.Expression) bool {
		return varies(e, id)
	})
}

// clocks are the functions that the engine calls nondeterministic, though they
// stand still during a statement.
var clocks = []string{"now", "current_timestamp", "curdate", "current_date", "utc_timestamp", "unix_timestamp"}

// varies reports whether e itself may differ between the rows of a table.
func varies(e sql.Expression, id sql.TableId) bool {
	switch e := e.(type) {
	case *expression.GetField:
		return e.TableId() == id || e.TableId().IsEmpty()
	case *plan.Subquery:
		return true
	case sql.NonDeterministicExpression:
		f, named := e.(sql.FunctionExpression)
		return e.IsNonDeterministic() && (!named || !slices.Contains(clocks, strings.ToLower(f.FunctionName())))
	}
	return false
}

func isComparison(e sql.Expression) bool {
	switch e.(type) {
	case *expression.Equals, *expression.NullSafeEquals, *expression.Between,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *expression.LessThan, *expression.LessThanOrEqual:
		return true
	}
	return false
}

// strictTimes makes a comparison with valid_from or valid_to read text as every
// other time in this package is read.
func strictTimes(ctx *sql.Context, e sql.Expression, id sql.TableId) (sql.Expression, transform.TreeIdentity, error) {
	if !isComparison(e) {
		return e, transform.SameTree, nil
	}
	operands := slices.Clone(e.Children())
	if !slices.ContainsFunc(operands, func(e sql.Expression) bool { return timeColumn(e, id) != "" }) {
		return e, transform.SameTree, nil
	}
	for i, operand := range operands {
		if !types.IsText(operand.Type(ctx)) {
			continue
		}
		operands[i] = instant{operand}
		if _, constant := operand.(*expression.Literal); constant {
			at, err := operands[i].Eval(ctx, nil)
			if err != nil {
				return nil, transform.SameTree, err
			}
			operands[i] = expression.NewLiteral(at, types.DatetimeMaxPrecision)
		}
	}
	e, err := e.WithChildren(ctx, operands...)
	return e, transform.NewTree, err
}

// instant reads its text as a time.
type instant struct{ sql.Expression }

func (instant) Type(*sql.Context) sql.Type   { return types.DatetimeMaxPrecision }
func (i instant) Children() []sql.Expression { return []sql.Expression{i.Expression} }

func (instant) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return instant{children[0]}, nil
}

func (i instant) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	text, err := i.Expression.Eval(ctx, row)
	if text == nil || err != nil {
		return nil, err
	}
	at, err := ToTime(text)
	return FromTime(at), SQLError(err)
}

// narrow returns a copy of h that scans only a window which every entry within
// the bounds overlaps. The row holds the columns of the tables further left.
func (h *history) narrow(ctx *sql.Context, row sql.Row) (*history, error) {
	narrowed := *h
	narrowed.bounds = nil
	window := &narrowed.window
	for _, b := range h.bounds {
		if transform.InspectExpr(ctx, b.limit, func(_ *sql.Context, e sql.Expression) bool {
			field, ok := e.(*expression.GetField)
			return ok && field.Index() >= len(row)
		}) {
			continue
		}
		limit, err := b.limit.Eval(ctx, row)
		if err != nil {
			return nil, err
		} else if limit == nil {
			*window = tis.Interval{}
			return &narrowed, nil
		}
		if at, ok := limit.(time.Time); ok {
			*window = window.Intersect(b.reach(tis.Time(at.UnixMicro())))
		}
	}
	// An entry may start before one instant and end after a later one.
	if window.Empty() {
		window.From = min(max(window.From, tis.MinTime), tis.Now-1)
		window.To = window.From + 1
	}
	return &narrowed, nil
}

// reach returns an interval that every entry within the bound overlaps.
func (b bound) reach(limit tis.Time) tis.Interval {
	if b.end {
		limit-- // an entry's last instant
	}
	iv, step := tis.Always, tis.Time(0)
	if b.strict {
		step = 1
	}
	if b.atLeast {
		iv.From = limit + step
	}
	if b.atMost {
		iv.To = limit + 1 - step
	}
	return iv
}
