package syntax

import (
	"sort"
	"strings"
)

// editor collects changes to a text's tokens, then prints the changed text.
type editor struct {
	text    string
	tokens  []Token
	closing []int32 // for each opening parenthesis its partner, or len(tokens)
	edits   map[int]*edit

	asOfParams []int
}

// edit is what is printed for one token.
type edit struct{ before, text, after string }

func newEditor(text string, ansiQuotes bool) *editor {
	e := &editor{text: text, tokens: make([]Token, 0, min(len(text)/4+1, 1024))}
	s := NewScanner(text, ansiQuotes)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		e.tokens = append(e.tokens, t)
	}
	e.closing = make([]int32, len(e.tokens))
	var open []int
	for i, t := range e.tokens {
		e.closing[i] = int32(i)
		if t.Is("(") {
			open, e.closing[i] = append(open, i), int32(len(e.tokens))
		} else if last := len(open) - 1; t.Is(")") && last >= 0 {
			open, e.closing[open[last]] = open[:last], int32(i)
		}
	}
	return e
}

// at returns token i, or one of kind End.
func (e *editor) at(i int) Token {
	if i < 0 || i >= len(e.tokens) {
		return Token{Start: len(e.text)}
	}
	return e.tokens[i]
}

// matches reports whether the tokens from i on are the given keywords or symbols.
func (e *editor) matches(i int, texts ...string) bool {
	for k, text := range texts {
		if !e.at(i + k).Is(text) {
			return false
		}
	}
	return !e.at(i - 1).Is(".")
}

// keyword reports whether token i is one of words, and not part of a qualified name.
func (e *editor) keyword(i int, words ...string) bool {
	return e.at(i).isAny(words...) && !e.at(i-1).Is(".")
}

// skip returns the position after the given keywords if they are at i, and otherwise i.
func (e *editor) skip(i int, words ...string) int {
	if e.matches(i, words...) {
		return i + len(words)
	}
	return i
}

// next returns the position after token i or, if it opens parentheses, after them.
func (e *editor) next(i int) int {
	if i >= len(e.tokens) {
		return len(e.tokens)
	}
	return min(int(e.closing[i])+1, len(e.tokens))
}

// find returns the first of words from i on outside parentheses, or else where
// the statement or the enclosing parentheses end.
func (e *editor) find(i int, words ...string) int {
	for i < len(e.tokens) && !e.at(i).isAny(")", ";") && !e.keyword(i, words...) {
		i = e.next(i)
	}
	return min(i, len(e.tokens))
}

// afterName returns the position after the name at i, which may be qualified.
func (e *editor) afterName(i int) int {
	for e.at(i + 1).Is(".") {
		i += 2
	}
	return min(i+1, len(e.tokens))
}

// startsStatement reports whether a statement, perhaps of a procedure, can start at i.
func (e *editor) startsStatement(i int) bool {
	return i == 0 || e.at(i-1).isAny(";", ")", "BEGIN", "THEN", "ELSE", "DO", "LOOP", "REPEAT")
}

func (e *editor) edit(i int) *edit {
	if e.edits == nil {
		e.edits = map[int]*edit{}
	}
	if e.edits[i] == nil {
		e.edits[i] = &edit{text: e.at(i).Text}
	}
	return e.edits[i]
}

// wrap puts text around the tokens from i up to end, inside any earlier wrap.
func (e *editor) wrap(i, end int, before, after string) {
	e.edit(i).before += before
	e.edit(end - 1).after = after + e.edit(end-1).after
}

// cut removes the tokens from i up to end, and returns them as edited so far.
func (e *editor) cut(i, end int) string {
	var out strings.Builder
	for ; i < end; i++ {
		if out.Len() > 0 && e.at(i-1).end() < e.at(i).Start {
			out.WriteByte(' ')
		}
		change := e.edit(i)
		out.WriteString(change.before + change.text + change.after)
		*change = edit{}
	}
	return out.String()
}

// replace prints text in place of the tokens from i up to end.
func (e *editor) replace(i, end int, text string) {
	e.cut(i, end)
	e.edit(i).text = text
}

// rewritten is the changed text, and where it differs from the original.
type rewritten struct {
	sql        string
	changes    []change
	asOfParams []int
}

// change says that the original's [from, to) became [newFrom, newTo).
type change struct{ from, to, newFrom, newTo int }

func (e *editor) print() rewritten {
	if len(e.edits) == 0 {
		return rewritten{sql: e.text, asOfParams: e.asOfParams}
	}
	var out strings.Builder
	var changes []change
	at := 0
	for i, t := range e.tokens {
		if edit := e.edits[i]; edit != nil {
			out.WriteString(e.text[at:t.Start])
			newFrom := out.Len()
			out.WriteString(edit.before + edit.text + edit.after)
			changes = append(changes, change{t.Start, t.end(), newFrom, out.Len()})
			at = t.end()
		}
	}
	return rewritten{out.String() + e.text[at:], changes, e.asOfParams}
}

// original returns the span of the original text that became [from, to).
func (r rewritten) original(from, to int) (int, int) {
	back := func(at int, isEnd bool) int {
		at = max(0, min(at, len(r.sql)))
		i := sort.Search(len(r.changes), func(i int) bool { return r.changes[i].newFrom >= at }) - 1
		switch {
		case i < 0:
			return at
		case at >= r.changes[i].newTo:
			return r.changes[i].to + at - r.changes[i].newTo
		case isEnd:
			return r.changes[i].to
		}
		return r.changes[i].from
	}
	return back(from, false), back(max(from, to), true)
}

func quoteString(s string) string {
	return "'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(s) + "'"
}

// QuoteName returns a name as SQL reads it, whatever it holds.
func QuoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }
