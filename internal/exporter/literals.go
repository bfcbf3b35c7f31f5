package exporter

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
)

// JSON does not tell 2.0 from 2 or a time from text, and has no NaN. Where no
// column gives such a value its type back, a script needs TCypher's spelling.

type entityProperty struct{ id, name string }

// spellings holds, for each property with a float or a time, the text of its
// value or of each item of its list. That of a string is empty.
type spellings map[entityProperty][]string

func (u *untabled) readSpellings(ctx context.Context, edges bool) (spellings, error) {
	names := map[string]bool{}
	err := u.each(ctx, edges, func(e *entity) error {
		for _, name := range e.extras() {
			names[name] = true
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	pattern, found := "(e)", spellings{}
	if edges {
		pattern = "()-[e]->()"
	}
	for name := range names {
		query := fmt.Sprintf(`MATCH %s WHERE e.%s IS NOT NULL
			RETURN id(e), [x IN [] + e.%[2]s | CASE WHEN x STARTS WITH "" THEN "" ELSE toStringOrNull(x) END]`, pattern, client.Name(name))
		err := client.Each(ctx, u.tx, "SELECT * FROM TCYPHER("+client.Text(query)+")", func(row []sql.RawBytes) error {
			var texts []string
			err := json.Unmarshal(row[1], &texts)
			if slices.ContainsFunc(texts, func(text string) bool { return strings.ContainsAny(text, ".:NI") }) {
				found[entityProperty{string(row[0]), name}] = texts
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("the property %s: %w", name, err)
		}
	}
	return found, nil
}

// literal returns a property's value in TCypher.
func (s spellings) literal(e *entity, name string) string {
	document, texts := e.properties[name], s[entityProperty{e.id, name}]
	if texts == nil {
		return string(document)
	}
	var items []json.RawMessage
	if json.Unmarshal(document, &items) != nil || len(items) != len(texts) {
		return scalarLiteral(texts[0], document)
	}
	literals := make([]string, len(items))
	for i, item := range items {
		literals[i] = scalarLiteral(texts[i], item)
	}
	return "[" + strings.Join(literals, ", ") + "]"
}

func scalarLiteral(text string, document json.RawMessage) string {
	switch {
	case text == "":
		return string(document)
	case strings.Contains(text, ":"):
		return "datetime(" + quote(text) + ")"
	case strings.ContainsAny(text, "NI"):
		return "toFloat(" + quote(text) + ")"
	}
	return text
}
