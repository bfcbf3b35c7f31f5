package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/sqlfront"
)

func checkCommand() *cobra.Command {
	var c connection
	cmd := &cobra.Command{
		Use:   "check [DIR]",
		Short: "Verify checksums and invariants, and name any damaged file",
		Long: `Check reads every file of every database, and the accounts. It changes no data.
It names each file that is damaged or missing, and then exits with status 1.

With DIR or --data it reads a data directory or backup that no server has open.
Otherwise it asks a running server, where the account needs SELECT ON *.*.`,
		Example: "  petg-sql check --data /backups/monday\n  petg-sql check --port 3306",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) (err error) {
			if c.data != "" {
				dirs = append(dirs, c.data)
			}
			switch remote := cmd.Flags().Changed("host") || cmd.Flags().Changed("port"); {
			case len(dirs) == 0:
				err = c.use(cmd.Context(), func(db *sql.DB) error { return checkServer(cmd.Context(), db) })
			case len(dirs) > 1 || remote:
				err = errors.New("name one data directory, or a server with --host and --port")
			default:
				err = sqlfront.Check(dirs[0])
			}
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok: every file is sound")
			}
			return err
		},
	}
	c.registerServer(cmd)
	return cmd
}

func checkServer(ctx context.Context, db *sql.DB) (damage error) {
	rows, err := db.QueryContext(ctx, "CALL petg_check()")
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var line string
		if err := rows.Scan(&line); err != nil {
			return err
		}
		damage = errors.Join(damage, errors.New(line))
	}
	return errors.Join(damage, rows.Err())
}
