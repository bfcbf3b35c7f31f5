// Package release_test keeps the promise that data stored by a release opens,
// whole, in every later one.
package release_test

import (
	"encoding/binary"
	"flag"
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

var write = flag.Bool("write", false, "write the sample directory of the current format, which must not exist yet")

func sample(version int) string { return fmt.Sprintf("testdata/format-%d", version) }

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func script(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	ok(t, err)
	return string(text)
}

func copyOf(t *testing.T, version int) string {
	dir := filepath.Join(t.TempDir(), "data")
	ok(t, os.CopyFS(dir, os.DirFS(sample(version))))
	return dir
}

func files(t *testing.T, dir string) map[string]string {
	all := map[string]string{}
	ok(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		all[path] = string(content)
		return err
	}))
	return all
}

// writeSample stops the server between the first scripts, which leaves chunks and
// then late writes in the tree. It copies the directory with the last in the log only.
func writeSample(t *testing.T) {
	server := sqltest.Start(t, sqlfront.Config{})
	for _, name := range []string{"stored.test", "late.test"} {
		server.Run("petg", script(t, name))
		server.Restart()
	}
	server.Run("petg", script(t, "logged.test"))
	ok(t, os.CopyFS(sample(kernel.FormatVersion), os.DirFS(server.Config.Dir)))
}

func TestEveryReleasedFormat_OpensWhole(t *testing.T) {
	if *write {
		writeSample(t)
	}
	for version := 1; version <= kernel.FormatVersion; version++ {
		dir := copyOf(t, version)
		names := slices.Collect(maps.Keys(files(t, dir)))
		for _, kind := range []string{"/FORMAT", "/accounts", "/checkpoint", "/graph", ".wal", "/CATALOGUE", ".chunk", ".buffer"} {
			if !slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, kind) }) {
				t.Errorf("format %d has no %s file", version, kind)
			}
		}
		ok(t, sqlfront.Check(dir))
		server := sqltest.Start(t, sqlfront.Config{Dir: dir})
		for range 2 {
			server.Run("petg", script(t, "content.test"))
			for user, password := range map[string]string{"reader": "native secret", "writer": "sha2 secret"} {
				login := server.Login("petg")
				login.User, login.Passwd = user, password
				conn := sqltest.Connect(t, login)
				conn.Expect("1", "SELECT COUNT(*) FROM pipe WHERE id = 7")
				conn.Expect("! 1142", "SELECT * FROM kinds")
			}
			server.Restart()
		}
	}
}

func TestNewerFormat_IsRefusedUntouched(t *testing.T) {
	dir := copyOf(t, kernel.FormatVersion)
	newer := binary.LittleEndian.AppendUint32([]byte("PETG-DIR"), kernel.FormatVersion+1)
	newer = binary.LittleEndian.AppendUint32(newer, crc32.Checksum(newer, crc32.MakeTable(crc32.Castagnoli)))
	ok(t, os.WriteFile(filepath.Join(dir, "FORMAT"), newer, 0o600))
	ok(t, os.Remove(filepath.Join(dir, "LOCK")))
	before := files(t, dir)
	if _, err := sqlfront.Start(sqlfront.Config{Dir: dir}); err == nil || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("got %v", err)
	}
	if !maps.Equal(before, files(t, dir)) {
		t.Error("the directory changed")
	}
}

func TestDamagedFormatFile_IsNamed(t *testing.T) {
	dir := copyOf(t, kernel.FormatVersion)
	path := filepath.Join(dir, "FORMAT")
	whole := files(t, dir)[path]
	for i := range len(whole) {
		damaged := []byte(whole)
		damaged[i] ^= 1
		ok(t, os.WriteFile(path, damaged, 0o600))
		_, opening := sqlfront.Start(sqlfront.Config{Dir: dir})
		for _, err := range []error{opening, sqlfront.Check(dir)} {
			if err == nil || !strings.Contains(err.Error(), path) {
				t.Errorf("byte %d: got %v", i, err)
			}
		}
	}
}
