package tables

import (
	"io"
	"iter"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// entities turns one of the kernel's sequences inside out, for the engine to pull.
type entities struct {
	batch   []kernel.ID
	err     error // set by the sequence, and reported at its end
	pull    func() ([]kernel.ID, bool)
	stop    func()
	session *Session
}

const entityBatch = 256

// start begins to read a sequence. Most are short, and are spared a coroutine.
func (e *entities) start(ctx *sql.Context, ids iter.Seq[kernel.ID]) *entities {
	for id := range ids {
		if e.batch = append(e.batch, id); len(e.batch) > entityBatch {
			break
		}
	}
	if len(e.batch) <= entityBatch {
		return e
	}
	batch := e.batch[:0]
	e.batch, e.session = nil, SessionOf(ctx)
	e.pull, e.stop = iter.Pull(func(yield func([]kernel.ID) bool) {
		for id := range ids {
			if batch = append(batch, id); len(batch) == entityBatch {
				if !yield(batch) {
					return
				}
				batch = batch[:0]
			}
		}
		yield(batch)
	})
	// The engine does not close every iterator that it abandons.
	if e.session.scans == nil {
		e.session.scans = map[*entities]struct{}{}
	}
	e.session.scans[e] = struct{}{}
	return e
}

// next returns the next entity, or io.EOF.
func (e *entities) next(ctx *sql.Context) (kernel.ID, error) {
	if len(e.batch) == 0 && e.pull != nil {
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		e.batch, _ = e.pull()
	}
	switch {
	case e.err != nil:
		return 0, e.err
	case len(e.batch) == 0:
		return 0, io.EOF
	}
	id := e.batch[0]
	e.batch = e.batch[1:]
	return id, nil
}

func (e *entities) close() {
	if e.stop != nil {
		e.stop()
		delete(e.session.scans, e)
	}
}

// A rowReader makes rows of entities.
type rowReader struct {
	table   *entityTable
	view    *kernel.View
	columns []int
	series  []*reader // for each of the columns that is a TIS
	wide    bool      // unpacking the whole record is quicker than seeking each column
	values  []tis.Value
}

func (t *entityTable) newRowReader(ctx *sql.Context, b *branch, view *kernel.View) rowReader {
	r := rowReader{table: t, view: view, columns: t.columnsOf(len(t.columns))}
	static := 0
	for i, position := range r.columns {
		column := &t.def.Columns[position]
		if !column.Temporal {
			static++
			continue
		}
		if r.series == nil {
			r.series = make([]*reader, len(r.columns))
		}
		r.series[i] = b.reader(ctx, t.Temporal(column.Name))
	}
	r.wide = static > 3
	return r
}

func (r *rowReader) row(ctx *sql.Context, id kernel.ID) (sql.Row, error) {
	t := r.table
	if r.wide {
		r.values = r.view.Row(r.values[:0], t.def, id)
	}
	row := make(sql.Row, len(r.columns))
	for i, position := range r.columns {
		var err error
		switch column := &t.def.Columns[position]; {
		case column.Temporal && t.asOf != nil:
			var value tis.Value
			value, err = r.series[i].cursor().At(id, *t.asOf)
			row[i] = FromValue(column.Type, value)
		case column.Temporal:
			row[i], err = r.series[i].cell(id)
		case r.wide:
			row[i], err = FromStatic(ctx, t.columns[position].Type, r.values[position])
		default:
			row[i], err = FromStatic(ctx, t.columns[position].Type, r.view.Cell(t.def, id, position))
		}
		if err != nil {
			return nil, err
		}
	}
	return row, nil
}

type rowIter struct {
	*entities
	rows rowReader
}

func (it *rowIter) Next(ctx *sql.Context) (sql.Row, error) {
	id, err := it.next(ctx)
	if err != nil {
		return nil, err
	}
	return it.rows.row(ctx, id)
}

// Close implements sql.RowIter for the iterators that embed entities.
func (e *entities) Close(*sql.Context) error {
	e.close()
	return nil
}
