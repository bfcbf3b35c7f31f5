package wire

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"net"
)

const (
	clientLongPassword    = 1 << 0
	clientFoundRows       = 1 << 1
	clientLongFlag        = 1 << 2
	clientConnectWithDB   = 1 << 3
	clientLocalFiles      = 1 << 7
	clientProtocol41      = 1 << 9
	clientSSL             = 1 << 11
	clientTransactions    = 1 << 13
	clientSecureAuth      = 1 << 15
	clientMultiStatements = 1 << 16
	clientMultiResults    = 1 << 17
	clientPSMultiResults  = 1 << 18
	clientPluginAuth      = 1 << 19
	clientConnectAttrs    = 1 << 20
	clientLongAuthData    = 1 << 21
	clientDeprecateEOF    = 1 << 24

	serverCapabilities = clientLongPassword | clientFoundRows | clientLongFlag | clientConnectWithDB |
		clientLocalFiles | clientProtocol41 | clientTransactions | clientSecureAuth | clientMultiStatements |
		clientMultiResults | clientPSMultiResults | clientPluginAuth | clientConnectAttrs | clientLongAuthData |
		clientDeprecateEOF

	maxLoginPacket = 128 << 10
	saltSize       = 20
)

// The authentication plugins.
const (
	NativePassword = "mysql_native_password"
	SHA2Password   = "caching_sha2_password"
)

// Login is who a client says it is.
type Login struct {
	User     string
	Database string
	Plugin   string // what made Proof
	Proof    []byte // the password, scrambled with the connection's Salt
}

// Salt returns the random bytes with which the client scrambles its password.
func (c *Conn) Salt() []byte { return c.salt }

// Greet opens the conversation, offering TLS unless config is nil.
func (c *Conn) Greet(id uint32, version string, config *tls.Config) (Login, error) {
	offered := uint32(serverCapabilities)
	if config != nil {
		offered |= clientSSL
	}
	c.salt = []byte(rand.Text()[:saltSize])
	c.openPacket()
	c.buf = append(append(append(c.buf, 10), version...), 0)
	c.buf = append32(c.buf, id)
	c.buf = append(append(c.buf, c.salt[:8]...), 0)
	c.buf = append(append16(c.buf, uint16(offered)), CharsetText)
	c.buf = append16(append16(c.buf, c.Status), uint16(offered>>16))
	c.buf = append(append(c.buf, saltSize+1), make([]byte, 10)...)
	c.buf = append(append(c.buf, c.salt[8:]...), 0)
	c.buf = append(append(c.buf, NativePassword...), 0)
	c.closePacket()

	r, err := c.readHello(offered)
	if err == nil && c.capabilities&clientSSL != 0 {
		// The start of the TLS handshake may be in the read buffer already.
		c.stream = tls.Server(bufferedSocket{c.socket, c.in}, config)
		c.in = bufio.NewReaderSize(c.stream, readBuffer)
		r, err = c.readHello(offered)
	}
	if err != nil {
		return Login{}, err
	}
	login := Login{User: r.terminated(), Plugin: NativePassword}
	if c.capabilities&clientLongAuthData != 0 {
		login.Proof = bytes.Clone(r.bytes(r.length()))
	} else {
		login.Proof = bytes.Clone(r.bytes(r.uint(1)))
	}
	if c.capabilities&clientConnectWithDB != 0 {
		login.Database = r.terminated()
	}
	if c.capabilities&clientPluginAuth != 0 {
		login.Plugin = r.terminated()
	}
	if r.short {
		return Login{}, Errorf(1043, "08S01", "bad handshake")
	}
	c.textForJSON = c.capabilities&clientConnectAttrs != 0 && clientName(r) == "libmariadb"
	return login, nil
}

// clientName finds the name of the client's library among its attributes.
func clientName(r *reader) string {
	attributes := reader{data: r.bytes(r.length())}
	for len(attributes.data) > 0 && !attributes.short {
		key, value := attributes.bytes(attributes.length()), attributes.bytes(attributes.length())
		if string(key) == "_client_name" {
			return string(value)
		}
	}
	return ""
}

// readHello reads the part that a request for TLS and a login have in common.
func (c *Conn) readHello(offered uint32) (*reader, error) {
	packet, err := c.ReadAuth()
	if err != nil {
		return nil, err
	}
	r := &reader{data: packet}
	c.capabilities = uint32(r.uint(4)) & offered
	c.terseEOF = c.capabilities&clientDeprecateEOF != 0
	r.bytes(4 + 1 + 23) // the client's packet limit, its character set, and filler
	if r.short || c.capabilities&clientProtocol41 == 0 {
		return nil, Errorf(1043, "08S01", "bad handshake: the client must speak protocol 4.1")
	}
	return r, nil
}

type bufferedSocket struct {
	net.Conn
	in *bufio.Reader
}

func (s bufferedSocket) Read(p []byte) (int, error) { return s.in.Read(p) }

// ChangeUser reads the body of ComChangeUser.
func (c *Conn) ChangeUser(body []byte) (Login, error) {
	r := reader{data: body}
	login := Login{User: r.terminated(), Plugin: NativePassword}
	login.Proof = bytes.Clone(r.bytes(r.uint(1)))
	login.Database = r.terminated()
	if len(r.data) > 2 {
		r.bytes(2) // the character set
		login.Plugin = r.terminated()
	}
	if r.short {
		return Login{}, malformed("a change of user")
	}
	return login, nil
}

// SwitchPlugin has the client prove its password again, with another plugin.
func (c *Conn) SwitchPlugin(plugin string) (proof []byte, err error) {
	c.openPacket()
	c.buf = append(append(append(c.buf, 0xfe), plugin...), 0)
	c.buf = append(append(c.buf, c.salt...), 0)
	c.closePacket()
	return c.ReadAuth()
}

// WriteAuth queues a message to the client's authentication plugin.
func (c *Conn) WriteAuth(message ...byte) {
	c.openPacket()
	c.buf = append(append(c.buf, 1), message...)
	c.closePacket()
	c.startResult() // so that Rewind leaves it
}

// ReadAuth sends what is queued and returns the client's reply.
func (c *Conn) ReadAuth() ([]byte, error) {
	if err := c.Flush(); err != nil {
		return nil, err
	}
	packet, err := c.readPacket()
	c.startResult()
	return bytes.Clone(packet), err
}
