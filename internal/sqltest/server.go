// Package sqltest starts a server for a test, and runs SQL against it through
// a real driver.
//
// A script is a list of statements, each followed by what it must give:
//
//	> STATEMENT      on the default connection; "b> …" on connection b; indented lines continue it
//	x | y            its rows, in order; a statement with none below it must return none
//	! 1292 text      or its error: the number and text in the message, both optional
//
// In a row, 08:15 and 08:15:30 are times on 2010-05-01, and "open" is the open
// end. Numbers and JSON are compared by value.
package sqltest

import (
	"cmp"
	"database/sql"
	"errors"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/sqlfront"
)

// Server is a server that is closed when its test ends.
type Server struct {
	*sqlfront.Server
	Config sqlfront.Config
	t      testing.TB
}

// Start starts a server. Unless config says otherwise, it has a new data
// directory and listens on a free port of the loopback interface.
func Start(t testing.TB, config sqlfront.Config) *Server {
	t.Helper()
	if config.Dir == "" {
		config.Dir = t.TempDir()
	}
	config.Listen = cmp.Or(config.Listen, "127.0.0.1:0")
	s := &Server{Config: config, t: t}
	s.start()
	t.Cleanup(s.stop)
	return s
}

func (s *Server) start() {
	s.t.Helper()
	server, err := sqlfront.Start(s.Config)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Server = server
}

func (s *Server) stop() {
	if err := s.Close(); err != nil {
		s.t.Errorf("closing the server: %v", err)
	}
}

// Restart stops the server and starts it again on the same data. Its port may change.
func (s *Server) Restart() {
	s.t.Helper()
	s.stop()
	s.start()
}

// Login returns the driver's settings for root in a database, to change and pass to Open.
func (s *Server) Login(database string) *mysql.Config {
	login := mysql.NewConfig()
	login.Net, login.Addr, login.DBName = "tcp", s.Addr(), database
	login.User, login.Passwd = "root", s.Config.RootPassword
	login.Logger = &mysql.NopLogger{}
	return login
}

// Open returns a pool, which is closed when the test ends.
func Open(t testing.TB, login *mysql.Config) *sql.DB {
	t.Helper()
	connector, err := mysql.NewConnector(login)
	if err != nil {
		t.Fatal(err)
	}
	db := sql.OpenDB(connector)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// Conn is one connection, whose methods fail the test on what they do not
// expect. A statement with arguments is prepared on the server.
type Conn struct {
	*sql.Conn
	t testing.TB
}

// Connect returns a connection, which is closed when the test ends.
func Connect(t testing.TB, login *mysql.Config) *Conn {
	t.Helper()
	conn, err := Open(t, login).Conn(t.Context())
	if err != nil {
		t.Fatalf("connecting as %s: %v", login.User, err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return &Conn{conn, t}
}

// Root returns a connection of root's to a database.
func (s *Server) Root(database string) *Conn {
	s.t.Helper()
	return Connect(s.t, s.Login(database))
}

// Query returns a statement's rows as text, with "NULL" for NULL.
func (c *Conn) Query(statement string, args ...any) ([][]string, error) {
	rows, err := c.QueryContext(c.t.Context(), statement, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	cells, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	var table [][]string
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		row := make([]string, len(cells))
		for i, cell := range cells {
			if row[i] = cell.String; !cell.Valid {
				row[i] = "NULL"
			}
		}
		table = append(table, row)
	}
	return table, rows.Err()
}

// Rows runs a statement that must succeed. It returns a line for each row, with
// " | " between the cells.
func (c *Conn) Rows(statement string, args ...any) string {
	c.t.Helper()
	table, err := c.Query(statement, args...)
	if err != nil {
		c.t.Fatalf("%.300s: %v", statement, err)
	}
	return format(table)
}

func format(table [][]string) string {
	lines := make([]string, len(table))
	for i, row := range table {
		lines[i] = strings.Join(row, cellSeparator)
	}
	return strings.Join(lines, "\n")
}

// Exec runs statements that must succeed.
func (c *Conn) Exec(statements ...string) {
	c.t.Helper()
	for _, statement := range statements {
		c.Rows(statement)
	}
}

// Expect runs a statement, and compares the outcome with want: rows or an
// error, written as in a script.
func (c *Conn) Expect(want, statement string, args ...any) {
	c.t.Helper()
	table, err := c.Query(statement, args...)
	if got, ok := compare(want, table, err); !ok {
		c.t.Errorf("%.300s\nwant: %s\ngot:  %s", statement, want, got)
	}
}

// Number returns the MySQL number of an error, or 0 if it has none.
func Number(err error) uint16 {
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return refusal.Number
	}
	return 0
}
