package main

import (
	"database/sql"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/internal/backup"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// registerServer is register for a subcommand that concerns all databases at once.
func (c *connection) registerServer(cmd *cobra.Command) {
	c.register(cmd)
	c.Database, c.mustExist = "", true
	cmd.Flags().Lookup("database").Hidden = true
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if c.Database != "" {
			return fmt.Errorf("%s covers every database; leave out --database", cmd.Name())
		}
		return nil
	}
}

func backupCommand() *cobra.Command {
	var c connection
	cmd := &cobra.Command{
		Use:   "backup FOLDER",
		Short: "Copy a running server's databases and accounts to a folder",
		Long: `Backup copies every database and account to FOLDER, which must be new or empty,
while the server goes on working. Each database is copied as of one commit, and
the copy is verified. To restore, run: petg-sql serve --data FOLDER

The account needs SELECT ON *.*.`,
		Example: "  petg-sql backup --port 3306 /backups/monday",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name the one folder to copy to, as in: petg-sql backup /backups/monday")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.use(cmd.Context(), func(db *sql.DB) error {
				size, err := backup.Fetch(cmd.Context(), db, args[0], sqlfront.Check)
				if err == nil {
					_, err = fmt.Fprintf(cmd.OutOrStdout(), "copied and verified %d files, %d bytes, in %s\n", size.Files, size.Bytes, args[0])
				}
				return err
			})
		},
	}
	c.registerServer(cmd)
	return cmd
}
