package sqlfront

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"time"

	sqle "github.com/dolthub/go-mysql-server"

	"github.com/petg-sql/petg-sql/graphfuncs"
	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/accounts"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

// Config says what a server serves, and to whom. Only Dir is required.
type Config struct {
	// Dir is the data directory, which is created if need be.
	Dir string
	// Listen is a TCP address such as "127.0.0.1:3306"; port 0 picks a free
	// one. If it is empty, only [Server.Dial] reaches the server.
	Listen string
	// Kernel holds the options of each database.
	Kernel kernel.Options
	// MemoryLimit is the bytes that the whole process may use; a statement that
	// would take more fails. Until Close it is also the garbage collector's
	// limit, unless that is lower. Zero means four fifths of the machine or
	// control group on Linux, and no limit elsewhere.
	MemoryLimit int64

	// Aggregates and Functions are added to the built-in ones.
	Aggregates []tis.Aggregate
	Functions  []tis.Function
	// Procedures are for CALL inside a TCypher query.
	Procedures []tcypher.Procedure

	// RootPassword, unless empty, becomes the password of root@localhost.
	RootPassword string
	// TLS, unless nil, is offered to clients.
	TLS *tls.Config
	// FileDir is the one folder whose files SQL may read and write. If it is
	// empty there is none.
	FileDir string
	// Variables sets global system variables, such as max_connections.
	Variables map[string]string

	// Log receives the server's events. If it is nil they are dropped.
	Log *slog.Logger
	// SlowLog receives the statements that exceed long_query_time. If it is
	// nil they go to Log.
	SlowLog *slog.Logger
}

// ErrNoRootPassword is why Start refuses to listen beyond loopback.
var ErrNoRootPassword = errors.New("root has no password")

// Server is a running server. Its methods are safe for concurrent use.
type Server struct {
	config   Config
	provider *tables.Provider
	engine   *sqle.Engine
	cypher   *graphfuncs.Cypher
	accounts *accounts.Accounts
	listener net.Listener // nil if there is none
	started  time.Time
	counters counters
	memory   memory

	mu          sync.Mutex
	connections map[uint32]*connection
	lastID      uint32

	closing    chan struct{}
	goroutines sync.WaitGroup
	close      func() error
}

const (
	accountsFile = "accounts"
	// closeGrace is how long Close lets interrupted statements take to answer.
	closeGrace = 2 * time.Second
)

// Start opens the data directory and serves it until Close.
func Start(config Config) (*Server, error) {
	if config.Dir == "" {
		return nil, errors.New("a server needs a data directory")
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	config.SlowLog = cmp.Or(config.SlowLog, config.Log)
	provider, err := tables.Open(config.Dir, config.Kernel)
	if err != nil {
		return nil, err
	}
	s := &Server{config: config, provider: provider, started: time.Now(), connections: map[uint32]*connection{}, closing: make(chan struct{})}
	s.close = sync.OnceValue(s.shutDown)
	for _, step := range []func() error{s.limitMemory, s.findFileDir, s.buildEngine, s.openAccounts, s.listen, s.setVariables} {
		if err := step(); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	s.goroutines.Go(s.watch)
	if s.listener != nil {
		s.goroutines.Go(s.accept)
		config.Log.Info("listening", "address", s.Addr(), "data", config.Dir, "tls", config.TLS != nil, "memory_limit", s.memory.limit)
	}
	return s, nil
}

func (s *Server) openAccounts() (err error) {
	s.accounts, err = accounts.Open(cmp.Or(s.config.Kernel.FS, vfs.OS), filepath.Join(s.config.Dir, accountsFile), s.engine.Analyzer.Catalog.MySQLDb)
	if err == nil && s.config.RootPassword != "" {
		err = s.accounts.SetRootPassword(s.config.RootPassword)
	}
	return err
}

func (s *Server) listen() error {
	if s.config.Listen == "" {
		return nil
	}
	address, err := net.ResolveTCPAddr("tcp", s.config.Listen)
	if err != nil {
		return fmt.Errorf("cannot listen on %q, which should look like 127.0.0.1:3306: %w", s.config.Listen, err)
	}
	if !address.IP.IsLoopback() && !s.accounts.RootHasPassword() {
		return fmt.Errorf("will not listen on %s, beyond loopback, while %w", s.config.Listen, ErrNoRootPassword)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err == nil {
		s.listener = listener
	}
	return err
}

func (s *Server) accept() {
	for {
		socket, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, most likely, which passes
			s.config.Log.Error("cannot accept a connection", "error", err)
			time.Sleep(watchInterval)
			continue
		}
		s.serve(socket, false)
	}
}

// serve gives a socket its goroutine, or closes it if the server is closing.
func (s *Server) serve(socket net.Conn, trusted bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isClosing() {
		_ = socket.Close()
		return false
	}
	s.lastID++
	c := newConnection(s, s.lastID, socket, trusted)
	c.crowded = !trusted && int64(len(s.connections)) >= globalNumber("max_connections")
	s.connections[c.id] = c
	s.goroutines.Go(func() {
		c.serve()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.connections, c.id)
	})
	return true
}

func (s *Server) isClosing() bool {
	select {
	case <-s.closing:
		return true
	default:
		return false
	}
}

// connected returns the connections, oldest first.
func (s *Server) connected() []*connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.connections), func(a, b *connection) int { return cmp.Compare(a.id, b.id) })
}

// Addr returns the host and port that the server listens on, or "" if it does not.
func (s *Server) Addr() string {
	if s.listener == nil {
		return ""
	}
	return s.listener.Addr().String()
}

// Dial returns an in-process connection for a MySQL driver to use. Whatever
// name and password the driver gives, it is logged in as root.
func (s *Server) Dial(ctx context.Context) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	client, server := net.Pipe()
	if !s.serve(server, true) {
		return nil, errShutdown
	}
	return client, nil
}

// Close interrupts the running statements, rolls back the open transactions
// and closes the databases. Calling it again returns the same result.
func (s *Server) Close() error { return s.close() }

func (s *Server) shutDown() error {
	s.mu.Lock()
	close(s.closing)
	s.mu.Unlock()
	if s.listener != nil {
		_ = s.listener.Close()
	}
	connections := s.connected()
	for _, c := range connections {
		c.dismiss()
	}
	hangUp := time.AfterFunc(closeGrace, func() {
		for _, c := range connections {
			_ = c.wire.Close()
		}
	})
	defer hangUp.Stop()
	s.goroutines.Wait()
	var err error
	if s.engine != nil {
		if err = s.engine.Close(); errors.Is(err, context.Canceled) { // how its threads report a clean stop
			err = nil
		}
	}
	return errors.Join(err, s.provider.Close())
}
