package tables

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/kernel"
)

// The format file gives the version of a whole data directory, so that a release
// can refuse a newer one before it opens, and so changes, any part of it:
//
//	"PETG-DIR" | version uint32 | CRC-32C of all before
const (
	formatFile  = "FORMAT"
	formatMagic = "PETG-DIR"
)

func formatContent(version uint32) []byte {
	content := binary.LittleEndian.AppendUint32([]byte(formatMagic), version)
	return binary.LittleEndian.AppendUint32(content, crc32.Checksum(content, crc32.MakeTable(crc32.Castagnoli)))
}

func writeFormat(w io.Writer) error {
	_, err := w.Write(formatContent(kernel.FormatVersion))
	return err
}

// readFormat returns the version of a data directory, or zero if it has none yet.
func readFormat(disk vfs.FS, dir string) (uint32, error) {
	path := filepath.Join(dir, formatFile)
	content, err := vfs.ReadFile(disk, path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	if rest, ok := bytes.CutPrefix(content, []byte(formatMagic)); ok && len(rest) >= 4 {
		version := binary.LittleEndian.Uint32(rest)
		if version > kernel.FormatVersion {
			return 0, fmt.Errorf("%s has format version %d, which is newer than this release's %d; open the directory with a newer release", path, version, kernel.FormatVersion)
		} else if bytes.Equal(content, formatContent(version)) {
			return version, nil
		}
	}
	return 0, fmt.Errorf("%s is damaged; restore it from a backup", path)
}
