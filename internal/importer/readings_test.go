package importer_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

var speeds = scenario{setup: sensors, options: options{Table: "sensor", TimeColumn: "time"}, query: "SELECT * FROM sensor__speed ORDER BY id, valid_from"}

// at writes a file in which @ stands for the day of the tests.
func at(file string) string { return strings.ReplaceAll(file, "@", "2010-05-01 ") }

func TestRun_LaysOutReadings(t *testing.T) {
	three := at("id,time,speed\n1,@08:00,5\n1,@08:20,6\n2,@08:40,7\n")
	play(t, speeds, []scenario{
		{name: "a reading lasts its chronon", file: at("id,time,speed,other\n1,@08:02,5,x\n1,@08:05,5,x\n1,@08:20,6,x\n"),
			want: "1 | 08:00 | 08:10 | 5\n1 | 08:20 | 08:25 | 6", says: "2 entries; ignored columns: other"},
		{name: "or until the next and the end of the files", file: three, options: options{Hold: "next"},
			want: "1 | 08:00 | 08:20 | 5\n1 | 08:20 | 08:45 | 6\n2 | 08:40 | 08:45 | 7"},
		{name: "or stays open", file: three, options: options{Hold: "next", OpenEnd: true},
			want: "1 | 08:00 | 08:20 | 5\n1 | 08:20 | open | 6\n2 | 08:40 | open | 7"},
		{name: "max-gap bounds every hold", file: three, options: options{Hold: "next", OpenEnd: true, MaxGap: 12 * time.Minute},
			want: "1 | 08:00 | 08:10 | 5\n1 | 08:20 | 08:30 | 6\n2 | 08:40 | 08:50 | 7"},
		{name: "an empty cell is no reading", file: at("id,time,speed\n1,@08:00,5\n1,@08:05,\n1,@08:10,NA\n1,@08:15,-999.0\n"),
			options: options{Hold: "next", Null: []string{"-999"}}, want: "1 | 08:00 | 08:20 | 5"},
		{name: "the last of repeated rows wins", file: at("id,time,speed\n1,@08:05,1\n1,@08:00,2\n1,@08:05,3\n1,@08:00,4\n"),
			want: "1 | 08:00 | 08:05 | 4\n1 | 08:05 | 08:10 | 3", says: "2 repeated"},
		{name: "a backfill stays in its own span", setup: sensors + at("INSERT INTO sensor__speed VALUES (1, '@07:00', NULL, 9)"),
			file: at("id,time,speed\n1,@08:00,5\n1,@08:10,6\n"), options: options{Hold: "next"},
			want: "1 | 07:00 | 08:00 | 9\n1 | 08:00 | 08:10 | 5\n1 | 08:10 | 08:15 | 6\n1 | 08:15 | open | 9"},
		{name: "intervals", file: at("id,time,end,speed\n1,@08:30,@08:40,1\n1,@08:00,,2\n1,@08:10,@08:20,3\n2,@08:01,@08:02,4\n"), options: options{EndColumn: "end"},
			want: "1 | 08:00 | 08:10 | 2\n1 | 08:10 | 08:20 | 3\n1 | 08:20 | open | 2\n2 | 08:00 | 08:05 | 4", says: "2 repeated"},
		{name: "one file for each sensor", files: map[string]string{"s1-a.csv": at("time,v\n@08:00,5\n"), "s1-b.csv": at("v,time\n6,@08:10\n"), "s2-a.csv": at("time,v\n@08:20,7\n")},
			options: options{IDFromName: `s(\d+)`, Map: []string{"v=speed"}, Hold: "next"},
			want:    "1 | 08:00 | 08:10 | 5\n1 | 08:10 | 08:25 | 6\n2 | 08:20 | 08:25 | 7", says: "from 3 files"},
		{name: "wide", file: at("time,v_2,note,v_1\n@08:00,1,x,2\n@08:05,,y,2\n"), options: options{Wide: "speed", IDFromHeader: `v_(.*)`},
			want: "1 | 08:00 | 08:10 | 2\n2 | 08:00 | 08:05 | 1", says: "ignored columns: note"},
		{name: "a date and a clock in two columns", file: "Shift report\nid,date,from,to,speed\n1,01.05.2010,8:00,8:10,5\n1,01.05.2010,9:00,,6\n",
			options: options{TimeColumn: "date,from", EndColumn: "date,to", TimeFormat: "day-first"}, want: "1 | 08:00 | 08:10 | 5\n1 | 09:00 | open | 6", says: "2 entries ["},
		{name: "a header in a file of its own", files: map[string]string{"h": "id;time;speed", "p1": at("1;@08:00;5\n"), "p2": at("2;@08:00;6\n"), "p3": ""},
			options: options{Files: []string{"h,p*"}}, want: "1 | 08:00 | 08:05 | 5\n2 | 08:00 | 08:05 | 6"},
		{name: "a bad row under such a header", files: map[string]string{"h": "id,time,speed\n", "p": at("1,@08:00,x\n")}, options: options{Files: []string{"h,p"}}, fails: `p:1: "x"`},
		{name: "a missing part", file: three, options: options{Files: []string{"in.csv,p"}}, fails: "there is no file p"},
		{name: "a key column of another name", file: at("Sensor No,time,speed\n2,@08:00,5\n"), options: options{IDColumn: "sensor_no"}, want: "2 | 08:00 | 08:05 | 5"},

		{name: "bad value", file: at("id,time,speed\n1,@08:00,5\n\n1,@08:05,fast\n"), fails: `in.csv:4: "fast" in column speed is not a number`},
		{name: "bad value in a later file", files: map[string]string{"a": three, "b": at("id,time,speed\n1,@09:00,1.5\n")}, fails: `b:2: "1.5" in column speed has a fraction`},
		{name: "out of range", file: at("id,time,speed\n1,@08:00,3000000000\n"), fails: "is out of range for INT"},
		{name: "too long", file: at("id,time,state\n1,@08:00,congested\n"), fails: "is too long for VARCHAR(8)"},
		{name: "unknown key", file: at("id,time,speed\n99,@08:00,5\n"), fails: `in.csv:2: "99" in column id is the id of no row of sensor`},
		{name: "no key", file: at("id,time,speed\n,@08:00,5\n"), fails: "the empty cell in column id must have a value"},
		{name: "no time", file: "id,time,speed\n1,,5\n", fails: "the empty cell in column time must have a time"},
		{name: "reversed interval", file: at("id,time,end,speed\n1,@09:00,@08:00,5\n"), options: options{EndColumn: "end"}, fails: "is not after the start"},
		{name: "unknown table", file: three, options: options{Table: "sensors"}, fails: "there is no table sensors, only sensor; pass --create"},
		{name: "unknown time column", file: three, options: options{TimeColumn: "when"}, fails: `in.csv has no column when, only "id", "time", "speed"`},
		{name: "map from nothing", file: three, options: options{Map: []string{"v=speed"}}, fails: "has no column v"},
		{name: "map to nothing", file: three, options: options{Map: []string{"speed=sped"}}, fails: "sensor has no TIS column sped"},
		{name: "no values", file: at("id,time,v\n1,@08:00,5\n"), fails: "pass --map FILE_COLUMN=speed"},
		{name: "two columns for one", file: at("id,time,speed,speed\n1,@08:00,5,6\n"), fails: "columns 3 and 4"},
		{name: "unknown key in a header", file: at("time,1,7\n@08:00,5,6\n"), options: options{Wide: "speed"}, fails: `"7", the key of column 3`},
		{name: "open-end alone", file: three, options: options{OpenEnd: true}, fails: "add --hold next"},
	})
}

