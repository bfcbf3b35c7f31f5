package importer

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/tis"
)

// Options say what to import. Most stand for the flag of the same name of
// `petg-sql import`, which the messages refer to.
type Options struct {
	Table string
	Files []string // files, folders, or "-" for Stdin
	Stdin io.Reader

	TimeColumn, EndColumn string
	IDColumn, IDFromName  string
	Wide, IDFromHeader    string
	Hold                  string
	OpenEnd               bool
	MaxGap                time.Duration

	Map, Null                 []string
	KeepNA                    bool
	Timezone, TimeFormat, DST string
	Decimal                   string
	Encoding, Delimiter       string
	HeaderLine, MaxLine       int

	Create         bool
	Chronon, Nodes string
	Rejects        string

	// Statements receives the DDL that Create runs, and Terminal the progress
	// bars. Either may be nil.
	Statements, Terminal io.Writer
}

// settings are options that have been checked and parsed.
type settings struct {
	Options
	idFromName, idFromHeader *regexp.Regexp
	renames                  []rename
	zone                     cell.Zone
	timeFormat               cell.Format
	mark                     cell.Mark
	nullNumbers              []tis.Value
	file                     records.Options
}

// A rename is one --map.
type rename struct {
	from, to string
	used     bool
}

// A misuse is a combination of options that makes no sense.
type misuse struct {
	found   bool
	message string
}

func refuse(misuses ...misuse) error {
	for _, m := range misuses {
		if m.found {
			return errors.New(m.message)
		}
	}
	return nil
}

// checkLayout refuses options that contradict each other or would have no effect.
func (o *Options) checkLayout() error {
	readings := o.TimeColumn != ""
	holds := o.Hold != "" || o.OpenEnd || o.MaxGap != 0
	return refuse(
		misuse{o.Hold != "" && o.Hold != "chronon" && o.Hold != "next", fmt.Sprintf("--hold %q: want chronon or next", o.Hold)},
		misuse{o.MaxGap < 0, "--max-gap must be positive"},
		misuse{!readings && (holds || o.EndColumn != "" || o.Wide != ""),
			"--hold, --open-end, --max-gap, --end-column and --wide are for readings; name the column with their times with --time-column"},
		misuse{o.EndColumn != "" && holds, "readings with their own end take no --hold, --open-end or --max-gap"},
		misuse{o.OpenEnd && o.Hold != "next", "--open-end keeps open a reading that holds until the next; add --hold next"},
		misuse{o.IDFromHeader != "" && o.Wide == "", "--id-from-header picks the columns of a wide file; add --wide with the TIS column that they hold"},
		misuse{o.Wide != "" && (o.IDColumn != "" || o.IDFromName != ""), "a wide file has its keys in the header; leave out --id-column and --id-from-name"},
		misuse{o.IDColumn != "" && o.IDFromName != "", "--id-column and --id-from-name both say where the key is; pass one"},
		misuse{o.Table == "" && o.Nodes != "", "--nodes is for a new edge table; name Neo4j's files with no flag, as in Person=header.csv,people.csv"},
		misuse{!o.Create && (o.Chronon != "" || o.Nodes != ""), "--chronon and --nodes describe a new table; add --create"},
		misuse{o.Table == "" && (readings || o.Create || o.IDColumn != "" || o.IDFromName != ""), "name the table with --table"},
	)
}

func parseOptions(o Options) (s settings, err error) {
	s = settings{Options: o, file: records.Options{Encoding: o.Encoding, HeaderLine: o.HeaderLine, MaxLine: o.MaxLine}}
	delimiter := strings.NewReplacer("tab", "\t", `\t`, "\t").Replace(o.Delimiter)
	if err := refuse(
		misuse{len(o.Files) == 0, "name the files to import, or - for standard input"},
		misuse{o.DST != "" && o.DST != "earlier" && o.DST != "later", fmt.Sprintf("--dst %q: want earlier or later", o.DST)},
		misuse{o.Decimal != "" && o.Decimal != "." && o.Decimal != ",", fmt.Sprintf("--decimal %q: want . or ,", o.Decimal)},
		misuse{len(delimiter) > 1, fmt.Sprintf("--delimiter %q: want one ASCII character, or tab", o.Delimiter)},
		misuse{o.HeaderLine < 0, "--header-line counts from 1"},
	); err != nil {
		return s, err
	}
	if delimiter != "" {
		s.file.Delimiter = delimiter[0]
	}
	if o.Decimal != "" {
		s.mark = cell.Mark(o.Decimal[0])
	}
	for _, pair := range o.Map {
		i := strings.LastIndexByte(pair, '=')
		if i <= 0 {
			return s, fmt.Errorf("--map %q: want FILE_COLUMN=COLUMN", pair)
		}
		s.renames = append(s.renames, rename{from: pair[:i], to: strings.TrimSpace(pair[i+1:])})
	}
	for _, text := range o.Null {
		if n, err := tis.TypeDouble.Convert(tis.Text(text)); err == nil {
			s.nullNumbers = append(s.nullNumbers, n)
		}
	}
	if o.Timezone != "" {
		if s.zone, err = cell.LoadZone(o.Timezone); err != nil {
			return s, err
		}
	}
	if s.idFromName, err = compilePattern("--id-from-name", o.IDFromName); err != nil {
		return s, err
	}
	if s.idFromHeader, err = compilePattern("--id-from-header", o.IDFromHeader); err != nil {
		return s, err
	}
	s.timeFormat, err = cell.ParseFormat(o.TimeFormat)
	return s, err
}

func compilePattern(flag, pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, nil
	}
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return re, nil
}

// keyIn returns the pattern's first group in text, or its whole match if it has
// no group, or "".
func keyIn(pattern *regexp.Regexp, text string) string {
	if m := pattern.FindStringSubmatch(text); m != nil {
		return m[min(1, len(m)-1)]
	}
	return ""
}
