package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// A serverView is a history table, graph_nodes or graph_edges. The engine knows
// them as tables, since it cannot write to a view, but clients see views: then
// a dump does not hold their rows a second time.
type serverView interface {
	sql.Table
	// query returns a SELECT that gives the view's rows.
	query() string
}

// findServerView returns the server's view of that name, or nil.
func findServerView(ctx *sql.Context, db, name string) serverView {
	table, _ := lookUp(ctx, db, name)
	view, _ := table.(serverView)
	return view
}

// list runs a statement or reads a table that lists tables, and corrects what
// the engine says.
func (b *builder) list(ctx *sql.Context, n sql.Node) (sql.RowIter, error) {
	var correct func([]sql.Row) ([]sql.Row, error)
	switch n := n.(type) {
	case *plan.ShowTables:
		correct = func(rows []sql.Row) ([]sql.Row, error) {
			for _, row := range rows {
				if n.Full && findServerView(ctx, n.Database().Name(), row[0].(string)) != nil {
					row[1] = "VIEW"
				}
			}
			return rows, nil
		}
	case *plan.ShowTableStatus:
		correct = func(rows []sql.Row) ([]sql.Row, error) { return correctStatus(ctx, n, rows) }
	case *plan.ShowIndexes:
		correct = func(rows []sql.Row) ([]sql.Row, error) {
			for _, row := range rows {
				row[n.Schema(ctx).IndexOfColName("Cardinality")] = cardinality(ctx, tableOf(n.Child), row[2], row[3])
			}
			return rows, nil
		}
	case *plan.ResolvedTable:
		correct = func(rows []sql.Row) ([]sql.Row, error) { return rows, nil }
		switch strings.ToLower(n.Name()) {
		case information_schema.TablesTableName:
			correct = func(rows []sql.Row) ([]sql.Row, error) {
				return correctTables(ctx, n.Schema(ctx), b.visible(ctx, rows)), nil
			}
		case information_schema.StatisticsTableName:
			correct = func(rows []sql.Row) ([]sql.Row, error) {
				for _, row := range rows {
					table, _ := lookUp(ctx, row[1].(string), row[2].(string))
					row[n.Schema(ctx).IndexOfColName("cardinality")] = cardinality(ctx, table, row[5], row[6])
				}
				return rows, nil
			}
		case information_schema.ViewsTableName:
			correct = func(rows []sql.Row) ([]sql.Row, error) { return b.addServerViews(ctx, rows) }
		}
	}
	iter, err := b.stock.Build(ctx, n, nil)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, iter)
	if err == nil {
		rows, err = correct(b.permitted(ctx, n.Schema(ctx), rows))
	}
	return sql.RowsToRowIter(rows...), err
}

// permitted drops the rows about tables on which the account has no privilege.
func (b *builder) permitted(ctx *sql.Context, schema sql.Schema, rows []sql.Row) []sql.Row {
	db, table := schema.IndexOfColName("table_schema"), schema.IndexOfColName("table_name")
	if db < 0 {
		db = schema.IndexOfColName("constraint_schema")
	}
	if db < 0 || table < 0 {
		return rows
	}
	accounts := b.catalog.AuthorizationHandler()
	state := accounts.NewQueryState(ctx)
	return slices.DeleteFunc(rows, func(row sql.Row) bool {
		in, _ := row[db].(string)
		name, _ := row[table].(string)
		return name != "" && accounts.CheckTable(ctx, state, in, "", name) != nil
	})
}

// cardinality returns how many values an index has up to its n-th column, which
// is known only for the whole of a unique one.
func cardinality(ctx *sql.Context, table sql.Table, index, n any) any {
	if t, ok := table.(*entityTable); ok {
		columns, _ := exactValue(ctx, n)
		for _, x := range t.indexes {
			if x.name == index && x.unique && len(x.columns) == int(columns.Int()) {
				count, _, _ := t.RowCount(ctx)
				return int64(count)
			}
		}
	}
	return nil
}

// visible returns the rows of information_schema.tables on whose tables the
// account has a privilege.
func (b *builder) visible(ctx *sql.Context, rows []sql.Row) []sql.Row {
	handler := b.catalog.AuthorizationHandler()
	state := handler.NewQueryState(ctx)
	return slices.DeleteFunc(rows, func(row sql.Row) bool {
		db, table := row[1].(string), row[2].(string)
		return db != sql.InformationSchemaDatabaseName && handler.CheckTable(ctx, state, db, "", table) != nil
	})
}

