package tables

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/kernel"
)

// maxWarnings is how many warnings a statement keeps, as MySQL's max_error_count.
const maxWarnings = 1024

// Session is one connection's state. It is no sql.TransactionSession, so the
// engine leaves transactions to it. It belongs to one goroutine at a time.
type Session struct {
	*sql.BaseSession
	provider *Provider
	settings
	next *mode // of the next transaction only

	transaction
	statement
	declared    *sqlparser.TableSpec
	results     []ResultSet
	temporaries map[*database]*database
	unlinked    []*database // may have tables that are edge tables once foreign keys are checked
	replacing   []string    // tables dropped since they last were
}

// settings mirrors the system variables that every statement needs.
type settings struct {
	mode
	autocommit        bool
	checksForeignKeys bool
	lockWait          time.Duration
	maxPacket         int
}

type mode struct {
	isolation kernel.Isolation
	readOnly  bool
}

// A transaction has a branch in each database that it has used.
type transaction struct {
	explicit   bool
	fixed      mode // once it is under way
	branches   []*branch
	savepoints []savepoint
}

type savepoint struct {
	name  string
	marks map[*branch]kernel.Savepoint
}

func init() {
	isolations := []string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}
	variable := func(name string, t sql.Type, value any) sql.SystemVariable {
		return &sql.MysqlSystemVariable{Name: name, Scope: sql.GetMysqlScope(sql.SystemVariableScope_Both), Dynamic: true, Type: t, Default: value}
	}
	sql.SystemVariables.AddSystemVariables([]sql.SystemVariable{
		variable("innodb_lock_wait_timeout", types.NewSystemIntType("innodb_lock_wait_timeout", 1, 1<<30, false), int64(50)),
		variable("transaction_isolation", types.NewSystemEnumType("transaction_isolation", isolations...), "READ-COMMITTED"),
		variable("tx_isolation", types.NewSystemEnumType("tx_isolation", isolations...), "READ-COMMITTED"),
	})
}

// NewSession returns a session on the provider's databases. It must be closed.
func NewSession(base *sql.BaseSession, p *Provider) *Session {
	s := &Session{BaseSession: base, provider: p}
	s.loadSettings(sql.NewContext(context.Background(), sql.WithSession(base)))
	return s
}

// SessionOf returns the Session that a context's session is or embeds, or nil.
func SessionOf(ctx *sql.Context) *Session {
	if s, ok := ctx.Session.(interface{ self() *Session }); ok {
		return s.self()
	}
	return nil
}

func (s *Session) self() *Session { return s }

// Close rolls back the transaction and drops the temporary tables.
func (s *Session) Close() {
	s.end()
	for _, d := range s.temporaries {
		// The next start removes whatever is left.
		_ = d.kernel.Close()
		_ = s.provider.remove(d.scratch)
	}
	s.temporaries = nil
}

func (s *Session) loadSettings(ctx *sql.Context) {
	number := func(name string) int64 {
		v, _ := s.GetSessionVariable(ctx, name)
		n, _ := exactValue(ctx, v)
		return n.Int()
	}
	isolation, _ := s.GetSessionVariable(ctx, "transaction_isolation")
	name, _ := isolation.(string)
	s.settings = settings{
		mode:              mode{isolationNamed(name), number("transaction_read_only") != 0},
		autocommit:        number("autocommit") != 0,
		checksForeignKeys: number("foreign_key_checks") != 0,
		lockWait:          time.Duration(number("innodb_lock_wait_timeout")) * time.Second,
		maxPacket:         int(number("max_allowed_packet")),
	}
}

// isolationNamed takes READ UNCOMMITTED for READ COMMITTED, as the standard allows.
func isolationNamed(name string) kernel.Isolation {
	switch name = strings.ToUpper(name); {
	case strings.Contains(name, "REPEATABLE"):
		return kernel.RepeatableRead
	case strings.Contains(name, "SERIALIZABLE"):
		return kernel.Serializable
	}
	return kernel.ReadCommitted
}

var synonyms = map[string]string{
	"tx_isolation": "transaction_isolation", "transaction_isolation": "tx_isolation",
	"tx_read_only": "transaction_read_only", "transaction_read_only": "tx_read_only",
}

// SetSessionVariable implements sql.Session. Turning autocommit on commits.
func (s *Session) SetSessionVariable(ctx *sql.Context, name string, value any) error {
	if err := s.BaseSession.SetSessionVariable(ctx, name, value); err != nil {
		return err
	}
	if synonym, ok := synonyms[strings.ToLower(name)]; ok {
		if err := s.BaseSession.SetSessionVariable(ctx, synonym, value); err != nil {
			return err
		}
	}
	was := s.settings
	s.loadSettings(ctx)
	switch {
	case s.autocommit && !was.autocommit:
		return s.Commit()
	case s.checksForeignKeys && len(s.unlinked) > 0:
		return s.control(func() error { return s.linkEdgeTables(ctx) })
	}
	return nil
}

