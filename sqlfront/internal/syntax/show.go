package syntax

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

const (
	showCollations = "SELECT collation_name AS `Collation`, character_set_name AS `Charset`, id AS `Id`, is_default AS `Default`, " +
		"is_compiled AS `Compiled`, sortlen AS `Sortlen`, pad_attribute AS `Pad_attribute` FROM information_schema.collations ORDER BY 1"
	showKeys = "SELECT table_name AS `Table`, non_unique AS `Non_unique`, index_name AS `Key_name`, seq_in_index AS `Seq_in_index`, " +
		"column_name AS `Column_name`, `collation` AS `Collation`, cardinality AS `Cardinality`, sub_part AS `Sub_part`, packed AS `Packed`, " +
		"nullable AS `Null`, index_type AS `Index_type`, comment AS `Comment`, index_comment AS `Index_comment`, is_visible AS `Visible`, " +
		"expression AS `Expression` FROM information_schema.statistics"
	showFunctions = "SELECT routine_schema AS `Db`, routine_name AS `Name`, routine_type AS `Type`, definer AS `Definer`, last_altered AS `Modified`, " +
		"created AS `Created`, security_type AS `Security_type`, routine_comment AS `Comment`, character_set_client AS character_set_client, " +
		"collation_connection AS collation_connection, database_collation AS `Database Collation` FROM information_schema.routines WHERE routine_type = 'FUNCTION'"
)

// mendListing returns a SHOW or an EXPLAIN in a form that the engine answers
// truly, and any other statement as it is.
func mendListing(tree sqlparser.Statement) (sqlparser.Statement, error) {
	switch tree := tree.(type) {
	case *sqlparser.Explain:
		tree.Plan = true // the engine's other form is one fixed row
	case *sqlparser.Show:
		switch kind := strings.ToLower(tree.Type); {
		case kind == "collation": // the engine misnames the columns
			return filtered(showCollations, tree.ShowCollationFilterOpt)
		case kind == "function status": // the engine's omits TCYPHER
			if tree.Filter == nil {
				return filtered(showFunctions, nil)
			} else if tree.Filter.Filter == nil {
				return filtered(showFunctions+" AND LOWER(routine_name) LIKE LOWER("+quoteString(tree.Filter.Like)+")", nil)
			}
			return filtered(showFunctions, tree.Filter.Filter)
		case kind == "index" && tree.ShowIndexFilterOpt != nil: // the engine ignores the condition
			return filtered(showKeys+whereTable(tree), tree.ShowIndexFilterOpt)
		case kind == sqlparser.CreateViewStr && mayBeServerView(tree.Table.Name.String()):
			tree.Type = sqlparser.CreateTableStr // which describes any view too
		}
	}
	return tree, nil
}

// filtered returns the statement that gives those rows of a query that meet a condition, if any.
func filtered(query string, condition sqlparser.Expr) (sqlparser.Statement, error) {
	tree, err := sqlparser.Parse("SELECT * FROM (" + query + ") AS listing")
	if err == nil && condition != nil {
		tree.(*sqlparser.Select).AddWhere(condition)
	}
	return tree, err
}

func whereTable(show *sqlparser.Show) string {
	database := "DATABASE()"
	for _, name := range []string{show.Table.DbQualifier.String(), show.Database} {
		if name != "" {
			database = quoteString(name)
		}
	}
	return " WHERE LOWER(table_schema) = LOWER(" + database + ") AND LOWER(table_name) = LOWER(" + quoteString(show.Table.Name.String()) + ")"
}

// showCreateFunction describes TCYPHER, the only stored function. It is built in
// and so has no definition, which makes a dump leave it out.
func (e *editor) showCreateFunction() error {
	end := e.afterName(3)
	if name := e.at(end - 1).name(); !strings.EqualFold(name, "TCYPHER") {
		return wire.Errorf(1305, "42000", "FUNCTION %s does not exist", name)
	}
	e.replace(0, end, "SELECT routine_name AS `Function`, sql_mode AS sql_mode, '' AS `Create Function`, character_set_client AS character_set_client, "+
		"collation_connection AS collation_connection, database_collation AS `Database Collation` "+
		"FROM information_schema.routines WHERE routine_type = 'FUNCTION' LIMIT 1")
	return nil
}

// mayBeServerView reports whether a name is like those of the views that the
// server makes, which are tables to the engine.
func mayBeServerView(name string) bool {
	return strings.Contains(name, "__") || strings.HasPrefix(strings.ToLower(name), "graph_")
}
