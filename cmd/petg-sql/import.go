package main

import (
	"database/sql"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/internal/importer"
	"github.com/petg-sql/petg-sql/internal/records"
)

func importCommand() *cobra.Command {
	var c connection
	var o importer.Options
	maxLine := byteSize(records.DefaultMaxLine)
	cmd := &cobra.Command{
		Use:   "import --table TABLE [flags] FILE...",
		Short: "Load rows or readings from CSV, JSON Lines or Parquet",
		Long: `Load files into a table. A FILE is CSV, TSV, JSON Lines or Parquet, or a folder of
those; text may be gzipped, and - is standard input. Columns match by name.
In header.csv,part1.csv,part2.csv the first file has the header of them all.

Without --time-column, each row is a node or an edge; a known key updates its row
and keeps its series. With --time-column, each row holds readings for TIS columns,
in any order; of two in one chronon the later wins.

Node and relationship files with neo4j-admin's headers (:ID, :LABEL, :START_ID,
:END_ID, :TYPE) need no table: name them all in one command. Label=FILE and
TYPE=FILE stand in for a :LABEL or :TYPE column.

All input is checked before anything is written, so a bad row changes nothing.
If an import is interrupted, run it again.`,
		Example: `  petg-sql import --table junction --create junction.csv
  petg-sql import --table road --time-column time --hold next --open-end reports.csv.gz
  petg-sql import --table road --time-column TIMESTAMP --id-from-name '(\d+)' \
      --map avgMeasuredTime=travel_time --null 0 readings/*.csv
  petg-sql import --table operator --create --time-column period \
      --wide demand --id-from-header '^E_(\w+)_D$' grid.csv
  petg-sql import people.csv movies.csv acted_in.csv`,
		RunE: func(cmd *cobra.Command, files []string) error {
			o.Files, o.MaxLine = files, int(maxLine)
			o.Stdin, o.Statements = cmd.InOrStdin(), cmd.OutOrStdout()
			if len(files) == 0 && terminal(o.Stdin) == nil {
				o.Files = []string{"-"}
			}
			if screen := terminal(cmd.ErrOrStderr()); screen != nil {
				o.Terminal = screen
			}
			return c.use(cmd.Context(), func(db *sql.DB) error {
				summary, err := importer.Run(cmd.Context(), db, o)
				if err != nil {
					return err
				}
				for _, note := range summary.Notes {
					fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
				}
				_, err = fmt.Fprintln(cmd.OutOrStdout(), summary)
				return err
			})
		},
	}
	f := cmd.Flags()
	f.StringVarP(&o.Table, "table", "t", "", "the node, edge or history `TABLE` to load")
	f.BoolVar(&o.Create, "create", false, "infer and create the table, or the columns that it lacks, and a node for each new key")
	f.StringVar(&o.Rejects, "rejects", "", "set bad rows aside in `FILE` and go on")

	f.StringVar(&o.TimeColumn, "time-column", "", "rows are readings, at the time in `COLUMN`, or in two: DATE,CLOCK")
	f.StringVar(&o.EndColumn, "end-column", "", "readings end at the time in `COLUMN`; an empty one is open")
	f.StringVar(&o.Hold, "hold", "", "a reading lasts `UNTIL` the end of its chronon (chronon, the default) or the entity's next (next)")
	f.BoolVar(&o.OpenEnd, "open-end", false, "with --hold next, the last reading stays open, and does not end with the files")
	f.Var((*duration)(&o.MaxGap), "max-gap", "no reading holds longer than `DURATION`, such as 30m or 2d")
	f.StringVar(&o.IDColumn, "id-column", "", "the key is in `COLUMN` (default: named like the table's key)")
	f.StringVar(&o.IDFromName, "id-from-name", "", "the key is the first group of `REGEX` in the file's name")
	f.StringVar(&o.Wide, "wide", "", "each column is an entity, and holds values of the TIS `COLUMN`")
	f.StringVar(&o.IDFromHeader, "id-from-header", "", "with --wide, read the columns that match `REGEX`; its first group is the key")

	f.StringArrayVar(&o.Map, "map", nil, "rename a column, `FILE_COLUMN=COLUMN`, or with nothing after = skip it; may be repeated")
	f.StringArrayVar(&o.Null, "null", nil, "`TEXT` means no value, like an empty cell; may be repeated")
	f.BoolVar(&o.KeepNA, "keep-na", false, "in text columns, NA, N/A and NULL are text")
	f.StringVar(&o.Timezone, "timezone", "", "the `ZONE` of times that name none, such as Europe/Berlin (default UTC)")
	f.StringVar(&o.TimeFormat, "time-format", "", "`FORMAT` of times: day-first, month-first, epoch, epoch-ms, epoch-us, epoch-ns, excel, or such as '%d/%m/%y %H:%M'")
	f.StringVar(&o.DST, "dst", "", "`WHICH` instant a time means that daylight saving repeats or skips: earlier or later")
	f.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`, . or , (default: from the file)")
	f.StringVar(&o.Delimiter, "delimiter", "", "the `CHARACTER` between cells, or tab (default: from the file)")
	f.StringVar(&o.Encoding, "encoding", "", "the `NAME` of an encoding other than UTF-8, UTF-16 and Windows-1252")
	f.IntVar(&o.HeaderLine, "header-line", 0, "the header is on line `N` (default: from the file)")
	f.Var(&maxLine, "max-line", "refuse a longer line")
	f.StringVar(&o.Chronon, "chronon", "", "with --create, the `CHRONON` of new TIS columns, such as '5 MINUTE' (default: from the times)")
	f.StringVar(&o.Nodes, "nodes", "", "with --create, the node `TABLE` of src and dst, or SRC_TABLE,DST_TABLE")
	c.register(cmd)
	return cmd
}
