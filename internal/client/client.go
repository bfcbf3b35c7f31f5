// Package client connects the command-line tools to a server, and holds what
// they share about SQL text: quoting, and the description of a table.
package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/go-sql-driver/mysql"
)

// Options say which server to reach, and as whom.
type Options struct {
	Host     string
	Port     int
	User     string
	Password string
	Database string

	// TLS is "off", "preferred", "required" or "verify". Empty means "verify"
	// with a CAFile and "preferred" without one.
	TLS    string
	CAFile string

	// Dial, if set, stands in for Host, Port and TLS.
	Dial func(context.Context) (net.Conn, error)
}

// Open connects, so that a wrong address or password is reported at once.
func Open(ctx context.Context, o Options) (*sql.DB, error) {
	config := mysql.NewConfig()
	config.Net, config.Addr = "tcp", net.JoinHostPort(o.Host, strconv.Itoa(o.Port))
	config.User, config.Passwd, config.DBName = o.User, o.Password, o.Database
	config.Timeout = 10 * time.Second
	config.MaxAllowedPacket = 1 << 30 // the server's own limit gives the better message
	config.Logger = &mysql.NopLogger{}
	if o.Dial != nil {
		config.DialFunc = func(ctx context.Context, _, _ string) (net.Conn, error) { return o.Dial(ctx) }
	} else if err := o.secure(config); err != nil {
		return nil, err
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	db := sql.OpenDB(connector)
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(explain(err, config.Addr), db.Close())
	}
	return db, nil
}

func (o Options) secure(config *mysql.Config) error {
	mode := o.TLS
	switch {
	case mode == "" && o.CAFile == "":
		mode = "preferred"
	case mode == "":
		mode = "verify"
	case mode != "verify" && o.CAFile != "":
		return fmt.Errorf("--tls-ca has no effect with --tls %s; pass --tls verify", mode)
	}
	switch mode {
	case "off":
	case "preferred", "required":
		config.TLS = &tls.Config{InsecureSkipVerify: true}
		config.AllowFallbackToPlaintext = mode == "preferred"
	case "verify":
		config.TLS = &tls.Config{ServerName: o.Host}
		if o.CAFile == "" {
			break
		}
		pem, err := os.ReadFile(o.CAFile)
		if err != nil {
			return fmt.Errorf("--tls-ca: %w", err)
		}
		config.TLS.RootCAs = x509.NewCertPool()
		if !config.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return fmt.Errorf("--tls-ca: %s holds no PEM certificate", o.CAFile)
		}
	default:
		return fmt.Errorf("--tls %q: want off, preferred, required or verify", mode)
	}
	return nil
}

// explain adds the way out to an error from connecting.
func explain(err error, addr string) error {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%s: %w; name the certificate that signed the server's with --tls-ca", addr, err)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		return fmt.Errorf("no server at %s (%w); start one with `petg-sql serve`, or open a data directory with --data", addr, op.Err)
	}
	switch ErrorNumber(err) {
	case 1045:
		return fmt.Errorf("%w; give the password with --password-file, -p or PETG_SQL_PASSWORD", err)
	case 1049:
		return fmt.Errorf("%w; name another with --database, or run CREATE DATABASE first", err)
	}
	return fmt.Errorf("connecting to %s: %w", addr, err)
}

// ErrorNumber returns the MySQL number of an error that the server sent, and 0
// for any other.
func ErrorNumber(err error) int {
	if e, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return int(e.Number)
	}
	return 0
}
