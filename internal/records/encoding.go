package records

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\ufeff"

// A charset turns the pieces of one file into UTF-8.
//
// A file with no mark is UTF-8 or Windows-1252, and the first piece that is not
// plain ASCII says which. Text that looks like neither is refused: other code
// pages cannot be told apart.
type charset struct {
	file  *File
	state charsetState
}

type charsetState uint8

const (
	onlyASCII charsetState = iota
	inUTF8
	inWindows1252
	transcoded
)

// transcode applies the encoding that the file marks or the options name.
func (f *File) transcode(in *bufio.Reader) (io.Reader, *charset, error) {
	start, _ := in.Peek(4) // a failure comes back with the first read
	start = append(bytes.Clone(start), 1, 1, 1, 1)
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(start, []byte(byteOrderMark)):
		_, err := in.Discard(len(byteOrderMark))
		return in, &charset{f, inUTF8}, err
	case start[0] == 0xff && start[1] == 0xfe, start[1] == 0 && start[3] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[0] == 0xfe && start[1] == 0xff, start[0] == 0 && start[2] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case f.options.Encoding == "":
		return in, &charset{f, onlyASCII}, nil
	default:
		var err error
		if from, err = htmlindex.Get(f.options.Encoding); err != nil {
			return nil, nil, fmt.Errorf("--encoding %q is unknown; try a name such as utf-8, windows-1251, gbk, shift_jis or euc-kr", f.options.Encoding)
		}
		if from == unicode.UTF8 {
			return in, &charset{f, inUTF8}, nil
		}
	}
	return from.NewDecoder().Reader(in), &charset{f, transcoded}, nil
}

func (c *charset) decode(raw []byte, line int) (piece, error) {
	p := piece{text: string(raw), line: line}
	if c.state == transcoded {
		if strings.Contains(p.text, "\ufffd") {
			p.verify = verifyTranscoded
		}
		return p, nil
	}
	if isASCII(raw) {
		return p, nil
	}
	valid := utf8.Valid(raw)
	if valid && c.state == inUTF8 {
		return p, nil
	}
	odd, western := survey(raw)
	switch {
	case c.state != inWindows1252 && valid:
		c.state = inUTF8
		return p, nil
	case c.state == inUTF8, c.state == onlyASCII && mostlyUTF8(raw):
		c.state, p.verify = inUTF8, verifyUTF8
		return p, nil
	case valid || !western:
		end, _ := lineEnd(raw[odd:])
		return p, fmt.Errorf("%s:%d: %.8q is neither UTF-8 nor Windows-1252, or the file mixes them; name its encoding with --encoding",
			c.file.Name, line+countLines(p.text[:odd]), raw[odd:odd+end])
	}
	c.state = inWindows1252
	c.file.windows1252.Store(true)
	var err error
	p.text, err = charmap.Windows1252.NewDecoder().String(p.text)
	return p, err
}

func isASCII(text []byte) bool {
	var bits uint64
	for ; len(text) >= 16; text = text[16:] {
		bits |= binary.LittleEndian.Uint64(text) | binary.LittleEndian.Uint64(text[8:])
	}
	for _, b := range text {
		bits |= uint64(b)
	}
	return bits&0x8080808080808080 == 0
}

// survey reports whether text could be a western language in Windows-1252,
// which leaves five bytes unused and rarely has four accents in a row. odd is
// where it first could not, or else the first byte outside ASCII.
func survey(text []byte) (odd int, western bool) {
	odd, run := -1, 0
	for i, b := range text {
		if b < utf8.RuneSelf {
			run = 0
			continue
		}
		if run++; run == 4 || strings.IndexByte("\x81\x8d\x8f\x90\x9d", b) >= 0 {
			return i + 1 - run, false
		}
		if odd < 0 {
			odd = i
		}
	}
	return odd, true
}

// mostlyUTF8 reports whether at least half of what is not ASCII is valid UTF-8.
func mostlyUTF8(text []byte) bool {
	balance := 0
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if size > 1 {
			balance += size
		} else if r == utf8.RuneError {
			balance--
		}
		text = text[size:]
	}
	return balance >= 0
}

func verifyUTF8(row string) error {
	for i, r := range row {
		if r == utf8.RuneError && !strings.HasPrefix(row[i:], "\ufffd") {
			return fmt.Errorf("%.24q is not UTF-8, though other text in the file is; retype it, or pass --encoding", row[i:])
		}
	}
	return nil
}

func verifyTranscoded(row string) error {
	if strings.Contains(row, "\ufffd") {
		return errors.New("the row has bytes that its encoding does not allow; check --encoding")
	}
	return nil
}
