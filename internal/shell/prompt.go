package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/petg-sql/petg-sql/internal/client"
)

// Prompt runs what is typed on a terminal, until exit or Ctrl-D.
func (s *Shell) Prompt(ctx context.Context, keyboard *os.File) error {
	fmt.Fprintln(s.Log, "End each statement with ; and leave with exit or Ctrl-D. Try: SHOW TABLES;")
	terminal := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{keyboard, s.Log}, "")
	var split splitter
	for {
		if terminal.SetPrompt("petg> "); split.pending() {
			terminal.SetPrompt("   -> ")
		}
		line, err := readLine(terminal, int(keyboard.Fd()))
		word := strings.ToLower(strings.Trim(line, "; "))
		if err == io.EOF || !split.pending() && slices.Contains([]string{"exit", "quit", `\q`}, word) {
			fmt.Fprintln(s.Log)
			return nil
		} else if err != nil {
			return err
		}
		for _, st := range split.add(line + "\n") {
			if err := s.answer(ctx, st.text); err != nil {
				return err
			}
		}
	}
}

func readLine(terminal *term.Terminal, fd int) (line string, err error) {
	before, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	if width, height, err := term.GetSize(fd); err == nil && width > 0 {
		_ = terminal.SetSize(width, height) // it only affects how long lines wrap
	}
	line, err = terminal.ReadLine()
	if restoreErr := term.Restore(fd, before); restoreErr != nil || errors.Is(err, term.ErrPasteIndicator) {
		return line, restoreErr
	}
	return line, err
}

// answer runs a statement. Only an error that ends the session is returned.
func (s *Shell) answer(ctx context.Context, text string) error {
	start := time.Now()
	outcome, err := s.run(ctx, text)
	if client.ErrorNumber(err) != 0 {
		fmt.Fprintln(s.Log, err)
		return nil
	} else if err != nil {
		return err
	}
	took, what := time.Since(start), "rows"
	if outcome.rows == 1 {
		what = "row"
	}
	if outcome.changed {
		what += " affected"
		s.warn(ctx, "")
	}
	fmt.Fprintf(s.Log, "%d %s (%.3f s)\n", outcome.rows, what, took.Seconds())
	return nil
}