// SetUserVariable implements sql.Session.
func (s *Session) SetUserVariable(ctx *sql.Context, name string, value any, t sql.Type) error {
	value, err := detach(value)
	if err != nil {
		return err
	}
	return s.BaseSession.SetUserVariable(ctx, name, value, t)
}

// Warn implements sql.Session.
func (s *Session) Warn(warning *sql.Warning) {
	// The engine takes any two indexes with as many columns for duplicates.
	if s.WarningCount() < maxWarnings && warning.Code != warnDuplicateIndex {
		s.BaseSession.Warn(warning)
	}
}

// Autocommit reports whether a statement outside BEGIN is a transaction by itself.
func (s *Session) Autocommit() bool { return s.autocommit }

// InTransaction reports whether a transaction is open from an earlier statement.
func (s *Session) InTransaction() bool {
	return s.explicit || slices.ContainsFunc(s.branches, func(b *branch) bool { return b.established })
}

// LocksReads reports whether the next statement locks all that it reads.
func (s *Session) LocksReads() bool {
	m := s.currentMode()
	return m.isolation == kernel.Serializable && !m.readOnly
}

func (s *Session) currentMode() mode {
	switch {
	case s.explicit || len(s.branches) > 0:
		return s.fixed
	case s.next != nil:
		return *s.next
	}
	return s.mode
}

// SetNextTransaction is SET TRANSACTION with one characteristic, such as
// "isolation level serializable" or "read only".
func (s *Session) SetNextTransaction(characteristic string) error {
	if s.InTransaction() {
		return refuse(erInTransaction, "Transaction characteristics can't be changed while a transaction is in progress")
	}
	next := *cmp.Or(s.next, &s.mode)
	if characteristic = strings.ToLower(characteristic); strings.Contains(characteristic, "isolation") {
		next.isolation = isolationNamed(characteristic)
	} else {
		next.readOnly = strings.Contains(characteristic, "only")
	}
	s.next = &next
	return nil
}

// control runs an action on the transaction: at once, or else when the statement
// under way has ended, which then returns the action's error.
func (s *Session) control(action func() error) error {
	if !s.running {
		return SQLError(action())
	}
	s.after = append(s.after, action)
	return nil
}

// Begin commits the transaction, if there is one, and starts another.
func (s *Session) Begin(readOnly bool) error {
	return s.control(func() error {
		if err := s.commit(context.Background()); err != nil {
			return err
		}
		s.fixed = s.currentMode()
		s.fixed.readOnly = s.fixed.readOnly || readOnly
		s.explicit, s.next = true, nil
		return nil
	})
}

// Commit commits the transaction, if there is one.
func (s *Session) Commit() error {
	return s.control(func() error { return s.commit(context.Background()) })
}

// Rollback drops the transaction, if there is one.
func (s *Session) Rollback() {
	_ = s.control(func() error {
		s.end()
		return nil
	})
}

// commit commits temporary tables last, since only the one other branch that
// may have written is likely to fail.
func (s *Session) commit(ctx context.Context) error {
	defer s.end()
	for _, temporary := range []bool{false, true} {
		for _, b := range s.branches {
			if b.db.isTemporary() == temporary && b.tx.Wrote() {
				if err := b.tx.Commit(ctx); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *Session) end() {
	for _, b := range s.branches {
		b.close()
	}
	clear(s.branches)
	s.transaction = transaction{branches: s.branches[:0]}
}

func (s *Session) findSavepoint(name string) int {
	return slices.IndexFunc(s.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
}

func (s *Session) setSavepoint(name string) error {
	if i := s.findSavepoint(name); i >= 0 {
		s.savepoints = slices.Delete(s.savepoints, i, i+1)
	}
	point := savepoint{name, map[*branch]kernel.Savepoint{}}
	for _, b := range s.branches {
		point.marks[b] = b.tx.Savepoint()
	}
	s.savepoints = append(s.savepoints, point)
	return nil
}

// leaveSavepoint goes back to a savepoint, or else releases it. Later ones are lost.
func (s *Session) leaveSavepoint(name string, rollback bool) error {
	i := s.findSavepoint(name)
	if i < 0 {
		return sql.ErrSavepointDoesNotExist.New(name)
	}
	if rollback {
		for _, b := range s.branches {
			b.tx.RollbackTo(cmp.Or(s.savepoints[i].marks[b], b.start))
		}
		i++
	}
	s.savepoints = s.savepoints[:i]
	return nil
}
