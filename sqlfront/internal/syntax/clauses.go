package syntax

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// The functions that rewritten statements call, which the engine must have.
const (
	// AssignFunction(name, value) sets a user variable and returns the value.
	AssignFunction = "assign_variable"
	// MaintainFunction(operation, database, table) runs "optimize" or "check".
	MaintainFunction = "maintain_table"
	// AsOfFunction(time) runs the subqueries of a time while the statement is planned.
	AsOfFunction = "as_of_time"
	// ShiftFunction(time ± INTERVAL) is that sum, with the type that it has in MySQL.
	ShiftFunction = "shifted_time"
	// ComparandFunction(c) is the constant c, which a comparison is not to round.
	ComparandFunction = "unrounded_constant"
	// CaseFunction(CASE … END) is its argument, with the type that it has in MySQL.
	CaseFunction = "typed_case"
	// TagFunction(e, tag) is e, with the tag as part of its text.
	TagFunction = "tagged_operand"
	// AnchorFunction(e) is e, as a column of the first query of a recursive table.
	AnchorFunction = "anchor_column"
	// DistinctFunction(e) is e, spelt as all values that equal it are.
	DistinctFunction = "distinct_value"
	// CorrelatedFunction(e) is e, and reads the columns that its subqueries do.
	CorrelatedFunction = "with_outer_columns"
	// RollupFunction(0) is an aggregate that adds totals to a GROUP BY. It gives
	// the number of keys that a row keeps.
	RollupFunction = "rollup_keys"
	// RolledFunction(key, total) is the key, or NULL if total is true.
	RolledFunction = "rolled_key"

	portionFunction = "for_portion_of"
)

func unsupported(what, instead string) error {
	return wire.Errorf(1235, "42000", "%s is not supported; %s", what, instead)
}

func badSyntax(format string, args ...any) error { return wire.Errorf(1064, "42000", format, args...) }

func rewrite(text string, ansiQuotes bool) (rewritten, error) {
	e := newEditor(text, ansiQuotes)
	for i, t := range e.tokens {
		if needsQuotes(t) {
			e.edit(i).text = QuoteName(t.Text)
		} else if t.Kind == Symbol && opensStockComment(e.at(i-1), t) {
			e.edit(i).text = " " + t.Text
		}
	}
	e.clauses(0, false)
	// Backwards, so that what a statement moves has been rewritten already.
	for i := len(e.tokens) - 1; i >= 0; i-- {
		if err := e.phrase(i); err != nil {
			return rewritten{}, err
		}
	}
	return e.print(), nil
}

// phrase rewrites the extension that starts with the keyword at i, if there is one.
func (e *editor) phrase(i int) error {
	switch t := e.tokens[i]; {
	case t.Kind != Word || e.at(i-1).Is("."):
	case t.Is("TABLE") && e.at(i-1).Is("ALTER"):
		e.alterTable(i)
	case t.Is("TABLE") && (e.at(i-1).Is("CREATE") || e.matches(i-2, "CREATE", "TEMPORARY")):
		e.createTable(i)
	case e.matches(i, "FOR", "PORTION", "OF"):
		return e.portion(i)
	case e.matches(i, "WITH", "ROLLUP") && !e.at(i+2).isAny("AS", "("):
		e.edit(i).text, e.edit(i+1).text = ",", RollupFunction+"(0)"
	case t.isAny("ANY", "SOME", "ALL"):
		e.quantifier(i)
	case t.Is("FOR") && e.at(i+1).isAny("SHARE", "UPDATE"):
		return e.lockingRead(i)
	case t.isAny("OPTIMIZE", "CHECK") && e.startsStatement(i):
		return e.maintenance(i)
	case e.matches(i, "CALL", "TCYPHER", "("):
		e.edit(i).text = "SELECT * FROM"
	case e.matches(i, "BINARY", "(") && e.at(i-1).isAny("AS", ",") && e.at(i+3).Is(")"):
		if length, _ := strconv.ParseUint(e.at(i+2).Text, 0, 64); length > maxPadded {
			return wire.Errorf(1074, "42000", "BINARY(%s) is too long; the most is %d", e.at(i+2).Text, maxPadded)
		}
	case t.Is("IDENTIFIED"):
		e.passwordHash(i)
	case i == 0 && (e.matches(i, "SET", "PASSWORD") || e.matches(i, "ALTER", "USER")):
		e.passwordChange()
	case i == 0 && e.matches(i, "SHOW", "CREATE", "FUNCTION"):
		return e.showCreateFunction()
	case i == 0 && t.Is("CREATE") && e.at(e.find(1, "FUNCTION", "PROCEDURE", "TRIGGER", "EVENT", "TABLE", "VIEW", "INDEX", "DATABASE", "SCHEMA", "USER", "ROLE")).Is("FUNCTION"):
		return unsupported("CREATE FUNCTION", "write a stored procedure, or register a Go function with the server")
	}
	return nil
}

