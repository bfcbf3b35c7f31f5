package shell

import (
	"slices"
	"strings"
	"testing"
)

func TestSplitter_FindsStatementsAndTheirLines(t *testing.T) {
	for script, want := range map[string][]statement{
		"a; b\n;;c":                             {{"a", 1}, {"b", 1}, {"c", 2}},
		"\ufeffa;\r\nb;\r\n":                    {{"a", 1}, {"b", 2}},
		"a ';\n\\';''' \";\" `;\\`; b":          {{"a ';\n\\';''' \";\" `;\\`", 1}, {"b", 2}},
		"-- it's;\n# x;\n/* ;\n */ a; -- b":     {{"a", 4}},
		"a -- ;\n /*+ ; */ b; 1--1;":            {{"a -- ;\n /*+ ; */ b", 1}, {"1--1", 2}},
		"/*!40101 a */;":                        {{"/*!40101 a */", 1}},
		"delimiter //\na; b//\nDELIMITER ;\nc;": {{"a; b", 2}, {"c", 4}},
		"SELECT\ndelimiter x\nFROM t":           {{"SELECT\ndelimiter x\nFROM t", 1}},
		`a "\G"\G;\G b`:                         {{`a "\G"\G`, 1}, {"b", 1}},
		"a 'open;":                              {{"a 'open;", 1}},
	} {
		var s splitter
		var got []statement
		for line := range strings.Lines(script) {
			got = append(got, s.add(line)...)
		}
		if got = append(got, s.flush()...); !slices.Equal(got, want) {
			t.Errorf("%q: got %+v", script, got)
		}
	}
}
