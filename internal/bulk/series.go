package bulk

import (
	"encoding/binary"
	"slices"

	"github.com/petg-sql/petg-sql/tis"
)

// A SeriesWriter builds batches for one TIS column.
type SeriesWriter struct {
	column  string
	unit    tis.Time
	batch   []byte
	key     tis.Value // of the entity that is being written
	named   bool      // the batch has that key
	end     tis.Time  // of its last entry
	entries int
}

// NewSeriesWriter returns a writer for entries that are aligned to the chronon.
func NewSeriesWriter(column string, chronon tis.Chronon) *SeriesWriter {
	// Months differ in length, and zones have offsets, but only by whole seconds.
	const second, day = 1_000_000, 86400 * 1_000_000
	unit := chronon.Next(0)
	if unit%second == 0 && (chronon.Zone() != "" || unit > day || tis.MinTime%unit != 0) {
		unit = second
	} else if tis.MinTime%unit != 0 {
		unit = 1 // the first chronon is cut at MinTime
	}
	return &SeriesWriter{column: column, unit: unit}
}

// Start names the entity whose entries come next.
func (w *SeriesWriter) Start(key tis.Value) { w.key, w.named = key, false }

// Add appends an entry with a packed value. It lies over those before it.
func (w *SeriesWriter) Add(iv tis.Interval, value string) {
	if w.entries == 0 {
		w.batch = tis.Text(w.column).Pack(append(w.batch, version, byte(KindSeries)))
		w.batch = binary.AppendUvarint(w.batch, uint64(w.unit))
	}
	if w.entries == 0 || !w.named || iv.From < w.end {
		if w.entries > 0 {
			w.batch = append(w.batch, 0)
		}
		w.batch, w.named, w.end = w.key.Pack(w.batch), true, 0
	}
	var length, gap tis.Time
	if iv.To != tis.Now {
		length = (iv.To - iv.From) / w.unit
	}
	if iv.From != w.end {
		gap = (iv.From - w.end) / w.unit
	}
	batch := binary.AppendVarint(binary.AppendUvarint(w.batch, uint64(length)+1), int64(gap))
	w.batch, w.end = append(batch, value...), iv.To
	w.entries++
}

// Size returns the bytes in the batch so far.
func (w *SeriesWriter) Size() int { return len(w.batch) }

// Take returns the batch, or nil if it is empty, and starts another.
func (w *SeriesWriter) Take() []byte {
	if w.entries == 0 {
		return nil
	}
	batch := slices.Concat(w.batch, []byte{0})
	w.batch, w.entries = w.batch[:0], 0
	return batch
}

// Column returns the column of a series batch. Call it before Series.
func (d *Decoder) Column() (string, error) { return d.name(), d.err() }

// Series hands each entity's entries to visit, which must not keep the slice.
// They ascend, are disjoint and can be written.
func (d *Decoder) Series(visit func(key tis.Value, entries []tis.Entry) error) error {
	const span = uint64(tis.Now - tis.MinTime)
	unit := d.uvarint()
	if unit == 0 || unit > span {
		return errMalformed
	}
	limit := span/unit + 1
	var entries []tis.Entry
	for d.rest != "" {
		key, end := d.value(), tis.Time(0)
		entries = entries[:0]
		for length := d.uvarint(); length != 0; length = d.uvarint() {
			gap := d.uvarint()
			entries = append(entries, tis.Entry{}) // and filled there, which spares a copy
			e := &entries[len(entries)-1]
			e.Value = d.value()
			e.From = end + tis.Time(gap>>1^-(gap&1))*tis.Time(unit)
			if e.To = e.From + tis.Time((length-1)*unit); length == 1 {
				e.To = tis.Now
			}
			backwards := gap&1 == 1 && len(entries) > 1
			if length > limit || gap>>1 > limit || backwards || e.Empty() || !tis.Always.Covers(e.Interval) || e.Value.IsNull() {
				return errMalformed
			}
			end = e.To
		}
		if d.failed {
			break
		}
		if err := visit(key, entries); err != nil {
			return err
		}
	}
	return d.err()
}
