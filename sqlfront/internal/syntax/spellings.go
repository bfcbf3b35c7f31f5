package syntax

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// spellings holds the texts that a statement's aggregates quote, by their lower case.
type spellings map[string][]string

// tellSpellingsApart keeps the engine from taking SUM(x = 'a') and SUM(x = 'A')
// for one aggregate. It knows them by their text in lower case.
func tellSpellingsApart(tree sqlparser.Statement) {
	seen := spellings{}
	for _, place := range inward[sqlparser.Expr](&tree) {
		if !isAggregate(*place) && !isWindowed(*place) {
			continue
		}
		walk(place, func(operand *sqlparser.Expr) bool {
			if operand == place {
				return true
			}
			if tag := seen.tag(operand); tag != "" && callOf(TagFunction, *operand) == nil {
				*operand = call(TagFunction, *operand, sqlparser.NewStrVal([]byte(tag)))
			}
			return false
		})
	}
}

// tag says which of an expression's texts are not the first of their spellings.
func (s spellings) tag(e *sqlparser.Expr) (tag string) {
	for i, v := range inward[sqlparser.SQLVal](e) {
		text := string(v.Val)
		lower := strings.ToLower(text)
		if !slices.Contains(s[lower], text) {
			s[lower] = append(s[lower], text)
		}
		if n := slices.Index(s[lower], text); n > 0 && v.Type == sqlparser.StrVal {
			tag += fmt.Sprint(i, ":", n, ";")
		}
	}
	return tag
}
