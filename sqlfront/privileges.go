package sqlfront

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/vitess/go/vt/sqlparser"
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
	case *sqlparser.Update:
		if tree.Where != nil || len(tree.OrderBy)+len(tree.Returning) > 0 || slices.ContainsFunc(tree.Exprs, assignsFromColumn) {
			needSelect(tree.TableExprs...)
		}
	case *sqlparser.Delete:
		if tree.Where != nil || len(tree.OrderBy)+len(tree.Returning)+len(tree.Targets) > 0 {
			needSelect(tree.TableExprs...)
		}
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

func needSelect(tables ...sqlparser.TableExpr) {
	for _, table := range tables {
		switch table := table.(type) {
		case *sqlparser.AliasedTableExpr:
			if table.Auth.TargetType != "" { // a derived table has no privileges of its own
				table.Auth.Extra = alsoNeeds{sqlparser.AuthType_SELECT}
			}
		case *sqlparser.JoinTableExpr:
			needSelect(table.LeftExpr, table.RightExpr)
		case *sqlparser.ParenTableExpr:
			needSelect(table.Exprs...)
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
type authorizer struct{ sql.AuthorizationHandler }

func (a authorizer) HandleAuth(ctx *sql.Context, state sql.AuthorizationQueryState, auth sqlparser.AuthInformation) error {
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

func isGlobal(auth sqlparser.AuthInformation) bool {
	switch node := auth.Extra.(type) {
	case *plan.Grant:
		return node.PrivilegeLevel.Database == "*"
	case *plan.Revoke:
		return node.PrivilegeLevel.Database == "*"
	}
	return auth.TargetType == sqlparser.AuthTargetType_Global
}
