package main

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// duckdb runs in this process, and keeps interval rows sorted by day, road and time.
type duckdb struct {
	dir   string
	files cityFiles
	open  *client // holds the database open between other connections
}

func (b *bench) startDuckDB(files cityFiles) (engine, error) {
	dir, err := os.MkdirTemp(b.work, "duckdb")
	if err != nil {
		return nil, err
	}
	d := &duckdb{dir: dir, files: files}
	d.open, err = d.connect()
	return d, err
}

func (d *duckdb) connect() (*client, error) { return dialDuckDB(filepath.Join(d.dir, "city.duckdb")) }

func dialDuckDB(path string) (*client, error) {
	if !slices.Contains(sql.Drivers(), "duckdb") {
		return nil, fmt.Errorf("its driver is %w: build with CGO_ENABLED=1", errMissing)
	}
	return dial("duckdb", path+"?autoinstall_known_extensions=false")
}

func (d *duckdb) load() error {
	return d.open.exec(
		`CREATE TABLE junction AS FROM read_csv(`+quote(d.files.junctions)+`)`,
		`CREATE TABLE road AS FROM read_csv(`+quote(d.files.roads)+`)`,
		`CREATE TABLE report AS
			SELECT id, time AS valid_from, lead(time, 1, TIMESTAMP '`+openEnd+`') OVER (PARTITION BY id ORDER BY time) AS valid_to,
				travel_time, jam_status, queues
			FROM read_csv(`+quote(d.files.reports)+`, types = ['INT', 'TIMESTAMP', 'INT', 'INT', 'INT'])
			ORDER BY time::DATE, id, time`,
		`CHECKPOINT`)
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func (d *duckdb) size() (int64, error) { return folderSize(d.dir) }
func (d *duckdb) peakMemory() int64    { return 0 }
func (d *duckdb) write(request) string { return "" }

func (d *duckdb) stop() {
	d.open.close()
	remove(d.dir)
}

func (d *duckdb) read(c *client, r request) (answer, error) {
	const inWindow = `FROM report WHERE valid_to > $1::TIMESTAMP AND valid_from < $2::TIMESTAMP`
	from, to := r.from.time(), r.to.time()
	switch r.kind {
	case history:
		return c.readHistory(r, `SELECT valid_from, travel_time `+inWindow+` AND id = $3 ORDER BY valid_from`, from, to, r.id)
	case snapshot:
		return c.digest(`SELECT id, travel_time `+inWindow, from, to)
	case gatp:
		return c.digest(`SELECT id, max(travel_time) `+inWindow+` GROUP BY id`, from, to)
	default:
		return c.digest(`SELECT DISTINCT id `+inWindow+` AND travel_time BETWEEN 100 AND 200`, from, to)
	}
}
