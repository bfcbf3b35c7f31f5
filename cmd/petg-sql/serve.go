package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/petg-sql/petg-sql/internal/gcpace"
	"github.com/petg-sql/petg-sql/sqlfront"
)

const rootPasswordVariable = "PETG_SQL_ROOT_PASSWORD"

type serveFlags struct {
	config                         sqlfront.Config
	memtable, localMemtable, cache byteSize
	memoryLimit                    byteSize
	variables                      []string
	passwordFile                   string
	tlsCert, tlsKey                string
	logFormat, logLevel            string
	demo                           bool
	slowLog, metrics               string
}

func serveCommand() *cobra.Command {
	f := serveFlags{memtable: 64 << 20, localMemtable: 10 << 20, cache: 256 << 20}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve a data directory to MySQL clients",
		Long: `Serve a data directory to MySQL clients, until SIGINT or SIGTERM.

To listen beyond loopback root needs a password: name a file that holds it with
--root-password-file, or set ` + rootPasswordVariable + `.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.serve(cmd) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.config.Dir, "data", "petg-data", "the data directory `DIR`, created if need be")
	flags.StringVar(&f.config.Listen, "listen", "127.0.0.1:3306", "the `HOST:PORT` to listen on")
	flags.BoolVar(&f.demo, "demo", false, "fill an empty database with a small city, and show a query")
	flags.Var(&f.memtable, "memtable", "memory for recent writes, per database")
	flags.Var(&f.localMemtable, "local-memtable", "late writes that a chunk collects before they are merged into it")
	flags.Var(&f.cache, "cache", "memory for blocks read from disk, per database")
	flags.Var(&f.memoryLimit, "memory-limit", "memory for the whole server, past which a statement fails (default 80% of the machine or container)")
	flags.StringVar(&f.passwordFile, "root-password-file", "", "set root's password to the first line of `FILE`")
	flags.StringVar(&f.tlsCert, "tls-cert", "", "offer TLS with the PEM certificate in `FILE`")
	flags.StringVar(&f.tlsKey, "tls-key", "", "the `FILE` with the certificate's PEM key")
	flags.StringVar(&f.config.FileDir, "secure-file-priv", "", "let SQL read and write the files in `FOLDER`")
	flags.StringArrayVar(&f.variables, "set", nil, "set a system variable, `NAME=VALUE`, such as max_connections=200; may be repeated")
	flags.StringVar(&f.logFormat, "log-format", "text", "the `FORMAT` of the log on standard error: text or json")
	flags.StringVar(&f.logLevel, "log-level", "info", "the least `LEVEL` that is logged: debug, info, warn or error")
	flags.StringVar(&f.slowLog, "slow-log", "", "append statements slower than long_query_time to `FILE`, not to the log")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics at http://`HOST:PORT`/metrics")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return cmd
}

func (f *serveFlags) serve(cmd *cobra.Command) (err error) {
	if err := f.complete(cmd.ErrOrStderr()); err != nil {
		return err
	}
	gcpace.Start()
	if f.slowLog != "" {
		file, err := os.OpenFile(f.slowLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
		if err != nil {
			return fmt.Errorf("--slow-log: %w", err)
		}
		defer file.Close()
		f.config.SlowLog = f.logger(file, slog.LevelInfo)
	}
	server, err := sqlfront.Start(f.config)
	if errors.Is(err, sqlfront.ErrNoRootPassword) {
		return fmt.Errorf("%w; put one in a file and pass --root-password-file FILE, or set %s", err, rootPasswordVariable)
	} else if err != nil {
		return err
	}
	defer func() {
		if err = errors.Join(err, server.Close()); err == nil {
			f.config.Log.Info("stopped")
		}
	}()
	if f.demo {
		if err := showDemo(cmd.Context(), server, cmd.OutOrStdout()); err != nil && cmd.Context().Err() == nil {
			return err
		}
	}
	return f.wait(cmd.Context(), server)
}

// complete fills in what of the configuration the flags do not set directly.
func (f *serveFlags) complete(log io.Writer) error {
	config := &f.config
	config.Kernel.Memtable, config.Kernel.LocalMemtable, config.Kernel.Cache = int64(f.memtable), int64(f.localMemtable), int64(f.cache)
	config.MemoryLimit = int64(f.memoryLimit)
	if config.Listen == "" {
		return errors.New("--listen is empty; give a host and port such as 127.0.0.1:3306")
	}

	var level slog.Level
	if level.UnmarshalText([]byte(f.logLevel)) != nil {
		return fmt.Errorf("--log-level is %q; want debug, info, warn or error", f.logLevel)
	}
	if f.logFormat != "text" && f.logFormat != "json" {
		return fmt.Errorf("--log-format is %q; want text or json", f.logFormat)
	}
	config.Log = f.logger(log, level)

	config.Variables = map[string]string{}
	for _, assignment := range f.variables {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return fmt.Errorf("--set %s has no value; write NAME=VALUE", assignment)
		}
		config.Variables[name] = value
	}

	config.RootPassword = os.Getenv(rootPasswordVariable)
	if f.passwordFile != "" {
		content, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return fmt.Errorf("--root-password-file: %w", err)
		}
		line, _, _ := strings.Cut(string(content), "\n")
		if config.RootPassword = strings.TrimSuffix(line, "\r"); config.RootPassword == "" {
			return fmt.Errorf("the first line of %s is empty; put root's password there", f.passwordFile)
		}
	}

	if f.tlsCert != "" {
		certificate, err := tls.LoadX509KeyPair(f.tlsCert, f.tlsKey)
		if err != nil {
			return fmt.Errorf("--tls-cert %s and --tls-key %s: %w", f.tlsCert, f.tlsKey, err)
		}
		config.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	return nil
}

func (f *serveFlags) logger(out io.Writer, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if f.logFormat == "json" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

// wait serves the metrics, if they are wanted, until ctx ends.
func (f *serveFlags) wait(ctx context.Context, server *sqlfront.Server) error {
	failed := make(chan error, 1)
	if f.metrics != "" {
		listener, err := net.Listen("tcp", f.metrics)
		if err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", server.Metrics())
		web := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
		defer web.Close()
		go func() { failed <- web.Serve(listener) }()
		f.config.Log.Info("serving metrics", "address", listener.Addr().String())
	}
	select {
	case <-ctx.Done():
		f.config.Log.Info("stopping")
		return nil
	case err := <-failed:
		return fmt.Errorf("--metrics: %w", err)
	}
}
