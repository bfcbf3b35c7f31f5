package syntax

import "slices"

var (
	// infixWords and prefixWords are the keywords that an operand must follow.
	infixWords  = []string{"AND", "OR", "XOR", "NOT", "IS", "IN", "LIKE", "RLIKE", "REGEXP", "BETWEEN", "DIV", "MOD", "COLLATE", "ESCAPE"}
	prefixWords = []string{"NOT", "BINARY", "EXISTS", "IN", "LIKE", "RLIKE", "REGEXP", "BETWEEN"}
	timeUnits   = []string{
		"MICROSECOND", "SECOND", "MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR",
		"SECOND_MICROSECOND", "MINUTE_MICROSECOND", "MINUTE_SECOND", "HOUR_MICROSECOND", "HOUR_SECOND", "HOUR_MINUTE",
		"DAY_MICROSECOND", "DAY_SECOND", "DAY_MINUTE", "DAY_HOUR", "YEAR_MONTH",
	}
	// plainWords can stand in an expression without naming a column.
	plainWords = slices.Concat(infixWords, prefixWords, []string{
		"NULL", "TRUE", "FALSE", "INTERVAL", "CASE", "WHEN", "THEN", "ELSE", "END", "AS", "FROM", "FOR", "USING",
		"CURRENT_TIMESTAMP", "CURRENT_DATE", "CURRENT_TIME", "UTC_TIMESTAMP", "UTC_DATE", "LOCALTIME", "LOCALTIMESTAMP",
	})
)

// afterExpression returns where the expression that starts at i ends: at the
// first token that follows an operand and is no operator.
func (e *editor) afterExpression(i int) int {
	for {
		end := e.afterOperand(i)
		t := e.at(end)
		if end == i || !t.isAny(infixWords...) && (t.Kind != Symbol || t.isAny(",", "(", ")", ";")) {
			return end
		}
		i = end + 1
	}
}

func (e *editor) afterOperand(i int) int {
	for t := e.at(i); t.isAny(prefixWords...) || t.Kind == Symbol && !t.isAny(",", "(", ")", ";"); t = e.at(i) {
		i++
	}
	switch t := e.at(i); {
	case t.Kind == End || t.isAny(",", ")", ";"):
		return i
	case t.Is("("):
		return e.next(i)
	case t.Is("CASE"):
		return e.afterCase(i)
	case t.Is("INTERVAL"):
		if i = e.afterExpression(i + 1); e.at(i).isAny(timeUnits...) {
			i++
		}
		return i
	case t.isName() && e.at(e.afterName(i)).Is("("):
		if i = e.next(e.afterName(i)); e.at(i).Is("OVER") {
			i = e.next(i + 1)
		}
		return i
	case t.Kind == Word && e.introducesString(i):
		return i + 2
	case t.isName():
		return e.afterName(i)
	}
	return i + 1
}

// introducesString reports whether word i types the string after it, as in DATE '…' or x'…'.
func (e *editor) introducesString(i int) bool {
	t := e.at(i)
	return e.at(i+1).Kind == String && (t.Text[0] == '_' || t.isAny("DATE", "TIME", "TIMESTAMP", "X", "B", "N"))
}

func (e *editor) afterCase(i int) int {
	for open := 0; ; i++ {
		if i = e.find(i, "CASE", "END"); e.at(i).Is("CASE") {
			open++
		} else if !e.at(i).Is("END") {
			return i
		} else if open--; open == 0 {
			return i + 1
		}
	}
}

// namesColumn reports whether the tokens from i up to end may name a column of
// a table that they do not bring in themselves.
func (e *editor) namesColumn(i, end int) bool {
	intervals := 0
	for ; i < end; i++ {
		switch t := e.at(i); {
		case t.Is("(") && e.at(i+1).isAny("SELECT", "WITH"):
			if e.isCorrelated(i, e.next(i)) {
				return true
			}
			i = e.next(i) - 1
		case t.Is("INTERVAL"):
			intervals++
		case intervals > 0 && t.isAny(timeUnits...):
			intervals--
		case !t.isName() || t.isAny(plainWords...) || e.introducesString(i):
		case !e.at(i+1).Is("(") && !e.at(i-1).isAny("AS", "COLLATE", "USING"):
			return true
		}
	}
	return false
}

// isCorrelated reports whether a subquery qualifies a name by a table that it never mentions otherwise.
func (e *editor) isCorrelated(start, end int) bool {
	mentioned := map[string]bool{}
	for i := start; i < end; i++ {
		if t := e.at(i); t.isName() && (!e.at(i+1).Is(".") || e.at(i-1).isAny("FROM", "JOIN")) {
			mentioned[t.name()] = true
		}
	}
	for i := start; i < end; i++ {
		if t := e.at(i); t.isName() && e.at(i+1).Is(".") && !mentioned[t.name()] {
			return true
		}
	}
	return false
}
