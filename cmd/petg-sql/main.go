// Command petg-sql serves a temporal property graph over the MySQL protocol,
// and moves data in and out of it.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/internal/importer"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one ends the process.
	context.AfterFunc(ctx, stop)
	err := rootCommand().ExecuteContext(ctx)
	if err == nil {
		return
	}
	if ctx.Err() != nil && errors.Is(err, importer.ErrUnfinished) {
		err = fmt.Errorf("interrupted: %w", importer.ErrUnfinished)
	} else if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	fmt.Fprintln(os.Stderr, "petg-sql:", err)
	if ctx.Err() != nil {
		os.Exit(130)
	}
	os.Exit(1)
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "petg-sql",
		Short: "A temporal graph database that speaks MySQL",
		Long: `petg-sql stores a graph whose properties change over time, and answers SQL
about it from any MySQL client. To look around, run: petg-sql serve --demo`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		serveCommand(),
		backupCommand(),
		checkCommand(),
		sqlCommand(),
		importCommand(),
		exportCommand(),
		versionCommand(),
	)
	return root
}
