package sqlfront

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// alsoNeeds, in an AuthInformation's Extra, lists further privileges on its target.
type alsoNeeds []string

// restate makes a statement ask for the privileges that MySQL asks for, where
// the stock parser has it ask for others.
func restate(tree sqlparser.Statement, caller sql.Client) {
	switch tree := tree.(type) {
	case *sqlparser.Load: // not FILE, which is for the server's files only, but the table
		tree.Auth = sqlparser.AuthInformation{
			AuthType: sqlparser.AuthType_INSERT, TargetType: sqlparser.AuthTargetType_SingleTableIdentifier,
			TargetNames: []string{tree.Table.DbQualifier.String(), tree.Table.Name.String()},
		}
		if tree.IgnoreOrReplace == sqlparser.ReplaceStr {
			tree.Auth.AuthType = sqlparser.AuthType_REPLACE
		}
	case *sqlparser.DBDDL: // that database, not the current one
		tree.Auth.TargetType, tree.Auth.TargetNames = sqlparser.AuthTargetType_DatabaseIdentifiers, []string{tree.DBName}
	case *sqlparser.Show:
		if tree.Auth.AuthType == sqlparser.AuthType_PROCESS { // the list leaves out what the caller may not see
			tree.Auth.AuthType = sqlparser.AuthType_IGNORE
		}
	case *sqlparser.ShowGrants:
		if tree.For == nil || tree.For.Name == caller.User && (tree.For.Host == caller.Address || tree.For.AnyHost && caller.Address == "%") {
			tree.Auth.AuthType = sqlparser.AuthType_IGNORE
		}
	case *sqlparser.DDL:
		if tree.Authentication != nil && tree.User.Name == "" { // SET PASSWORD
			tree.User = sqlparser.AccountName{Name: caller.User, Host: caller.Address}
			tree.Auth.TargetNames = []string{caller.User, caller.Address}
		}
	case *sqlparser.Insert:
		var needs alsoNeeds
		if len(tree.OnDup) > 0 {
			needs = append(needs, sqlparser.AuthType_UPDATE)
		}
		if len(tree.Returning) > 0 || slices.ContainsFunc(tree.OnDup, assignsFromColumn) {
			needs = append(needs, sqlparser.AuthType_SELECT)
		}
		tree.Auth.Extra = needs
		if tree.Auth.AuthType == sqlparser.AuthType_IGNORE { // see checkShadowed
			if tree.Auth.AuthType = sqlparser.AuthType_INSERT; tree.Action == sqlparser.ReplaceStr {
				tree.Auth.AuthType = sqlparser.AuthType_REPLACE
			}
		}
	case *sqlparser.Update:
		reads := tree.Where != nil || len(tree.OrderBy)+len(tree.Returning) > 0 || slices.ContainsFunc(tree.Exprs, assignsFromColumn)
		needToChange(sqlparser.AuthType_UPDATE, reads, tree.TableExprs...)
	case *sqlparser.Delete:
		reads := tree.Where != nil || len(tree.OrderBy)+len(tree.Returning)+len(tree.Targets) > 0
		needToChange(sqlparser.AuthType_DELETE, reads, tree.TableExprs...)
	}
}

func assignsFromColumn(assignment *sqlparser.AssignmentExpr) (found bool) {
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) {
		column, isColumn := node.(*sqlparser.ColName)
		_, isNewValue := node.(*sqlparser.ValuesFuncExpr)
		found = found || isColumn && !strings.HasPrefix(column.Name.String(), "@")
		return !found && !isNewValue, nil
	}, assignment.Expr)
	return found
}

func needToChange(privilege string, reads bool, tables ...sqlparser.TableExpr) {
	for _, table := range tables {
		switch table := table.(type) {
		case *sqlparser.AliasedTableExpr:
			switch {
			case table.Auth.TargetType == "": // a derived table has no privileges of its own
			case table.Auth.AuthType == sqlparser.AuthType_IGNORE: // see checkShadowed
				table.Auth.Extra = alsoNeeds{privilege}
			case reads:
				table.Auth.Extra = alsoNeeds{sqlparser.AuthType_SELECT}
			}
		case *sqlparser.JoinTableExpr:
			needToChange(privilege, reads, table.LeftExpr, table.RightExpr)
		case *sqlparser.ParenTableExpr:
			needToChange(privilege, reads, table.Exprs...)
		}
	}
}

// restatingRunner restates the statements of stored procedures.
type restatingRunner struct{ sql.StatementRunner }

func (r restatingRunner) QueryWithBindings(ctx *sql.Context, query string, tree sqlparser.Statement,
	bindings map[string]sqlparser.Expr, flags *sql.QueryFlags,
) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	restate(tree, ctx.Client())
	return r.StatementRunner.QueryWithBindings(ctx, query, tree, bindings, flags)
}

// authorizer corrects the engine's checks of privileges.
type authorizer struct {
	sql.AuthorizationHandler
	server *Server
}

func (a authorizer) HandleAuth(ctx *sql.Context, state sql.AuthorizationQueryState, auth sqlparser.AuthInformation) error {
	if auth.AuthType == sqlparser.AuthType_IGNORE && auth.TargetType == sqlparser.AuthTargetType_SingleTableIdentifier {
		return a.checkShadowed(ctx, state, auth)
	}
	if isGlobal(auth) {
		// The engine would accept a privilege on the current database in its place.
		defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
		ctx.SetCurrentDatabase("")
	}
	more, _ := auth.Extra.(alsoNeeds)
	for _, auth.AuthType = range append(alsoNeeds{auth.AuthType}, more...) {
		if err := a.AuthorizationHandler.HandleAuth(ctx, state, auth); err != nil {
			return err
		}
	}
	return nil
}

// checkShadowed checks a table whose name, or whose database's, a WITH clause
// also gives. The stock parser waives all checks on such a table, whether or not
// the name then finds the clause's query. So a name that could find a real table
// takes the privileges on that.
func (a authorizer) checkShadowed(ctx *sql.Context, state sql.AuthorizationQueryState, auth sqlparser.AuthInformation) error {
	database, table := auth.TargetNames[0], auth.TargetNames[1]
	if database != "" { // the engine would also read the query in place of the table
		return wire.Errorf(1235, "42000", "a WITH query that shares a name with %s.%s, which the statement uses too, is not supported; rename the query", database, table)
	}
	auth.AuthType = sqlparser.AuthType_SELECT
	if err := a.HandleAuth(ctx, state, auth); err != nil && a.server.hasTable(ctx, table) {
		return err
	}
	return nil
}

// hasTable reports whether the current database may have a table or view of
// that name, whatever the account may see.
func (s *Server) hasTable(ctx *sql.Context, name string) bool {
	var database sql.Database = s.engine.Analyzer.Catalog.MySQLDb
	if current := ctx.GetCurrentDatabase(); !strings.EqualFold(current, database.Name()) {
		var err error
		if database, err = s.provider.Database(ctx, current); err != nil {
			return !sql.ErrDatabaseNotFound.Is(err) && current != ""
		}
	}
	_, found, err := database.GetTableInsensitive(ctx, name)
	if views, ok := database.(sql.ViewDatabase); ok && !found && err == nil {
		_, found, err = views.GetViewDefinition(ctx, name)
	}
	return found || err != nil
}

func isGlobal(auth sqlparser.AuthInformation) bool {
	switch node := auth.Extra.(type) {
	case *plan.Grant:
		return node.PrivilegeLevel.Database == "*"
	case *plan.Revoke:
		return node.PrivilegeLevel.Database == "*"
	}
	return auth.TargetType == sqlparser.AuthTargetType_Global
}
