package sqlfront_test

import (
	"io"
	"net"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/sqlfront"
)

// exchange sends a command that Go's driver has no way to, and returns the
// first packet of the answer, which must have count of them.
func exchange(t *testing.T, socket net.Conn, command string, count int) (first string) {
	t.Helper()
	_, err := socket.Write(append([]byte{byte(len(command)), 0, 0, 0}, command...))
	for i := 0; i < count && err == nil; i++ {
		var header [4]byte
		_, _ = io.ReadFull(socket, header[:])
		packet := make([]byte, int(header[0])|int(header[1])<<8)
		if _, err = io.ReadFull(socket, packet); i == 0 {
			first = string(packet)
		}
	}
	if err != nil || first == "" {
		t.Fatalf("%q got no answer: %v", command, err)
	}
	return first
}

func TestCommands_ThatPoolsAndShellsSend(t *testing.T) {
	s := start(t, sqlfront.Config{})
	s.Root("petg").Exec("CREATE USER ann", "CREATE USER bob IDENTIFIED BY 'secret'", "GRANT SELECT ON petg.* TO ann")
	c, socket := wiretap(t, s)
	expect := func(want, command string, packets int) {
		t.Helper()
		if got := exchange(t, socket, command, packets); !strings.Contains(got, want) {
			t.Errorf("%q: want %q in %q", command, want, got)
		}
	}
	const ok, okInTransaction = "\x00\x00\x00\x02\x00", "\x00\x00\x00\x03\x00"

	c.Exec("SET @kept = 1", "BEGIN", "DELETE FROM pipe")
	expect(okInTransaction, "\x0e", 1) // ping
	expect(ok, "\x1f", 1)              // reset
	c.Expect("NULL | petg | 2", "SELECT @kept, DATABASE(), COUNT(*) FROM pipe")

	expect("\x04site\x02id", "\x04site\x00", 3) // the fields of a table
	expect("Threads: ", "\x09", 1)
	expect("no prepared statement 9", "\x17\x09\x00\x00\x00\x00\x01\x00\x00\x00", 1)
	expect("not supported", "\x12", 1)
	expect("malformed", "", 1)

	expect(ok, "\x11ann\x00\x00petg\x00", 1) // change user
	c.Expect("ann@%", "SELECT CURRENT_USER()")
	c.Expect("! 1142", "DELETE FROM pipe")
	expect("Access denied", "\x11bob\x00\x00\x00", 1)
	if _, err := c.Query("SELECT 1"); err == nil {
		t.Error("the connection outlived a failed change of user")
	}
}

// BenchmarkPointQuery times a whole round trip, the driver's share included.
func BenchmarkPointQuery(b *testing.B) {
	query, err := start(b, sqlfront.Config{}).Root("petg").PrepareContext(b.Context(),
		"SELECT valid_from, valid_to, value FROM TIS_SLICE('pipe.delay', ?, ?) WHERE id = ?")
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := query.Exec("2010-05-01 08:30", "2010-05-01 09:30", 10); err != nil {
			b.Fatal(err)
		}
	}
}
