package cell

import (
	"errors"
	"strings"
	"unicode"
)

// A Mark is the character between a number's whole part and its fraction: '.',
// ',' or 0 if that is not known.
type Mark byte

// Errors of Number. Each completes a sentence that begins with the text.
var (
	ErrNotNumber = errors.New("is not a number")
	ErrMark      = errors.New("could have a decimal mark or a thousands separator; pass --decimal . or --decimal ,")
)

// Int reads a plain integer of up to 18 digits. It is the quick way for the
// common case; Number reads the others.
func Int(text string) (n int64, ok bool) {
	digits := text
	if len(text) > 1 && text[0] == '-' {
		digits = text[1:]
	}
	if len(digits) == 0 || len(digits) > 18 {
		return 0, false
	}
	for i := range len(digits) {
		d := digits[i] - '0'
		if d > 9 {
			return 0, false
		}
		n = n*10 + int64(d)
	}
	if len(digits) < len(text) {
		n = -n
	}
	return n, true
}

// Number returns text as Go spells numbers: an optional minus, digits with at
// most one point, and an optional exponent. It calls mark only if the answer
// depends on it.
func Number(text string, mark func() Mark) (string, error) {
	if plain(text) && !mayBeGrouped(text) {
		return text, nil
	}
	withPoint, withComma := respell(text, '.'), respell(text, ',')
	switch {
	case withPoint == "" && withComma == "":
		return "", ErrNotNumber
	case withComma == "" || withPoint == withComma:
		return withPoint, nil
	case withPoint == "":
		return withComma, nil
	}
	switch mark() {
	case '.':
		return withPoint, nil
	case ',':
		return withComma, nil
	}
	return "", ErrMark
}

// MarkOf returns the only mark with which text is a number, or 0.
func MarkOf(text string) Mark {
	if !strings.ContainsAny(text, ".,") {
		return 0
	}
	switch point, comma := respell(text, '.') != "", respell(text, ',') != ""; {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// plain reports whether text is already spelled as Number returns it.
func plain(text string) bool {
	text = strings.TrimPrefix(text, "-")
	digits, points := 0, 0
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			digits++
		case c == '.':
			points++
		case c|0x20 == 'e':
			exponent := text[i+1:]
			if exponent != "" && (exponent[0] == '+' || exponent[0] == '-') {
				exponent = exponent[1:]
			}
			return digits > 0 && points <= 1 && len(exponent) <= 3 && allDigits(exponent)
		default:
			return false
		}
	}
	return digits > 0 && points <= 1
}

// mayBeGrouped reports whether a plain number's point could be a thousands separator.
func mayBeGrouped(text string) bool {
	text = strings.TrimPrefix(text, "-")
	n := len(text)
	return n >= 5 && n <= 7 && text[n-4] == '.' && text[0] != '0' && allDigits(text[n-3:])
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return text != ""
}

// respell returns text as a plain number if it is one with this mark, else "".
func respell(text string, mark Mark) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '−':
			return '-'
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case r == '\'' || r == '’' || unicode.IsSpace(r):
			return ' '
		}
		return r
	}, text)
	sign, n := "-", len(text)
	switch {
	case n == 0:
		return ""
	case text[0] == '-':
		text = text[1:]
	case text[n-1] == '-':
		text = text[:n-1]
	case text[0] == '(' && text[n-1] == ')':
		text = text[1 : n-1]
	default:
		sign, text = "", strings.TrimPrefix(text, "+")
	}

	whole, fraction, marked := strings.Cut(text, string(rune(mark)))
	if i := strings.IndexAny(whole, "., "); i >= 0 {
		groups := strings.Split(whole, whole[i:i+1])
		if i == 0 || i > 3 || whole[0] == '0' || !allDigits(groups[0]) {
			return ""
		}
		for _, group := range groups[1:] {
			if len(group) != 3 || !allDigits(group) {
				return ""
			}
		}
		whole = strings.Join(groups, "")
	}
	if marked {
		whole += "." + fraction
	}
	if !plain(whole) || whole[0] == '-' {
		return ""
	}
	return sign + whole
}
