package wire

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"time"
)

const (
	frameHeader = 4         // a three-byte length and a sequence number
	maxFrame    = 1<<24 - 1 // a frame this long is continued by the next
	readBuffer  = 16 << 10
	keptBuffer  = 256 << 10 // an idle connection keeps no larger buffer
)

func frameSize(header []byte) int { return int(header[0]) | int(header[1])<<8 | int(header[2])<<16 }

// Error is a refusal as the protocol carries it.
type Error struct {
	Number  uint16
	State   string // the five characters of the SQLSTATE
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf returns an Error with a formatted message.
func Errorf(number uint16, state, format string, args ...any) *Error {
	return &Error{Number: number, State: state, Message: fmt.Sprintf(format, args...)}
}

func malformed(what string) *Error {
	return Errorf(1835, "08S01", "malformed communication packet: %s", what)
}

// Conn is one client's connection. It belongs to one goroutine, except for
// Close, Stalled and Watch.
type Conn struct {
	Writer
	// MaxPacket is the size in bytes of the largest packet that is read.
	MaxPacket int

	socket       net.Conn
	stream       net.Conn // socket, or TLS over it
	in           *bufio.Reader
	packet       []byte
	capabilities uint32
	salt         []byte
	stalledSince atomic.Int64 // Unix nanoseconds; 0 unless a statement waits for the client
}

// NewConn wraps a socket on which nothing has been said.
func NewConn(socket net.Conn) *Conn {
	c := &Conn{socket: socket, stream: socket, in: bufio.NewReaderSize(socket, readBuffer), MaxPacket: maxLoginPacket}
	c.Writer = Writer{Status: StatusAutocommit, sink: stallingWriter{c}}
	return c
}

// Close closes the socket, which ends any read or write in progress.
func (c *Conn) Close() error { return c.socket.Close() }

// Secure reports whether the connection uses TLS.
func (c *Conn) Secure() bool { return c.stream != c.socket }

// Capabilities returns the protocol's flags that both sides have.
func (c *Conn) Capabilities() uint32 { return c.capabilities }

// Stalled returns for how long the client has been neither taking an answer
// nor sending the file that it was asked for.
func (c *Conn) Stalled(now time.Time) time.Duration {
	if since := c.stalledSince.Load(); since != 0 {
		return time.Duration(now.UnixNano() - since)
	}
	return 0
}

type stallingWriter struct{ c *Conn }

func (w stallingWriter) Write(p []byte) (int, error) {
	defer w.c.stalledSince.Store(0)
	written := 0
	for piece := range slices.Chunk(p, keptBuffer) {
		w.c.stalledSince.Store(time.Now().UnixNano())
		n, err := w.c.stream.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// Watch calls gone, from another goroutine, if the client hangs up. The
// connection must not be read until stop has returned.
func (c *Conn) Watch(gone func()) (stop func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		// Look past what a client may have sent ahead, such as its goodbye.
		for c.in.Buffered() < c.in.Size() {
			if _, err := c.in.Peek(c.in.Buffered() + 1); err != nil {
				if timeout, ok := errors.AsType[net.Error](err); !ok || !timeout.Timeout() {
					gone()
				}
				return
			}
		}
	}()
	return func() {
		_ = c.socket.SetReadDeadline(time.Unix(1, 0))
		<-done
		_ = c.socket.SetReadDeadline(time.Time{})
	}
}

// readPacket returns the next packet, which is valid until the one after it.
// A packet over MaxPacket is skipped, so that the client can be told.
func (c *Conn) readPacket() ([]byte, error) {
	if cap(c.packet) > keptBuffer {
		c.packet = nil
	}
	c.packet = c.packet[:0]
	total := 0
	for size := maxFrame; size == maxFrame; {
		header, err := c.in.Peek(frameHeader)
		if err != nil {
			return nil, err
		}
		size = frameSize(header)
		c.sequence = header[3] + 1
		_, _ = c.in.Discard(frameHeader)
		if total += size; total > c.MaxPacket {
			_, err = c.in.Discard(size)
		} else {
			c.packet = slices.Grow(c.packet, size)[:total]
			_, err = io.ReadFull(c.in, c.packet[total-size:])
		}
		if err != nil {
			return nil, err
		}
	}
	if total > c.MaxPacket {
		return nil, Errorf(1153, "08S01", "got a packet of %d bytes, and max_allowed_packet is %d; send less at a time", total, c.MaxPacket)
	}
	return c.packet, nil
}

// Command is what a client asks for.
type Command byte

// The commands that the server answers.
const (
	ComQuit       Command = 0x01
	ComInitDB     Command = 0x02
	ComQuery      Command = 0x03
	ComFieldList  Command = 0x04
	ComStatistics Command = 0x09
	ComKill       Command = 0x0c
	ComPing       Command = 0x0e
	ComChangeUser Command = 0x11
	ComPrepare    Command = 0x16
	ComExecute    Command = 0x17
	ComLongData   Command = 0x18
	ComCloseStmt  Command = 0x19
	ComResetStmt  Command = 0x1a
	ComSetOption  Command = 0x1b
	ComFetch      Command = 0x1c
	ComReset      Command = 0x1f
)

// ReadCommand waits for the next command. Its body is valid until the next
// read. After an *Error the connection is still usable.
func (c *Conn) ReadCommand() (Command, []byte, error) {
	packet, err := c.readPacket()
	c.startResult()
	c.binary = false
	if err != nil {
		return 0, nil, err
	}
	if len(packet) == 0 {
		return 0, nil, malformed("an empty command")
	}
	c.binary = Command(packet[0]) == ComExecute
	return Command(packet[0]), packet[1:], nil
}

// MultiStatements reports whether a query may hold several statements.
func (c *Conn) MultiStatements() bool { return c.capabilities&clientMultiStatements != 0 }

// SetOption answers ComSetOption, which turns MultiStatements on or off.
func (c *Conn) SetOption(body []byte) error {
	r := reader{data: body}
	switch option := r.uint(2); {
	case r.short || option > 1:
		return malformed("an unknown option")
	case option == 0:
		c.capabilities |= clientMultiStatements
	default:
		c.capabilities &^= clientMultiStatements
	}
	c.endOfRows(c.Status, 0)
	return nil
}

// RequestFile asks the client for one of its files, for LOAD DATA LOCAL. The
// file must be closed before anything else is written.
func (c *Conn) RequestFile(name string) (io.ReadCloser, error) {
	if c.capabilities&clientLocalFiles == 0 {
		return nil, Errorf(3948, "42000", "the client does not allow LOAD DATA LOCAL; connect with its local-infile option")
	}
	c.openPacket()
	c.buf = append(append(c.buf, 0xfb), name...)
	c.closePacket()
	return &clientFile{c: c}, c.Flush()
}

// clientFile reads packets up to the empty one that ends a file.
type clientFile struct {
	c      *Conn
	unread []byte
	err    error
}

func (f *clientFile) Read(p []byte) (int, error) {
	for len(f.unread) == 0 {
		if f.err != nil {
			return 0, f.err
		}
		f.c.stalledSince.Store(time.Now().UnixNano())
		f.unread, f.err = f.c.readPacket()
		f.c.stalledSince.Store(0)
		if f.err != nil {
			// Half a file must not pass for a whole one, and the rest cannot be found.
			f.err = Errorf(1158, "08S01", "the client's file broke off: %v", f.err)
			_ = f.c.Close()
		} else if len(f.unread) == 0 {
			f.err = io.EOF
		}
		f.c.startResult()
	}
	n := copy(p, f.unread)
	f.unread = f.unread[n:]
	return n, nil
}

func (f *clientFile) Close() error {
	_, err := io.Copy(io.Discard, f)
	return err
}
