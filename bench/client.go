package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
)

// An engine is a running database.
type engine interface {
	// load creates the tables and fills them. It is timed.
	load() error
	// size returns the bytes on disk, log aside.
	size() (int64, error)
	// peakMemory returns the most resident bytes so far, or 0 if that is not known.
	peakMemory() int64
	connect() (*client, error)
	read(c *client, r request) (answer, error)
	// write returns the text of one transaction, to be sent in one round trip.
	write(r request) string
	stop()
}

// A client is one connection and its prepared statements. It keeps the connection
// out of the pool, where pgx would replace one that has a transaction open.
type client struct {
	pool     *sql.DB
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
	asText   bool // put arguments into the text instead of preparing
}

func dial(driver, source string) (*client, error) {
	pool, err := sql.Open(driver, source)
	if err != nil {
		return nil, err
	}
	conn, err := pool.Conn(context.Background())
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return &client{pool: pool, conn: conn, prepared: map[string]*sql.Stmt{}}, nil
}

func (c *client) close() {
	for _, statement := range c.prepared {
		_ = statement.Close()
	}
	_ = errors.Join(c.conn.Close(), c.pool.Close())
}

func (c *client) exec(statements ...string) error {
	for _, text := range statements {
		if _, err := c.conn.ExecContext(context.Background(), text); err != nil {
			return fmt.Errorf("%.80s: %w", text, err)
		}
	}
	return nil
}

// transact runs a write, and leaves no transaction open if that fails.
func (c *client) transact(text string) error {
	err := c.exec(text)
	if err != nil {
		_ = c.exec("ROLLBACK")
	}
	return err
}

func (c *client) query(text string, args ...any) (*sql.Rows, error) {
	if c.asText {
		for _, arg := range args {
			literal := fmt.Sprint(arg)
			if t, ok := arg.(time.Time); ok {
				literal = t.Format("'" + time.DateTime + "'")
			}
			text = strings.Replace(text, "?", literal, 1)
		}
		return c.conn.QueryContext(context.Background(), text)
	}
	if c.prepared[text] == nil {
		statement, err := c.conn.PrepareContext(context.Background(), text)
		if err != nil {
			return nil, err
		}
		c.prepared[text] = statement
	}
	return c.prepared[text].Query(args...)
}

// each calls visit with every row of a query, as whole numbers.
func (c *client) each(visit func(row ...int), text string, args ...any) error {
	rows, err := c.query(text, args...)
	if err != nil {
		return fmt.Errorf("%.80s: %w", text, err)
	}
	names, err := rows.Columns()
	row, cells := make([]int, len(names)), make([]any, len(names))
	for i := range row {
		cells[i] = (*cell)(&row[i])
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(cells...); err == nil {
			visit(row...)
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

func (c *client) digest(text string, args ...any) (a answer, err error) {
	err = c.each(a.add, text, args...)
	return a, err
}

// A cell reads any column as a number: a time as a second, a fraction rounded down, NULL as -1.
type cell int

func (c *cell) Scan(value any) error {
	switch v := value.(type) {
	case int64:
		*c = cell(v)
	case int32:
		*c = cell(v)
	case float64:
		*c = cell(math.Floor(v))
	case time.Time:
		*c = cell(min(v.Unix()-city.Start.Unix(), int64(never)))
	case nil:
		*c = -1
	case []byte:
		return c.Scan(string(v))
	case string:
		number, err := strconv.ParseFloat(v, 64)
		*c = cell(math.Floor(number))
		return err
	default:
		return fmt.Errorf("a column of type %T", value)
	}
	return nil
}

// readHistory digests a query that gives start and value of a road's reports
// in time order, from the one in force on. A peer leaves clipping and
// coalescing to its client.
func (c *client) readHistory(r request, text string, args ...any) (a answer, err error) {
	from, value := r.from, -1
	err = c.each(func(row ...int) {
		if value >= 0 && row[1] != value {
			a.add(int(from), row[0], value)
			from = second(row[0])
		}
		value = row[1]
	}, text, args...)
	a.add(int(from), int(r.to), value)
	return a, err
}

// readReach routes in the client. The query takes a junction, the time and the
// deadline, and gives destination, start and travel time of the reports that matter.
func (c *client) readReach(r request, begin, text string) (answer, error) {
	if err := c.exec(begin); err != nil {
		return answer{}, err
	}
	a, err := route(r, func(junction int, now second, offer func(int, second, int)) error {
		return c.each(func(row ...int) { offer(row[0], second(row[1]), row[2]) }, text, junction, now.time(), r.to.time())
	})
	return a, errors.Join(err, c.exec("COMMIT"))
}

// valueList returns the rows of an INSERT, one for each report.
func valueList(reports []city.Report, row func(city.Report) string) string {
	rows := make([]string, len(reports))
	for i, report := range reports {
		rows[i] = row(report)
	}
	return strings.Join(rows, ",")
}

// verify fails unless a query gives the wanted answer.
func (c *client) verify(want answer, text string, args ...any) error {
	got, err := c.digest(text, args...)
	if err == nil && got != want {
		return fmt.Errorf("wrong answer to %s: %d rows with digest %x, not %d with %x", text, got.rows, got.sum, want.rows, want.sum)
	}
	return err
}
