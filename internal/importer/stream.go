package importer

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/petg-sql/petg-sql/internal/client"
)

// maxLanes keeps the server busy with some batches while another waits for the disk.
const maxLanes = 3

// A lane is a connection that commits batches in the order of its queue.
type lane struct {
	conn  *sql.Conn
	queue chan []byte
	wrote bool // a batch was committed, or sent and never answered
}

// A producer makes the batches of some columns.
type producer func(ctx context.Context, send func(column int, batch []byte)) error

// stream sends the batches that produce makes, each as a commit of its own,
// while it makes the next. Those of one column keep their order.
func (j *job) stream(ctx context.Context, columns int, produce producer) error {
	var lanes []*lane
	for range min(columns, maxLanes) {
		conn, err := j.db.Conn(ctx)
		if err != nil && lanes == nil {
			return err
		} else if err != nil {
			break // the server has no more to spare
		}
		defer conn.Close()
		lanes = append(lanes, &lane{conn: conn, queue: make(chan []byte, 2)})
	}
	g, working := errgroup.WithContext(ctx)
	for _, l := range lanes {
		g.Go(func() error { return l.run(ctx, working, j.table.Name) })
	}
	g.Go(func() error {
		for _, l := range lanes {
			defer close(l.queue)
		}
		err := produce(working, func(column int, batch []byte) {
			select {
			case lanes[column%len(lanes)].queue <- batch:
			case <-working.Done():
			}
		})
		return errors.Join(err, context.Cause(working))
	})
	err := g.Wait()
	return unfinished(err, slices.ContainsFunc(lanes, func(l *lane) bool { return l.wrote }))
}

// run sends batches until working ends. Only ctx cuts one short, so that a lane
// learns what became of its batch when another has failed.
func (l *lane) run(ctx, working context.Context, table string) error {
	load, err := l.conn.PrepareContext(ctx, loadCall)
	if err != nil {
		return err
	}
	defer load.Close()
	for batch := range l.queue {
		if err := working.Err(); err != nil {
			return err
		}
		_, err := load.ExecContext(ctx, table, batch)
		for try := 1; try < 5 && client.ErrorNumber(err) == erDeadlock; try++ {
			_, err = load.ExecContext(ctx, table, batch)
		}
		if l.wrote = l.wrote || client.ErrorNumber(err) == 0; err != nil {
			return err
		}
	}
	return nil
}
