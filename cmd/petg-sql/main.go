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
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one ends the process.
	context.AfterFunc(ctx, stop)
	err := rootCommand().ExecuteContext(ctx)
	if err == nil {
		return
	}
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "petg-sql: interrupted")
		os.Exit(130)
	}
	fmt.Fprintln(os.Stderr, "petg-sql:", err)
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
		versionCommand(),
	)
	return root
}
