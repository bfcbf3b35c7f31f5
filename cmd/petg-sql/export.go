package main

import (
	"database/sql"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/internal/exporter"
)

func exportCommand() *cobra.Command {
	c := connection{mustExist: true}
	var o exporter.Options
	cmd := &cobra.Command{
		Use:   "export [--table TABLE | --query SQL | --graph] [-o FILE]",
		Short: "Write data as CSV, Parquet or a SQL script",
		Long: `Write a table, a history table or a query as CSV or Parquet; the whole graph as a
folder of Parquet, partitioned by property and day; or, with none of those, the
database as a SQL script that recreates it. An export reads one snapshot.`,
		Example: `  petg-sql export --table junction -o junction.csv
  petg-sql export --table road__travel_time --from 2010-05-01 --to 2010-05-02 -o may1.parquet
  petg-sql export --query "SELECT * FROM road AS OF '2010-05-01 08:00'" --spreadsheet -o 8am.csv
  petg-sql export --graph -o lake
  petg-sql export -o petg.sql.gz`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("what is %q? Name a table with --table, and the file to write with -o", args[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			toFile := o.Output != "" && o.Output != "-"
			if o.Stdout = cmd.OutOrStdout(); o.Format == "parquet" && !toFile && terminal(o.Stdout) != nil {
				return errors.New("a terminal cannot show Parquet; name a file with -o")
			}
			return c.use(cmd.Context(), func(db *sql.DB) error {
				rows, err := exporter.Run(cmd.Context(), db, o)
				if err == nil && toFile {
					fmt.Fprintf(cmd.ErrOrStderr(), "exported %d rows to %s\n", rows, o.Output)
				}
				return err
			})
		},
	}
	f := cmd.Flags()
	f.StringVarP(&o.Table, "table", "t", "", "export a `TABLE`, a view, or a history table such as road__travel_time")
	f.StringVarP(&o.Query, "query", "e", "", "export the result of this `SQL`")
	f.BoolVar(&o.Graph, "graph", false, "export the whole graph as a folder of Parquet")
	f.StringVar(&o.From, "from", "", "clip history to start at `TIME`")
	f.StringVar(&o.To, "to", "", "clip history to end at `TIME`")
	f.StringVarP(&o.Output, "output", "o", "", "write to `FILE`, gzipped if it ends in .gz (default: standard output)")
	f.StringVar(&o.Format, "format", "", "the `FORMAT`: csv, parquet or sql (default: from the file's name)")
	f.BoolVar(&o.Spreadsheet, "spreadsheet", false, "CSV for a spreadsheet: marked as UTF-8, with ' before text that would run as a formula")
	c.register(cmd)
	return cmd
}
