package accounts

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"net/netip"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// The messages of caching_sha2_password.
const (
	sha2SendKey  = 2
	sha2Accepted = 3
	sha2SendAll  = 4

	// maxPassword bounds the slow hash, whose cost grows with the square of the length.
	maxPassword = 256
)

// Authenticate finishes the exchange that login began, and returns the account
// that the client at peer has proved to hold.
func (a *Accounts) Authenticate(c *wire.Conn, login wire.Login, peer netip.Addr) (sql.Client, error) {
	account, known := a.find(login.User, peer.String())
	if !known {
		// Go through the motions, so that a stranger cannot tell which names exist.
		account = mysql_db.User{Plugin: wire.NativePassword, AuthString: "*"}
	}
	proof, err := login.Proof, error(nil)
	if login.Plugin != account.Plugin && (account.AuthString != "" || len(proof) > 0) {
		if proof, err = c.SwitchPlugin(account.Plugin); err != nil {
			return sql.Client{}, err
		}
	}
	blank := len(proof) == 0 || len(proof) == 1 && proof[0] == 0
	var proved bool
	switch {
	case blank:
		proved = account.AuthString == "" && peer.IsLoopback()
	case account.Plugin == wire.NativePassword:
		proved = nativeProves(proof, c.Salt(), account.AuthString)
	case account.Plugin == wire.SHA2Password:
		if proved, err = a.sha2Proves(c, proof, account); err != nil {
			return sql.Client{}, err
		}
	}
	if !proved || account.Locked || account.IsRole || account.SslType != "" && (account.SslType != "ANY" || !c.Secure()) {
		using := "YES"
		if blank {
			using = "NO"
		}
		return sql.Client{}, wire.Errorf(1045, "28000", "Access denied for user '%s'@'%s' (using password: %s)", login.User, peer, using)
	}
	return sql.Client{User: account.User, Address: account.Host}, nil
}

// nativeProves checks proof = SHA1(password) xor SHA1(salt, stored), where
// stored = SHA1(SHA1(password)).
func nativeProves(proof, salt []byte, authString string) bool {
	stored, err := hex.DecodeString(strings.TrimPrefix(authString, "*"))
	if err != nil || len(proof) != sha1.Size {
		return false
	}
	once := sha1.Sum(append(bytes.Clone(salt), stored...))
	subtle.XORBytes(once[:], once[:], proof)
	twice := sha1.Sum(once[:])
	return subtle.ConstantTimeCompare(twice[:], stored) == 1
}

// verifiedPassword lets later logins skip the slow hash while authString stands.
type verifiedPassword struct {
	authString string
	twice      [sha256.Size]byte // SHA256(SHA256(password))
}

// sha2Proves accepts proof = SHA256(password) xor SHA256(twice, salt) for a
// password that it has seen, and otherwise asks for the password itself.
func (a *Accounts) sha2Proves(c *wire.Conn, proof []byte, account mysql_db.User) (bool, error) {
	name := account.UserHostToString("'")
	if entry, ok := a.verified.Load(name); ok && len(proof) == sha256.Size {
		seen := entry.(verifiedPassword)
		once := sha256.Sum256(append(seen.twice[:], c.Salt()...))
		subtle.XORBytes(once[:], once[:], proof)
		if twice := sha256.Sum256(once[:]); seen.authString == account.AuthString && subtle.ConstantTimeCompare(twice[:], seen.twice[:]) == 1 {
			c.WriteAuth(sha2Accepted)
			return true, nil
		}
	}
	password, err := a.readPassword(c)
	if err != nil || len(password) == 0 || len(password) > maxPassword {
		return false, err
	}
	if !sha2Matches(password, account.AuthString) {
		return false, nil
	}
	once := sha256.Sum256(password)
	a.verified.Store(name, verifiedPassword{account.AuthString, sha256.Sum256(once[:])})
	return true, nil
}

func sha2Matches(password []byte, authString string) bool {
	_, rounds, salt, _, err := mysql.DeserializeCachingSha2PasswordAuthString([]byte(authString))
	if err != nil {
		return false
	}
	hashed, err := mysql.SerializeCachingSha2PasswordAuthString(string(password), salt, rounds)
	return err == nil && subtle.ConstantTimeCompare(hashed, []byte(authString)) == 1
}

// readPassword gets the password under TLS, or else under the server's RSA key.
// It returns nil if what the client sent cannot be decrypted.
func (a *Accounts) readPassword(c *wire.Conn) ([]byte, error) {
	c.WriteAuth(sha2SendAll)
	reply, err := c.ReadAuth()
	if err != nil || c.Secure() {
		return bytes.TrimSuffix(reply, []byte{0}), err
	}
	key, err := a.key()
	if err != nil {
		return nil, err
	}
	if len(reply) == 1 && reply[0] == sha2SendKey {
		public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
		if err != nil {
			return nil, err
		}
		c.WriteAuth(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public})...)
		if reply, err = c.ReadAuth(); err != nil {
			return nil, err
		}
	} else if len(reply) != key.Size() {
		// MariaDB's client sends it in the clear if it had merely hoped for TLS.
		return bytes.TrimSuffix(reply, []byte{0}), nil
	}
	password, _ := rsa.DecryptOAEP(sha1.New(), nil, key, reply, nil)
	for i := range password {
		password[i] ^= c.Salt()[i%len(c.Salt())]
	}
	return bytes.TrimSuffix(password, []byte{0}), nil
}

func newKey() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) }
