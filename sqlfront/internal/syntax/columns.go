package syntax

import "strings"

// createTable rewrites the column definitions of CREATE TABLE; i is at TABLE.
func (e *editor) createTable(i int) {
	if open := e.afterName(e.skip(i+1, "IF", "NOT", "EXISTS")); e.at(open).Is("(") && !e.at(open+1).isAny("SELECT", "WITH", "(") {
		e.eachItem(open+1, func(i, end int) { e.column(i, end, ", ") })
	}
}

// alterTable rewrites the column definitions of ALTER TABLE; i is at TABLE.
func (e *editor) alterTable(i int) {
	e.eachItem(e.afterName(i+1), func(i, end int) {
		name := e.skip(i+1, "COLUMN")
		switch verb := e.at(i); {
		case verb.Is("ADD") && e.at(name).Is("("):
			// The stock parser takes one column in the parentheses; add each by itself.
			e.replace(i, name+1, "")
			e.replace(end-1, end, "")
			e.eachItem(name+1, func(i, end int) {
				e.edit(i).before = "ADD "
				e.column(i, end, ", ADD ")
			})
		case verb.isAny("ADD", "MODIFY"):
			e.column(name, end, ", ADD ")
		case verb.Is("CHANGE"):
			e.column(name+1, end, ", ADD ")
		}
	})
}

// eachItem calls visit with the bounds of each item of the list that starts at i.
func (e *editor) eachItem(i int, visit func(i, end int)) {
	for {
		end := e.find(i, ",")
		if visit(i, end); !e.at(end).Is(",") {
			return
		}
		i = end + 1
	}
}

// column rewrites one definition, if it is a column's. A foreign key that it
// declares becomes the next item, after separator.
func (e *editor) column(i, end int, separator string) {
	name := e.at(i)
	if i >= end || name.isAny("CONSTRAINT", "FOREIGN", "PRIMARY", "UNIQUE", "KEY", "INDEX", "CHECK", "FULLTEXT", "SPATIAL") {
		return
	}
	if e.matches(i+1, "TIS", "(") {
		e.seriesType(i + 1)
	}
	start := e.find(i+1, "REFERENCES", ",")
	if start >= end {
		return
	}
	after := e.next(e.afterName(start + 1))
	for e.at(after).Is("ON") && e.at(after+1).isAny("DELETE", "UPDATE") {
		if after += 3; e.at(after-1).isAny("SET", "NO") {
			after++
		}
	}
	constraint := ""
	if e.at(start - 2).Is("CONSTRAINT") {
		constraint = e.cut(start-2, start) + " "
	}
	reference := e.cut(start, min(after, end))
	e.edit(end - 1).after += separator + constraint + "FOREIGN KEY (" + QuoteName(name.name()) + ") " + reference
}

// seriesType moves the type at i into the column's comment, ahead of the user's own.
func (e *editor) seriesType(i int) {
	end := e.next(i + 1)
	var spelling strings.Builder
	for k := i + 1; k < end; k++ {
		t := e.at(k)
		if t.Kind != Symbol && !e.at(k-1).Is("(") {
			spelling.WriteByte(' ')
		}
		if t.Kind == String {
			spelling.WriteString("'" + t.name() + "'")
		} else {
			spelling.WriteString(strings.ToUpper(t.Text))
		}
	}
	declaration := "TIS" + spelling.String()
	if comment := e.find(end, "COMMENT", ","); e.at(comment).Is("COMMENT") && e.at(comment+1).Kind == String {
		e.replace(i, end, "JSON")
		e.edit(comment + 1).before = " " + quoteString(declaration+" ") + " " // adjacent strings are one
	} else {
		e.replace(i, end, "JSON COMMENT "+quoteString(declaration))
	}
}
