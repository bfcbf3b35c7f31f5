package importer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// tableRows is an import of rows into a node or an edge table.
//
// Its spool has each row in the first group, ranked by position: where
// its static values end, those values, then the JSON of each series. The second group
// has the hash of each row's key as its rank, to count repeats.
type tableRows struct {
	*job
	targets []*target
	nodes   map[*target]*keys // for src and dst
	// known is fetched if some file lacks a column that a new row needs.
	known  *keys
	shapes []rowShape // by source
	seed   maphash.Seed
	// unkeyed is set by a row that would be added anew if it were written again.
	unkeyed atomic.Bool
}

const (
	rowGroup = iota
	hashGroup
)

// A rowShape is what the rows of one source hold. Its fields are the static
// columns, the key first, and then the series.
type rowShape struct {
	static, series []*target
	keyed          bool     // the whole primary key is there
	lacking        []string // columns without which a row cannot be new
}

// commitRows is how many rows or entries make a commit, where there may be several.
const commitRows = 500_000

func (j *job) importRows(ctx context.Context) error {
	if j.Create {
		if err := j.design(ctx); err != nil {
			return err
		}
	}
	im := &tableRows{job: j, nodes: map[*target]*keys{}, seed: maphash.MakeSeed()}
	if err := im.findTargets(ctx); err != nil {
		return err
	}
	for _, s := range j.sources {
		if err := im.bind(ctx, s); err != nil {
			return err
		}
	}
	if err := j.check(ctx, j.sources, false, im.parse); err != nil {
		return err
	}
	if err := j.runDDL(ctx); err != nil {
		return err
	}
	return j.transact(ctx, func(tx *transaction) error { return im.write(ctx, tx) })
}

func (im *tableRows) findTargets(ctx context.Context) error {
	fetched := map[string]*keys{}
	others := slices.DeleteFunc(slices.Clone(im.table.Columns), func(c *client.Column) bool { return slices.Contains(im.table.Key, c) })
	for i, c := range slices.Concat(im.table.Key, others) {
		if c.Generated {
			continue
		}
		t := newTarget(c)
		t.identifies = i < len(im.table.Key) || c.Refers != ""
		if im.targets = append(im.targets, t); c.Refers == "" {
			continue
		}
		if fetched[c.Refers] == nil {
			nodes, _, err := client.Describe(ctx, im.db, c.Refers)
			if err != nil {
				return err
			}
			key := keyTarget(nodes)
			if key == nil {
				continue // the server will look the ends up
			}
			fetched[c.Refers] = newKeys(nodes.Name, key)
			if err := fetched[c.Refers].fetch(ctx, im.db); err != nil {
				return err
			}
		}
		im.nodes[t] = fetched[c.Refers]
	}
	return nil
}

func (im *tableRows) bind(ctx context.Context, s *source) error {
	var shape rowShape
	var series []field
	if s.nameKey != "" {
		return errors.New("--id-from-name is for readings; name the column with their times with --time-column")
	}
	if s.key != none && len(im.table.Key) != 1 {
		return fmt.Errorf("%s: column %s holds a key, but %s has no primary key of one column", s.Name, s.Header[s.key], im.table.Name)
	}
	keyColumns := 0
	for slot, t := range im.targets {
		i, err := im.columnFor(s, t.Column)
		if slot == 0 && s.key != none {
			i, err = s.key, nil
		}
		switch {
		case err != nil:
			return err
		case i != none && t.Temporal():
			series, shape.series = append(series, field{index: i, target: t}), append(shape.series, t)
		case i != none:
			s.fields, shape.static = append(s.fields, field{index: i, target: t}), append(shape.static, t)
			if slices.Contains(im.table.Key, t.Column) {
				keyColumns++
			}
		case !t.Nullable && !t.Default && !t.Temporal():
			shape.lacking = append(shape.lacking, t.Name)
		}
	}
	s.fields = append(s.fields, series...)
	shape.keyed = keyColumns > 0 && keyColumns == len(im.table.Key)
	im.shapes = append(im.shapes, shape)
	if err := im.checkRenames(s); err != nil {
		return err
	}
	im.noteLostLabels(s)

	switch key := keyTarget(im.table); {
	case !shape.keyed && len(shape.lacking) > 0:
		return fmt.Errorf("%w; name the one that holds it with --map FILE_COLUMN=%s", s.lacks(shape.lacking[0]), shape.lacking[0])
	case !shape.keyed && len(series) > 0:
		return fmt.Errorf("%w, and series need their key", s.lacks(im.table.Key[0].Name))
	case len(s.fields) == 0:
		return fmt.Errorf("no column of %s (%s) is named like one of %s; match them with --map FILE_COLUMN=COLUMN", s.Name, s.columnList(), im.table.Name)
	case len(shape.lacking) > 0 && key != nil && im.known == nil:
		im.known = newKeys(im.table.Name, key)
		return im.known.fetch(ctx, im.db)
	}
	return nil
}

