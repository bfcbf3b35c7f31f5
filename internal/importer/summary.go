package importer

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/internal/client"
)

// A Summary says what an import did.
type Summary struct {
	Into  string
	Files int
	// Rows counts the good rows, and Repeated those that replaced an earlier one.
	Rows, Repeated, Rejected int64
	// Entries counts what was written to series, once equal neighbours were joined.
	Entries int64
	// Created counts the entities that --create added for readings.
	Created     int
	RejectsFile string
	Ignored     []string // columns
	Notes       []string // on how the files were understood
	Took        time.Duration
}

// String returns the summary without its notes, as one line.
func (s Summary) String() string {
	line := "imported " + count(s.Rows, "row", "rows")
	if s.Files > 1 {
		line += " from " + count(int64(s.Files), "file", "files")
	}
	line += fmt.Sprintf(" into %s in %.1f s", s.Into, s.Took.Seconds())
	for _, part := range []struct {
		n         int64
		one, many string
	}{
		{s.Entries, "entry", "entries"},
		{int64(s.Created), "new key", "new keys"},
		{s.Repeated, "repeated (the last one won)", "repeated (the last one won)"},
		{s.Rejected, "rejected (see " + s.RejectsFile + ")", "rejected (see " + s.RejectsFile + ")"},
	} {
		if part.n > 0 {
			line += "; " + count(part.n, part.one, part.many)
		}
	}
	if len(s.Ignored) > 0 {
		line += "; ignored columns: " + client.List(s.Ignored)
	}
	return line
}

func count(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + many
}

func (j *job) note(format string, args ...any) {
	j.summary.Notes = append(j.summary.Notes, fmt.Sprintf(format, args...))
}

func (j *job) summarize(took time.Duration) Summary {
	var titled, legacy []string
	var naWords int64
	named := map[string]bool{"": true}
	for _, s := range j.sources {
		read := make([]bool, len(s.Header))
		for _, f := range s.fields {
			read[f.index] = true
		}
		for i, name := range s.Header {
			if !read[i] && !s.reserved(i) && !named[name] {
				named[name], j.summary.Ignored = true, append(j.summary.Ignored, printable(name))
			}
		}
		if s.Titles > 0 {
			titled = append(titled, s.place(s.HeaderLine))
		}
		if s.Windows1252() {
			legacy = append(legacy, s.Name)
		}
		if line := s.totals.Load(); line > 0 {
			j.note("imported %s like any other row, though it looks like a row of totals", s.place(int(line)))
		}
		naWords += s.naWords.Load()
	}
	if len(titled) > 0 && j.HeaderLine == 0 {
		j.note("took %s for the header and skipped the lines above it; --header-line chooses another", client.List(titled))
	}
	if len(legacy) > 0 {
		j.note("read %s as Windows-1252; --encoding chooses another encoding", client.List(legacy))
	}
	if naWords > 0 {
		j.note("took NA, N/A or NULL to mean no value in %s of text; --keep-na keeps them", count(naWords, "cell", "cells"))
	}
	s := j.summary
	s.Into, s.Files, s.Took = "the graph", len(j.sources), took
	s.Rejected, s.RejectsFile = j.rejects.count, j.Rejects
	if j.table != nil {
		s.Into = j.table.Name
	}
	return s
}

// printable quotes a name that would break a line or steer a terminal.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}
