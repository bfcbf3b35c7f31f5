package importer

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	second = tis.Time(1_000_000)
	day    = 86400 * second
)

var (
	errNoTime     = errors.New("must have a time")
	errStartsOpen = errors.New("is the open end, where nothing can start")
	errYears      = errors.New("is outside the years 1000 to 9999 in UTC")
)

// stamp reads a time as it is written.
func (r *reader) stamp(row *records.Row, column int) (cell.Stamp, error) {
	text := strings.TrimSpace(row.Cells[column].Text)
	if text == "" {
		return cell.Stamp{}, errNoTime
	}
	r.column = column
	stamp, err := r.timeFormat(text, r.askDate)
	if err != nil && r.TimeFormat != "" && !r.reserved(column) && len(text) >= 10 && text[4] == '-' {
		// A file's other dates need not be in the format of its readings' times.
		return cell.Time(text, r.askDate)
	}
	return stamp, err
}

// instant reads a time, and places it in the zone if it names none.
func (r *reader) instant(row *records.Row, column int) (tis.Time, error) {
	text := row.Cells[column].Text
	if text == r.lastText && text != "" && column == r.time {
		return r.lastTime, nil
	}
	stamp, err := r.stamp(row, column)
	if err != nil || !stamp.Local {
		return stamp.Time, err
	}
	earlier, later, skipped := r.zone.Instants(stamp.Time)
	switch {
	case earlier < tis.MinTime || later >= tis.Now:
		return 0, errYears
	case earlier == later && column == r.time:
		r.lastText, r.lastTime = text, earlier
		fallthrough
	case earlier == later:
		return earlier, nil
	}
	var which round
	if !skipped && r.reserved(column) {
		which = r.round(r.source, column, row.Line)
	}
	switch {
	case which == firstRound, which == 0 && r.DST == "earlier":
		return earlier, nil
	case which == secondRound, r.DST == "later":
		return later, nil
	case skipped:
		return 0, fmt.Errorf("never came in %s, where daylight saving skipped it; check --timezone, or pass --dst earlier or --dst later", &r.zone)
	}
	return 0, fmt.Errorf("came twice in %s, as daylight saving ended, and the order of the rows does not say which is meant; pass --dst earlier or --dst later", &r.zone)
}

// interval reads when a reading starts and, if the file says, when it ends.
func (r *reader) interval(row *records.Row) (iv tis.Interval, err error) {
	if iv.From, err = r.instant(row, r.time); err == nil && iv.From == tis.Now {
		err = errStartsOpen
	}
	if err != nil || r.end == none {
		return iv, r.blame(row, r.time, err)
	}
	if r.openEnded(row.Cells[r.end]) {
		iv.To = tis.Now
	} else if iv.To, err = r.instant(row, r.end); err == nil && iv.To <= iv.From {
		err = fmt.Errorf("is not after the start, %q", row.Cells[r.time].Text)
	}
	return iv, r.blame(row, r.end, err)
}

func (r *reader) openEnded(c records.Cell) bool {
	return r.missing(c, &anyTime) || strings.EqualFold(c.Text, "infinity")
}

var anyTime = target{of: tis.Type{Kind: tis.KindInstant}}

// datetime reads a static column's time. A DATE is in no zone.
func (r *reader) datetime(row *records.Row, column int, t *target) (tis.Value, error) {
	if t.date {
		stamp, err := r.stamp(row, column)
		if err == nil && stamp.Time%day != 0 {
			err = errHasClock
		}
		return tis.Instant(stamp.Time), err
	}
	at, err := r.instant(row, column)
	if err == nil && t.timestamp && (at < second || at/second > math.MaxInt32) {
		err = t.outOfRange()
	}
	return tis.Instant(at), err
}
