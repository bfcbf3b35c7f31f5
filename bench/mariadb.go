package main

import (
	"fmt"
	"path/filepath"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/city"
)

// mariadb keeps an application-time table with a row per report.
type mariadb struct {
	*sandbox
	files cityFiles
}

func (b *bench) startMariaDB(files cityFiles) (engine, error) {
	server, err := findProgram("mariadbd", "/usr/sbin/mariadbd")
	if err != nil {
		return nil, err
	}
	if files.reports, err = b.intervalFile(); err != nil {
		return nil, err
	}
	s, err := b.newSandbox("mysql")
	if err != nil {
		return nil, err
	}
	if err := s.run("mariadb-install-db", "--no-defaults", "--datadir="+s.data(), "--auth-root-authentication-method=normal"); err != nil {
		return nil, err
	}
	m := &mariadb{s, files}
	return m, s.serve(m.connect, server, "--no-defaults", "--datadir="+s.data(), "--socket="+filepath.Join(s.dir, "socket"),
		"--bind-address=127.0.0.1", "--port="+s.port, "--local-infile=1",
		"--innodb-buffer-pool-size="+b.peerBuffers(), "--innodb-log-file-size="+b.peerBuffers(),
		"--innodb-flush-log-at-trx-commit=1", "--tmp-table-size=256M", "--max-heap-table-size=256M",
		// Without gap locks, FOR PORTION OF misses rows that another writer splits off meanwhile.
		"--transaction-isolation=REPEATABLE-READ")
}

func (m *mariadb) connect() (*client, error) {
	return dial("mysql", "root@tcp(127.0.0.1:"+m.port+")/test?parseTime=true&multiStatements=true")
}

func (m *mariadb) load() error {
	c, err := m.connect()
	if err != nil {
		return err
	}
	defer c.close()
	from := func(path, table string, headerLines int) string {
		mysql.RegisterLocalFile(path)
		return fmt.Sprintf(`LOAD DATA LOCAL INFILE %q INTO TABLE %s FIELDS TERMINATED BY ',' IGNORE %d LINES`, path, table, headerLines)
	}
	return c.exec(
		`CREATE TABLE junction (id INT PRIMARY KEY, name VARCHAR(64))`,
		`CREATE TABLE road (id INT PRIMARY KEY, src INT, dst INT, KEY (src, dst))`,
		`CREATE TABLE report (id INT, valid_from DATETIME, valid_to DATETIME, travel_time INT, jam_status TINYINT, queues TINYINT,
			PERIOD FOR valid_time (valid_from, valid_to), PRIMARY KEY (id, valid_to))`,
		from(m.files.junctions, "junction", 1), from(m.files.roads, "road", 1), from(m.files.reports, "report", 0),
		`ANALYZE TABLE junction, road, report`)
}

func (m *mariadb) size() (int64, error) { return folderSize(filepath.Join(m.data(), "test")) }

const mariadbSnapshot = "START TRANSACTION READ ONLY"

func (m *mariadb) read(c *client, r request) (answer, error) {
	from, to := r.from.time(), r.to.time()
	switch r.kind {
	case history:
		return c.readHistory(r, `SELECT valid_from, travel_time FROM report WHERE id = ? AND valid_to > ? AND valid_from < ? ORDER BY valid_to`, r.id, from, to)
	case snapshot:
		// The inner query is a loose index scan: one probe per road.
		return c.digest(`SELECT STRAIGHT_JOIN id, travel_time
			FROM (SELECT id, MIN(valid_to) valid_to FROM report WHERE valid_to > ? GROUP BY id) k JOIN report USING (id, valid_to)`, from)
	case gatp:
		return c.digest(`SELECT id, MAX(travel_time) FROM report WHERE valid_to > ? AND valid_from < ? GROUP BY id`, from, to)
	case etpc:
		return c.digest(`SELECT DISTINCT id FROM report WHERE travel_time BETWEEN 100 AND 200 AND valid_to > ? AND valid_from < ?`, from, to)
	default:
		return c.readReach(r, mariadbSnapshot,
			`SELECT STRAIGHT_JOIN dst, valid_from, travel_time FROM road JOIN report USING (id) WHERE src = ? AND valid_to > ? AND valid_from <= ?`)
	}
}

func (m *mariadb) write(r request) string {
	if r.kind == update {
		return fmt.Sprintf(`UPDATE report FOR PORTION OF valid_time FROM '%v' TO '%v' SET travel_time = %d WHERE id IN (%s) AND valid_to > '%[1]v'`,
			r.from, r.to, updatedValue, r.roadList())
	}
	from := r.from.String()
	return fmt.Sprintf(`BEGIN;
		DELETE FROM report FOR PORTION OF valid_time FROM '%s' TO '%s' WHERE id IN (%s) AND valid_to > '%[1]s';
		INSERT INTO report VALUES %[4]s; COMMIT`,
		from, openEnd, r.roadList(), valueList(r.reports, func(report city.Report) string {
			return fmt.Sprintf("(%d,'%s','%s',%d,%d,%d)", report.Road, from, openEnd, report.TravelTime, report.JamStatus, report.Queues)
		}))
}
