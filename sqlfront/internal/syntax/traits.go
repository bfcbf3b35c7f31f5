package syntax

import (
	"strconv"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// Limits that keep the engine's recursion within bounds.
const (
	// MaxParentheses is how deep parentheses may nest.
	MaxParentheses = 128
	// MaxChain is how many names and operators one expression may chain,
	// counting those of the expressions, joins and unions around it.
	MaxChain = 10000
	// MaxUnions is how many queries UNION, EXCEPT and INTERSECT may join. The
	// time to plan them, which cannot be interrupted, grows with the cube.
	MaxUnions = 500
	// maxPadded is the longest BINARY that a value can be cast to.
	maxPadded = 64 << 20
)

// Lock is the strongest locking clause of a statement.
type Lock uint8

// The locking clauses.
const (
	NoLock Lock = iota
	ForShare
	ForUpdate
)

// Traits is what one pass over a statement's tokens tells.
type Traits struct {
	Params int
	Lock   Lock
	Query  bool // it starts as a SELECT does
	Cypher bool // it names TCYPHER, which may write
	// Assigns names the user variables that stand before :=.
	Assigns []string
	// AsOfParams lists, counting from 0, the parameters that are the times of AS OF clauses.
	AsOfParams []int
	extended   bool // it may need rewriting
}

// level measures the text inside one pair of parentheses. The sum of its
// counts bounds the depth of that text's syntax tree.
type level struct {
	item    int  // names and operators since the last comma
	links   int  // joins, unions and blocks, which commas do not end
	deepest int  // the greatest depth of parentheses closed since the last comma
	peak    int  // the greatest item+deepest so far
	tables  bool // commas join tables here
}

func (l *level) add(t Token) {
	switch {
	case t.Is(",") || t.Is(";"):
		l.item, l.deepest = 0, 0
		if l.tables {
			l.links++
		}
	case t.Kind == Word:
		l.item++
		if t.isAny("UNION", "EXCEPT", "INTERSECT", "JOIN", "BEGIN", "LOOP", "DO", "REPEAT", "END") {
			l.links++
		} else if t.isAny("FROM", "WITH", "UPDATE", "SELECT", "SET", "WHERE") {
			l.tables = t.isAny("FROM", "WITH", "UPDATE")
		}
	case t.Kind == Symbol, t.Kind == String: // the stock parser joins adjacent strings by recursion
		l.item++
	}
	l.peak = max(l.peak, l.item+l.deepest)
}

func (l *level) depth() int { return l.peak + l.links }

var queryWords = []string{"SELECT", "WITH", "TABLE", "VALUES"}

// Survey returns a statement's traits, or refuses it as too deeply nested.
func Survey(text string, ansiQuotes bool) (Traits, error) {
	var traits Traits
	levels := make([]level, 1, 8)
	s := NewScanner(text, ansiQuotes)
	started, unions := false, 0
	for previous, t := (Token{}), s.Next(); t.Kind != End; previous, t = t, s.Next() {
		if !started && !t.Is("(") {
			started, traits.Query = true, t.isAny(queryWords...)
		}
		traits.note(previous, t)
		switch top := len(levels) - 1; {
		case t.Kind == Word && t.isAny("UNION", "EXCEPT", "INTERSECT"):
			if unions++; unions == MaxUnions {
				return traits, wire.Errorf(1436, "HY000", "the statement joins more than %d queries with %s; use VALUES or a table for long lists", MaxUnions, t.Text)
			}
		case t.Is("(") && top == MaxParentheses:
			return traits, wire.Errorf(1436, "HY000", "parentheses nest more than %d deep; split the statement", MaxParentheses)
		case t.Is("("):
			levels = append(levels, level{})
		case t.Is(")") && top > 0:
			levels[top-1].deepest = max(levels[top-1].deepest, levels[top].depth())
			levels = levels[:top]
		}
		current := &levels[len(levels)-1]
		if current.add(t); current.depth() > MaxChain {
			return traits, wire.Errorf(1436, "HY000", "the statement chains more than %d names and operators; use IN (…) or a table for long lists", MaxChain)
		}
	}
	return traits, nil
}

func (traits *Traits) note(previous, t Token) {
	switch {
	case t.Kind == Param:
		traits.Params++
	case t.Is(":=") && previous.Kind == Variable:
		traits.Assigns, traits.extended = append(traits.Assigns, previous.name()), true
	case t.Kind == Symbol:
		traits.extended = traits.extended || opensStockComment(previous, t)
	case t.Kind != Word:
	case t.Is("UPDATE") && previous.Is("FOR"):
		traits.Lock, traits.extended = ForUpdate, true
	case t.Is("SHARE") && previous.isAny("FOR", "IN"):
		traits.Lock, traits.extended = max(traits.Lock, ForShare), true
	case t.Is("TCYPHER"):
		traits.Cypher, traits.extended = true, true
	case t.isAny("FROM", "JOIN", "TABLE", "TABLES", "FUNCTION", "UPDATE", "IDENTIFIED", "PASSWORD", "BINARY", "INTERVAL", "ANY", "SOME", "ALL") || needsQuotes(t):
		traits.extended = true
	}
}

// opensStockComment reports whether two symbols start a comment for the stock
// parser alone: to MySQL, 5--1 is 6.
func opensStockComment(first, second Token) bool {
	return first.end() == second.Start && first.Text == second.Text && second.isAny("-", "/")
}

// needsQuotes reports whether t is a name that the stock parser takes only quoted.
func needsQuotes(t Token) bool {
	return t.Kind == Word && strings.ContainsFunc(t.Text, func(r rune) bool { return r >= 0x80 || r == '$' })
}

// Control returns "BEGIN", "COMMIT" or "ROLLBACK" if the statement is one of
// those with no options, and otherwise "".
func Control(text string) string {
	s := NewScanner(text, false)
	first := s.Next()
	for _, verb := range [...]string{"BEGIN", "COMMIT", "ROLLBACK"} {
		if first.Is(verb) || verb == "BEGIN" && first.Is("START") && s.Next().Is("TRANSACTION") {
			if s.Next().Kind == End {
				return verb
			}
			break
		}
	}
	return ""
}

// Adds reports whether a statement is of a kind that adds to the data.
func Adds(text string) bool {
	s := NewScanner(text, false)
	return s.Next().isAny("INSERT", "REPLACE", "UPDATE", "LOAD", "CREATE")
}

// TimeLimit returns how long a statement may run, or 0 for no limit. As in
// MySQL only a query has one: its MAX_EXECUTION_TIME hint, or else session.
func TimeLimit(text string, session time.Duration) time.Duration {
	s := NewScanner(text, false)
	first := s.Next()
	for first.Is("(") {
		first = s.Next()
	}
	if first.Is("CALL") && s.Next().Is("TCYPHER") { // a query in all but name
		return session
	} else if !first.isAny(queryWords...) {
		return 0
	}
	hints, ok := strings.CutPrefix(strings.TrimLeft(text[first.end():], " \t\r\n"), "/*+")
	if !ok {
		return session
	}
	hints, _, _ = strings.Cut(hints, "*/")
	s = NewScanner(hints, false)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		if t.Is("MAX_EXECUTION_TIME") && s.Next().Is("(") {
			if ms, err := strconv.ParseUint(s.Next().Text, 10, 32); err == nil {
				return time.Duration(ms) * time.Millisecond
			}
		}
	}
	return session
}

// maxPrintable is how many bytes of a statement Printable keeps.
const maxPrintable = 2000

// Printable returns a statement for others to read: not too long, and cut off
// where a password may start.
func Printable(text string) string {
	end := min(len(text), maxPrintable)
	head := strings.Map(lowerASCII, strings.ToValidUTF8(text[:end], "?"))
	// A plain search, because PREPARE has its statement inside a string.
	for _, word := range [...]string{"identified", "password"} {
		if i := strings.Index(head, word); i >= 0 {
			end = min(end, i+len(word))
		}
	}
	if end == len(text) {
		return text
	}
	return strings.ToValidUTF8(text[:end], "?") + " …"
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}
