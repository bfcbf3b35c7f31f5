package sqlfront

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/sirupsen/logrus"

	"github.com/petg-sql/petg-sql/sqlfront/internal/accounts"
	"github.com/petg-sql/petg-sql/sqlfront/internal/fastpath"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

// connection is one client. Other goroutines touch only its activity, and
// close its wire.
type connection struct {
	server  *Server
	id      uint32
	socket  net.Conn
	wire    *wire.Conn
	trusted bool            // made by Dial
	crowded bool            // over max_connections
	base    context.Context // leads back to the connection

	session     *tables.Session // nil until logged in
	settings    settings
	options     []sql.ContextOption
	prepared    map[uint32]*prepared
	plans       fastpath.Cache
	lastPrepare uint32
	named       map[string]syntax.Statement // by PREPARE
	upload      io.ReadCloser               // the file that this statement has asked the client for
	assigned    map[string]userVariable     // what this statement's := have overwritten

	activity activity
}

type connectionKey struct{}

func connectionOf(ctx context.Context) *connection {
	c, _ := ctx.Value(connectionKey{}).(*connection)
	return c
}

// silence stands in for the engine's own log, which says what its errors say.
var silence = logrus.NewEntry(&logrus.Logger{Out: io.Discard, Formatter: new(logrus.TextFormatter)})

func newConnection(s *Server, id uint32, socket net.Conn, trusted bool) *connection {
	c := &connection{server: s, id: id, socket: socket, wire: wire.NewConn(socket), trusted: trusted}
	c.base = context.WithValue(context.Background(), connectionKey{}, c)
	c.activity.since = time.Now()
	return c
}

func (c *connection) serve() {
	sql.StatusVariables.IncrementGlobal("Connections", 1)
	sql.StatusVariables.IncrementGlobal("Threads_connected", 1)
	defer sql.StatusVariables.IncrementGlobal("Threads_connected", -1)
	defer c.wire.Close()
	defer func() { _ = c.protect(c.endSession) }()

	if err := c.protect(c.greet); err != nil {
		c.refuse(err)
		return
	}
	for c.wire.Flush() == nil && c.rest() {
		command, body, err := c.wire.ReadCommand()
		if _, refused := errors.AsType[*wire.Error](err); err != nil && !refused || command == wire.ComQuit {
			return
		}
		c.wake()
		if err == nil {
			err = c.protect(func() error { return c.answer(command, body) })
		}
		if err != nil && (command == wire.ComChangeUser || c.session == nil) {
			c.refuse(err)
			return
		}
		if err != nil {
			c.wire.Fail(mysqlError(err))
		}
	}
}

// refuse tells a client why it is not let in.
func (c *connection) refuse(err error) {
	if errors.Is(err, io.EOF) { // a probe of the port
		return
	}
	c.server.counters.refused.Add(1)
	sql.StatusVariables.IncrementGlobal("Aborted_connects", 1)
	c.server.config.Log.Warn("connection refused", "connection", c.id, "client", c.socket.RemoteAddr().String(), "error", err)
	c.wire.Fail(mysqlError(err))
	_ = c.wire.Flush()
}

func (c *connection) greet() error {
	if c.crowded {
		return wire.Errorf(1040, "08004", "Too many connections: max_connections is %d", globalNumber("max_connections"))
	}
	config := c.server.config.TLS
	if c.trusted {
		config = nil
	}
	return c.logIn(func() (wire.Login, error) { return c.wire.Greet(c.id, serverVersion, config) })
}

// logIn authenticates the login that read returns, and starts its session.
func (c *connection) logIn(read func() (wire.Login, error)) error {
	_ = c.socket.SetDeadline(time.Now().Add(time.Duration(globalNumber("connect_timeout")) * time.Second))
	defer func() { _ = c.socket.SetDeadline(time.Time{}) }()
	login, err := read()
	if err != nil {
		return err
	}
	account := accounts.Root
	if !c.trusted {
		if !c.wire.Secure() && globalNumber("require_secure_transport") != 0 {
			return wire.Errorf(3159, "HY000", "connections without TLS are refused while require_secure_transport is on")
		}
		if account, err = c.server.accounts.Authenticate(c.wire, login, c.peer()); err != nil {
			return err
		}
	}
	c.server.config.Log.Debug("logged in", "connection", c.id, "user", account.User, "client", c.socket.RemoteAddr().String())
	return c.startSession(account, login.Database)
}

func (c *connection) peer() netip.Addr {
	address, _ := netip.ParseAddrPort(c.socket.RemoteAddr().String())
	return address.Addr().Unmap()
}