// clauses rewrites what depends on the clause that it is in, from i to the end
// of the enclosing parentheses. If tables is set, a list of tables starts at i.
func (e *editor) clauses(i int, tables bool) {
	var query, assignments bool
	list := i // where the list of tables starts
	for start := i; i < len(e.tokens) && (start == 0 || !e.at(i).Is(")")); i = e.next(i) {
		t, previous := e.at(i), e.at(i-1)
		joined := tables && previous.isAny(",", "JOIN", "STRAIGHT_JOIN")
		switch {
		case t.Is("("):
			e.clauses(i+1, joined || tables && (i == start || previous.Is("FROM")))
		case t.Kind == Variable && e.at(i+1).Is(":="):
			if !assignments || !previous.isAny("SET", ",") {
				e.assignment(i)
			}
		case t.Is(";"):
			query, tables, assignments = false, false, false
		case t.Kind != Word || previous.Is("."):
		case t.isAny("SELECT", "DELETE"):
			query, tables, assignments = true, false, false
		case t.Is("FROM") && query, t.Is("UPDATE") && !previous.isAny("KEY", "FOR", "ON"):
			tables, list = true, i
		case t.isAny("WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "UNION", "EXCEPT", "INTERSECT", "INTO", "SET", "DUPLICATE", "RETURNING"):
			tables, assignments = false, t.Is("SET")
		case t.Is("OF") && previous.Is("AS"):
			e.asOf(i + 1)
		case joined:
			e.lateral(list, i)
		}
	}
}

// asOf gives the time at i a form that the engine evaluates.
func (e *editor) asOf(i int) {
	end := e.afterExpression(i)
	if end > i+1 {
		e.wrap(i, end, " CAST(", " AS CHAR)")
	}
	if slices.ContainsFunc(e.tokens[min(i, end):end], func(t Token) bool { return t.Is("SELECT") }) {
		e.wrap(i, end, AsOfFunction+"(", ")")
		return
	}
	first := i
	for first < end && e.at(first).Kind != Param {
		first++
	}
	if first == end {
		return
	}
	n := 0
	for _, t := range e.tokens[:first] {
		if t.Kind == Param {
			n++
		}
	}
	e.asOfParams = append(e.asOfParams, n) // any later one is an offset
}

// lateral lets the table function at i, if it is one, see the tables to its left,
// whose list starts at list.
func (e *editor) lateral(list, i int) {
	afterComma := e.at(i - 1).Is(",")
	if e.at(i).Is("LATERAL") && e.at(i+1).Kind == Word && e.at(i+2).Is("(") {
		e.edit(i).text = ""
		i++
	}
	end := e.next(i + 1)
	if e.at(i).isAny("LATERAL", "JSON_TABLE") || !e.at(i+1).Is("(") || !e.namesColumn(i+2, end-1) {
		return
	}
	alias := ""
	if after := e.at(end); !after.isName() || after.isAny(afterTable...) {
		alias = " AS " + QuoteName(e.at(i).Text)
	}
	e.wrap(i, end, "LATERAL (SELECT * FROM ", ")"+alias)
	if alias == "" {
		end = e.skip(end, "AS") + 1
	}
	if afterComma && e.at(end).isAny("JOIN", "INNER", "CROSS", "LEFT", "STRAIGHT_JOIN") {
		e.joinCommas(list, i)
	}
}

// joinCommas makes one join of the tables from list up to end. JOIN binds tighter
// than a comma, and the engine lets a join see only its own tables. A join that
// would mean something else with more tables on its left is left alone.
func (e *editor) joinCommas(list, end int) {
	var commas []int
	for i := list; i < end; i = e.next(i) {
		if e.at(i).Is(",") {
			commas = append(commas, i)
		} else if len(commas) > 0 && e.at(i).isAny("RIGHT", "FULL", "NATURAL", "USING") {
			return
		}
	}
	for _, i := range commas {
		if e.edit(i).text = " CROSS JOIN"; e.at(i+1).Start == e.at(i).end() {
			e.edit(i).text += " "
		}
	}
}

// afterTable holds the words that may follow a table and are not its alias.
var afterTable = []string{
	"JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "FULL", "NATURAL", "STRAIGHT_JOIN", "ON", "USING", "WHERE", "GROUP",
	"HAVING", "WINDOW", "ORDER", "LIMIT", "UNION", "EXCEPT", "INTERSECT", "INTO", "SET", "FOR", "LOCK", "RETURNING",
}

func (e *editor) assignment(i int) {
	e.edit(i).text, e.edit(i+1).text = quoteString(e.at(i).name()), ","
	e.wrap(i, e.afterExpression(i+2), " "+AssignFunction+"(", ")")
}

func (e *editor) lockingRead(i int) error {
	end := i + 2
	if e.at(end).Is("OF") {
		for end = e.afterName(end + 1); e.at(end).Is(","); {
			end = e.afterName(end + 1)
		}
	}
	switch {
	case e.at(end).Is("NOWAIT"):
		return unsupported("NOWAIT", "set innodb_lock_wait_timeout instead")
	case e.matches(end, "SKIP", "LOCKED"):
		return unsupported("SKIP LOCKED", "leave it out, and the statement waits for the rows")
	case e.at(i + 1).Is("SHARE"):
		closers := e.edit(end - 1).after
		e.replace(i, end, "LOCK IN SHARE MODE"+closers)
	}
	return nil
}

// portion turns FOR PORTION OF, at i, into the first condition of WHERE.
func (e *editor) portion(i int) error {
	if period := e.at(i + 3); !strings.EqualFold(period.name(), "valid_time") {
		return wire.Errorf(4156, "HY000", "period %s is not found; the period of a history table is valid_time", QuoteName(period.name()))
	}
	to := e.afterExpression(i + 5)
	end := e.afterExpression(to + 1)
	if !e.at(i+4).Is("FROM") || to == i+5 || !e.at(to).Is("TO") || end == to+1 {
		return badSyntax("write FOR PORTION OF valid_time FROM start TO end")
	}
	e.numberParams()
	condition := fmt.Sprintf("%s(valid_from, %s, %s)", portionFunction, e.cut(i+5, to), e.cut(to+1, end))
	e.cut(i, end)
	where := e.find(end, "WHERE", "ORDER", "LIMIT", "RETURNING")
	if !e.at(where).Is("WHERE") {
		e.edit(where - 1).after += " WHERE " + condition
		return nil
	}
	e.edit(where).after = " " + condition + " AND ("
	e.edit(e.find(where, "ORDER", "LIMIT", "RETURNING") - 1).after += ")"
	return nil
}

// numberParams gives each question mark its number, so that it can be moved.
func (e *editor) numberParams() {
	n := 0
	for i, t := range e.tokens {
		if t.Kind == Param {
			if n++; e.edit(i).text == "?" {
				e.edit(i).text = fmt.Sprintf(" :v%d ", n)
			}
		}
	}
}

// maintenance turns OPTIMIZE TABLE or CHECK TABLE, at i, into a query with MySQL's columns.
func (e *editor) maintenance(i int) error {
	at := e.skip(e.skip(i+1, "NO_WRITE_TO_BINLOG"), "LOCAL")
	if !e.at(at).isAny("TABLE", "TABLES") {
		return nil
	}
	operation := quoteString(strings.ToLower(e.at(i).Text))
	var rows []string
	for len(rows) == 0 || e.at(at).Is(",") {
		end := e.afterName(at + 1)
		if !e.at(at+1).isName() || end > at+4 {
			return badSyntax("%s TABLE needs the name of a table", strings.ToUpper(e.at(i).Text))
		}
		database, table := "DATABASE()", quoteString(e.at(end-1).name())
		if end > at+2 {
			database = quoteString(e.at(at + 1).name())
		}
		rows = append(rows, fmt.Sprintf("SELECT CONCAT(%[1]s, '.', %[2]s) AS `Table`, %[3]s AS Op, 'status' AS Msg_type, %[4]s(%[3]s, %[1]s, %[2]s) AS Msg_text",
			database, table, operation, MaintainFunction))
		at = end
	}
	for e.at(at).isAny("QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED", "FOR", "UPGRADE") { // the one check covers them all
		at++
	}
	if t := e.at(at); t.Kind != End && !t.Is(";") {
		return badSyntax("unexpected %s after the tables of %s TABLE", t.Text, strings.ToUpper(e.at(i).Text))
	}
	e.replace(i, at, strings.Join(rows, " UNION ALL "))
	return nil
}
