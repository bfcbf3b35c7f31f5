// Package wire holds what the tree's formats have in common: a file header,
// checksums, and a decoder of varints that no input can make panic.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

const (
	// Version is the format that this release writes, and the newest it reads.
	Version = 1
	// HeaderSize is the length of a file's magic number, version and their checksum.
	HeaderSize = 16
	// ChecksumSize is how much Seal appends.
	ChecksumSize = 4
)

var (
	// ErrDamaged is the kind of error for bytes that the tree did not write.
	ErrDamaged = errors.New("damaged")
	// ErrNewer is the kind of error for a file in a later format.
	ErrNewer = errors.New("written by a newer release")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Damaged returns an ErrDamaged that says what is wrong.
func Damaged(what string) error { return fmt.Errorf("%w: %s", ErrDamaged, what) }

// Blame puts the name of a file on an error that its content caused.
func Blame(path string, err error) error {
	if errors.Is(err, ErrDamaged) {
		return fmt.Errorf("%s is %w; restore the database from a backup", path, err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Seal appends the checksum of data[from:].
func Seal(data []byte, from int) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data[from:], castagnoli))
}

// Unseal returns data without its checksum, and whether that was right.
func Unseal(data []byte) ([]byte, bool) {
	n := len(data) - ChecksumSize
	if n < 0 || crc32.Checksum(data[:n], castagnoli) != binary.LittleEndian.Uint32(data[n:]) {
		return nil, false
	}
	return data[:n], true
}

// Header returns the start of a file with the given eight-byte magic number.
func Header(magic string) []byte {
	return Seal(binary.LittleEndian.AppendUint32([]byte(magic), Version), 0)
}

// CheckHeader verifies that data starts as a file that this release can read.
func CheckHeader(data []byte, magic string) error {
	header, ok := Unseal(data[:min(len(data), HeaderSize)])
	if !ok || len(data) < HeaderSize || string(header[:len(magic)]) != magic {
		return Damaged("its header is wrong")
	}
	if v := binary.LittleEndian.Uint32(header[len(magic):]); v > Version {
		return fmt.Errorf("%w in format %d, and this one reads up to format %d; upgrade petg-sql", ErrNewer, v, Version)
	}
	return nil
}

// Decoder reads fields in turn. After a failure every field reads as zero, so
// its user need only look at Failed at the end.
type Decoder struct {
	data   []byte
	at     int
	failed bool
}

// NewDecoder returns a decoder at the start of data.
func NewDecoder(data []byte) Decoder { return Decoder{data: data} }

// Offset returns how many bytes have been read.
func (d *Decoder) Offset() int { return d.at }

// More reports whether any bytes are left.
func (d *Decoder) More() bool { return d.at < len(d.data) }

// Failed reports whether a field was cut short or a requirement was not met.
func (d *Decoder) Failed() bool { return d.failed }

// Require fails the decoder unless ok.
func (d *Decoder) Require(ok bool) {
	if !ok {
		d.at, d.failed = len(d.data), true
	}
}

// Byte reads one byte.
func (d *Decoder) Byte() byte {
	if d.at < len(d.data) {
		d.at++
		return d.data[d.at-1]
	}
	d.failed = true
	return 0
}

// Uint reads an unsigned varint.
func (d *Decoder) Uint() uint64 {
	var x uint64
	for i, shift := d.at, uint(0); i < len(d.data) && shift < 64; i, shift = i+1, shift+7 {
		b := d.data[i]
		x |= uint64(b&0x7f) << shift
		if b < 0x80 {
			d.at = i + 1
			return x
		}
	}
	d.Require(false)
	return 0
}

// Int reads a zigzag varint.
func (d *Decoder) Int() int64 { return Unzigzag(d.Uint()) }

// Unzigzag undoes the folding of the sign that binary.AppendVarint applies.
func Unzigzag(x uint64) int64 { return int64(x>>1) ^ -int64(x&1) }

// Count reads the length of a list whose items take at least a byte each, which
// makes it safe to allocate that many.
func (d *Decoder) Count() int {
	n := d.Uint()
	if n > uint64(len(d.data)-d.at) {
		d.Require(false)
		return 0
	}
	return int(n)
}

// Bytes reads n bytes, without copying them.
func (d *Decoder) Bytes(n int) []byte {
	if n < 0 || n > len(d.data)-d.at {
		d.Require(false)
		return nil
	}
	d.at += n
	return d.data[d.at-n : d.at]
}

// Fixed reads eight bytes as a little-endian number.
func (d *Decoder) Fixed() uint64 {
	if b := d.Bytes(8); b != nil {
		return binary.LittleEndian.Uint64(b)
	}
	return 0
}
