package infile

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

func TestRead_SplitsAsMySQLDoes(t *testing.T) {
	tabs := Format{Separator: "\t", Escape: `\`, Terminator: "\n"}
	csv := Format{Separator: ",", Quote: `"`, Escape: `\`, Terminator: "\r\n"}
	prefixed := Format{Separator: ",", Prefix: ">>", Ignore: 1, Terminator: "\n"}
	for _, c := range []struct {
		format     Format
		text, want string
	}{
		{tabs, "1\ta\n2\t\n3\tc", `"1" "a" / "2" "" / "3" "c" /`},
		{tabs, "\ufeff\\N\tNULL\ta\\Nb\t\\t\\\\\n", `null "NULL" "aNb" "\t\\" /`},
		{csv, "\"a,b\",\"x\r\ny\"\r\n", `"a,b" "x\r\ny" /`},
		{csv, `"say ""hi""","5" tall",""`, `"say \"hi\"" "5\" tall" "" /`},
		{csv, `NULL,"NULL",a"b`, `null "NULL" "a\"b" /`},
		{csv, `1,"open`, `the file ends inside a field that " opened`},
		{prefixed, "title\nnote\nxx>>1,2\n", `"1" "2" /`},
	} {
		var got []string
		for r := NewReader(strings.NewReader(c.text), c.format); ; {
			record, err := r.Read()
			if err != nil {
				if !errors.Is(err, io.EOF) {
					got = append(got, err.Error())
				}
				break
			}
			for _, f := range record {
				if f.Null {
					got = append(got, "null")
				} else {
					got = append(got, fmt.Sprintf("%q", f.Text))
				}
			}
			got = append(got, "/")
		}
		if got := strings.Join(got, " "); got != c.want {
			t.Errorf("%q gives %s, want %s", c.text, got, c.want)
		}
	}
}

func TestRead_GivesTheSameHoweverTheTextArrives(t *testing.T) {
	all := func(in io.Reader, format Format) (text string) {
		for r := NewReader(in, format); ; {
			record, err := r.Read()
			if text += fmt.Sprint(len(record), record, err); err != nil {
				return text
			}
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	for range 3000 {
		format := Format{Separator: pick(",", ",", ";;", "\r", `"`), Quote: pick("", `"`), Escape: pick("", `\`), Terminator: pick("\n", "\r\n", ",\n")}
		var text string
		for range random.IntN(16) {
			text += pick("a", "NULL", "N", `"`, `\`, "\r", ";", format.Separator, format.Separator, format.Terminator, format.Terminator)
		}
		if whole, trickled := all(strings.NewReader(text), format), all(iotest.OneByteReader(strings.NewReader(text)), format); whole != trickled {
			t.Fatalf("%q in %#v gives %q at once, and %q by the byte", text, format, whole, trickled)
		}
	}
}
