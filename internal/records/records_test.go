package records

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
)

func open(t testing.TB, content string, o Options) (*File, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Open("f", path, o)
}

// read returns a file as lines of cells with | between them, and errors behind !.
func read(t testing.TB, content string, o Options) string {
	t.Helper()
	f, err := open(t, content, o)
	if err != nil {
		return "! " + err.Error()
	}
	lines := []string{strings.Join(f.Header, "|")}
	for block, err := range f.Blocks(nil) {
		if err != nil {
			return strings.Join(append(lines, "! "+err.Error()), "\n")
		}
		for row := range block {
			if row.Err != nil {
				lines = append(lines, fmt.Sprintf("! %d: %v", row.Line, row.Err))
				continue
			}
			if len(row.Cells) != len(f.Header) {
				t.Fatalf("line %d has %d cells for %d columns", row.Line, len(row.Cells), len(f.Header))
			}
			lines = append(lines, strings.Join(texts(row), "|"))
		}
	}
	return strings.Join(lines, "\n")
}

func texts(row *Row) (all []string) {
	for _, c := range row.Cells {
		all = append(all, c.Text)
	}
	return all
}

func encode(e encoding.Encoding, text string) string {
	encoded, _ := e.NewEncoder().String(text)
	return encoded
}

func zip(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

const (
	clean     = "id,name,speed\n1,Århus,36\n2,b,7\n"
	cleanRead = "id|name|speed\n1|Århus|36\n2|b|7"
)

var forms = map[string]string{
	"clean":                clean,
	"byte-order mark":      "\ufeff" + clean,
	"UTF-16LE":             encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
	"UTF-16BE":             encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
	"UTF-16 unmarked":      encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
	"Windows-1252":         encode(charmap.Windows1252, clean),
	"gzip":                 zip(clean),
	"CRLF":                 strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                   strings.ReplaceAll(clean, "\n", "\r"),
	"mixed line ends":      "id,name,speed\r\n1,Århus,36\r2,b,7",
	"semicolons":           strings.ReplaceAll(clean, ",", ";"),
	"tabs":                 strings.ReplaceAll(clean, ",", "\t"),
	"bars":                 strings.ReplaceAll(clean, ",", "|"),
	"sep line":             "sep=^\r\n" + strings.ReplaceAll(clean, ",", "^"),
	"title":                "Speeds, as of March\n\n" + clean,
	"title with a quote":   "\"Speeds\n" + clean,
	"padded title":         "Speeds,,\n,,\n" + clean,
	"details above":        "Exported,2014-01-01\nBy,me\nRows,2\nUnit,km/h\n" + clean,
	"group names above":    "Road,,Traffic\n" + clean,
	"blank rows":           "\nid,name,speed\n\n1,Århus,36\n  \n,,\n2,b,7\n,,\n\n",
	"spaces":               "id , name ,speed \n 1, Århus\u00a0, 36\n2, \"b\" ,7\n",
	"all quoted":           `"id","name","speed"` + "\n" + `"1"," Århus ","36"` + "\n" + `"2","b","7"`,
	"trailing separators":  "id,name,speed\n1,Århus,36,\n2,b,7,,\n",
	"joined files":         "id,name,speed\n1,Århus,36\n\ufeffid,name,speed\n2,b,7\n",
	"comments":             "# logger 7\nid,name,speed\n1,Århus,36\n# restarted\n2,b,7\n",
	"DOS end of file":      clean + "\x1a",
	"code block":           "```csv\n" + clean + "```\n",
	"JSON in a code block": "```\n// speeds\n" + `{"id":1,"name":"Århus","speed":36}` + "\n" + `{"id":2,"name":"b","speed":7}` + "\n```",
	"JSON Lines":           `{"id":1,"name":"\u00c5rhus"  , "speed" : 36}` + "\r\n\n" + `{"speed":7,"name":"b","id":2}`,
}

func TestOpen_ReadsEveryFormAsTheCleanFile(t *testing.T) {
	for name, content := range forms {
		for _, expected := range []func(string) bool{nil, func(name string) bool { return name == "id" }} {
			if got := read(t, content, Options{Expected: expected}); got != cleanRead {
				t.Errorf("%s, expecting a name %t:\n%s", name, expected != nil, got)
			}
		}
	}
}

func TestOpen_ReadsOrNamesTheCause(t *testing.T) {
	ascii := "a,b\n" + strings.Repeat("1,x\n", pieceSize/2)
	for _, c := range []struct {
		name, content string
		options       Options
		want          string // at the end
	}{
		{"quotes", "a,b\n\"x,\"\"y\"\"\",\"1\r\n2\"\n5\" pipe,z\n", Options{}, "x,\"y\"|1\r\n2\n5\" pipe|z"},
		{"decimal commas", "a;b\n1,5;2,5\n3,5;4\n", Options{}, "a|b\n1,5|2,5\n3,5|4"},
		{"unnamed index", ",a,b\n0,x,y\n", Options{}, "|a|b\n0|x|y"},
		{"one column", "a\nx\ny\n", Options{}, "a\nx\ny"},
		{"header line", "a,b\nc,d\n1,2\n", Options{HeaderLine: 2}, "c|d\n1|2"},
		{"late key", `{"a":1}` + "\n" + `{"b":{"x":["}"]},"a":null}`, Options{}, "a|b\n1|\n|{\"x\":[\"}\"]}"},
		{"Python's NaN", `{"a":NaN,"b":"\"NaN"}`, Options{}, "a|b\n|\"NaN"},
		{"named encoding", encode(japanese.ShiftJIS, "a,b\n1,東京都\n"), Options{Encoding: "shift_jis"}, "1|東京都"},
		{"late Windows-1252", ascii + "2,caf\xe9\n", Options{}, "2|café"},

		{"short row", "a,b\n\"x\ny\",1\n2\n3,4", Options{}, "! 4: the row \"2\" has 1 of the header's 2 cells\n3|4"},
		{"long row", "a,b\n1,2\n1,2\n1,2,3\n", Options{Expected: func(n string) bool { return n == "a" }}, "put quotes around a value that holds ','"},
		{"after a quote", "a,b\n\"x\"y,1\n", Options{}, `write a quote as ""`},
		{"open quote", "a,b\n1,2\n3,\"x\n4,5\n", Options{}, "f:3: a quote opens here and is not closed within 7 bytes; close it, or raise --max-line"},
		{"long line", "a,b\n1," + strings.Repeat("x", 100) + "\n", Options{MaxLine: 50}, "f:2: the line is longer than 50 bytes; if that is meant, raise --max-line"},
		{"other code page", encode(charmap.Windows1251, "a,b\n1,Москва\n"), Options{}, "name its encoding with --encoding"},
		{"stray byte", "a,b\n1,Århus\n2,caf\xe9\n", Options{}, "retype it, or pass --encoding"},
		{"bad JSON", `{"a":1}` + "\n" + `{"a":`, Options{}, "write one whole object a line"},
		{"JSON array", `[ {"a":1} ]`, Options{}, "`jq -c '.[]'`"},
		{"spreadsheet", "PK\x03\x04....", Options{}, "save it as CSV"},
		{"cut gzip", zip(clean)[:30], Options{}, "f is cut short; fetch it again"},
		{"empty", " \n", Options{}, "it needs at least a header"},
	} {
		if got := read(t, c.content, c.options); !strings.HasSuffix(got, c.want) {
			t.Errorf("%s: got\n%s\nwant it to end with\n%s", c.name, got[max(0, len(got)-300):], c.want)
		}
	}
}

func TestBlocks_CutOnlyBetweenRowsAndCountLines(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	parts := []string{"a", "é", ",", `"`, "\n", "x y", "12"}
	var content bytes.Buffer
	w := csv.NewWriter(&content)
	w.UseCRLF = true
	rows, lines, line := [][]string{{"a", "b", "c"}}, []int{1}, 2
	for content.Len() < 5*pieceSize {
		row := []string{"k", "", ""}
		for range random.IntN(8) {
			row[1+random.IntN(2)] += parts[random.IntN(len(parts))]
		}
		if len(rows) == 1 {
			_ = w.Write(rows[0])
		}
		_ = w.Write(row)
		rows, lines, line = append(rows, row), append(lines, line), line+1+strings.Count(row[1]+row[2], "\n")
	}
	w.Flush()
	f, err := open(t, content.String(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	n := 1
	for row, err := range f.Rows() {
		if err != nil {
			t.Fatal(err)
		}
		got := texts(row)
		for i := range got {
			got[i] = strings.ReplaceAll(got[i], "\r\n", "\n")
		}
		if !slices.Equal(got, rows[n]) || row.Line != lines[n] {
			t.Fatalf("row %d is %q on line %d, want %q on line %d", n, got, row.Line, rows[n], lines[n])
		}
		n++
	}
	if n != len(rows) {
		t.Errorf("read %d rows of %d", n, len(rows))
	}
}

func parquetFile(t testing.TB) string {
	type reading struct {
		ID    uint64    `parquet:"id"`
		Tags  []string  `parquet:"tags,list"`
		At    time.Time `parquet:"at,timestamp(millisecond)"`
		Day   int32     `parquet:"day,date"`
		Price int64     `parquet:"price,decimal(2:10)"`
		Speed *float32  `parquet:"speed,optional"`
		Name  string    `parquet:"name"`
	}
	var b bytes.Buffer
	speed := float32(0.1)
	err := parquet.Write(&b, []reading{
		{1 << 63, []string{"x", "y"}, time.UnixMilli(1395907200500), 16156, -1250, &speed, " NA "},
		{ID: 2, At: time.Unix(0, 0)},
	})
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestOpen_SpellsParquetValuesExactly(t *testing.T) {
	const want = `id|tags|at|day|price|speed|name
9223372036854775808||2014-03-27 08:00:00.5Z|2014-03-27|-12.50|0.1| NA 
2||1970-01-01 00:00:00Z|1970-01-01|0.00||`
	content := parquetFile(t)
	if got := read(t, content, Options{}); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := read(t, content[:len(content)-9], Options{}); !strings.Contains(got, "not a whole Parquet file") {
		t.Errorf("cut short: got\n%s", got)
	}
}

// FuzzOpen holds that any text gives rows as wide as the header, or an error.
func FuzzOpen(f *testing.F) {
	for _, content := range forms {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if !strings.HasPrefix(content, "PAR1") {
			read(t, content, Options{MaxLine: 64})
		}
	})
}
