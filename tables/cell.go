package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// Cell is a series as an SQL value. It is immutable, and reads nothing until it
// is asked for a window. One that comes from a column can be read until its
// statement ends.
type Cell struct {
	typ SeriesType
	// The stored series from which the cell was computed, if any.
	column *reader
	entity kernel.ID
	// The cell is source, or else the stored series, with the writes laid over it.
	source tis.Source
	writes []tis.Entry // as given
	patch  tis.Patch   // as they will be stored
	// An assigned cell is a column's value before or after an UPDATE. It differs
	// from all others, so that the engine reads nothing to compare the two rows.
	assigned bool
}

var _ types.JSONBytes = (*Cell)(nil)

// NewCell returns a series of type t as an SQL value.
func NewCell(t SeriesType, source tis.Source) *Cell { return &Cell{typ: t, source: source} }

// ToCell reads an SQL value as a series: a Cell, or its JSON. NULL gives nil.
func ToCell(ctx context.Context, v any) (*Cell, error) {
	var document []byte
	switch v := v.(type) {
	case nil:
		return nil, nil
	case *Cell:
		return v, nil
	case string:
		document = []byte(v)
	case []byte:
		document = v
	case sql.JSONWrapper:
		var err error
		if document, err = types.MarshallJson(ctx, v); err != nil {
			return nil, err
		}
	default:
		return nil, fault.New(tis.ErrArgument, "%.64v is not a series; make one with TIS(from, to, value)", fmt.Sprint(v))
	}
	series, err := tis.ParseSeries(document)
	if err != nil {
		return nil, err
	}
	return NewCell(SeriesType{}, series), nil
}

// Type returns the cell's type.
func (c *Cell) Type() SeriesType { return c.typ }

// Derive returns source, which is computed from c, as a cell of the same type.
func (c *Cell) Derive(source tis.Source) *Cell {
	return &Cell{typ: c.typ, column: c.column, entity: c.entity, source: source}
}

// Overlay returns c with a value laid over an interval; a null erases. If c's
// type is known, the value and the interval are held to it as in any write.
func (c *Cell) Overlay(iv tis.Interval, v tis.Value) (*Cell, error) {
	if err := iv.Writable(); err != nil {
		return nil, err
	}
	v, err := c.typ.Of.Convert(v)
	if err != nil {
		return nil, err
	}
	stored := tis.Entry{Interval: iv, Value: v}
	if c.typ.Of.Kind != tis.KindNull {
		if stored.Interval = c.typ.Chronon.Align(iv); v.IsNull() && stored.Interval != iv {
			return nil, offChronon(iv, c.typ.Chronon)
		}
	}
	next := *c
	next.writes = append(slices.Clip(c.writes), tis.Entry{Interval: iv, Value: v})
	next.patch, next.assigned = slices.Clone(c.patch).Set(stored), false
	return &next, nil
}

func offChronon(iv tis.Interval, chronon tis.Chronon) error {
	return fault.New(tis.ErrTime, "the bounds of %s are off the chronon of %s; %s is on it", iv, chronon, chronon.Align(iv))
}

// Read implements [tis.Source].
func (c *Cell) Read(dst tis.Series, window tis.Interval, limit int) (tis.Series, error) {
	switch {
	case len(c.patch) > 0:
		return tis.Overlaid(c.base(), c.patch).Read(dst, window, limit)
	case c.source != nil:
		return c.source.Read(dst, window, limit)
	}
	return c.column.read(dst, c.entity, window, limit)
}

// base returns c without its writes.
func (c *Cell) base() *Cell { return c.Derive(c.source) }

// OrNull returns c, or nil if the series is empty.
func (c *Cell) OrNull() (any, error) {
	if slices.ContainsFunc(c.patch, func(e tis.Entry) bool { return !e.Value.IsNull() }) {
		return c, nil
	}
	var source tis.Source = c
	if c.source == nil { // an erasure depends on nothing that it leaves
		source = tis.Overlaid(c.column.probe.Series(c.entity), c.patch)
	}
	if first, err := tis.First(source, tis.Always); err != nil || first.Empty() {
		return nil, err
	}
	return c, nil
}

func (c *Cell) markAssigned() *Cell {
	marked := *c
	marked.assigned = true
	return &marked
}

// GetBytes returns the series as JSON, or an error if that is past max_allowed_packet.
func (c *Cell) GetBytes(ctx context.Context) ([]byte, error) {
	limit := math.MaxInt32
	if ctx, ok := ctx.(*sql.Context); ok && SessionOf(ctx) != nil {
		limit = SessionOf(ctx).maxPacket
	}
	document, err := tis.AppendJSON(nil, c, limit)
	if errors.Is(err, tis.ErrTooLong) {
		return nil, refuse(erPacketTooLarge,
			"the series is larger than max_allowed_packet (%d bytes); ask for a window with TIS_SLICE, or read its history table", limit)
	}
	return document, SQLError(err)
}

// ToInterface implements sql.JSONWrapper.
func (c *Cell) ToInterface(ctx context.Context) (any, error) {
	text, err := c.GetBytes(ctx)
	if err != nil {
		return nil, err
	}
	document, err := parseDocument(text)
	return document.Val, err
}

// Clone implements sql.JSONWrapper.
func (c *Cell) Clone(context.Context) sql.JSONWrapper { return c }

// String returns the series as JSON. The engine hashes that to tell rows apart.
func (c *Cell) String() string {
	if c.assigned {
		return c.typ.declaration()
	}
	document, err := tis.AppendJSON(nil, c, math.MaxInt32)
	if err != nil {
		return err.Error()
	}
	return string(document)
}

// detach returns an SQL value in a form that outlives its statement.
func detach(v any) (any, error) {
	cell, ok := v.(*Cell)
	if !ok {
		return v, nil
	}
	series, err := tis.Collect(cell, tis.Always)
	return NewCell(cell.typ, series), err
}

func compareSeries(a, b tis.Source) (int, error) {
	for stretch, err := range tis.Join(a, b, tis.Always) {
		if order := tis.Compare(stretch.A, stretch.B); err != nil || order != 0 {
			return order, err
		}
	}
	return 0, nil
}

// A reader reads one temporal property for the length of one statement.
type reader struct {
	view     *kernel.View
	temporal *kernel.Temporal
	probe    *kernel.Cursor // leaves no trace in the transaction
	tracked  *kernel.Cursor // made late: a write that has read nothing conflicts less
	locking  bool
	ended    bool
	room     [1]tis.Entry
}

func (r *reader) cursor() *kernel.Cursor {
	if r.tracked == nil {
		r.tracked = r.view.Cursor(r.temporal)
	}
	return r.tracked
}

func (r *reader) read(dst tis.Series, id kernel.ID, window tis.Interval, limit int) (tis.Series, error) {
	if r.ended {
		return dst, unsupported("keeping %s beyond its statement; put it in a user variable first", r.temporal)
	}
	return r.cursor().Read(dst, id, window, limit)
}

// cell returns the value of an entity's TIS column, which is NULL if it has no history.
func (r *reader) cell(id kernel.ID) (any, error) {
	first, err := r.probe.Read(r.room[:0], id, tis.Always, 1)
	if len(first) > 0 {
		return &Cell{typ: SeriesType{r.temporal.Type, r.temporal.Chronon}, column: r, entity: id}, err
	}
	// A NULL tells of all time, so it counts as a read of all time.
	if cursor := r.cursor(); r.locking {
		_, again := cursor.Read(r.room[:0], id, tis.Always, 1)
		err = cmp.Or(err, again)
	}
	return nil, err
}
