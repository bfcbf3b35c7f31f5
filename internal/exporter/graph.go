package exporter

import (
	"bufio"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// writeGraph fills a folder in the layout that Hive, Spark, Trino and DuckDB know:
//
//	nodes/junction.parquet
//	edges/road.parquet
//	series/property=road.travel_time/day=2010-05-01/part-0.parquet
//	graph_nodes.parquet, graph_edges.parquet    if anything has no table
//
// An entry is written once and whole, under the day on which it starts.
func (e *export) writeGraph(ctx context.Context, dir string) error {
	tables, err := client.Tables(ctx, e.tx)
	if err != nil {
		return err
	}
	for _, t := range tables {
		folder := "nodes"
		if t.Edge() {
			folder = "edges"
		}
		rows, _ := e.selectRows(t, func(c *client.Column) bool { return !c.Temporal() })
		if err := e.writeParquet(ctx, filepath.Join(dir, folder, escape(t.Name)+".parquet"), rows); err != nil {
			return fmt.Errorf("table %s: %w", t.Name, err)
		}
		for _, c := range t.Columns {
			if !c.Temporal() {
				continue
			}
			days := &partitioner{dir: propertyFolder(dir, t.Name, c.Name)}
			err := e.copy(ctx, e.selectHistory(t, c), func(columns []Column) (RowWriter, error) {
				days.columns = columns
				return days, nil
			})
			if days.spool.Close(); err != nil {
				return fmt.Errorf("table %s: %w", t.HistoryName(c), err)
			}
		}
	}
	return e.writeUntabled(ctx, dir, tables)
}

func (e *export) writeParquet(ctx context.Context, path string, s selection) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return writeFile(path, func(out *bufio.Writer) error {
		return e.copy(ctx, s, func(columns []Column) (RowWriter, error) { return newParquet(out, columns) })
	})
}

func (e *export) writeUntabled(ctx context.Context, dir string, tables []*client.Table) error {
	u, err := e.findUntabled(ctx, tables)
	if err != nil {
		return err
	}
	found := false
	look := func(e *entity) error {
		found = found || u.reaches(e)
		return nil
	}
	if err := errors.Join(u.each(ctx, false, look), u.each(ctx, true, look)); err != nil || !found {
		return err
	}
	for _, view := range []string{"graph_nodes", "graph_edges"} {
		if err := e.writeParquet(ctx, filepath.Join(dir, view+".parquet"), selection{query: "SELECT * FROM " + view}); err != nil {
			return err
		}
	}
	for _, p := range u.temporals {
		if err := u.partition(ctx, p, propertyFolder(dir, p.label, p.name)); err != nil {
			return err
		}
	}
	return nil
}

// partition writes a property that is no column. Its ids are those of graph_nodes and graph_edges.
func (u *untabled) partition(ctx context.Context, p temporal, dir string) error {
	of, ok := kinds[p.of]
	if p.of == "BOOLEAN" {
		of = kindBool
	} else if !ok {
		of = kindText
	}
	days := &partitioner{dir: dir, columns: []Column{
		{Name: "id", kind: kindInt64}, {Name: "valid_from", kind: kindDatetime}, {Name: "valid_to", kind: kindDatetime}, {Name: "value", kind: of},
	}}
	defer days.spool.Close()
	err := u.series(ctx, p, func(_ bool, id string, series tis.Series) error {
		for _, e := range series {
			value := e.Value.String()
			if of == kindBool {
				value = strconv.FormatInt(e.Value.Int(), 10)
			}
			u.rows++
			if err := days.Write([]sql.RawBytes{[]byte(id), e.From.Append(nil), e.To.Append(nil), []byte(value)}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return days.Close()
}

func propertyFolder(dir, label, name string) string {
	return filepath.Join(dir, "series", "property="+escape(label+"."+name))
}

// escape makes a name safe in a path, in the way that Hive undoes.
func escape(name string) string {
	var b strings.Builder
	for i, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || i > 0 && (r == '_' || r == '.') {
			b.WriteRune(r)
			continue
		}
		for _, c := range []byte(string(r)) {
			fmt.Fprintf(&b, "%%%02X", c)
		}
	}
	return b.String()
}

// A partitioner takes a history table's rows, none of whose values is NULL, and
// writes one file for each day. It sorts them first, so that only one is open.
type partitioner struct {
	dir     string
	columns []Column
	spool   spool.Sorter
	batch   spool.Batch
	record  []byte
}

var firstDay = tis.MinTime.Go().Unix() / 86400

func (p *partitioner) Write(row []sql.RawBytes) error {
	const validFrom = 1
	day, err := time.Parse(time.DateOnly, string(row[validFrom][:len(time.DateOnly)]))
	if err != nil {
		return err
	}
	p.record = p.record[:0]
	for _, value := range row {
		p.record = append(binary.LittleEndian.AppendUint32(p.record, uint32(len(value))), value...)
	}
	p.batch.Add(uint32(day.Unix()/86400-firstDay), 0, p.record)
	return p.spool.Append(&p.batch)
}

func (p *partitioner) Close() error {
	var file *os.File
	var w RowWriter
	closeDay := func() error {
		if file == nil {
			return nil
		}
		return errors.Join(w.Close(), file.Sync(), file.Close())
	}
	var day uint32
	row := make([]sql.RawBytes, len(p.columns))
	err := p.spool.Drain(func(r spool.Record) (err error) {
		if file == nil || r.Group != day {
			if err, file = closeDay(), nil; err != nil {
				return err
			}
			day = r.Group
			if file, w, err = p.openDay(time.Unix((firstDay+int64(day))*86400, 0).UTC()); err != nil {
				return err
			}
		}
		p.record = append(p.record[:0], r.Data...)
		for i, rest := 0, p.record; i < len(row); i++ {
			end := 4 + binary.LittleEndian.Uint32(rest)
			row[i], rest = rest[4:end], rest[end:]
		}
		return w.Write(row)
	})
	return errors.Join(err, closeDay())
}

func (p *partitioner) openDay(day time.Time) (*os.File, RowWriter, error) {
	dir := filepath.Join(p.dir, "day="+day.Format(time.DateOnly))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, nil, err
	}
	file, err := os.Create(filepath.Join(dir, "part-0.parquet"))
	if err != nil {
		return nil, nil, err
	}
	w, err := newParquet(file, p.columns)
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, w, nil
}
