package syntax

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
)

type tokenKind uint8

const (
	endToken    tokenKind = iota
	wordToken             // a name or a keyword
	quotedToken           // a name in backticks
	numberToken           // anything that starts like a number; the parser judges it
	stringToken
	symbolToken
)

type token struct {
	kind        tokenKind
	text        string // with quotes and escapes resolved
	start, end  int
	partner     int  // for an opening bracket, the index of the token that closes it, or of the end
	leadsResult bool // a bar that is no part of a formula; see reserveBar
}

func (t token) pos() diag.Pos { return diag.Pos(t.start + 1) }

func (t token) isName() bool { return t.kind == wordToken || t.kind == quotedToken }

// is reports whether t is the given symbol, or the given keyword in any case.
func (t token) is(text string) bool {
	return t.kind == symbolToken && t.text == text ||
		t.kind == wordToken && len(t.text) == len(text) && strings.EqualFold(t.text, text)
}

type lexer struct {
	text string
	at   int
}

func (l *lexer) fail(at int, code, format string, args ...any) {
	panic(diag.Syntax.At(diag.Pos(at+1), code, format, args...))
}

// tokenize returns all the tokens of text, the last of which is the end.
func tokenize(text string) []token {
	l := lexer{text: text}
	tokens := make([]token, 0, min(len(text)/3+1, 1024))
	var open []int
	for {
		l.skipSpace()
		t := token{start: l.at}
		t.kind, t.text = l.scan()
		t.end = l.at
		switch {
		case t.kind == endToken:
			for _, i := range open {
				tokens[i].partner = len(tokens)
			}
			return append(tokens, t)
		case t.is("(") || t.is("[") || t.is("{"):
			open = append(open, len(tokens))
		case len(open) > 0 && (t.is(")") || t.is("]") || t.is("}")):
			tokens[open[len(open)-1]].partner = len(tokens)
			open = open[:len(open)-1]
		}
		tokens = append(tokens, t)
	}
}

func (l *lexer) skipSpace() {
	for {
		rest := strings.TrimLeftFunc(l.text[l.at:], func(r rune) bool { return unicode.IsSpace(r) || r >= 0x1c && r <= 0x1f })
		l.at = len(l.text) - len(rest)
		switch {
		case strings.HasPrefix(rest, "//"), strings.HasPrefix(rest, "#") && l.startsLine():
			line, _, _ := strings.Cut(rest, "\n")
			l.at += len(line)
		case strings.HasPrefix(rest, "/*"):
			comment, _, closed := strings.Cut(rest[2:], "*/")
			if !closed {
				l.fail(l.at, "UnexpectedSyntax", "expected */ to close this comment")
			}
			l.at += len(comment) + 4
		default:
			return
		}
	}
}

// startsLine reports whether only blanks precede on this line. Only there does # open a comment.
func (l *lexer) startsLine() bool {
	before := strings.TrimRight(l.text[:l.at], " \t")
	return before == "" || strings.HasSuffix(before, "\n")
}

// lookalikes are the characters that may draw a pattern's arrows in place of plain ones.
var lookalikes = map[string]string{
	"-": "\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe58\ufe63\uff0d",
	"<": "\u27e8\u3008\ufe64\uff1c",
	">": "\u27e9\u3009\ufe65\uff1e",
}

func foreign(at int, r rune) *diag.Error {
	return diag.Syntax.At(diag.Pos(at+1), "InvalidUnicodeCharacter", "expected plain punctuation, found %q (%U)", r, r)
}

var twoCharacterSymbols = map[string]bool{"<>": true, "!=": true, "<=": true, ">=": true, "=~": true, "+=": true, "..": true}