// correctTables corrects the rows of information_schema.tables.
func correctTables(ctx *sql.Context, schema sql.Schema, rows []sql.Row) []sql.Row {
	kind := schema.IndexOfColName("table_type")
	view := uint16(schema[kind].Type.(sql.EnumType).IndexOf("VIEW"))
	for _, row := range rows {
		blank(schema, row, "create_time", "update_time") // which the engine makes up
		if row[kind] == "VIEW" {
			row[kind] = view
		} else if findServerView(ctx, row[1].(string), row[2].(string)) != nil {
			blank(schema, row, "engine", "version", "row_format", "auto_increment", "table_collation")
			row[kind], row[schema.IndexOfColName("table_comment")] = view, "VIEW"
		}
	}
	return rows
}

// correctStatus corrects the rows of SHOW TABLE STATUS, and adds the users' views.
func correctStatus(ctx *sql.Context, n *plan.ShowTableStatus, rows []sql.Row) ([]sql.Row, error) {
	schema := n.Schema(ctx)
	comment := schema.IndexOfColName("Comment")
	for _, row := range rows {
		if findServerView(ctx, n.Database().Name(), row[0].(string)) != nil {
			blank(schema, row, "Engine", "Version", "Row_format", "Collation")
			row[comment] = "VIEW"
		} else if t, err := resolve(ctx, n.Database().Name(), row[0].(string)); err == nil {
			row[comment] = t.Comment()
			if next, err := t.PeekNextAutoIncrementValue(ctx); err == nil {
				row[schema.IndexOfColName("Auto_increment")] = int64(next)
			}
		}
	}
	views, err := information_schema.ViewsInDatabase(ctx, n.Database())
	for _, view := range views {
		row := make(sql.Row, len(schema))
		row[0], row[comment] = view.Name, "VIEW"
		rows = append(rows, row)
	}
	return rows, err
}

func blank(schema sql.Schema, row sql.Row, columns ...string) {
	for _, name := range columns {
		row[schema.IndexOfColName(name)] = nil
	}
}

// addServerViews completes the rows of information_schema.views.
func (b *builder) addServerViews(ctx *sql.Context, rows []sql.Row) ([]sql.Row, error) {
	for _, db := range b.catalog.AllDatabases(ctx) {
		names, err := db.GetTableNames(ctx)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			view := findServerView(ctx, db.Name(), name)
			if view == nil {
				continue
			}
			updatable := "NO"
			if _, ok := view.(*history); ok {
				updatable = "YES"
			}
			rows = append(rows, sql.Row{
				"def", db.Name(), name, view.query(), "NONE", updatable, "root@localhost", "INVOKER",
				sql.Collation_Default.CharacterSet().String(), sql.Collation_Default.String(),
			})
		}
	}
	return rows, nil
}

// correctShowCreate is an analyzer rule that makes SHOW CREATE give statements that
// a dump can be restored from. It describes a server's view as a view.
func correctShowCreate(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	if show, ok := n.(*plan.ShowCreateTable); ok {
		for _, column := range show.TargetSchema() {
			showDefaultByName(column)
			escapeMembers(column)
		}
		if view, ok := tableOf(show.Child).(serverView); ok {
			shown, err := show.WithChildren(ctx, plan.NewSubqueryAlias(view.Name(), view.query(), show.Child))
			return shown, transform.NewTree, err
		}
	}
	return n, transform.SameTree, nil
}

// showDefaultByName keeps the default of an ENUM or a SET from being shown as its
// number, which would not read back.
func showDefaultByName(column *sql.Column) {
	if column.Default != nil && (types.IsEnum(column.Type) || types.IsSet(column.Type)) {
		byName := *column.Default
		byName.OutType, column.Default = types.LongText, &byName
	}
}

// escapeMembers doubles the backslashes in the members of an ENUM or a SET, which
// the engine prints as they are.
func escapeMembers(column *sql.Column) {
	escape := func(members []string) (escaped []string) {
		for _, member := range members {
			escaped = append(escaped, strings.ReplaceAll(member, `\`, `\\`))
		}
		return escaped
	}
	var shown sql.Type
	var err error
	switch t := column.Type.(type) {
	case sql.EnumType:
		shown, err = types.CreateEnumType(escape(t.Values()), t.Collation())
	case sql.SetType:
		shown, err = types.CreateSetType(escape(t.Values()), t.Collation())
	}
	if shown != nil && err == nil {
		column.Type = shown
	}
}

// keepServerView answers a statement that would drop or define a server's view.
// A dump has such statements for every view, and turns foreign_key_checks off
// ahead of them; then they only cause a note.
func keepServerView(ctx *sql.Context, name string) error {
	message := fmt.Sprintf("the server makes the view %s, so it cannot be dropped or defined; it comes and goes with its data", name)
	if SessionOf(ctx).checksForeignKeys {
		return refuse(erNotSupported, "%s", message)
	}
	ctx.Session.Warn(&sql.Warning{Level: "Note", Code: erNotSupported.number, Message: message})
	return nil
}
