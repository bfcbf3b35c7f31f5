package importer

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// A parser checks a row, and adds its records to the reader's batch.
type parser func(*reader, *records.Row) error

// A tally is what came of one block.
type tally struct {
	batch  *spool.Batch
	rows   int64
	latest tis.Time
	bad    []*badRow
}

var batches = sync.Pool{New: func() any { return new(spool.Batch) }}

// check parses every row of the sources into the spool. Blocks are parsed side
// by side unless inOrder is set, but their results are taken in order: the spool
// keeps it, and the first bad row is the one that is reported.
func (j *job) check(ctx context.Context, sources []*source, inOrder bool, parse parser) error {
	var size int64
	for _, s := range sources {
		size += s.Size
	}
	bar := j.newBar("checking", size, true)
	defer bar.finish()

	g, ctx := errgroup.WithContext(ctx)
	queue := make(chan chan tally, 2*runtime.GOMAXPROCS(0))
	// An unreadable file is reported after the bad rows above the damage.
	var unreadable error
	g.Go(func() error {
		defer close(queue)
		for _, s := range sources {
			for block, err := range s.Blocks(bar.add) {
				if unreadable = err; err != nil {
					return nil
				}
				done := make(chan tally, 1)
				select {
				case queue <- done:
				case <-ctx.Done():
					return ctx.Err()
				}
				if inOrder {
					done <- j.parseBlock(s, block, parse)
				} else {
					g.Go(func() error { done <- j.parseBlock(s, block, parse); return nil })
				}
			}
		}
		return nil
	})
	g.Go(func() error {
		for done := range queue {
			if err := j.take(<-done); err != nil {
				return err
			}
		}
		return unreadable
	})
	return g.Wait()
}

func (j *job) parseBlock(s *source, block records.Block, parse parser) tally {
	r := j.newReader(s)
	r.batch = batches.Get().(*spool.Batch)
	t := tally{batch: r.batch}
	for row := range block {
		before, err := r.batch.Len(), row.Err
		if err == nil {
			err = parse(r, row)
		}
		if err == nil {
			t.rows++
			continue
		}
		r.batch.Truncate(before)
		if t.bad = append(t.bad, &badRow{s, row.Line, row.String(), err}); j.Rejects == "" {
			break
		}
	}
	t.latest = r.latest
	return t
}

func (j *job) take(t tally) error {
	for _, bad := range t.bad {
		if err := j.rejects.add(bad); err != nil {
			return err
		}
	}
	j.summary.Rows += t.rows
	j.latest = max(j.latest, t.latest)
	if err := j.spool.Append(t.batch); err != nil {
		return err
	}
	batches.Put(t.batch)
	return nil
}

// A position orders the rows of all the sources.
type position uint64

const lineBits = 40

func (s *source) position(line int) position { return position(s.index)<<lineBits | position(line) }

func (j *job) locate(p position) (s *source, line int) {
	return j.sources[p>>lineBits], int(p & (1<<lineBits - 1))
}
