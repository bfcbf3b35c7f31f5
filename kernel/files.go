package kernel

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/golang/snappy"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

// FormatVersion is the version of the files that this release writes. It reads
// all earlier ones.
const FormatVersion = 1

// The checkpoint file and the graph file start with a header:
//
//	magic (8) | format version (4) | three numbers (8 each) | CRC-32C of all that (4)
//
// The checkpoint file is no more than that. In the graph file frames follow, the
// last of them empty:
//
//	length (4) | CRC-32C of the length and the content (4) | Snappy-compressed changes
//
// Numbers are little-endian.
const (
	checkpointMagic = "PETGCKPT"
	graphMagic      = "PETGGRPH"
	headerSize      = 40
	frameSize       = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func header(magic string, numbers [3]uint64) []byte {
	b := binary.LittleEndian.AppendUint32([]byte(magic), FormatVersion)
	for _, n := range numbers {
		b = binary.LittleEndian.AppendUint64(b, n)
	}
	return binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, castagnoli))
}

func readHeader(r io.Reader, path, magic string) (numbers [3]uint64, err error) {
	b := make([]byte, headerSize)
	if _, err := io.ReadFull(r, b); err != nil {
		return numbers, damaged(path, err)
	}
	if !bytes.HasPrefix(b, []byte(magic)) {
		return numbers, damaged(path, errors.New("its magic number is wrong"))
	}
	if version := binary.LittleEndian.Uint32(b[8:]); version > FormatVersion {
		return numbers, fmt.Errorf("%s has format version %d, which is newer than this release's %d; open it with a newer release", path, version, FormatVersion)
	}
	for i := range numbers {
		numbers[i] = binary.LittleEndian.Uint64(b[12+8*i:])
	}
	if !bytes.Equal(b, header(magic, numbers)) {
		return numbers, damaged(path, errChecksum)
	}
	return numbers, nil
}

var errChecksum = errors.New("a checksum is wrong")

func damaged(path string, cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		cause = errors.New("it is cut short")
	}
	return fmt.Errorf("%s is damaged or unreadable: %w", path, cause)
}

// A checkpointMark says that no commit up to seq needs the log, provided that
// the graph file is no older than graphSeq. At zero there may be no graph file.
type checkpointMark struct{ seq, graphSeq uint64 }

func writeCheckpointMark(disk vfs.FS, dir string, mark checkpointMark) error {
	return vfs.Replace(disk, filepath.Join(dir, checkpointFile), mark.writeTo)
}

func (m checkpointMark) writeTo(w io.Writer) error {
	_, err := w.Write(header(checkpointMagic, [3]uint64{m.seq, m.graphSeq}))
	return err
}

// readCheckpoint finds no mark in a folder that holds no database yet.
func readCheckpoint(disk vfs.FS, dir string) (mark checkpointMark, found bool, err error) {
	path := filepath.Join(dir, checkpointFile)
	content, err := vfs.ReadFile(disk, path)
	if errors.Is(err, fs.ErrNotExist) {
		names, err := disk.List(dir)
		if slices.ContainsFunc(names, func(name string) bool { return name == graphFile || name == logDir || name == treeDir }) {
			return mark, false, fmt.Errorf("%s is missing", path)
		} else if errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		return mark, false, err
	} else if err != nil {
		return mark, false, err
	}
	numbers, err := readHeader(bytes.NewReader(content), path, checkpointMagic)
	return checkpointMark{numbers[0], numbers[1]}, true, err
}

// writeGraph stores g, the graph after commit seq, and returns the file's size.
func writeGraph(disk vfs.FS, dir string, g *graph, seq uint64) (size int64, err error) {
	err = vfs.Replace(disk, filepath.Join(dir, graphFile), func(w io.Writer) error {
		size, err = g.writeTo(w, seq)
		return err
	})
	return size, err
}

// writeTo writes a graph file: the changes that make g from nothing.
func (g *graph) writeTo(w io.Writer, seq uint64) (int64, error) {
	out := bufio.NewWriter(w) // keeps the first error
	size, _ := out.Write(header(graphMagic, [3]uint64{seq, uint64(g.lastID), uint64(g.schema.lastID)}))
	var c changes
	frame := func() {
		content := snappy.Encode(nil, c.bytes)
		head := binary.LittleEndian.AppendUint32(nil, uint32(len(content)))
		head = binary.LittleEndian.AppendUint32(head, crc32.Update(crc32.Checksum(head, castagnoli), castagnoli, content))
		n, _ := out.Write(append(head, content...))
		size, c = size+n, changes{bytes: c.bytes[:0]}
	}
	// Edges need their nodes, and an edge table's indexes the keys of its ends.
	for _, edge := range []bool{false, true} {
		for id := range g.members(label{"", edge}) {
			if c.put(nil, id, *g.record(id)); len(c.bytes) >= frameSize {
				frame()
			}
		}
		for _, t := range g.schema.tables() {
			if t.Edge == edge {
				c.putTable(nil, t)
				c.raiseSerial(nil, t, g.rows[t.ID].serial)
			}
		}
	}
	for _, owner := range slices.Sorted(maps.Keys(g.schema.temporals)) {
		for _, p := range g.schema.temporals[owner] {
			c.putTemporal(nil, p)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(g.schema.meta)) {
		c.setMeta(nil, key, g.schema.meta[key])
	}
	if len(c.bytes) > 0 {
		frame()
	}
	frame()
	return int64(size), out.Flush()
}

// readGraph returns the stored graph, and the commit that it is after.
func readGraph(disk vfs.FS, dir string, mark checkpointMark) (*graph, uint64, error) {
	g, path := newGraph(), filepath.Join(dir, graphFile)
	f, err := disk.Open(path)
	if errors.Is(err, fs.ErrNotExist) && mark.graphSeq == 0 {
		return g, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return nil, 0, err
	}
	in := io.NewSectionReader(f, 0, size)
	numbers, err := readHeader(in, path, graphMagic)
	if err != nil {
		return nil, 0, err
	}
	if numbers[0] < mark.graphSeq {
		return nil, 0, damaged(path, errors.New("it is older than the checkpoint"))
	}
	g.lastID, g.schema.lastID = ID(numbers[1]), uint32(numbers[2])
	for {
		recorded, err := readFrame(in)
		if err == nil {
			err = g.replay(recorded)
		}
		if err != nil {
			return nil, 0, damaged(path, err)
		}
		if len(recorded) == 0 {
			return g, numbers[0], nil
		}
	}
}

func readFrame(in *io.SectionReader) ([]byte, error) {
	var head [8]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	content := make([]byte, min(int64(binary.LittleEndian.Uint32(head[:])), in.Size()))
	if _, err := io.ReadFull(in, content); err != nil {
		return nil, err
	}
	if crc32.Update(crc32.Checksum(head[:4], castagnoli), castagnoli, content) != binary.LittleEndian.Uint32(head[4:]) {
		return nil, errChecksum
	}
	return snappy.Decode(nil, content)
}
