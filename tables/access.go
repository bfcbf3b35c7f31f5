package tables

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// Authorize returns an error unless the session's account has the privileges on
// a table, or on the whole database if table is empty.
func Authorize(ctx *sql.Context, db, table string, privileges ...sql.PrivilegeType) error {
	accounts := SessionOf(ctx).provider.accounts
	if accounts == nil || !accounts.Enabled() {
		return nil
	}
	if db == "" {
		db = ctx.GetCurrentDatabase()
	}
	subject := sql.PrivilegeCheckSubject{Database: db, Table: table}
	for _, privilege := range privileges {
		if accounts.UserHasPrivileges(ctx, sql.NewPrivilegedOperation(subject, privilege)) {
			continue
		}
		user := ctx.Client().User
		if table == "" {
			return refuse(erDatabaseDenied, "%s command denied to user '%s' for database '%s'", privilege, user, db)
		}
		return refuse(erTableDenied, "%s command denied to user '%s' for table '%s'", privilege, user, table)
	}
	return nil
}

// guard extends the privileges on a table to its history tables.
type guard struct{ sql.AuthorizationHandler }

func (g guard) HandleAuth(ctx *sql.Context, state sql.AuthorizationQueryState, auth sqlparser.AuthInformation) error {
	denied := g.AuthorizationHandler.HandleAuth(ctx, state, auth)
	if denied == nil {
		return nil
	}
	names := slices.Clone(auth.TargetNames)
	switch auth.TargetType {
	case sqlparser.AuthTargetType_SingleTableIdentifier, sqlparser.AuthTargetType_MultipleTableIdentifiers, sqlparser.AuthTargetType_TableColumn:
		for i := 1; i < len(names); i += 2 {
			names[i] = owner(ctx, names[i-1], names[i])
		}
	}
	if slices.Equal(names, auth.TargetNames) {
		return denied
	}
	auth.TargetNames = names
	return g.AuthorizationHandler.HandleAuth(ctx, state, auth)
}

func (g guard) CheckTable(ctx *sql.Context, state sql.AuthorizationQueryState, db, schema, table string) error {
	if g.AuthorizationHandler.CheckTable(ctx, state, db, schema, table) == nil {
		return nil
	}
	// Enforcing a foreign key needs no privilege on the table at its other end.
	if s := SessionOf(ctx); s != nil && slices.ContainsFunc(s.related, func(fk sql.ForeignKeyConstraint) bool {
		return fk.Database == db && (fk.Table == table || fk.ParentTable == table)
	}) {
		return nil
	}
	return g.AuthorizationHandler.CheckTable(ctx, state, db, schema, owner(ctx, db, table))
}

// owner returns the table whose history has this name, or else the name. A
// temporary table owns nothing, since anyone may choose its name.
func owner(ctx *sql.Context, db, name string) string {
	if t, _, _ := ResolveHistory(ctx, db, name); t != nil && !t.IsTemporary() {
		return t.Name()
	}
	return name
}