func (im *tableRows) parse(r *reader, row *records.Row) error {
	shape := &im.shapes[r.index]
	// The values go behind room for their length.
	r.record = append(r.record[:0], 0, 0, 0, 0)
	keyEnd, wholeKey := 0, shape.keyed
	for i, f := range r.fields {
		read := im.staticValue
		if i >= len(shape.static) {
			read = im.seriesValue
		}
		v, err := read(r, row, f)
		if err != nil {
			return err
		}
		if r.record = v.Pack(r.record); i < len(im.table.Key) {
			keyEnd, wholeKey = len(r.record), wholeKey && !v.IsNull()
		}
		if i == len(shape.static)-1 {
			binary.LittleEndian.PutUint32(r.record, uint32(len(r.record)))
		}
		if i == 0 && len(shape.lacking) > 0 && im.known != nil {
			if _, ok := im.known.find(v); !ok {
				return r.blame(row, f.index, fmt.Errorf("is a new key, and a new row of %s needs %s, which the file lacks", im.table.Name, client.List(shape.lacking)))
			}
		}
	}
	r.batch.Add(rowGroup, int64(r.position(row.Line)), r.record)
	if wholeKey {
		r.batch.Add(hashGroup, int64(maphash.Bytes(im.seed, r.record[4:keyEnd])>>2), nil)
	} else {
		im.unkeyed.Store(true)
	}
	return nil
}

func (im *tableRows) staticValue(r *reader, row *records.Row, f field) (v tis.Value, err error) {
	t := f.target
	if r.neo4j != nil && r.neo4j[f.index].list && t.of.Kind == tis.KindJSON {
		if v, err = r.property(row, f.index); err != nil {
			return v, err
		}
		return t.of.Convert(v)
	}
	switch v, err = r.value(row, f.index, t); {
	case err != nil:
	case !v.IsNull():
		if nodes := im.nodes[t]; nodes != nil {
			if _, ok := nodes.find(v); !ok {
				err = r.blame(row, f.index, nodes.unknown())
			}
		}
	case t.Nullable, t.AutoIncrement && len(im.shapes[r.index].series) == 0:
	case t.of.Kind == tis.KindText && !t.identifies && t.members == nil && t.Type != "time":
		v = tis.Text(row.Cells[f.index].Text) // in a column that cannot be NULL, no text means NULL
	default:
		err = r.blame(row, f.index, errRequired)
	}
	return v, err
}

var errNotSeries = errors.New("is not a series in JSON; for readings, name the column with their times with --time-column")

func (im *tableRows) seriesValue(r *reader, row *records.Row, f field) (tis.Value, error) {
	text := strings.TrimSpace(row.Cells[f.index].Text)
	if cell.Missing(text) {
		return tis.Value{}, nil
	} else if text[0] != '[' {
		return tis.Value{}, r.blame(row, f.index, errNotSeries)
	}
	if _, err := parseSeries(text, f.target); err != nil {
		return tis.Value{}, r.blame(row, f.index, fmt.Errorf("is not a series of %s: %w", f.target.typeName(), err))
	}
	return tis.Text(text), nil
}

// parseSeries reads a series, and fits it to a column.
func parseSeries(document string, t *target) (tis.Series, error) {
	series, err := tis.ParseSeries([]byte(document))
	for i := 0; i < len(series) && err == nil; i++ {
		series[i].Interval = t.Chronon.Align(series[i].Interval)
		series[i].Value, err = t.Series.Convert(series[i].Value)
	}
	return series, err
}

func (im *tableRows) write(ctx context.Context, tx *transaction) error {
	bar := im.newBar("writing", im.summary.Rows, false)
	defer bar.finish()
	// Several commits are safe if the server cannot refuse a row that passed the
	// check, and if writing a row again changes nothing.
	divisible := !im.table.Unique && !im.unkeyed.Load() && len(im.table.Key) == 1 && keyTarget(im.table) != nil
	var w *rowWriter
	lastHash := int64(-1)
	err := im.spool.Drain(func(record spool.Record) error {
		if record.Group == hashGroup {
			if record.Rank == lastHash {
				im.summary.Repeated++
			}
			lastHash = record.Rank
			return nil
		}
		row := pendingRow{position: position(record.Rank)}
		s, _ := im.locate(row.position)
		if shape := im.shapes[s.index]; w == nil || !slices.Equal(w.static, shape.static) || !slices.Equal(w.series, shape.series) {
			if err := w.flush(ctx); err != nil {
				return err
			}
			w = im.newRowWriter(tx, shape.static, shape.series)
			w.bar, w.divisible, w.partial = bar, divisible, len(shape.lacking) > 0
		}
		end := binary.LittleEndian.Uint32([]byte(record.Data[:4]))
		row.values, row.series = record.Data[4:end], record.Data[end:]
		return w.add(ctx, row)
	})
	if err != nil {
		return err
	}
	return w.flush(ctx)
}
