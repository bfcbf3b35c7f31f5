package txn

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/vfs"
)

// A segment is a header, frames, and then zeros. A frame holds the records that
// shared one fsync; docs/formats/log.md has the bytes.
//
// Nothing is written behind a frame until that frame is durable, and as soon as
// it is, an empty frame (its receipt) is. So a broken frame with a sound one
// anywhere behind it was once whole, and is damage; one with none behind it is a
// write that a crash cut short.
const (
	segmentMagic      = "PETG-WAL"
	segmentVersion    = 1
	segmentSuffix     = ".wal"
	segmentHeaderSize = 28
	frameHeaderSize   = 24

	// A write that grows a file makes fsync write the file system's journal too,
	// which more than doubles a small commit's latency. So a small frame that must
	// grow the file brings zeros for its successors to overwrite.
	smallFrame = 32 << 10
	maxPadding = 512 << 10
)

// ErrCorrupt is the kind of error for a log that is damaged or incomplete.
var ErrCorrupt = errors.New("damaged log")

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian
	zeros      [maxPadding]byte
)

func damaged(path, format string, args ...any) error {
	return fault.New(ErrCorrupt, "%s is damaged: %s; restore the database from a backup", path, fmt.Sprintf(format, args...))
}

func segmentPath(dir string, first uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%020d%s", first, segmentSuffix))
}

func parseSegmentName(name string) (first uint64, ok bool) {
	digits, ok := strings.CutSuffix(name, segmentSuffix)
	first, err := strconv.ParseUint(digits, 10, 64)
	return first, ok && err == nil && len(digits) == 20 && first > 0
}

// A marker starts every frame of one segment. It is random, so that no payload
// can be made to look like a frame.
type marker [4]byte

func appendChecksum(b []byte, from int) []byte {
	return le.AppendUint32(b, crc32.Checksum(b[from:], castagnoli))
}

func endsInChecksum(b []byte) bool {
	n := len(b) - 4
	return crc32.Checksum(b[:n], castagnoli) == le.Uint32(b[n:])
}

func segmentHeader(first uint64, m marker) []byte {
	b := le.AppendUint32([]byte(segmentMagic), segmentVersion)
	b = le.AppendUint64(b, first)
	return appendChecksum(append(b, m[:]...), 0)
}

type frameHeader struct {
	seq      uint64 // of its first record, or of the next one if it is a receipt
	length   uint32 // of its body
	checksum uint32 // of its body
}

func (h frameHeader) append(b []byte, m marker) []byte {
	from := len(b)
	b = le.AppendUint64(append(b, m[:]...), h.seq)
	b = le.AppendUint32(le.AppendUint32(b, h.length), h.checksum)
	return appendChecksum(b, from)
}

func parseFrameHeader(b []byte, m marker) (h frameHeader, ok bool) {
	if len(b) < frameHeaderSize || marker(b) != m || !endsInChecksum(b[:frameHeaderSize]) {
		return h, false
	}
	return frameHeader{le.Uint64(b[4:]), le.Uint32(b[12:]), le.Uint32(b[16:])}, true
}

// A framer encodes the frames of one segment. Errors wait in out for its Flush.
type framer struct {
	marker marker
	out    *bufio.Writer
	small  []byte // for headers and lengths
}

func newFramer(out *bufio.Writer) framer {
	f := framer{out: out}
	le.PutUint32(f.marker[:], rand.Uint32()|1)
	return f
}

func (f *framer) put(p []byte) { _, _ = f.out.Write(p) }

// putFrame returns the frame's size. Without records it is a receipt.
func (f *framer) putFrame(seq uint64, records []*record) int64 {
	h := frameHeader{seq: seq}
	f.eachPiece(records, func(p []byte) {
		h.length += uint32(len(p))
		h.checksum = crc32.Update(h.checksum, castagnoli, p)
	})
	f.small = h.append(f.small[:0], f.marker)
	f.put(f.small)
	f.eachPiece(records, f.put)
	return frameHeaderSize + int64(h.length)
}

// eachPiece yields the body of the frame that holds the records.
func (f *framer) eachPiece(records []*record, yield func([]byte)) {
	for _, r := range records {
		f.small = binary.AppendUvarint(f.small[:0], uint64(r.size))
		yield(f.small)
		for _, part := range r.parts {
			yield(part)
		}
	}
}

// A segmentWriter appends frames to a segment that it created.
type segmentWriter struct {
	framer
	file vfs.File
	end  int64 // of the last frame with records; its receipt is overwritten by the next
	size int64 // of the file
}

