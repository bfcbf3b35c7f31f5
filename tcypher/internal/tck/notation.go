package tck

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher"
)

// spell writes a value in the kit's notation, in one way only, so that equal values read alike.
func spell(v any, unorderedLists bool) string {
	switch v := v.(type) {
	case nil:
		return "null"
	case string:
		return strconv.Quote(v)
	case float64:
		return strconv.FormatFloat(v+0, 'e', -1, 64) // the kit does not tell -0.0 from 0.0
	case []any:
		items := spellEach(v, unorderedLists)
		if unorderedLists {
			slices.Sort(items)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case map[string]any:
		var entries []string
		for _, key := range slices.Sorted(maps.Keys(v)) {
			entries = append(entries, key+": "+spell(v[key], unorderedLists))
		}
		return "{" + strings.Join(entries, ", ") + "}"
	case tcypher.Node:
		return "(:" + strings.Join(slices.Sorted(slices.Values(v.Labels)), ":") + spell(v.Properties, unorderedLists) + ")"
	case tcypher.Edge:
		return "[:" + v.Type + spell(v.Properties, unorderedLists) + "]"
	case tcypher.Path:
		text := "<" + spell(v.Nodes[0], unorderedLists)
		for i, edge := range v.Edges {
			arrow := "<-%s-%s"
			if edge.Start == v.Nodes[i].ID {
				arrow = "-%s->%s"
			}
			text += fmt.Sprintf(arrow, spell(edge, unorderedLists), spell(v.Nodes[i+1], unorderedLists))
		}
		return text + ">"
	}
	return fmt.Sprint(v)
}

func spellEach(values []any, unorderedLists bool) (texts []string) {
	for _, v := range values {
		texts = append(texts, spell(v, unorderedLists))
	}
	return texts
}

func readRow(cells []string) (row []any, err error) {
	for _, cell := range cells {
		r := &reader{rest: cell}
		if row = append(row, r.value()); r.failed || strings.TrimSpace(r.rest) != "" {
			return nil, fmt.Errorf("cannot read the value %s", cell)
		}
	}
	return row, nil
}

// reader reads the kit's notation.
type reader struct {
	rest   string
	failed bool
}

func (r *reader) accept(prefix string) bool {
	rest, found := strings.CutPrefix(strings.TrimLeft(r.rest, " "), prefix)
	if found {
		r.rest = rest
	}
	return found
}

func (r *reader) expect(prefix string) { r.failed = !r.accept(prefix) || r.failed }

func (r *reader) word() (word string) {
	if r.accept("`") {
		word, r.rest, _ = strings.Cut(r.rest, "`")
		return word
	}
	r.rest = strings.TrimLeft(r.rest, " ")
	n := strings.IndexAny(r.rest+" ", " ,:()[]{}")
	word, r.rest, r.failed = r.rest[:n], r.rest[n:], r.failed || n == 0
	return word
}

// until reads items, with commas between them, up to a closing bracket.
func (r *reader) until(closer string, item func()) {
	for first := true; !r.failed && !r.accept(closer); first = false {
		if !first {
			r.expect(",")
		}
		item()
	}
}

func (r *reader) value() any {
	switch r.rest = strings.TrimLeft(r.rest, " "); {
	case r.accept("'"):
		return r.text()
	case strings.HasPrefix(r.rest, "[:"):
		return r.edge()
	case strings.HasPrefix(r.rest, "("):
		return r.node()
	case strings.HasPrefix(r.rest, "{"):
		return r.fields()
	case r.accept("<"):
		return r.path()
	case r.accept("["):
		items := []any{}
		r.until("]", func() { items = append(items, r.value()) })
		return items
	case r.accept("null"):
		return nil
	}
	word := r.word()
	if word == "true" || word == "false" {
		return word == "true"
	} else if n, err := strconv.ParseInt(word, 10, 64); err == nil {
		return n
	}
	f, err := strconv.ParseFloat(word, 64)
	r.failed = r.failed || err != nil
	return f
}

func (r *reader) text() string {
	var b strings.Builder
	for i := 0; i < len(r.rest); i++ {
		if r.rest[i] == '\'' {
			r.rest = r.rest[i+1:]
			return b.String()
		}
		if strings.HasPrefix(r.rest[i:], `\\`) || strings.HasPrefix(r.rest[i:], `\'`) {
			i++
		}
		b.WriteByte(r.rest[i])
	}
	r.failed = true
	return ""
}

// fields reads a map if there is one.
func (r *reader) fields() map[string]any {
	fields := map[string]any{}
	if r.accept("{") {
		r.until("}", func() {
			key := r.word()
			r.expect(":")
			fields[key] = r.value()
		})
	}
	return fields
}

func (r *reader) node() (node tcypher.Node) {
	for r.expect("("); r.accept(":"); {
		node.Labels = append(node.Labels, r.word())
	}
	node.Properties = r.fields()
	r.expect(")")
	return node
}

func (r *reader) edge() tcypher.Edge {
	r.expect("[:")
	edge := tcypher.Edge{Type: r.word(), Properties: r.fields()}
	r.expect("]")
	return edge
}

// path numbers the nodes from 0, so that an edge can say which way it points.
func (r *reader) path() tcypher.Path {
	path := tcypher.Path{Nodes: []tcypher.Node{r.node()}}
	for id := kernel.ID(1); !r.failed && !r.accept(">"); id++ {
		backward := r.accept("<")
		r.expect("-")
		edge := r.edge()
		if r.expect("-"); backward {
			edge.Start = id
		} else {
			r.expect(">")
			edge.Start = id - 1
		}
		node := r.node()
		node.ID = id
		path.Nodes, path.Edges = append(path.Nodes, node), append(path.Edges, edge)
	}
	return path
}
