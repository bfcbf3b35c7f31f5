package syntax

import (
	"fmt"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

// Limits on the text of a query.
const (
	MaxBytes   = 1 << 20
	MaxNesting = 200 // brackets, subqueries and prefix operators within one another
)

// Parse returns the tree of a query. Its error is a *diag.Error.
func Parse(text string) (q *Query, err error) {
	defer diag.Catch(&err)
	if len(text) > MaxBytes {
		return nil, diag.Limit.New("QueryTooLong", "the query has %d bytes and the limit is %d; pass its data as parameters", len(text), MaxBytes)
	}
	p := &parser{text: text, tokens: tokenize(text), entryDepth: -1}
	explain := p.accept("EXPLAIN")
	query := p.query()
	query.Explain = explain
	if p.accept(";") && p.peek().kind != endToken {
		p.expected("the end of the query (send one at a time)")
	}
	if p.peek().kind != endToken {
		p.expected("a clause such as MATCH or RETURN, or the end of the query")
	}
	return query, nil
}

type parser struct {
	text   string
	tokens []token
	at     int
	depth  int
	// entryDepth is the depth at which a colon ends the interval of a series entry and starts no label.
	entryDepth int
}

func (p *parser) token(i int) token { return p.tokens[min(i, len(p.tokens)-1)] }
func (p *parser) peek() token       { return p.token(p.at) }
func (p *parser) ahead(n int) token { return p.token(p.at + n) }

func (p *parser) next() token {
	p.at++
	return p.token(p.at - 1)
}

// since returns the text from the token at index start to the last one taken.
func (p *parser) since(start int) string { return p.text[p.tokens[start].start:p.token(p.at-1).end] }

// accept takes the given run of symbols and keywords, if all of it comes next.
func (p *parser) accept(texts ...string) bool {
	for i, text := range texts {
		if !p.ahead(i).is(text) {
			return false
		}
	}
	p.at += len(texts)
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected("'" + text + "'")
	}
}

func (p *parser) expected(what string) { p.expectedAs("UnexpectedSyntax", what) }

func (p *parser) expectedAs(code, what string) {
	t := p.peek()
	found := "the end of the query"
	if t.kind != endToken {
		found = fmt.Sprintf("'%.40s'", p.text[t.start:t.end])
	}
	panic(diag.Syntax.At(t.pos(), code, "expected %s, found %s", what, found))
}

// nest notes one more level of recursion, until unnest.
func (p *parser) nest() {
	if p.depth++; p.depth > MaxNesting {
		panic(diag.Limit.At(p.peek().pos(), "NestingTooDeep", "the query nests more than %d deep; name its parts with WITH", MaxNesting))
	}
}

func (p *parser) unnest() { p.depth-- }

// name takes a label, key or other name that any keyword may be.
func (p *parser) name(what string) string {
	if !p.peek().isName() {
		p.expected(what)
	}
	return p.next().text
}

func (p *parser) dottedName(what string) string {
	parts := []string{p.name(what)}
	for p.accept(".") {
		parts = append(parts, p.name(what))
	}
	return strings.Join(parts, ".")
}

// reserved are the keywords that need backticks to be variables. Cypher reserves more, but people
// do call things order, end and count.
var reserved = []string{"AND", "AS", "CASE", "CREATE", "DELETE", "DETACH", "DISTINCT", "ELSE", "FALSE", "MATCH", "MERGE",
	"NOT", "NULL", "OR", "RETURN", "THEN", "TRUE", "UNION", "UNWIND", "WHEN", "WHERE", "WITH", "XOR"}

func (t token) isVariable() bool {
	for _, word := range reserved {
		if t.is(word) {
			return false
		}
	}
	return t.isName() && t.text != ""
}

func (p *parser) variable() Variable {
	if !p.peek().isVariable() {
		p.expected("a variable")
	}
	t := p.next()
	return Variable{Pos: t.pos(), Name: t.text}
}

// commas parses one or more items with commas between them.
func commas[T any](p *parser, item func() T) []T {
	items := []T{item()}
	for p.accept(",") {
		items = append(items, item())
	}
	return items
}

// commasUntil parses any number of items, and the bracket that closes them.
func commasUntil[T any](p *parser, closer string, item func() T) []T {
	if p.accept(closer) {
		return nil
	}
	items := commas(p, item)
	if !p.accept(closer) {
		p.expected("',' or '" + closer + "'")
	}
	return items
}
