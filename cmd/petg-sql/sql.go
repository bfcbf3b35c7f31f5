package main

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/petg-sql/petg-sql/internal/shell"
)

func sqlCommand() *cobra.Command {
	var c connection
	var s shell.Shell
	var statements []string
	cmd := &cobra.Command{
		Use:   "sql [-e STATEMENTS | SCRIPT | < SCRIPT]",
		Short: "Run SQL and print the results",
		Long: `Run SQL and print the results. The statements come from -e, a file or standard
input; on a terminal there is a prompt. A script stops at its first error.`,
		Example: `  petg-sql sql
  petg-sql sql -e "SELECT * FROM road__travel_time WHERE id = 7 LIMIT 5"
  petg-sql sql --data petg-data < script.sql`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if err := s.Check(); err != nil {
				return err
			}
			script := cmd.InOrStdin()
			switch {
			case len(statements) > 0 && len(args) > 0:
				return errors.New("pass either -e or a script; put statements in quotes")
			case len(statements) > 0:
				script = strings.NewReader(strings.Join(statements, "\n;"))
			case len(args) > 0 && args[0] != "-":
				file, err := os.Open(args[0])
				if err != nil {
					return fmt.Errorf("%w; to run a statement, pass it with -e", err)
				}
				defer file.Close()
				script = file
			}
			c.anyDatabase = !cmd.Flags().Changed("database")
			return c.use(cmd.Context(), func(db *sql.DB) error {
				if s.Conn, err = db.Conn(cmd.Context()); err != nil {
					return err
				}
				defer s.Conn.Close()
				s.Out, s.Log = cmd.OutOrStdout(), cmd.ErrOrStderr()
				if keyboard := terminal(script); keyboard != nil {
					return s.Prompt(cmd.Context(), keyboard)
				}
				return s.Script(cmd.Context(), script)
			})
		},
	}
	f := cmd.Flags()
	f.StringArrayVarP(&statements, "execute", "e", nil, "run these `STATEMENTS`")
	f.StringVar(&s.Format, "format", "table", "print results in this `FORMAT`: table, tsv or csv")
	f.BoolVarP(&s.Force, "force", "f", false, "go on after an error")
	c.register(cmd)
	return cmd
}

// terminal returns the stream as a file if it is a terminal, and otherwise nil.
func terminal(stream any) *os.File {
	if file, ok := stream.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}
