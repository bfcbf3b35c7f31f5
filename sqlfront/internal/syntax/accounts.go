package syntax

import (
	"encoding/hex"
	"regexp"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// hashes holds the form of each plugin's stored passwords, and its name for people.
var hashes = map[string]struct {
	form *regexp.Regexp
	name string
}{
	wire.NativePassword: {regexp.MustCompile(`^\*[0-9A-Fa-f]{40}$`), "* and 40 hexadecimal digits"},
	wire.SHA2Password:   {regexp.MustCompile(`(?s)^\$A\$0[0-9A-F]{2}\$.{20}[./0-9A-Za-z]{43}$`), "70 bytes that start with $A$0"},
}

// passwordHash gives the stock parser a hash in the one spelling that it knows.
// The keyword IDENTIFIED is at i.
func (e *editor) passwordHash(i int) {
	if e.matches(i+1, "BY", "PASSWORD") && e.at(i+3).Kind == String { // from MariaDB
		e.replace(i+1, i+3, "WITH "+wire.NativePassword+" AS")
	} else if digits, isHex := strings.CutPrefix(e.at(i+4).Text, "0x"); isHex && e.at(i+3).Is("AS") {
		if hash, err := hex.DecodeString(digits); err == nil {
			e.edit(i + 4).text = quoteString(string(hash))
		}
	}
}

// passwordChange leaves one spelling for all, in which an empty name is the caller's own.
func (e *editor) passwordChange() {
	account, end := 2, e.find(2, "IDENTIFIED", "=")
	if e.at(0).Is("SET") && e.at(end).Is("=") {
		account = e.skip(account, "FOR")
		e.replace(0, account, "ALTER USER")
		e.edit(end).text = " IDENTIFIED BY "
	}
	if account == end || e.at(account).Is("CURRENT_USER") || e.matches(account, "USER", "(") {
		e.cut(account, end)
		e.edit(end).before = " '' "
	}
}

// checkAccountOptions refuses the safeguards that the engine parses and then
// does not apply.
func checkAccountOptions(tree sqlparser.Statement) error {
	switch tree := tree.(type) {
	case *sqlparser.DDL:
		return checkCredentials(tree.Authentication, tree.AccountLimits)
	case *sqlparser.CreateUser:
		switch tls := tree.TLSOptions; {
		case tree.Locked:
			return unsupported("ACCOUNT LOCK", "use CREATE ROLE for an account that cannot log in")
		case tree.PasswordOptions != nil:
			return unsupported("a password policy", "leave the PASSWORD options out")
		case len(tree.DefaultRoles) > 0:
			return unsupported("DEFAULT ROLE", "GRANT the role, which is then always active")
		case tls != nil && (tls.X509 || tls.Cipher+tls.Issuer+tls.Subject != ""):
			return unsupported("requiring a client's certificate or cipher", "use REQUIRE SSL and a password")
		}
		for _, user := range tree.Users {
			if err := checkCredentials(user.Auth1, tree.AccountLimits); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkCredentials(auth *sqlparser.Authentication, limits *sqlparser.AccountLimits) error {
	if auth != nil && auth.RandomPassword {
		return unsupported("RANDOM PASSWORD", "give the password")
	}
	if auth != nil && auth.Identity != "" {
		if hash, known := hashes[auth.Plugin]; !known {
			return unsupported("the plugin "+auth.Plugin, "use "+wire.NativePassword+" or "+wire.SHA2Password)
		} else if !hash.form.MatchString(auth.Identity) {
			return wire.Errorf(1827, "HY000", "a password hash of %s is %s; for the password itself, write BY in place of AS", auth.Plugin, hash.name)
		}
	}
	if limits != nil {
		return unsupported("a limit per account", "set max_connections or max_execution_time for the server")
	}
	return nil
}
