package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// WriteEntry writes one row of a history table. It warns if the bounds are off
// the chronon, and if an open end replaces an entry that starts later.
func WriteEntry(ctx *sql.Context, tx *kernel.Tx, p *kernel.Temporal, id kernel.ID, iv tis.Interval, v tis.Value) error {
	if iv.To == tis.Now && !iv.Empty() && !v.IsNull() {
		if err := warnIfCovering(ctx, tx, p, id, p.Chronon.Align(iv)); err != nil {
			return err
		}
	}
	return lay(ctx, tx, p, id, tis.Entry{Interval: iv, Value: v})
}

// warnIfCovering warns if an entry starts after an open-ended interval does.
func warnIfCovering(ctx *sql.Context, tx *kernel.Tx, p *kernel.Temporal, id kernel.ID, covered tis.Interval) error {
	peek := SessionOf(ctx).peek(tx, p)
	entries, err := peek.cursor.Read(peek.room[:0], id, covered, len(peek.room))
	if i := slices.IndexFunc(entries, func(e tis.Entry) bool { return e.From > covered.From }); i >= 0 {
		ctx.Warn(warnHistoryCovered, "%s: the open-ended value from %s replaced later history, from %s on; give valid_to to keep that", p, covered.From, entries[i].From)
	}
	return err
}

// A peek looks at what a write is about to replace.
type peek struct {
	temporal *kernel.Temporal
	cursor   *kernel.Cursor
	room     [2]tis.Entry
}

func (r *run) peek(tx *kernel.Tx, p *kernel.Temporal) *peek {
	if r.lastPeek.temporal != p {
		r.lastPeek = peek{temporal: p, cursor: tx.Peek(p)}
	}
	return &r.lastPeek
}

// lay writes an entry, and warns if flooring moves its bounds.
func lay(ctx *sql.Context, tx *kernel.Tx, p *kernel.Temporal, id kernel.ID, e tis.Entry) error {
	if err := tx.SetTemporal(id, p, e.Interval, rounded(ctx, p.Type, e.Value)); err != nil {
		return err
	}
	warnIfMoved(ctx, p, e.Interval)
	return nil
}

func warnIfMoved(ctx *sql.Context, p *kernel.Temporal, iv tis.Interval) {
	if !p.Chronon.Aligned(iv) && ctx.WarningCount() < maxWarnings {
		ctx.Warn(warnBoundsMoved, "%s: %s was moved to %s, to fit the chronon of %s", p, iv, p.Chronon.Align(iv), p.Chronon)
	}
}

// assignSeries replaces an entity's series, before, with after. Either may be nil.
func assignSeries(ctx *sql.Context, tx *kernel.Tx, p *kernel.Temporal, id kernel.ID, before, after *Cell) error {
	if after == nil {
		return tx.RemoveTemporal(id, p)
	}
	own := before != nil && after.column != nil && after.column.temporal == before.column.temporal && after.entity == id
	fresh := before == nil && len(after.writes) > 0 && isEmpty(after.source)
	if own && after.source == nil || fresh {
		return layAll(ctx, tx, p, id, after.writes)
	}
	series, err := tis.Collect(after, tis.Always)
	if err != nil {
		return err
	}
	if before != nil && !own {
		return refuseUnlessSame(p, before, series)
	}
	if before != nil {
		if err := tx.RemoveTemporal(id, p); err != nil {
			return err
		}
	}
	for _, e := range after.writes {
		warnIfMoved(ctx, p, e.Interval)
	}
	return layAll(ctx, tx, p, id, series)
}

func isEmpty(source tis.Source) bool {
	series, inMemory := source.(tis.Series)
	return inMemory && len(series) == 0
}

func layAll(ctx *sql.Context, tx *kernel.Tx, p *kernel.Temporal, id kernel.ID, entries []tis.Entry) error {
	for _, e := range entries {
		if err := lay(ctx, tx, p, id, e); err != nil {
			return err
		}
	}
	return nil
}

// refuseUnlessSame keeps history from being replaced by accident. Assigning the
// series that is there already, as a tool does that writes back a whole row, is
// no change.
func refuseUnlessSame(p *kernel.Temporal, stored *Cell, given tis.Series) error {
	var patch tis.Patch
	for _, e := range given {
		value, err := p.Type.Convert(e.Value)
		if err != nil {
			return explain(err, p.String())
		}
		patch = patch.Set(tis.Entry{Interval: p.Chronon.Align(e.Interval), Value: value})
	}
	if order, err := compareSeries(stored, patch.Series()); order == 0 {
		return err
	}
	return fault.New(tis.ErrArgument,
		"%s has history that this would replace; change part of it with SET %[2]s = TIS_SET(%[2]s, from, to, value), or set it to NULL first", p, p.Name)
}
