package syntax

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/dolthub/vitess/go/vt/vterrors"
)

// Statement is one parsed statement.
type Statement struct {
	Traits
	// Text is what the positions in Tree refer to: the statement as it was
	// written, with executable comments opened.
	Text string
	// Tree is nil if the text holds only comments.
	Tree sqlparser.Statement
}

// Parse parses text, which must be one statement.
func Parse(text string, options sqlparser.ParserOptions) (Statement, error) {
	s := Statement{Text: trim(Uncomment(text, options.AnsiQuotes))}
	var err error
	s.Tree, s.Traits, _, err = parse(s.Text, options, false)
	return s, err
}

// ParseInPlace is Parse for callers that keep the text: positions refer to it as it is.
func ParseInPlace(text string, options sqlparser.ParserOptions) (sqlparser.Statement, error) {
	tree, _, _, err := parse(Uncomment(text, options.AnsiQuotes), options, false)
	return tree, err
}

func trim(text string) string {
	return strings.TrimRight(strings.TrimSpace(text), "; \t\r\n")
}

// Split returns the first statement of text, and the others, which are "" if
// there are none.
func Split(text string, options sqlparser.ParserOptions) (first, rest string) {
	if strings.IndexByte(text, ';') < 0 {
		return text, ""
	}
	s := NewScanner(text, options.AnsiQuotes)
	t := s.Next()
	defines, compound := t.isAny("CREATE", "ALTER"), false
	for ; t.Kind != End && !t.Is(";"); t = s.Next() {
		compound = compound || defines && t.isAny("PROCEDURE", "TRIGGER", "EVENT")
	}
	end := t.Start
	if compound || s.executable { // a semicolon may be inside the statement
		text = Uncomment(text, options.AnsiQuotes)
	}
	if compound {
		var err error
		if _, _, end, err = parse(text, options, true); err != nil {
			return text, ""
		}
	}
	for s = NewScanner(text[end:], options.AnsiQuotes); ; {
		before := s.at
		if t = s.Next(); t.Kind == End {
			return trim(text[:end]), ""
		} else if !t.Is(";") {
			return trim(text[:end]), text[end+before:]
		}
	}
}

// parse parses text or, if onlyFirst, its first statement, whose end it then returns.
func parse(text string, options sqlparser.ParserOptions, onlyFirst bool) (tree sqlparser.Statement, traits Traits, end int, err error) {
	if traits, err = Survey(text, options.AnsiQuotes); err != nil {
		return nil, traits, 0, err
	}
	stock := rewritten{sql: text}
	if traits.extended {
		if stock, err = rewrite(text, options.AnsiQuotes); err != nil {
			return nil, traits, 0, err
		}
		traits.AsOfParams = stock.asOfParams
	}
	if onlyFirst {
		tree, end, err = sqlparser.ParseOneWithOptions(context.Background(), stock.sql, options)
		_, end = stock.original(0, end)
	} else {
		tree, err = sqlparser.ParseWithOptions(context.Background(), stock.sql, options)
	}
	switch {
	case errors.Is(err, sqlparser.ErrEmpty):
		return nil, traits, len(text), nil
	case err != nil:
		return nil, traits, 0, stock.syntaxError(err)
	case len(stock.changes) > 0:
		stock.restore(tree, text)
	}
	if err := checkAccountOptions(tree); err != nil {
		return nil, traits, 0, err
	}
	if traits.extended {
		if err := mendTree(tree); err != nil {
			return nil, traits, 0, err
		}
	}
	supplyCollations(tree)
	tree, err = mendListing(tree)
	return tree, traits, end, err
}

// syntaxError words the stock parser's error with its position in the user's text.
func (r rewritten) syntaxError(err error) error {
	cause, ok := vterrors.AsSyntaxError(err)
	if !ok {
		return badSyntax("%v", err)
	}
	_, position := r.original(0, cause.Position)
	const at = "at position %d"
	return badSyntax("%s", strings.Replace(cause.Message, fmt.Sprintf(at, cause.Position), fmt.Sprintf(at, position), 1))
}

// restore makes the tree of the rewritten text speak of the original.
func (r rewritten) restore(tree sqlparser.Statement, text string) {
	if ddl, ok := tree.(*sqlparser.DDL); ok && ddl.SubStatementPositionEnd > 0 {
		ddl.SubStatementPositionStart, ddl.SubStatementPositionEnd = r.original(ddl.SubStatementPositionStart, ddl.SubStatementPositionEnd)
	}
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) {
		if column, ok := node.(*sqlparser.AliasedExpr); ok && column.InputExpression != "" {
			from, to := r.original(column.StartParsePos, column.EndParsePos)
			written := strings.TrimSpace(text[from:to])
			if written != strings.TrimSpace(r.sql[column.StartParsePos:min(column.EndParsePos, len(r.sql))]) {
				column.InputExpression = written
			}
		}
		return true, nil
	}, tree)
}
