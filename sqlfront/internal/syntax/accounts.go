package syntax

import "github.com/dolthub/vitess/go/vt/sqlparser"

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
	if auth != nil && auth.Identity != "" {
		return unsupported("a hashed password (IDENTIFIED WITH … AS)", "use IDENTIFIED BY")
	}
	if limits != nil {
		return unsupported("a limit per account", "set max_connections or max_execution_time for the server")
	}
	return nil
}
