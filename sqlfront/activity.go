package sqlfront

import (
	"context"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// watchInterval is how often the watchdog looks, and how long a statement runs
// before its socket is watched.
const watchInterval = 100 * time.Millisecond

// activity is what other goroutines may know of a connection, and do to it.
type activity struct {
	mu       sync.Mutex
	account  sql.Client // zero until logged in
	database string
	since    time.Time // when the last statement began, or the last command ended
	busy     bool      // from reading a command until its answer is sent

	text   string                  // of the running statement
	cancel context.CancelCauseFunc // nil unless a statement runs
	killed error                   // why no further statement may run

	// For the memory limit.
	worked    atomic.Bool // since the last charge
	allocated int64       // by the process, when the statement began
	growth    int64       // the statement's charges

	unwatch    func() // nil unless the socket is watched
	reading    bool   // the command reads the socket itself
	idleLimit  time.Duration
	stallLimit time.Duration
}

func (c *connection) wake() {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	a.busy, a.reading = true, false
}

// rest ends a command, and reports whether to wait for another.
func (c *connection) rest() bool {
	c.stopWatching()
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	a.busy, a.since = false, time.Now()
	return a.killed == nil
}

// stopWatching leaves the socket to the connection for the rest of the command.
func (c *connection) stopWatching() {
	a := &c.activity
	a.mu.Lock()
	unwatch := a.unwatch
	a.unwatch, a.reading = nil, true
	a.mu.Unlock()
	if unwatch != nil {
		unwatch()
	}
}

func (c *connection) begin(text string, now time.Time, cancel context.CancelCauseFunc) {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	a.text, a.since, a.cancel = text, now, cancel
	a.allocated, a.growth = c.server.memory.allocated.Load(), 0
	if a.killed != nil {
		cancel(a.killed)
	}
}

func (c *connection) end() {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	a.text, a.cancel = "", nil
}

// interrupt ends the running statement, if there is one. If final, it is the
// connection's last; an idle connection is closed at once.
func (c *connection) interrupt(why error, final bool) {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.cancel != nil {
		a.cancel(why)
	}
	if final {
		if a.killed = why; !a.busy {
			_ = c.wire.Close()
		}
	}
}

func (c *connection) dismiss() { c.interrupt(errShutdown, true) }

func (c *connection) hangUp() {
	c.interrupt(errConnectionKilled, true)
	_ = c.wire.Close()
}

// watch is the watchdog.
func (s *Server) watch() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		select {
		case <-s.closing:
			return
		case <-ticker.C:
		}
		now := time.Now()
		_ = sql.StatusVariables.SetGlobal("Uptime", uint64(now.Sub(s.started).Seconds()))
		for _, c := range s.connected() {
			if limit := c.inspect(now); limit != "" {
				s.config.Log.Warn("connection closed", "connection", c.id, "exceeded", limit)
				c.hangUp()
			}
		}
	}
}

// inspect starts to watch the socket of a long statement, and returns the name
// of the limit that the client has exceeded, if any.
func (c *connection) inspect(now time.Time) string {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	switch elapsed := now.Sub(a.since); {
	case a.idleLimit == 0 || a.killed != nil: // logging in, under connect_timeout, or leaving
	case !a.busy && elapsed > a.idleLimit:
		return "wait_timeout"
	case c.wire.Stalled(now) > a.stallLimit:
		return "net_write_timeout"
	case a.busy && a.cancel != nil && elapsed > watchInterval && a.unwatch == nil && !a.reading:
		a.unwatch = c.wire.Watch(c.hangUp)
	}
	return ""
}

func (c *connection) process() sql.Process {
	a := &c.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	p := sql.Process{
		Connection: c.id, Host: c.socket.RemoteAddr().String(), User: a.account.User, Database: a.database,
		Command: sql.ProcessCommandSleep, StartedAt: a.since, Query: syntax.Printable(a.text),
	}
	if a.cancel != nil {
		p.Command = sql.ProcessCommandQuery
	} else if a.idleLimit == 0 {
		p.Command, p.User = sql.ProcessCommandConnect, "unauthenticated user"
	}
	return p
}

// processList shows an account its own connections, or with PROCESS everyone's.
type processList struct {
	sql.EmptyProcessList
	viewer *connection
}

func (l processList) Processes() []sql.Process {
	c := l.viewer
	everyone := c.server.accounts.Holds(c.context(c.base, ""), sql.PrivilegeType_Process)
	var processes []sql.Process
	for _, other := range c.server.connected() {
		if p := other.process(); everyone || p.User == c.session.Client().User {
			processes = append(processes, p)
		}
	}
	return processes
}

// kill answers KILL. Drivers cancel a query with it, so an account needs no
// privilege for its own connections.
func (c *connection) kill(ctx *sql.Context, tree *sqlparser.Kill) error {
	number := sqlparser.String(tree.ConnID)
	id, err := strconv.ParseUint(number, 10, 32)
	c.server.mu.Lock()
	victim := c.server.connections[uint32(id)]
	c.server.mu.Unlock()
	switch {
	case err != nil || victim == nil:
		return wire.Errorf(1094, "HY000", "Unknown thread id: %s; SHOW PROCESSLIST lists them", number)
	case victim.process().User != c.session.Client().User && !c.server.accounts.Holds(ctx, sql.PrivilegeType_Super):
		return wire.Errorf(1095, "HY000", "You are not owner of thread %s; killing it takes the SUPER privilege", number)
	case tree.Connection && victim != c:
		victim.hangUp()
	case tree.Connection:
		c.interrupt(errConnectionKilled, true)
	default:
		victim.interrupt(errInterrupted, false)
	}
	return context.Cause(ctx)
}