// startSession replaces any session with a new one, and answers the command.
func (c *connection) startSession(account sql.Client, database string) error {
	if err := c.endSession(); err != nil {
		return err
	}
	s := c.server
	account.Capabilities = c.wire.Capabilities()
	base := sql.NewBaseSessionWithClientServer(s.Addr(), account, c.id)
	base.SetLogger(silence)
	c.session = tables.NewSession(base, s.provider)
	c.prepared, c.named = map[uint32]*prepared{}, map[string]syntax.Statement{}
	c.options = []sql.ContextOption{
		sql.WithSession(strictSession{c.session}), sql.WithPid(uint64(c.id)), sql.WithMemoryManager(s.engine.MemoryManager),
		sql.WithProcessList(processList{viewer: c}), sql.WithServices(sql.Services{LoadInfile: c.requestFile}),
	}
	ctx := c.context(c.base, "")
	c.wire.MaxPacket = int(sessionNumber(ctx, "max_allowed_packet"))
	c.readSettings(ctx)
	if database != "" {
		return c.use(database)
	}
	c.finish(false)
	return nil
}

// endSession rolls back and lets go of all that the session holds.
func (c *connection) endSession() error {
	if c.session == nil {
		return nil
	}
	ctx, session := c.context(c.base, ""), c.session
	c.session = nil
	for _, p := range c.prepared {
		p.wire.CloseCursor()
	}
	defer session.Close()
	_, err := c.server.engine.LS.ReleaseAll(ctx)
	return errors.Join(err, c.server.engine.Analyzer.Catalog.UnlockTables(ctx, c.id))
}

func (c *connection) context(parent context.Context, query string) *sql.Context {
	ctx := sql.NewContext(parent, c.options...)
	sql.WithQuery(query)(ctx)
	return ctx
}

// answer writes the whole answer to a command, unless it returns an error.
func (c *connection) answer(command wire.Command, body []byte) error {
	switch command {
	case wire.ComQuery:
		return c.query(string(body))
	case wire.ComPrepare:
		return c.prepare(string(body))
	case wire.ComExecute, wire.ComLongData, wire.ComResetStmt, wire.ComCloseStmt, wire.ComFetch:
		return c.answerPrepared(command, body)
	case wire.ComInitDB:
		return c.use(string(body))
	case wire.ComPing:
		c.finish(false)
		return nil
	case wire.ComReset:
		return c.startSession(c.session.Client(), c.session.GetCurrentDatabase())
	case wire.ComChangeUser:
		c.stopWatching()
		return c.logIn(func() (wire.Login, error) { return c.wire.ChangeUser(body) })
	case wire.ComSetOption:
		return c.wire.SetOption(body)
	case wire.ComFieldList:
		return c.listFields(body)
	case wire.ComKill:
		return c.query(fmt.Sprintf("KILL %d", binary.LittleEndian.Uint32(append(body, 0, 0, 0, 0))))
	case wire.ComStatistics:
		s := c.server
		c.wire.Statistics(fmt.Sprintf("Uptime: %.0f  Threads: %d  Questions: %d  Slow queries: %d",
			time.Since(s.started).Seconds(), len(s.connected()), s.counters.statements.Load(), s.counters.slow.Load()))
		return nil
	}
	return wire.Errorf(1047, "08S01", "command 0x%02x of the protocol is not supported", byte(command))
}

func (c *connection) use(database string) error { return c.query("USE " + syntax.QuoteName(database)) }

// finish ends an answer that has no error.
func (c *connection) finish(more bool) {
	c.wire.Status = 0
	if c.session.Autocommit() {
		c.wire.Status |= wire.StatusAutocommit
	}
	if c.session.InTransaction() {
		c.wire.Status |= wire.StatusInTransaction
	}
	c.wire.Finish(c.session.WarningCount(), more)
}

func (c *connection) requestFile(name string) (io.ReadCloser, error) {
	c.stopWatching()
	file, err := c.wire.RequestFile(name)
	if err != nil {
		return nil, err
	}
	c.upload = upload{file, c}
	return c.upload, nil
}

// upload gives the socket back to the watchdog once the file has ended.
type upload struct {
	io.ReadCloser
	c *connection
}

func (u upload) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if err != nil {
		u.c.wake()
	}
	return n, err
}

// closeUpload reads what a failed statement has left of the client's file,
// which would otherwise be taken for commands.
func (c *connection) closeUpload() error {
	if c.upload == nil {
		return nil
	}
	defer func() { c.upload = nil }()
	return c.upload.Close()
}

// settings is the session's variables that every statement needs.
type settings struct {
	parser    sqlparser.ParserOptions
	timeLimit time.Duration // of a query; 0 is none
	slow      time.Duration
}

// readSettings must follow whatever may have changed a variable or the database.
func (c *connection) readSettings(ctx *sql.Context) {
	c.settings = settings{
		parser:    sql.LoadSqlMode(ctx).ParserOptions(),
		timeLimit: sessionDuration(ctx, "max_execution_time", time.Millisecond),
		slow:      sessionDuration(ctx, "long_query_time", time.Second),
	}
	c.plans.Cypher = c.server.cypher
	c.plans.Configure(ctx)
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	a.account, a.database = c.session.Client(), c.session.GetCurrentDatabase()
	a.idleLimit = sessionDuration(ctx, "wait_timeout", time.Second)
	a.stallLimit = sessionDuration(ctx, "net_write_timeout", time.Second)
}
