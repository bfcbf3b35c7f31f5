package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/demo"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// showDemo is `serve --demo`.
func showDemo(ctx context.Context, server *sqlfront.Server, out io.Writer) error {
	db, err := client.Open(ctx, client.Options{User: "root", Database: "petg", Dial: server.Dial})
	if err != nil {
		return err
	}
	defer db.Close()
	if err := demo.Show(ctx, db, out); err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(server.Addr())
	if err != nil {
		return err
	}
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	_, err = fmt.Fprintf(out, `
Connect from another terminal with either of these. Ctrl-C stops the server.

  %s sql --host %s --port %s
  mysql --host %[2]s --port %[3]s --user root petg

`, os.Args[0], host, port)
	return err
}
