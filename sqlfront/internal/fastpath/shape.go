package fastpath

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

// A scanned statement is its text split into a shape and arguments. Each literal
// and each question mark is one argument, and one token of kind Param.
type scanned struct {
	text   string
	key    []byte         // equal for statements of one shape
	tokens []syntax.Token // ends with a token of kind End
	args   []tis.Value
	marks  []int // the arguments that are question marks
	width  int   // of the rows after VALUES, which add arguments but no tokens
}

// scan reuses the memory of s, and reports whether the text may have a fast path.
func (s *scanned) scan(text string) bool {
	*s = scanned{text: text, key: s.key[:0], tokens: s.tokens[:0], args: s.args[:0], marks: s.marks[:0]}
	in := syntax.NewScanner(text, false)
	t := in.Next()
	inserts := t.Is("INSERT") || t.Is("REPLACE")
	if !inserts && !t.Is("SELECT") && !t.Is("UPDATE") && !t.Is("CALL") || strings.Contains(text, "/*!") || strings.Contains(text, "/*M!") {
		return false
	}
	for ; t.Kind != syntax.End && t.Text != ";"; t = in.Next() {
		if t.Text == "-" && s.expectsOperand() {
			t = negative(t, &in)
		}
		switch {
		case t.Kind == syntax.Broken || t.Kind == syntax.Variable:
			return false
		case t.Kind == syntax.Number || t.Kind == syntax.Param || t.Text[0] == '\'' || s.isNamedLiteral(t):
			if !s.argument(t) {
				return false
			}
			s.key = append(s.key, '?', byte(t.Kind), 0)
			t.Kind = syntax.Param
		default:
			s.key = append(append(s.key, t.Text...), 0)
		}
		s.tokens = append(s.tokens, t)
		if inserts && (t.Is("VALUES") || t.Is("VALUE") && s.tokens[len(s.tokens)-2].Text == ")") {
			t = s.rows(&in)
			break
		}
	}
	if t.Text == ";" {
		t = in.Next()
	}
	s.tokens = append(s.tokens, t)
	return t.Kind == syntax.End
}

func (s *scanned) isNamedLiteral(t syntax.Token) bool {
	if !t.Is("NULL") && !t.Is("TRUE") && !t.Is("FALSE") {
		return false
	}
	last := s.tokens[len(s.tokens)-1]
	return !last.Is("IS") && !last.Is("NOT")
}

// expectsOperand reports whether a minus sign here cannot be a subtraction.
func (s *scanned) expectsOperand() bool {
	last := s.tokens[len(s.tokens)-1]
	return last.Kind == syntax.Symbol && strings.Contains("(,=<>", last.Text) || last.Is("BETWEEN") || last.Is("AND")
}

// negative joins a minus sign and the number that touches it. Anything else is Broken.
func negative(minus syntax.Token, in *syntax.Scanner) syntax.Token {
	number := in.Next()
	if number.Kind != syntax.Number || number.Start != minus.Start+1 {
		return syntax.Token{Kind: syntax.Broken}
	}
	return syntax.Token{Kind: syntax.Number, Start: minus.Start, Text: "-" + number.Text}
}

// rows takes the rows after VALUES, so that their number is no part of the
// shape. It returns the token after them, or a Broken one.
func (s *scanned) rows(in *syntax.Scanner) syntax.Token {
	broken := syntax.Token{Kind: syntax.Broken}
	for {
		if in.Next().Text != "(" {
			return broken
		}
		first := len(s.args)
		for separator := ","; separator != ")"; separator = in.Next().Text {
			t := in.Next()
			if t.Text == "-" {
				t = negative(t, in)
			}
			if separator != "," || !s.argument(t) {
				return broken
			}
		}
		if s.width == 0 {
			s.width = len(s.args) - first
			s.key = strconv.AppendInt(s.key, int64(s.width), 10)
		}
		if len(s.args)-first != s.width {
			return broken
		}
		if t := in.Next(); t.Text != "," {
			return t
		}
	}
}

// argument adds the value of a token, if it is a literal that means the same in every SQL mode.
func (s *scanned) argument(t syntax.Token) bool {
	var v tis.Value
	switch {
	case t.Kind == syntax.Param:
		s.marks = append(s.marks, len(s.args))
	case t.Kind == syntax.Number:
		if v = number(t.Text); v.IsNull() {
			return false
		}
	case t.Kind == syntax.String:
		text := t.Text[1 : len(t.Text)-1]
		if t.Text[0] != '\'' || strings.IndexByte(text, '\\') >= 0 || !utf8.ValidString(text) {
			return false
		}
		if strings.IndexByte(text, '\'') >= 0 {
			text = strings.ReplaceAll(text, "''", "'")
		}
		v = tis.Text(text)
	case t.Is("TRUE"):
		v = tis.Int(1)
	case t.Is("FALSE"):
		v = tis.Int(0)
	case !t.Is("NULL"):
		return false
	}
	s.args = append(s.args, v)
	return true
}

// number returns the value of a numeric literal, or null for an unusual one.
func number(text string) tis.Value {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return tis.Int(n)
	}
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if whole != "" && fraction != "" && len(text) <= 30 && strings.Trim(whole+fraction, "0123456789") == "" {
		return tis.Decimal(text)
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "eE") && !strings.Contains(text, "x") {
		return tis.Float(f)
	}
	return tis.Value{}
}

// bind gives the question marks their values, and reports whether all are of a usual kind.
func (s *scanned) bind(params []wire.Param) bool {
	if len(params) != len(s.marks) {
		return false
	}
	for i, p := range params {
		arg := &s.args[s.marks[i]]
		switch p.Kind {
		case wire.Null:
			*arg = tis.Value{}
		case wire.Int:
			*arg = tis.Int(p.Int)
		case wire.Float:
			if *arg = tis.Float(p.Float); p.Float-p.Float != 0 { // not finite
				return false
			}
		case wire.Decimal:
			if *arg = number(string(p.Data)); arg.IsNull() {
				return false
			}
		case wire.Text:
			if !utf8.Valid(p.Data) {
				return false
			}
			if arg.Kind() != tis.KindText || arg.Text() != string(p.Data) {
				*arg = tis.Text(string(p.Data))
			}
		case wire.Time:
			if *arg = tis.Instant(tis.Time(p.Int)); arg.Time() < tis.MinTime || arg.Time() > tis.Now {
				return false
			}
		default:
			return false
		}
	}
	return true
}

// source returns the text of the tokens from first to last.
func (s *scanned) source(first, last int) string {
	return s.text[s.tokens[first].Start : s.tokens[last].Start+len(s.tokens[last].Text)]
}
