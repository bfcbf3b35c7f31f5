package sqlfront

import (
	"context"
	"fmt"
	"iter"
	"math"
	"net"
	"runtime"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // named zones must not depend on the host

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// serverVersion is the MySQL that clients should take the server for.
const serverVersion = "8.0.33-petg-sql"

func init() {
	keepEngineClockInUTC()
	for name, value := range map[string]any{
		"version":            serverVersion,
		"version_compile_os": runtime.GOOS,
		"version_comment":    "petg-sql",
		"system_time_zone":   "UTC",
		"time_zone":          "UTC", // under any other name, the engine searches the zone files for each value
		"local_infile":       int8(1),
		"slow_query_log":     int8(1),
		"max_connections":    int64(1000),
		"max_allowed_packet": uint64(64 << 20),
		"secure_file_priv":   "NULL",
	} {
		redefine(name, func(v *sql.MysqlSystemVariable) { v.Default = value })
	}
	redefine("sql_mode", func(v *sql.MysqlSystemVariable) { v.NotifyChanged = checkSQLMode })
	sql.SystemVariables = guardedVariables{sql.SystemVariables}
}

func redefine(name string, change func(*sql.MysqlSystemVariable)) {
	stock, _, _ := sql.SystemVariables.GetGlobal(name)
	variable := *stock.(*sql.MysqlSystemVariable)
	change(&variable)
	sql.SystemVariables.AddSystemVariables([]sql.SystemVariable{&variable})
}

// keepEngineClockInUTC makes UTC the engine's SYSTEM zone, which it takes from
// its clock, and leaves time.Local to the program. The engine only lends its
// clock, and puts back the one that it found; so two loans are ended out of order.
func keepEngineClockInUTC() {
	borrow := func() (end func()) {
		start, end := iter.Pull(func(wait func(struct{}) bool) {
			_ = sql.RunWithNowFunc(func() time.Time { return time.Now().UTC() }, func() error {
				wait(struct{}{})
				return nil
			})
		})
		start()
		return end
	}
	first, second := borrow(), borrow()
	first()
	second()
}

func checkSQLMode(_ *sql.Context, _ sql.SystemVariableScope, mode sql.SystemVarValue) error {
	bits, _ := mode.Val.(uint64)
	if text, _ := mode.Var.GetType().(sql.SetType).BitsToString(bits); strings.Contains(text, "NO_BACKSLASH_ESCAPES") {
		return wire.Errorf(1235, "42000", "the SQL mode NO_BACKSLASH_ESCAPES is not supported; double each backslash in a string")
	}
	return nil
}

// guardedVariables asks for the privilege that the engine does not.
type guardedVariables struct{ sql.SystemVariableRegistry }

func (v guardedVariables) SetGlobal(ctx *sql.Context, name string, value any) error {
	if ctx != nil {
		if c := connectionOf(ctx); c != nil {
			if err := c.server.accounts.Require(ctx, sql.PrivilegeType_Super, "set a global variable"); err != nil {
				return err
			}
		}
	}
	return v.SystemVariableRegistry.SetGlobal(ctx, name, value)
}

func (s *Server) setVariables() error {
	shown := map[string]any{}
	if s.listener != nil {
		shown["port"] = int64(s.listener.Addr().(*net.TCPAddr).Port)
	}
	if s.config.FileDir != "" {
		shown["secure_file_priv"] = s.config.FileDir
	}
	for name, text := range s.config.Variables {
		var value any = text
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			value = n
		}
		if err := sql.SystemVariables.SetGlobal(sql.NewEmptyContext(), name, value); err != nil {
			return fmt.Errorf("cannot set %s to %q: %w", name, text, err)
		}
	}
	if s.listener != nil && s.config.TLS == nil && globalNumber("require_secure_transport") != 0 {
		return fmt.Errorf("require_secure_transport is on, so the server on %s needs a TLS certificate", s.Addr())
	}
	return sql.SystemVariables.AssignValues(shown)
}

func number(value any) float64 {
	converted, _, _ := types.Float64.Convert(context.Background(), value)
	f, _ := converted.(float64)
	return f
}

func globalNumber(name string) int64 {
	_, value, _ := sql.SystemVariables.GetGlobal(name)
	return int64(number(value))
}

func sessionNumber(ctx *sql.Context, name string) float64 {
	value, _ := ctx.GetSessionVariable(ctx, name)
	return number(value)
}

func sessionDuration(ctx *sql.Context, name string, unit time.Duration) time.Duration {
	return time.Duration(min(sessionNumber(ctx, name)*float64(unit), math.MaxInt64/2))
}
