package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/petg-sql/petg-sql/internal/city"
)

// postgresql keeps a row per report, and probes its primary key for the one in force.
type postgresql struct {
	*sandbox
	files cityFiles
}

func (b *bench) startPostgreSQL(files cityFiles) (engine, error) {
	server, err := findProgram("postgres", "/usr/lib/postgresql/*/bin/postgres")
	if err != nil {
		return nil, err
	}
	s, err := b.newSandbox("postgres")
	if err != nil {
		return nil, err
	}
	if err := s.run(filepath.Join(filepath.Dir(server), "initdb"), "-D", s.data(), "-U", "postgres", "-A", "trust", "--no-sync", "--no-locale"); err != nil {
		return nil, err
	}
	args := []string{"-D", s.data(), "-h", "127.0.0.1", "-p", s.port, "-k", s.dir}
	for _, setting := range []string{
		"shared_buffers=" + b.peerBuffers() + "B", "effective_cache_size=12GB", "work_mem=128MB", "maintenance_work_mem=1GB",
		"random_page_cost=1.1", "max_wal_size=16GB", "checkpoint_timeout=1h",
		"wal_level=minimal", "max_wal_senders=0", // a new table loads without logging each row
		"jit=off", // compiling costs these queries more than it saves
	} {
		args = append(args, "-c", setting)
	}
	p := &postgresql{s, files}
	return p, s.serve(p.connect, server, args...)
}

// peerBuffers returns the size of a server peer's cache.
func (b *bench) peerBuffers() string {
	if b.tiny {
		return "128M"
	}
	return "4G"
}

func (p *postgresql) connect() (*client, error) {
	return dial("pgx", "postgres://postgres@127.0.0.1:"+p.port+"/postgres?sslmode=disable")
}

func (p *postgresql) load() error {
	c, err := p.connect()
	if err != nil {
		return err
	}
	defer c.close()
	return errors.Join(
		copyTable(c, "junction", "id int, name varchar(64)", "id", p.files.junctions),
		copyTable(c, "road", "id int, src int, dst int", "id", p.files.roads),
		copyTable(c, "report", "id int, t timestamp, travel_time int, jam_status smallint, queues smallint", "id, t", p.files.reports),
		c.exec("CREATE INDEX ON road (src)", "ANALYZE"),
	)
}

// copyTable creates a table from a CSV file, and builds its key afterwards.
func copyTable(c *client, table, columns, key, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return c.conn.Raw(func(raw any) error {
		_, err := raw.(*stdlib.Conn).Conn().PgConn().CopyFrom(context.Background(), file, fmt.Sprintf(
			`CREATE TABLE %s (%s); COPY %[1]s FROM STDIN (FORMAT csv, HEADER, FREEZE); ALTER TABLE %[1]s ADD PRIMARY KEY (%[3]s)`,
			table, columns, key))
		return err
	})
}

func (p *postgresql) size() (bytes int64, err error) {
	c, err := p.connect()
	if err != nil {
		return 0, err
	}
	defer c.close()
	err = c.conn.QueryRowContext(context.Background(),
		`SELECT pg_total_relation_size('junction') + pg_total_relation_size('road') + pg_total_relation_size('report')`).Scan(&bytes)
	return bytes, err
}

const postgresqlSnapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

func (p *postgresql) read(c *client, r request) (answer, error) {
	// inWindow finds road r's reports from the one in force at $1 until $2.
	const inWindow = `FROM report p WHERE p.id = r.id AND p.t < $2
		AND p.t >= (SELECT max(t) FROM report WHERE id = r.id AND t <= $1)`
	from, to := r.from.time(), r.to.time()
	switch r.kind {
	case history:
		return c.readHistory(r, `SELECT t, travel_time FROM report WHERE id = $3 AND t < $2
			AND t >= (SELECT max(t) FROM report WHERE id = $3 AND t <= $1) ORDER BY t`, from, to, r.id)
	case snapshot:
		return c.digest(`SELECT id, (SELECT travel_time FROM report WHERE id = r.id AND t <= $1 ORDER BY t DESC LIMIT 1) FROM road r`, from)
	case gatp:
		return c.digest(`SELECT id, (SELECT max(travel_time) `+inWindow+`) FROM road r`, from, to)
	case etpc:
		return c.digest(`SELECT id FROM road r WHERE (SELECT true `+inWindow+` AND travel_time BETWEEN 100 AND 200 LIMIT 1)`, from, to)
	default:
		return c.readReach(r, postgresqlSnapshot,
			`SELECT r.dst, p.t, p.travel_time FROM road r, LATERAL (SELECT t, travel_time FROM report WHERE id = r.id AND t <= $3
				AND t >= (SELECT max(t) FROM report WHERE id = r.id AND t <= $2) OFFSET 0) p WHERE r.src = $1`)
	}
}

func (p *postgresql) write(r request) string {
	if r.kind == appends {
		from := r.from.String()
		return "INSERT INTO report VALUES " + valueList(r.reports, func(report city.Report) string {
			return fmt.Sprintf("(%d,'%s',%d,%d,%d)", report.Road, from, report.TravelTime, report.JamStatus, report.Queues)
		})
	}
	// Repeat the reports in force at both ends of the window, then change those inside it.
	return fmt.Sprintf(`SELECT FROM road WHERE id IN (%[1]s) ORDER BY id FOR NO KEY UPDATE;
		INSERT INTO report SELECT road, bound, p.travel_time, p.jam_status, p.queues
			FROM unnest(ARRAY[%[1]s]) road, unnest(ARRAY['%[2]v', '%[3]v']::timestamp[]) bound,
			LATERAL (SELECT * FROM report WHERE id = road AND t <= bound ORDER BY t DESC LIMIT 1) p WHERE p.t < bound
			ON CONFLICT DO NOTHING;
		UPDATE report SET travel_time = %[4]d WHERE id IN (%[1]s) AND t >= '%[2]v' AND t < '%[3]v'`,
		r.roadList(), r.from, r.to, updatedValue)
}