// createSegment makes an empty segment, which a crash leaves whole or absent.
func createSegment(fs vfs.FS, dir string, first uint64) (*segmentWriter, error) {
	path := segmentPath(dir, first)
	f, err := fs.Create(path + vfs.TempSuffix)
	if err != nil {
		return nil, err
	}
	w := &segmentWriter{newFramer(bufio.NewWriterSize(nil, 2*smallFrame)), f, segmentHeaderSize, segmentHeaderSize}
	if _, err = f.Write(segmentHeader(first, w.marker)); err == nil {
		err = f.Sync()
	}
	if err == nil {
		err = fs.Rename(path+vfs.TempSuffix, path)
	}
	if err == nil {
		err = fs.SyncDir(dir)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return w, nil
}

// writeFrame makes the records durable. After an error the writer is of no further use.
func (w *segmentWriter) writeFrame(seq uint64, records []*record) error {
	w.out.Reset(io.NewOffsetWriter(w.file, w.end))
	end := w.end + w.putFrame(seq, records)
	if end+frameHeaderSize > w.size {
		padding := int64(frameHeaderSize)
		if end-w.end < smallFrame {
			padding = min(padding+3*end, maxPadding)
		}
		w.put(zeros[:padding])
		w.size = end + padding
	}
	err := w.out.Flush()
	if err == nil {
		err = w.file.Sync()
	}
	if err != nil {
		// If the disk still takes this, a refused commit does not return at the next start.
		_, _ = w.file.WriteAt(zeros[:frameHeaderSize], w.end)
		return err
	}
	w.end = end
	return nil
}

// writeReceipt notes, without an fsync, that everything before next is durable.
func (w *segmentWriter) writeReceipt(next uint64) error {
	w.out.Reset(io.NewOffsetWriter(w.file, w.end))
	w.putFrame(next, nil)
	return w.out.Flush()
}

// A segmentReader decodes a segment. It trusts nothing in it.
type segmentReader struct {
	path   string
	file   io.ReaderAt
	size   int64
	marker marker
	in     *bufio.Reader
	end    int64  // of the frames read so far
	next   uint64 // the sequence number that the next record must have
}

func newSegmentReader(path string, file io.ReaderAt, size int64, first uint64) (*segmentReader, error) {
	if size < segmentHeaderSize {
		return nil, damaged(path, "its %d bytes are too few for a header", size)
	}
	r := &segmentReader{path: path, file: file, size: size, end: segmentHeaderSize, next: first}
	r.in = bufio.NewReaderSize(io.NewSectionReader(file, 0, size), int(min(size, 256<<10)))
	var b [segmentHeaderSize]byte
	if _, err := io.ReadFull(r.in, b[:]); err != nil {
		return nil, err
	}
	switch version := le.Uint32(b[8:]); {
	case string(b[:8]) != segmentMagic:
		return nil, damaged(path, "it does not start as a log segment does")
	case !endsInChecksum(b[:]):
		return nil, damaged(path, "its header fails its checksum")
	case version != segmentVersion:
		return nil, fmt.Errorf("%s has format version %d, and this petg-sql reads version %d; use a newer petg-sql", path, version, segmentVersion)
	case le.Uint64(b[12:]) != first:
		return nil, damaged(path, "its header says that it starts at commit %d", le.Uint64(b[12:]))
	}
	r.marker = marker(b[20:])
	return r, nil
}

// readFrame passes the records of the next frame to visit. It returns false at
// the segment's end: a receipt, or a torn write.
func (r *segmentReader) readFrame(visit func(seq uint64, payload []byte) error) (bool, error) {
	body, err := r.readBody()
	if err != nil {
		return false, err
	}
	if len(body) == 0 {
		return false, r.checkTail()
	}
	start := r.end
	r.end += frameHeaderSize + int64(len(body))
	for len(body) > 0 {
		size, n := binary.Uvarint(body)
		if n <= 0 || size > uint64(len(body)-n) {
			return false, damaged(r.path, "commit %d overruns the frame at byte %d", r.next, start)
		}
		body = body[n:]
		if err := visit(r.next, body[:size:size]); err != nil {
			return false, fmt.Errorf("%s: commit %d: %w", r.path, r.next, err)
		}
		body = body[size:]
		r.next++
	}
	return true, nil
}

// readBody returns the next frame's body, or nothing if the frame is not sound.
func (r *segmentReader) readBody() ([]byte, error) {
	room := r.size - r.end - frameHeaderSize
	if room < 0 {
		return nil, nil
	}
	var b [frameHeaderSize]byte
	if _, err := io.ReadFull(r.in, b[:]); err != nil {
		return nil, err
	}
	h, ok := parseFrameHeader(b[:], r.marker)
	if !ok || h.seq != r.next || int64(h.length) > room {
		return nil, nil
	}
	body := make([]byte, h.length)
	if _, err := io.ReadFull(r.in, body); err != nil || crc32.Checksum(body, castagnoli) != h.checksum {
		return nil, err
	}
	return body, nil
}

// checkTail looks through the rest of the file for a frame from a later fsync.
func (r *segmentReader) checkTail() error {
	const step = 1 << 20
	window := make([]byte, min(step+frameHeaderSize, r.size-r.end))
	for at := r.end; at < r.size; at += step {
		b := window[:min(int64(len(window)), r.size-at)]
		if n, err := r.file.ReadAt(b, at); n < len(b) {
			return err
		}
		for i := bytes.Index(b, r.marker[:]); i >= 0; i = bytes.Index(b, r.marker[:]) {
			if h, ok := parseFrameHeader(b[i:], r.marker); ok && h.seq > r.next {
				return damaged(r.path, "commit %d at byte %d is unreadable, though the log goes on behind it", r.next, r.end)
			}
			b = b[i+1:]
		}
	}
	return nil
}
