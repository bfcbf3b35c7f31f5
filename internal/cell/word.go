package cell

import (
	"slices"
	"strings"
)

// Bool reads true and false, yes and no, on and off, their initials, and 1 and 0.
func Bool(text string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "true", "t", "yes", "y", "on", "1", "1.0":
		return true, true
	case "false", "f", "no", "n", "off", "0", "0.0":
		return false, true
	}
	return false, false
}

// MissingText reports whether text is what R, Excel or a database writes for no
// value. These are unlikely to be meant even where any text could be.
func MissingText(text string) bool {
	switch text {
	case "NA", "N/A", "n/a", "#N/A", "NULL", `\N`:
		return true
	}
	return false
}

// Missing reports whether text means no value where a number, a time or a truth
// value is expected.
func Missing(text string) bool {
	if text == "" || len(text) > 4 || text[0]-'0' <= 9 {
		return text == ""
	}
	switch strings.ToLower(text) {
	case "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "nat", "null", "none", `\n`, "-", "–", "—":
		return true
	}
	return false
}

// Total reports whether text is what a spreadsheet calls a row of sums.
func Total(text string) bool {
	return slices.ContainsFunc([]string{"total", "totals", "sum", "grand total"}, func(word string) bool {
		return len(word) == len(text) && strings.EqualFold(word, text)
	})
}

// Defuse returns text that a spreadsheet will not run as a formula, by putting
// an apostrophe before text that it would.
func Defuse(text string) string {
	start := strings.TrimLeft(text, " ")
	if start != "" && strings.ContainsRune("=+-@\t\r\n＝＋－＠", []rune(start[:min(4, len(start))])[0]) {
		return "'" + text
	}
	return text
}
