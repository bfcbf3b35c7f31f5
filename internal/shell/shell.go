// Package shell runs SQL from a script or a prompt, and prints the results.
package shell

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/exporter"
)

// A Shell runs statements on one connection.
type Shell struct {
	Conn *sql.Conn
	// Out takes the results, and Log the warnings and the errors that do not end the run.
	Out, Log io.Writer
	// Format is "table", which is the default, "tsv" or "csv".
	Format string
	// Force goes on after a statement fails.
	Force bool
}

// Check refuses an unknown format.
func (s *Shell) Check() error {
	switch s.Format {
	case "", "table", "tsv", "csv":
		return nil
	}
	return fmt.Errorf("--format %q: want table, tsv or csv", s.Format)
}

// Script runs the statements of a script as it reads them.
func (s *Shell) Script(ctx context.Context, script io.Reader) error {
	// A read from a pipe cannot be cancelled, so it goes through one that can.
	lines, feed := io.Pipe()
	defer lines.Close()
	defer context.AfterFunc(ctx, func() { feed.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.Copy(feed, script)
		feed.CloseWithError(err)
	}()

	var split splitter
	var wrote *statement // whose warnings have not been shown
	failures := 0
	run := func(statements []statement) error {
		for _, st := range statements {
			// Asking for warnings is a statement too, and would be the one counted.
			if wrote != nil && !strings.Contains(strings.ToLower(st.text), "row_count") {
				s.warn(ctx, fmt.Sprintf("line %d: ", wrote.line))
			}
			outcome, err := s.run(ctx, st.text)
			if wrote = nil; outcome.changed {
				wrote = &st
			}
			if err == nil {
				continue
			}
			if err = fmt.Errorf("line %d: %w", st.line, err); !s.Force || client.ErrorNumber(err) == 0 {
				return err
			}
			fmt.Fprintln(s.Log, err)
			failures++
		}
		return nil
	}
	for in, readErr := bufio.NewReader(lines), error(nil); readErr == nil; {
		var line string
		if line, readErr = in.ReadString('\n'); readErr != nil && readErr != io.EOF {
			return readErr
		}
		if split.line == 0 && (strings.HasPrefix(line, "\xff\xfe") || strings.HasPrefix(line, "\xfe\xff")) {
			return errors.New("the script is in UTF-16; save it as UTF-8")
		}
		if err := run(split.add(line)); err != nil {
			return err
		}
	}
	if err := run(split.flush()); err != nil {
		return err
	}
	if wrote != nil {
		s.warn(ctx, fmt.Sprintf("line %d: ", wrote.line))
	}
	if failures > 0 {
		return fmt.Errorf("%d of the statements failed", failures)
	}
	return nil
}

// An outcome is what a statement did.
type outcome struct {
	rows    int64
	changed bool // the rows were affected, not returned
}

var (
	changesRows = regexp.MustCompile(`(?i)^(INSERT|UPDATE|DELETE|REPLACE|LOAD|CREATE|ALTER|DROP)\s`)
	localFile   = regexp.MustCompile(`(?is)^LOAD\s+DATA\s+(?:\w+\s+)?LOCAL\s+INFILE\s*(?:'((?:[^']|'')*)'|"([^"]*)")`)
)

func (s *Shell) run(ctx context.Context, text string) (o outcome, err error) {
	text, isVertical := strings.CutSuffix(text, verticalEnd)
	if m := localFile.FindStringSubmatch(text); m != nil {
		// The server gets the file that the statement names, and no other.
		path := strings.NewReplacer("''", "'", `\\`, `\`).Replace(m[1] + m[2])
		mysql.RegisterLocalFile(path)
		defer mysql.DeregisterLocalFile(path)
	}
	if changesRows.MatchString(text) {
		result, err := s.Conn.ExecContext(ctx, text)
		if err != nil {
			return o, err
		}
		o.rows, err = result.RowsAffected()
		o.changed = true
		return o, err
	}
	rows, err := s.Conn.QueryContext(ctx, text)
	if err != nil {
		return o, err
	}
	defer rows.Close()
	out := bufio.NewWriter(s.Out)
	for more := true; more && err == nil; more = rows.NextResultSet() {
		var n int64
		n, err = s.print(out, rows, isVertical)
		o.rows += n
	}
	if err == nil {
		err = rows.Err()
	}
	return o, errors.Join(err, out.Flush())
}

func (s *Shell) print(out *bufio.Writer, rows *sql.Rows, isVertical bool) (count int64, err error) {
	columns, err := exporter.Columns(rows)
	if err != nil || len(columns) == 0 {
		return 0, err
	}
	var w exporter.RowWriter
	switch {
	case isVertical:
		w = newVertical(out, columns)
	case s.Format == "csv":
		w = exporter.NewCSV(out, columns, false)
	case s.Format == "tsv":
		w = newTSV(out, columns)
	default:
		w = newTable(out, columns)
	}
	return exporter.Copy(w, rows)
}

// warn shows the last statement's warnings.
func (s *Shell) warn(ctx context.Context, prefix string) {
	// If this fails the connection is lost, which the next statement reports.
	_ = client.Each(ctx, s.Conn, "SHOW WARNINGS", func(row []sql.RawBytes) error {
		_, err := fmt.Fprintf(s.Log, "%s%s %s: %s\n", prefix, row[0], row[1], row[2])
		return err
	})
}
