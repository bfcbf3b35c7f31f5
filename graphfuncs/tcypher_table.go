package graphfuncs

import (
	"context"
	"errors"
	"math"
	"regexp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

// Table returns the table function, which has a column for each item of RETURN.
func (c *Cypher) Table() sql.TableFunction {
	return sqlcall.TableFunction{Signature: cypherSignature, Bind: c.bindTable}.Function()
}

func (c *Cypher) bindTable(b *sqlcall.Binding) (plan sqlcall.TablePlan) {
	if b.Unbound(0) { // the statement is only being prepared, and its columns cannot be known
		plan.Columns = sql.Schema{{Name: "result", Type: types.LongText, Nullable: true}}
		return plan
	}
	argument, known := b.Constant(0)
	text, err := argumentText(b.Ctx, argument)
	if !known || argument == nil {
		err = fault.New(tis.ErrArgument, "the columns depend on it, so it must be a literal, a ? or a @variable, and not NULL; pass what varies as parameters")
	}
	if b.Blame(0, err); b.Failed() {
		return plan
	}
	call := &cypherCall{Cypher: c, db: b.Database(), correlated: b.Correlated()}
	if call.query, err = c.Prepare(text); err == nil {
		call.layout, err = NewLayout(b.Ctx, call.db, text, call.query)
	}
	if b.Abort(err); b.Failed() {
		return plan
	}
	fine := false
	if b.Len() > 1 && !b.Unbound(1) {
		argument, known := b.Constant(1)
		parameters, _ := argumentText(b.Ctx, argument)
		fine = !known || HasFraction(parameters)
	}
	call.schema = call.layout.Schema(fine)
	return sqlcall.TablePlan{Columns: call.schema, Run: call.run}
}

// Layout is the columns of a query's result under one schema.
type Layout struct {
	Columns []tcypher.Column
	fine    bool // whatever the parameters are, its times may have fractions of a second
}

// NewLayout returns the layout of a query, whose text is given too, on a database.
func NewLayout(ctx *sql.Context, db, text string, q *tcypher.Query) (*Layout, error) {
	view, err := tables.Read(ctx, db)
	if err != nil {
		return nil, err
	}
	l := &Layout{Columns: q.Columns(view)}
	for _, column := range l.Columns {
		if column.Type.Kind == tis.KindInstant {
			l.fine = HasFraction(text) || makesFractions(ctx, db, view, text)
			break
		}
	}
	return l, nil
}

var fraction = regexp.MustCompile(`:\d\d\.\d*[1-9]`)

// HasFraction reports whether a query or its parameters spell a time with a fraction of a second.
func HasFraction(text string) bool { return strings.Contains(text, ".") && fraction.MatchString(text) }

// makesFractions reports whether a query names anything from which a time could get a fraction of
// a second: a fine chronon, a fine DATETIME, or a cost that is no integer.
func makesFractions(ctx *sql.Context, db string, view *kernel.View, text string) bool {
	routes := strings.Contains(strings.ToUpper(text), "CALL")
	inexact := func(t tis.Type) bool { return routes && (t.Kind == tis.KindFloat || t.Kind == tis.KindDecimal) }
	for _, p := range view.AllTemporals() {
		if (routes || strings.Contains(text, p.Name)) && (p.Chronon.Digits() > 0 || inexact(p.Type)) {
			return true
		}
	}
	for _, def := range view.Tables() {
		for i, column := range def.Columns {
			if def.Edge && inexact(column.Type) {
				return true
			} else if column.Type.Kind != tis.KindInstant || !strings.Contains(text, column.Name) {
				continue
			}
			table, err := tables.Resolve(ctx, db, def.Name)
			if err != nil || table.Def() != def || table.Schema(ctx)[i].Type.(sql.DatetimeType).Precision() > 0 {
				return true
			}
		}
	}
	return false
}

// Schema returns the columns as SQL has them. If fine, the parameters may bring fractions of a second.
func (l *Layout) Schema(fine bool) sql.Schema {
	schema := make(sql.Schema, len(l.Columns))
	for i, column := range l.Columns {
		schema[i] = &sql.Column{Name: column.Name, Source: cypherSignature.Name, Type: tables.ValueType(column.Type), Nullable: true}
		switch kind := column.Type.Kind; {
		case kind == tis.KindJSON:
			schema[i].Type = types.JSON
		case kind == tis.KindInstant && (fine || l.fine):
			schema[i].Type = sqlcall.TimeType(6)
		case kind == tis.KindInstant:
			schema[i].Type = sqlcall.TimeType(0)
		}
	}
	return schema
}

// Fit returns v as a value for a column of the given kind and, for a time, fractional digits. SQL
// has no NaN or infinity, so those are null. A column of no kind is text.
func Fit(v tis.Value, kind tis.Kind, digits int) (tis.Value, error) {
	switch {
	case v.IsNull():
	case kind == tis.KindNull:
		return tis.Text(v.String()), nil
	case v.Kind() != kind:
		return tis.Type{Kind: kind}.Convert(v)
	case kind == tis.KindFloat && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		return tis.Value{}, nil
	case kind == tis.KindInstant && digits == 0 && v.Time()%1e6 != 0:
		return v, fault.New(tis.ErrTime, "%s has a fraction of a second, for which its column has no room; return it with toString()", v)
	}
	return v, nil
}

// maxKeptBytes bounds the rows that a call remembers.
const maxKeptBytes = 256 << 20

// A cypherCall is one place in a statement where the table function is called. The engine may
// ask for its rows many times, as the inner side of a join; unless its arguments depend on the
// outer row, those are one call, so it remembers them.
type cypherCall struct {
	*Cypher
	db         string
	query      *tcypher.Query
	layout     *Layout
	schema     sql.Schema
	correlated bool

	asked    int
	kept     []sql.Row
	complete bool
}

var (
	errEnough  = errors.New("no more rows are wanted")
	errTooMany = fault.New(kernel.ErrTooLarge, "TCYPHER: a query that writes may return at most %d MB of rows; return less, or aggregate", maxKeptBytes>>20)
)

func (c *cypherCall) run(a *sqlcall.Args, _ sqlcall.Choice, emit func(sql.Row) bool) {
	parameters := parametersOf(a)
	if a.Failed() {
		return
	}
	// A query that writes runs to its end before it gives a row, however few are taken.
	if c.asked++; c.query.Writes() && (c.correlated || !c.complete) || c.asked == 2 && !c.correlated && !c.complete {
		if err := c.keep(a.Ctx, parameters); err != nil && (c.query.Writes() || !errors.Is(err, errEnough)) {
			a.Abort(err)
			return
		}
	}
	if c.complete {
		for _, row := range c.kept {
			if !emit(row.Copy()) {
				break
			}
		}
		return
	}
	err := c.rows(a.Ctx, parameters, func(row sql.Row, _ int) error {
		if !emit(row) {
			return errEnough
		}
		return nil
	})
	if !errors.Is(err, errEnough) {
		a.Abort(err)
	}
}

// keep remembers all the rows. If a query that only reads has too many, it gives errEnough.
func (c *cypherCall) keep(ctx *sql.Context, parameters string) error {
	var rows []sql.Row
	room := maxKeptBytes
	err := c.rows(ctx, parameters, func(row sql.Row, bytes int) error {
		if room -= bytes; room >= 0 {
			rows = append(rows, row)
			return nil
		} else if c.query.Writes() {
			return errTooMany
		}
		return errEnough
	})
	if c.complete = err == nil; c.complete {
		c.kept = rows
	}
	return err
}

func (c *cypherCall) rows(ctx *sql.Context, parameters string, visit func(row sql.Row, bytes int) error) error {
	const cellBytes = 48
	return c.Stream(ctx, c.db, c.query, parameters, func(values []tis.Value) error {
		row, bytes := make(sql.Row, len(values)), 0
		for i, v := range values {
			t, digits := c.layout.Columns[i].Type, 0
			if datetime, ok := c.schema[i].Type.(sql.DatetimeType); ok {
				digits = datetime.Precision()
			}
			v, err := Fit(v, t.Kind, digits)
			switch bytes += cellBytes + len(v.Text()); {
			case err != nil:
				return err
			case v.Kind() == tis.KindJSON:
				row[i] = document(v.Text())
			case v.Kind() == tis.KindInstant:
				row[i] = tables.FromTime(v.Time())
			default:
				row[i] = tables.FromValue(t, v)
			}
		}
		return visit(row, bytes)
	})
}

// document is JSON that is sent as it was written, and parsed only if SQL looks into it.
type document string

var _ types.JSONBytes = document("")

func (d document) GetBytes(context.Context) ([]byte, error) { return []byte(d), nil }
func (d document) Clone(context.Context) sql.JSONWrapper    { return d }
func (d document) String() string                           { return string(d) }

func (d document) ToInterface(ctx context.Context) (any, error) {
	parsed, err := tables.FromStatic(nil, types.JSON, tis.JSON(string(d)))
	if err != nil {
		return nil, err
	}
	return parsed.(sql.JSONWrapper).ToInterface(ctx)
}
