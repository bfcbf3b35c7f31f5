package syntax

import "strings"

// Kind is the class of a token.
type Kind uint8

// The kinds of token.
const (
	End      Kind = iota
	Word          // a keyword or a bare name
	Name          // a quoted name
	String        // with its quotes
	Number        // with no sign
	Variable      // @user or @@system
	Param         // ?
	Symbol        // ":=", or one byte of punctuation or of an operator
	Broken        // an unclosed quote or comment, up to the end of the text
	marker        // what opens or closes an executable comment, or a whole one that does not apply
)

// Token is a piece of a statement's text.
type Token struct {
	Kind  Kind
	Start int // in bytes
	Text  string
}

// Is reports whether the token is the given symbol or, in any case, word.
func (t Token) Is(text string) bool {
	return len(t.Text) == len(text) && strings.EqualFold(t.Text, text)
}

func (t Token) isAny(texts ...string) bool {
	for _, text := range texts {
		if t.Is(text) {
			return true
		}
	}
	return false
}

func (t Token) end() int { return t.Start + len(t.Text) }

func (t Token) isName() bool { return t.Kind == Word || t.Kind == Name }

// name returns the text without its quotes. It knows no backslash escapes.
func (t Token) name() string {
	if t.Kind == Variable {
		return strings.Trim(t.Text[1:], "`")
	}
	if t.Kind != Name && t.Kind != String {
		return t.Text
	}
	quote := t.Text[:1]
	return strings.ReplaceAll(t.Text[1:len(t.Text)-1], quote+quote, quote)
}

// Version is the release of MySQL that the server answers to, as executable
// comments such as /*!80000 … */ name it.
const Version = "80033"

// Scanner splits text into tokens by MySQL's rules, passing over comments and
// into executable ones. It allocates nothing.
type Scanner struct {
	text       string
	at         int
	ansiQuotes bool
	executable bool // inside /*! … */
}

// NewScanner returns a scanner; with ansiQuotes, double quotes enclose names.
func NewScanner(text string, ansiQuotes bool) Scanner {
	return Scanner{text: text, ansiQuotes: ansiQuotes}
}

// Next returns the next token, or one of kind End.
func (s *Scanner) Next() Token {
	for {
		if t := s.scan(); t.Kind != marker {
			return t
		}
	}
}

func (s *Scanner) peek(ahead int) byte {
	if s.at+ahead < len(s.text) {
		return s.text[s.at+ahead]
	}
	return 0
}

func (s *Scanner) scan() Token {
	for s.at < len(s.text) {
		start := s.at
		if kind := s.advance(); kind != End {
			return Token{Kind: kind, Start: start, Text: s.text[start:s.at]}
		}
	}
	return Token{Start: len(s.text)}
}

// advance passes one token, or returns End for a space or a comment.
func (s *Scanner) advance() Kind {
	switch c := s.text[s.at]; {
	case c == ' ' || c == '\n' || c == '\t' || c == '\r':
		s.at++
		return End
	case isDigit(c):
		return s.number()
	case isWordByte(c):
		s.skipWord()
		return Word
	case c == '`' || c == '"' && s.ansiQuotes:
		return s.quoted(Name)
	case c == '\'' || c == '"':
		return s.quoted(String)
	case c == '@':
		return s.variable()
	case c == '?':
		s.at++
		return Param
	case c == '#' || c == '-' && s.peek(1) == '-' && s.peek(2) <= ' ':
		line, _, _ := strings.Cut(s.text[s.at:], "\n")
		s.at += len(line)
		return End
	case c == '/' && s.peek(1) == '*':
		return s.comment()
	case c == '*' && s.peek(1) == '/' && s.executable:
		s.at, s.executable = s.at+2, false
		return marker
	case c == ':' && s.peek(1) == '=':
		s.at++
	}
	s.at++
	return Symbol
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}

func (s *Scanner) skipWord() {
	for isWordByte(s.peek(0)) {
		s.at++
	}
}

func (s *Scanner) skipDigits() {
	for isDigit(s.peek(0)) {
		s.at++
	}
}

// number scans what starts with a digit, which a name may too.
func (s *Scanner) number() Kind {
	if s.peek(0) == '0' && s.peek(1) == 'x' {
		s.skipWord()
		return Number
	}
	s.skipDigits()
	if s.peek(0) == '.' {
		s.at++
		s.skipDigits()
	}
	if sign := s.peek(1); s.peek(0)|0x20 == 'e' && (isDigit(sign) || (sign == '+' || sign == '-') && isDigit(s.peek(2))) {
		s.at += 2
		s.skipDigits()
	}
	if isWordByte(s.peek(0)) {
		s.skipWord()
		return Word
	}
	return Number
}

func (s *Scanner) quoted(kind Kind) Kind {
	quote := s.text[s.at]
	for s.at++; s.at < len(s.text); s.at++ {
		switch c := s.text[s.at]; {
		case c == '\\' && kind == String, c == quote && s.peek(1) == quote:
			s.at++
		case c == quote:
			s.at++
			return kind
		}
	}
	s.at = len(s.text)
	return Broken
}

func (s *Scanner) variable() Kind {
	if s.at++; s.peek(0) == '@' {
		s.at++
	}
	if s.peek(0) == '`' {
		return s.quoted(Variable)
	}
	for isWordByte(s.peek(0)) || s.peek(0) == '.' {
		s.at++
	}
	return Variable
}

func (s *Scanner) comment() Kind {
	body, _, closed := strings.Cut(s.text[s.at+2:], "*/")
	if !closed {
		s.at = len(s.text)
		return Broken
	}
	code, isCode := strings.CutPrefix(body, "!")
	version := code[:len(code)-len(strings.TrimLeft(code, "0123456789"))]
	if len(version) < len(Version) {
		version = ""
	}
	if isCode && len(version) <= len(Version) && version <= Version {
		s.at, s.executable = s.at+len("/*!")+len(version), true
		return marker
	}
	s.at += len("/**/") + len(body)
	if isCode || strings.HasPrefix(body, "M!") { // the stock parser would run these
		return marker
	}
	return End
}

// Uncomment returns text of the same length in which executable comments are
// plain SQL or, if they are meant for other servers, spaces.
func Uncomment(text string, ansiQuotes bool) string {
	if !strings.Contains(text, "/*!") && !strings.Contains(text, "/*M!") {
		return text
	}
	plain := []byte(text)
	s := NewScanner(text, ansiQuotes)
	for t := s.scan(); t.Kind != End; t = s.scan() {
		if t.Kind == marker {
			copy(plain[t.Start:], strings.Repeat(" ", len(t.Text)))
		}
	}
	return string(plain)
}
