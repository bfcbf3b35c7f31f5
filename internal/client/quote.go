package client

import "strings"

// Name quotes an identifier.
func Name(name string) string {
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}

// Names quotes identifiers and joins them with commas.
func Names(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Name(name)
	}
	return strings.Join(quoted, ", ")
}

var escapes = strings.NewReplacer(`'`, `''`, `\`, `\\`, "\x00", `\0`, "\n", `\n`, "\r", `\r`, "\x1a", `\Z`)

// Text quotes a string literal, on one line.
func Text(s string) string { return "'" + escapes.Replace(s) + "'" }
