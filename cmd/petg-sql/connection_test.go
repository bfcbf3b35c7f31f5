package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// selfSigned returns a server's configuration, and writes its certificate to a file.
func selfSigned(t *testing.T, path string) *tls.Config {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err == nil {
		err = os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}}
}

func TestConnection_TakesPasswordsAndChecksCertificates(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("password", []byte("open sesame\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	selfSigned(t, "other.pem")
	secure := portOf(sqltest.Start(t, sqlfront.Config{RootPassword: "open sesame", TLS: selfSigned(t, "server.pem")}))
	plain := portOf(sqltest.Start(t, sqlfront.Config{}))
	for _, c := range []struct{ environment, args, fail string }{
		{"", secure, "--password-file"},
		{"open sesame", secure, ""},
		{"wrong", secure + " --password-file password", ""},
		{"open sesame", secure + " --tls required", ""},
		{"open sesame", secure + " --tls-ca server.pem", ""},
		{"open sesame", secure + " --tls-ca other.pem", "certificate"},
		{"open sesame", secure + " --tls verify", "--tls-ca"},
		{"open sesame", secure + " --tls off --tls-ca server.pem", "no effect"},
		{"", plain, ""},
		{"", plain + " --tls required", "TLS"},
	} {
		t.Setenv("PETG_SQL_PASSWORD", c.environment)
		_, err := invoke(t, "SELECT 1", strings.Fields("sql "+c.args)...)
		if (err == nil) != (c.fail == "") || err != nil && !strings.Contains(err.Error(), c.fail) {
			t.Errorf("%s with the password %q: %v", c.args, c.environment, err)
		}
	}
}
