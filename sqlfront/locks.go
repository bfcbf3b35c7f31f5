package sqlfront

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

const locksView = "data_locks"

// withLocks is information_schema with a view of who holds and who waits for what.
type withLocks struct {
	sql.Database
	server *Server
}

func (d withLocks) GetTableNames(ctx *sql.Context) ([]string, error) {
	names, err := d.Database.GetTableNames(ctx)
	return append(names, locksView), err
}

func (d withLocks) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	if !strings.EqualFold(name, locksView) {
		return d.Database.GetTableInsensitive(ctx, name)
	}
	column := func(name string, t sql.Type, nullable bool) *sql.Column {
		return &sql.Column{Name: name, Type: t, Nullable: nullable, Source: locksView, DatabaseSource: d.Name()}
	}
	return &information_schema.InformationSchemaTable{
		TableName: locksView,
		Reader:    d.server.lockRows,
		TableSchema: sql.Schema{
			column("connection_id", types.Uint64, false),
			column("status", types.Text, false),
			column("mode", types.Text, false),
			column("scope", types.Text, false),
			column("table_schema", types.Text, false),
			column("table_name", types.Text, true),
			column("entity_id", types.Int64, true),
			column("entity_key", types.Text, true),
			column("property", types.Text, true),
			column("valid_from", types.DatetimeMaxPrecision, true),
			column("valid_to", types.DatetimeMaxPrecision, true),
			column("blocked_by", types.Text, true),
		},
	}, true, nil
}

func (s *Server) lockRows(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
	if err := s.accounts.Require(ctx, sql.PrivilegeType_Process, "see locks"); err != nil {
		return nil, err
	}
	var rows []sql.Row
	databases := s.provider.Kernels()
	for _, name := range slices.Sorted(maps.Keys(databases)) {
		for _, l := range databases[name].Locks() {
			rows = append(rows, lockRow(name, l))
		}
	}
	return sql.RowsToRowIter(rows...), nil
}

func lockRow(database string, l kernel.Lock) sql.Row {
	status := "WAITING"
	if l.Granted {
		status = "GRANTED"
	}
	blockers := make([]string, len(l.BlockedBy))
	for i, id := range l.BlockedBy {
		blockers[i] = strconv.FormatUint(id, 10)
	}
	timed := l.Interval != tis.Interval{}
	return sql.Row{
		l.Session, status, l.Mode, l.Scope, database,
		nullUnless(l.Table != "", l.Table),
		nullUnless(l.Entity != 0, int64(l.Entity)),
		nullUnless(!l.Key.IsNull(), l.Key.String()),
		nullUnless(timed, l.Property),
		nullUnless(timed, l.Interval.From.Go()),
		nullUnless(timed, l.Interval.To.Go()),
		nullUnless(!l.Granted, strings.Join(blockers, ",")),
	}
}

func nullUnless(present bool, cell any) any {
	if present {
		return cell
	}
	return nil
}
