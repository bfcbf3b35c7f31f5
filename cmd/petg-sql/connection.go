package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// connection holds the flags by which a subcommand reaches a database.
type connection struct {
	client.Options
	flags        *pflag.FlagSet
	data         string
	passwordFile string
	askPassword  bool

	// anyDatabase does without a current database where the default one is not to be had.
	anyDatabase bool
	// mustExist refuses to make a new data directory.
	mustExist bool
}

func (c *connection) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.SortFlags, c.flags = false, f
	f.StringVar(&c.data, "data", "", "open the data directory `DIR` here, in place of a server")
	f.StringVar(&c.Host, "host", "127.0.0.1", "the server's `HOST`")
	f.IntVarP(&c.Port, "port", "P", 3306, "the server's `PORT`")
	f.StringVarP(&c.User, "user", "u", "root", "the account's `NAME`")
	f.StringVarP(&c.Database, "database", "D", "petg", "the database's `NAME`")
	f.BoolVarP(&c.askPassword, "ask-password", "p", false, "ask for the password on the terminal (default: $PETG_SQL_PASSWORD or $MYSQL_PWD)")
	f.StringVar(&c.passwordFile, "password-file", "", "read the password from the first line of `FILE`")
	f.StringVar(&c.TLS, "tls", "", "`MODE`: off, preferred, required, or verify the certificate (default preferred)")
	f.StringVar(&c.CAFile, "tls-ca", "", "verify the server against the certificates in `FILE`")
}

// use runs fn on the database that the flags name.
func (c *connection) use(ctx context.Context, fn func(*sql.DB) error) (err error) {
	options := c.Options
	if c.data != "" {
		server, startErr := c.open()
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		options.Dial = server.Dial
	} else if options.Password, err = c.password(); err != nil {
		return err
	}
	db, err := client.Open(ctx, options)
	if n := client.ErrorNumber(err); c.anyDatabase && (n == 1044 || n == 1049) {
		options.Database = ""
		db, err = client.Open(ctx, options)
	}
	if err != nil {
		return err
	}
	return errors.Join(fn(db), db.Close())
}

// open starts a server that only this process can reach.
func (c *connection) open() (*sqlfront.Server, error) {
	for _, name := range []string{"host", "port", "user", "ask-password", "password-file", "tls", "tls-ca"} {
		if c.flags.Changed(name) {
			return nil, fmt.Errorf("--data opens a directory with no server, so --%s does not apply; pass one of the two", name)
		}
	}
	if entries, _ := os.ReadDir(c.data); c.mustExist && len(entries) == 0 {
		return nil, fmt.Errorf("--data %s is not a data directory", c.data)
	}
	return sqlfront.Start(sqlfront.Config{Dir: c.data})
}

func (c *connection) password() (string, error) {
	switch {
	case c.passwordFile != "":
		text, err := os.ReadFile(c.passwordFile)
		if err != nil {
			return "", fmt.Errorf("--password-file: %w", err)
		}
		line, _, _ := strings.Cut(string(text), "\n")
		return strings.TrimSuffix(line, "\r"), nil
	case c.askPassword:
		// Standard input may be carrying a script or a file.
		tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
		if err != nil {
			return "", errors.New("there is no terminal to ask for the password on; use --password-file or PETG_SQL_PASSWORD")
		}
		defer tty.Close()
		fmt.Fprint(tty, "Password: ")
		defer fmt.Fprintln(tty)
		password, err := term.ReadPassword(int(tty.Fd()))
		return string(password), err
	}
	if password, ok := os.LookupEnv("PETG_SQL_PASSWORD"); ok {
		return password, nil
	}
	return os.Getenv("MYSQL_PWD"), nil
}
