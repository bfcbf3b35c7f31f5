package main

import (
	"fmt"
	"io"
	"log"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/city"
)

// petg is a petg-sql server with its default settings.
type petg struct {
	*sandbox
	files cityFiles
}

func init() {
	// The driver would log each attempt to reach a server that is still starting.
	_ = mysql.SetLogger(log.New(io.Discard, "", 0))
}

func (b *bench) startPetg(files cityFiles) (*petg, error) {
	s, err := b.newSandbox("")
	if err != nil {
		return nil, err
	}
	p := &petg{s, files}
	return p, p.start()
}

func (p *petg) start() error {
	return p.serve(p.connect, p.bench.binary, "serve", "--data", p.data(), "--listen", "127.0.0.1:"+p.port)
}

// reopen restarts the server, and returns the time until it has answered a query.
func (p *petg) reopen(query string) (time.Duration, error) {
	p.halt()
	begin := time.Now()
	if err := p.start(); err != nil {
		return 0, err
	}
	err := p.exec(query)
	return time.Since(begin), err
}

func (p *petg) connect() (*client, error) {
	return dial("mysql", "root@tcp(127.0.0.1:"+p.port+")/petg?parseTime=true&multiStatements=true")
}

func (p *petg) exec(statements ...string) error {
	c, err := p.connect()
	if err != nil {
		return err
	}
	defer c.close()
	return c.exec(statements...)
}

// tool runs a subcommand against the server.
func (p *petg) tool(subcommand string, args ...string) error {
	return p.run(p.bench.binary, append([]string{subcommand, "--host", "127.0.0.1", "--port", p.port}, args...)...)
}

// fill creates tables, runs one import for each list of arguments, and optimizes the last table.
func (p *petg) fill(schema []string, imports ...[]string) error {
	if err := p.exec(schema...); err != nil {
		return err
	}
	for _, args := range imports {
		if err := p.tool("import", append([]string{"--table"}, args...)...); err != nil {
			return err
		}
	}
	return p.exec("OPTIMIZE TABLE " + imports[len(imports)-1][0])
}

func (p *petg) load() error {
	return p.fill(city.Schema,
		[]string{"junction", p.files.junctions},
		[]string{"road", p.files.roads},
		[]string{"road", "--time-column", "time", "--hold", "next", "--open-end", p.files.reports})
}

func (p *petg) size() (int64, error) { return folderSize(p.data()) }

func (p *petg) read(c *client, r request) (answer, error) {
	from, to := r.from.time(), r.to.time()
	switch r.kind {
	case history:
		return c.digest(`SELECT valid_from, valid_to, value FROM TIS_SLICE('road.travel_time', ?, ?) WHERE id = ?`, from, to, r.id)
	case snapshot:
		return c.digest(`SELECT id, TIS_AT(travel_time, ?) FROM road`, from)
	case gatp:
		return c.digest(`SELECT id, TIS_AGGR_MAX(travel_time, ?, ?) FROM road`, from, to)
	case etpc:
		return c.digest(`SELECT id FROM TIS_WITHIN('road.travel_time', ?, ?, 100, 200)`, from, to)
	default:
		return c.digest(`SELECT id, seconds FROM REACHABLE_AREA('road.travel_time', ?, ?, ?)`, r.id, from, int(r.to-r.from))
	}
}

func (p *petg) write(r request) string {
	if r.kind == update {
		return fmt.Sprintf(`UPDATE road SET travel_time = TIS_SET(travel_time, '%v', '%v', %d) WHERE id IN (%s)`,
			r.from, r.to, updatedValue, r.roadList())
	}
	from := r.from.String()
	insert := func(column string, value func(city.Report) int) string {
		return "INSERT INTO road__" + column + " VALUES " + valueList(r.reports, func(report city.Report) string {
			return fmt.Sprintf("(%d,'%s',NULL,%d)", report.Road, from, value(report))
		})
	}
	return strings.Join([]string{
		"BEGIN",
		insert("travel_time", func(r city.Report) int { return r.TravelTime }),
		insert("jam_status", func(r city.Report) int { return r.JamStatus }),
		insert("queues", func(r city.Report) int { return r.Queues }),
		"COMMIT",
	}, "; ")
}
