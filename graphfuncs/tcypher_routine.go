package graphfuncs

import (
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// routineLister adds TCYPHER, as a stored function of every database, to information_schema. The
// engine knows only stored procedures.
type routineLister struct {
	catalog sql.Catalog
	next    sql.NodeExecBuilder
}

// fields are some of the columns of a row, by name.
type fields map[string]any

func cypherRoutine(db string) []fields {
	created := time.Unix(1, 0).UTC()
	return []fields{{
		"specific_name": cypherSignature.Name, "routine_catalog": "def", "routine_schema": db, "routine_name": cypherSignature.Name,
		"routine_type": "FUNCTION", "data_type": "json", "dtd_identifier": "json", "routine_body": "SQL", "external_language": "SQL",
		"parameter_style": "SQL", "is_deterministic": "NO", "sql_data_access": "MODIFIES SQL DATA", "security_type": "INVOKER",
		"created": created, "last_altered": created, "sql_mode": "", "definer": "root@localhost",
		"routine_comment":      "Runs a TCypher query, and returns its rows as a JSON array",
		"character_set_client": "utf8mb4", "collation_connection": sql.Collation_Default.String(), "database_collation": sql.Collation_Default.String(),
	}}
}

func cypherParameters(db string) []fields {
	var rows []fields
	for position, dataType := range []string{"json", "longtext", "json"} { // the result comes first
		row := fields{"specific_catalog": "def", "specific_schema": db, "specific_name": cypherSignature.Name,
			"ordinal_position": uint64(position), "data_type": dataType, "dtd_identifier": dataType, "routine_type": "FUNCTION"}
		if position > 0 {
			row["parameter_mode"], row["parameter_name"] = "IN", cypherSignature.Params[position-1]
		}
		rows = append(rows, row)
	}
	return rows
}

var routineTables = map[string]func(db string) []fields{
	information_schema.RoutinesTableName: cypherRoutine, information_schema.ParametersTableName: cypherParameters,
}

func (l routineLister) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	table, ok := n.(*plan.ResolvedTable)
	if !ok || routineTables[strings.ToLower(table.Name())] == nil || table.Database().Name() != sql.InformationSchemaDatabaseName {
		return l.next.Build(ctx, n, row)
	}
	partitions, err := table.Partitions(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, sql.NewTableRowIter(ctx, table.Table, partitions))
	for _, db := range l.catalog.AllDatabases(ctx) {
		if db.Name() == sql.InformationSchemaDatabaseName || db.Name() == "mysql" {
			continue
		}
		for _, values := range routineTables[strings.ToLower(table.Name())](db.Name()) {
			var added sql.Row
			for _, column := range table.Schema(ctx) {
				added = append(added, values[strings.ToLower(column.Name)])
			}
			rows = append(rows, added)
		}
	}
	return sql.RowsToRowIter(rows...), err
}