func TestRun_GivesTheSameForEveryFormOfAFile(t *testing.T) {
	const clean = "id,time,speed,state,load_mw\n1,2010-05-01 08:00:00,36,tæt,1234.5\n2,2010-05-13 08:00:00,7,\"a, b\",0.25\n"
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	times := func(a, b string) string { return replace("2010-05-01 08:00:00", a, "2010-05-13 08:00:00", b) }
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace(",", "\t", "a, b", "a, b"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(clean)
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	_, _ = zip.Write([]byte(clean))
	_ = zip.Close()

	base := speeds
	base.query = "SELECT s.id, s.valid_from, s.value, t.value, l.value FROM sensor__speed s JOIN sensor__state t ON s.id = t.id JOIN sensor__load_mw l ON s.id = l.id ORDER BY 1"
	base.want = "1 | 08:00 | 36 | tæt | 1234.5\n2 | 2010-05-13 08:00:00 | 7 | a, b | 0.25"
	play(t, base, []scenario{
		{name: "clean", file: clean},
		{name: "gzip", file: zipped.String()},
		{name: "byte-order mark and CRLF", file: "\ufeff" + replace("\n", "\r\n")},
		{name: "CR", file: replace("\n", "\r")},
		{name: "UTF-16 with tabs", file: utf16},
		{name: "Windows-1252", file: legacy, says: "read in.csv as Windows-1252"},
		{name: "decimal commas", file: replace(",", ";", "a, b", "a, b", "1234.5", "1.234,5", ".", ",")},
		{name: "sep line", file: "sep=;\n" + replace(",", ";", "a, b", "a, b")},
		{name: "title and blank rows", file: "Speeds, May\n\n" + replace("\n", "\n,,,,\n"), says: "took in.csv:3 for the header"},
		{name: "unnamed index", file: "," + replace("\n1", "\n0,1", "\n2", "\n1,2")},
		{name: "other headers", file: replace("id,time,speed,state,load_mw", " ID ,Time,SPEED,State,Load MW")},
		{name: "36.0", file: replace(",36,", ",36.0,", "\n1,", "\n1.0,", ",7,", ",0.7e1,")},
		{name: "NA", file: clean + "1,2010-05-02,NaN,NA,n/a\n", says: "--keep-na"},
		{name: "JSON Lines", file: `{"id":1,"time":"2010-05-01T08","speed":36,"state":"tæt","load_mw":1234.5}
			{"id":"2","time":1273737600,"speed":7.0,"state":"a, b","load_mw":0.25,"extra":null}`},
		{name: "offsets", file: times("2010-05-01T10:00+02:00", "2010-05-13T08:00:00Z"), options: options{Timezone: "Asia/Tokyo"}},
		{name: "a zone", file: times("2010-05-01 10:00", "2010-05-13 10:00"), options: options{Timezone: "Europe/Copenhagen"}},
		{name: "epoch", file: times("1272700800", "1273737600000")},
		{name: "day first", file: times("01/05/2010 08:00", "13/05/2010 08:00")},
		{name: "month first", file: times("5/1/2010 8:00 AM", "5/13/2010 8:00 AM")},
		{name: "a format", file: times("01.05.10 08h", "13.05.10 08h"), options: options{TimeFormat: "%d.%m.%y %Hh"}},
	})
}

func TestRun_SettlesWhatTheFilesSettleAndAsksOtherwise(t *testing.T) {
	const header = "id,time,speed\n"
	fold := func(rows ...string) string {
		return header + strings.ReplaceAll(strings.Join(rows, "\n"), "@", "2014-10-26 ")
	}
	copenhagen := options{Timezone: "Europe/Copenhagen"}
	base := speeds
	base.query = "SELECT id, DATE_FORMAT(valid_from, '%d %b %H%i'), value FROM sensor__speed ORDER BY id, valid_from"
	base.want = "1 | 25 Oct 2330 | 1\n1 | 26 Oct 0030 | 2\n1 | 26 Oct 0130 | 3\n1 | 26 Oct 0230 | 4"
	loads := "SELECT value FROM sensor__load_mw ORDER BY valid_from"
	play(t, base, []scenario{
		{name: "unsettled date", file: header + "1,03/04/2014 08:00,5\n",
			fails: `in.csv:2: "03/04/2014 08:00" in column time could be March or April; pass --time-format`},
		{name: "rejects do not swallow it", file: header + "1,03/04/2014,5\n", options: options{Rejects: "bad.csv"}, fails: "could be March or April"},
		{name: "dates that disagree", file: header + "1,13/04/2014,5\n1,04/13/2014,5\n1,03/04/2014,5\n", fails: "in.csv:4"},
		{name: "an option settles it", file: header + "1,03/04/2014,5\n", options: options{TimeFormat: "day-first"}, want: "1 | 03 Apr 0000 | 5"},
		{name: "a row far below settles it", file: header + strings.Repeat("1,03/04/2014,5\n", 30_000) + "1,03/13/2014,6\n", want: "1 | 04 Mar 0000 | 5\n1 | 13 Mar 0000 | 6"},
		{name: "another file settles it", files: map[string]string{"a": header + "1,03/04/2014,5\n", "b": header + "2,13/04/2014,6\n"},
			want: "1 | 03 Apr 0000 | 5\n2 | 13 Apr 0000 | 6"},

		{name: "the order settles a repeated hour", file: fold("1,@01:30,1", "1,@02:30,2", "1,@02:30,3", "1,@03:30,4"), options: copenhagen},
		{name: "also newest first", file: fold("1,@03:30,4", "1,@02:30,3", "1,@02:30,2", "1,@01:30,1"), options: copenhagen},
		{name: "also between other entities", file: fold("1,@01:30,1", "2,@01:30,", "1,@02:30,2", "2,@02:30,", "1,@02:30,3", "2,@02:30,", "1,@03:30,4"), options: copenhagen},
		{name: "one round does not", file: fold("1,@01:30,1", "1,@02:30,2", "1,@03:30,4"), options: copenhagen, fails: `in.csv:3: "2014-10-26 02:30" in column time came twice in Europe/Copenhagen`},
		{name: "nor do shuffled rows", file: fold("1,@01:30,1", "1,@05:30,1", "1,@00:30,1", "1,@02:30,2", "1,@02:30,3", "1,@03:30,4"), options: copenhagen, fails: "--dst"},
		{name: "dst does", file: fold("1,@02:30,3"), options: options{Timezone: "Europe/Copenhagen", DST: "later"}, want: "1 | 26 Oct 0130 | 3"},
		{name: "a skipped time", file: header + "1,2014-03-30 02:30,5\n", options: copenhagen, fails: "daylight saving skipped it; check --timezone, or pass --dst"},
		{name: "dst places it", file: header + "1,2014-03-30 02:30,5\n", options: options{Timezone: "Europe/Copenhagen", DST: "later"}, want: "1 | 30 Mar 0130 | 5"},

		{name: "unsettled number", file: at("id,time,load_mw\n1,@08:00,\"1,234\"\n"), fails: "pass --decimal"},
		{name: "decimal settles it", file: at("id,time,load_mw\n1,@08:00,\"1,234\"\n"), options: options{Decimal: "."}, query: loads, want: "1234"},
		{name: "a decimal comma settles it", file: at("id;time;load_mw\n1;@08:00;1.234\n1;@08:01;2,5\n"), query: loads, want: "1234\n2.5"},
		{name: "a point alone is decimal", file: at("id;time;load_mw\n1;@08:00;1.234\n"), query: loads, want: "1.234"},
		{name: "so is a comma between semicolons", file: at("id;time;load_mw\n1;@08:00;1,234\n"), query: loads, want: "1.234"},
	})
}

func TestRun_SetsBadRowsAside(t *testing.T) {
	d := newDatabase(t, sqltest.Start(t, sqlfront.Config{}), sensors)
	writeFiles(t, nil)
	file := at("id,time,speed,state\n1,@08:00,5,ok\n1,@08:05,6,far too long\n=cmd(),@09:00,5,ok\n1,@08:10\n2,@08:00,7,ok\n")
	summary, err := importer.Run(t.Context(), d.db, options{
		Table: "sensor", TimeColumn: "time", Hold: "next", Files: []string{"-"}, Stdin: strings.NewReader(file), Rejects: "bad.csv",
	})
	if err != nil || summary.Rows != 2 || summary.Rejected != 3 {
		t.Fatalf("got %v, %v", summary, err)
	}
	d.Expect("1 | 08:00 | 08:05 | 5\n2 | 08:00 | 08:05 | 7", speeds.query)
	want := at(`file,line,reason,row
standard input,3,"""far too long"" in column state is too long for VARCHAR(8)","1,@08:05,6,far too long"
standard input,4,"""=cmd()"" in column id is not a number","'=cmd(),@09:00,5,ok"
standard input,5,"the row ""1,@08:10"" has 2 of the header's 4 cells","1,@08:10"
`)
	if got, _ := os.ReadFile("bad.csv"); string(got) != want {
		t.Errorf("the rejects are\n%s", got)
	}
	_, err = importer.Run(t.Context(), d.db, options{Table: "sensor", Files: []string{"bad.csv"}, Rejects: "./bad.csv"})
	if got, _ := os.ReadFile("bad.csv"); err == nil || string(got) != want {
		t.Errorf("with the input as the rejects file: %v", err)
	}
}

// endless is a stream with no line end.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("x", len(p))), nil }

func TestRun_RefusesAnEndlessLine(t *testing.T) {
	d := newDatabase(t, sqltest.Start(t, sqlfront.Config{}), sensors)
	_, err := importer.Run(t.Context(), d.db, options{Table: "sensor", Files: []string{"-"}, Stdin: endless{}, MaxLine: 1 << 20})
	if err == nil || !strings.Contains(err.Error(), "--max-line") {
		t.Errorf("got %v", err)
	}
}
