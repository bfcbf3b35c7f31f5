package records

import (
	"encoding/json"
	"fmt"
	"iter"
	"regexp"
	"strings"
)

// maxJSONColumns stops a file whose keys are data from making endless columns.
const maxJSONColumns = 1 << 18

// jsonLines maps each key of a JSON Lines file to its column.
type jsonLines map[string]int

// readJSONHeader reads the whole file, since any line may bring a new key.
func (f *File) readJSONHeader() error {
	columns := jsonLines{}
	var firstErr error
	for p, err := range f.pieces(cutAtLineEnd, nil) {
		if err != nil {
			return err
		}
		for line, text := range p.lines() {
			err := members(text, func(key string, _ Cell) {
				if _, ok := columns[key]; !ok {
					key = strings.Clone(key)
					columns[key], f.Header = len(f.Header), append(f.Header, strings.TrimSpace(key))
				}
			})
			if err != nil && firstErr == nil {
				firstErr = fmt.Errorf("%s:%d: %w", f.Name, line, err)
			}
			if len(columns) > maxJSONColumns {
				return fmt.Errorf("%s:%d: the objects have over %d different keys; each key is a column", f.Name, line, maxJSONColumns)
			}
		}
	}
	f.format = columns
	if len(columns) == 0 {
		return firstErr
	}
	return nil
}

// lines yields the lines that have any text, with their numbers.
func (p piece) lines() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for rest, line := p.text, p.line; rest != ""; line++ {
			end, next := lineEnd(rest)
			if text := strings.TrimSpace(rest[:end]); text != "" && !aside(text) && !yield(line, text) {
				return
			}
			rest = rest[next:]
		}
	}
}

func (columns jsonLines) blocks(f *File, progress func(int64)) iter.Seq2[Block, error] {
	return f.textBlocks(cutAtLineEnd, progress, func(p piece) Block {
		return func(yield func(*Row) bool) {
			row := &Row{Cells: make([]Cell, len(f.Header))}
			for row.Line, row.text = range p.lines() {
				clear(row.Cells)
				row.Err = members(row.text, func(key string, value Cell) {
					if i, ok := columns[key]; ok {
						row.Cells[i] = value
					}
				})
				if row.Err == nil && p.verify != nil {
					row.Err = p.verify(row.text)
				}
				if !yield(row) {
					return
				}
			}
		}
	})
}

// stringOrNaN finds the NaN that Python writes for no value, outside strings.
var stringOrNaN = regexp.MustCompile(`"(?:\\.|[^"\\])*"|NaN`)

// members visits the members of a JSON object, or none if text is not one.
func members(text string, visit func(key string, value Cell)) error {
	if text[0] != '{' {
		return fmt.Errorf("%.60q is not a JSON object; write one whole object a line", text)
	}
	if !json.Valid([]byte(text)) {
		text = stringOrNaN.ReplaceAllStringFunc(text, func(token string) string {
			if token == "NaN" {
				return "null"
			}
			return token
		})
		if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
			return fmt.Errorf("the line is not JSON (%w); write one whole object a line", err)
		}
	}
	const between = " \t,:"
	for rest := strings.TrimLeft(text[1:], between); rest[0] != '}'; {
		n := valueLength(rest)
		key := jsonString(rest[:n])
		rest = strings.TrimLeft(rest[n:], between)
		n = valueLength(rest)
		switch value := rest[:n]; value[0] {
		case '"':
			visit(key, Cell{jsonString(value), Exact})
		case 'n':
			visit(key, Cell{})
		default:
			visit(key, Cell{value, Native})
		}
		rest = strings.TrimLeft(rest[n:], between)
	}
	return nil
}

// valueLength returns the length of the value that starts some valid JSON.
func valueLength(text string) int {
	if strings.IndexByte(`"[{`, text[0]) < 0 {
		return strings.IndexAny(text, " \t,}")
	}
	for i, depth := 0, 0; ; i++ {
		switch text[i] {
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		case '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		}
		if depth == 0 {
			return i + 1
		}
	}
}

// jsonString returns the content of a valid JSON string.
func jsonString(quoted string) string {
	var text string
	if !strings.Contains(quoted, `\`) || json.Unmarshal([]byte(quoted), &text) != nil {
		return quoted[1 : len(quoted)-1]
	}
	return text
}
