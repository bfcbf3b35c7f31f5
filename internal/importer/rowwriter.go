package importer

import (
	"context"
	"database/sql"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/bulk"
	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/tis"
)

// A rowWriter adds rows of one shape to the table, or updates those that it has.
//
// It sends them through tis_load. Where the server declines, because the table
// has checks, computed values or further foreign keys, it falls back on SQL.
type rowWriter struct {
	*job
	tx             *transaction
	static, series []*target
	names          []string // of the static columns
	keyed          bool

	partial   bool // the rows lack a column that a new one needs
	divisible bool // it may commit on the way
	bySQL     bool
	bar       *bar

	pending     []pendingRow
	size        int
	uncommitted int
}

func (j *job) newRowWriter(tx *transaction, static, series []*target) *rowWriter {
	w := &rowWriter{job: j, tx: tx, static: static, series: series}
	for _, t := range static {
		w.names = append(w.names, t.Name)
	}
	w.keyed = len(j.table.Key) > 0 && !slices.ContainsFunc(j.table.Key, func(c *client.Column) bool { return !slices.Contains(w.names, c.Name) })
	return w
}

// rowBatchBytes is small because the server notes several locks for each row of a statement.
const rowBatchBytes = 96 << 10

func (w *rowWriter) add(ctx context.Context, row pendingRow) error {
	w.pending = append(w.pending, row)
	if w.size += len(row.values) + len(row.series); w.size < rowBatchBytes {
		return nil
	}
	return w.flush(ctx)
}

// flush sends the pending rows. A nil writer has none.
func (w *rowWriter) flush(ctx context.Context) error {
	if w == nil || len(w.pending) == 0 {
		return nil
	}
	rows := w.pending
	w.pending, w.size = rows[:0], 0
	if !w.bySQL {
		err := w.isolate(rows, func(rows []pendingRow) error { return w.load(ctx, rows) }, describeValues)
		if w.bySQL = client.ErrorNumber(err) == erNotSupported; err != nil && !w.bySQL {
			return err
		}
	}
	if w.bySQL {
		// ON DUPLICATE KEY would take a clash in another unique index for a known key.
		run, step := w.insert, 1000
		if w.keyed && (w.table.Unique || w.partial) {
			run, step = w.insertOrUpdate, 1
		}
		for some := range slices.Chunk(rows, step) {
			if err := w.isolate(some, func(rows []pendingRow) error { return run(ctx, rows) }, describeValues); err != nil {
				return err
			}
		}
	}
	w.bar.add(int64(len(rows)))
	if w.uncommitted += len(rows); w.divisible && !w.bySQL && w.uncommitted >= commitRows {
		w.uncommitted = 0
		return w.tx.checkpoint(ctx)
	}
	return nil
}

func (w *rowWriter) load(ctx context.Context, rows []pendingRow) error {
	batch := bulk.StartRows(w.names)
	for _, row := range rows {
		batch = append(batch, row.values...)
	}
	if _, err := w.tx.load.ExecContext(ctx, w.table.Name, batch); err != nil {
		return err
	}
	return w.loadSeries(ctx, rows)
}

// loadSeries lays the rows' series over the stored ones.
func (w *rowWriter) loadSeries(ctx context.Context, rows []pendingRow) error {
	for i, t := range w.series {
		out := bulk.NewSeriesWriter(t.Name, t.Chronon)
		for _, row := range rows {
			document := unpack(row.series)[i]
			if document.IsNull() {
				continue
			}
			series, err := parseSeries(document.Text(), t)
			if err != nil {
				return err
			}
			key, _, _ := tis.Unpack(row.values)
			out.Start(key)
			for _, e := range series {
				out.Add(e.Interval, string(e.Value.Pack(nil)))
			}
			w.summary.Entries += int64(len(series))
			w.uncommitted += len(series)
		}
		if batch := out.Take(); batch != nil {
			if _, err := w.tx.load.ExecContext(ctx, w.table.Name, batch); err != nil {
				return fmt.Errorf("writing %s: %v", t.Name, err) // not a row's fault, so not wrapped
			}
		}
	}
	return nil
}

func (w *rowWriter) insert(ctx context.Context, rows []pendingRow) error {
	tuples := make([]string, len(rows))
	for i, row := range rows {
		tuples[i] = "(" + strings.Join(literals(row), ", ") + ")"
	}
	statement := fmt.Sprintf("INSERT INTO %s (%s) VALUES %s", client.Name(w.table.Name), client.Names(w.names), strings.Join(tuples, ", "))
	if w.keyed && !w.table.Unique {
		values := make([]string, len(w.names))
		for i, name := range w.names {
			values[i] = "VALUES(" + client.Name(name) + ")"
		}
		statement += " ON DUPLICATE KEY UPDATE " + strings.Join(w.assignments(values), ", ")
	}
	if _, err := w.tx.ExecContext(ctx, statement); err != nil {
		return err
	}
	return w.loadSeries(ctx, rows)
}

// insertOrUpdate writes a single row.
func (w *rowWriter) insertOrUpdate(ctx context.Context, rows []pendingRow) error {
	assignments := w.assignments(literals(rows[0]))
	table, where := client.Name(w.table.Name), " WHERE "+strings.Join(assignments[:len(w.table.Key)], " AND ")
	known := false
	err := client.Each(ctx, w.tx, "SELECT 1 FROM "+table+where, func([]sql.RawBytes) error { known = true; return nil })
	if err != nil {
		return err
	} else if !known {
		return w.insert(ctx, rows)
	}
	if _, err := w.tx.ExecContext(ctx, "UPDATE "+table+" SET "+strings.Join(assignments, ", ")+where); err != nil {
		return err
	}
	return w.loadSeries(ctx, rows)
}

func (w *rowWriter) assignments(values []string) []string {
	for i, name := range w.names {
		values[i] = client.Name(name) + " = " + values[i]
	}
	return values
}

func unpack(packed string) (values []tis.Value) {
	for packed != "" {
		var v tis.Value
		v, packed, _ = tis.Unpack(packed)
		values = append(values, v)
	}
	return values
}

func literals(row pendingRow) (texts []string) {
	for _, v := range unpack(row.values) {
		switch {
		case v.IsNull():
			texts = append(texts, "NULL")
		case v.IsNumber():
			texts = append(texts, v.String())
		case v.Kind() == tis.KindBytes:
			texts = append(texts, "x'"+hex.EncodeToString([]byte(v.Text()))+"'")
		default:
			texts = append(texts, client.Text(v.String()))
		}
	}
	return texts
}

func describeValues(row pendingRow) string { return strings.Join(literals(row), ", ") }
