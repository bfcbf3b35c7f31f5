package tables

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestDatabaseDir_StaysInsideTheDataDirectory(t *testing.T) {
	for _, name := range []string{"..", ".", "../x", "/etc", `a\b`, "a\x00"} {
		if dir := databaseDir("data", name); filepath.Dir(dir) != filepath.Join("data", "databases") || strings.ContainsAny(filepath.Base(dir), "./\\\x00") {
			t.Errorf("database %q is in %q", name, dir)
		}
	}
}