func (l *lexer) scan() (tokenKind, string) {
	rest := l.text[l.at:]
	r, size := utf8.DecodeRuneInString(rest)
	kind := symbolToken
	switch {
	case rest == "":
		return endToken, ""
	case r == '\'' || r == '"':
		return stringToken, l.scanString(rest[0])
	case r == '`':
		return quotedToken, l.scanQuotedName()
	case digitAt(rest, 0) || r == '.' && digitAt(rest, 1):
		kind, size = numberToken, numberLength(rest)
	case startsWord(r):
		kind, size = wordToken, wordLength(rest)
	case r >= utf8.RuneSelf:
		for plain, others := range lookalikes {
			if strings.ContainsRune(others, r) {
				l.at += size
				return symbolToken, plain
			}
		}
		panic(foreign(l.at, r))
	case len(rest) > 1 && twoCharacterSymbols[rest[:2]]:
		size = 2
	}
	l.at += size
	return kind, rest[:size]
}

func digitAt(s string, i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }

func startsWord(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Nl, unicode.Pc)
}

func wordLength(s string) int {
	for i, r := range s {
		if !startsWord(r) && !unicode.IsDigit(r) && (r < utf8.RuneSelf || !unicode.In(r, unicode.Mn, unicode.Mc, unicode.Sc)) {
			return i
		}
	}
	return len(s)
}

// numberLength takes in any letters that follow, so that 12ab is one bad number and not two tokens.
func numberLength(s string) int {
	n := wordLength(s)
	if strings.HasPrefix(s, "0x") || strings.HasPrefix(s, "0X") {
		return n
	}
	if strings.HasPrefix(s[n:], ".") && digitAt(s, n+1) {
		n += 1 + wordLength(s[n+1:])
	}
	if s[n-1]|0x20 == 'e' && digitAt(s, n+1) && (s[n] == '-' || s[n] == '+') {
		n += 1 + wordLength(s[n+1:])
	}
	return n
}

func (l *lexer) scanQuotedName() string {
	start := l.at
	for strings.HasPrefix(l.text[l.at:], "`") {
		n := strings.IndexByte(l.text[l.at+1:], '`')
		if n < 0 {
			l.fail(start, "UnexpectedSyntax", "expected ` to close this name")
		}
		l.at += n + 2
	}
	return strings.ReplaceAll(l.text[start+1:l.at-1], "``", "`")
}

func (l *lexer) scanString(quote byte) string {
	start := l.at
	var b strings.Builder
	for l.at++; l.at < len(l.text); {
		switch c := l.text[l.at]; {
		case c == quote:
			l.at++
			if !utf8.ValidString(b.String()) {
				l.fail(start, "InvalidUnicodeCharacter", "expected this string to be valid UTF-8")
			}
			return b.String()
		case c == '\\' && l.at+1 < len(l.text):
			l.scanEscape(&b)
		default:
			b.WriteByte(c)
			l.at++
		}
	}
	l.fail(start, "UnexpectedSyntax", "expected %c to close this string", quote)
	return ""
}

func (l *lexer) scanEscape(b *strings.Builder) {
	c := l.text[l.at+1]
	if i := strings.IndexByte("\\'\"`bfnrtBFNRT", c); i >= 0 {
		b.WriteByte("\\'\"`\b\f\n\r\t\b\f\n\r\t"[i])
		l.at += 2
		return
	}
	if c != 'u' && c != 'U' { // kept whole, so that a regular expression may say '\d'
		b.WriteByte('\\')
		l.at++
		return
	}
	start := l.at
	r := l.scanCodePoint()
	if utf16.IsSurrogate(r) && strings.HasPrefix(l.text[l.at:], `\u`) {
		if pair := utf16.DecodeRune(r, l.scanCodePoint()); pair != unicode.ReplacementChar {
			r = pair
		}
	}
	if !utf8.ValidRune(r) {
		l.fail(start, "InvalidUnicodeLiteral", "expected %s to be a Unicode character", l.text[start:l.at])
	}
	b.WriteRune(r)
}

func (l *lexer) scanCodePoint() rune {
	digits := 4
	if l.text[l.at+1] == 'U' {
		digits = 8
	}
	hex := l.text[l.at+2 : min(l.at+2+digits, len(l.text))]
	n, err := strconv.ParseUint(hex, 16, 31)
	if err != nil || len(hex) < digits {
		l.fail(l.at, "InvalidUnicodeLiteral", "expected %d hexadecimal digits after %s", digits, l.text[l.at:l.at+2])
	}
	l.at += 2 + digits
	return rune(n)
}
