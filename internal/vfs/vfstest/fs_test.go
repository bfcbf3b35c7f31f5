package vfstest

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T, m *FS, path, content string) vfs.File {
	t.Helper()
	f, err := m.Create(path)
	must(t, err)
	_, err = io.WriteString(f, content)
	must(t, err)
	return f
}

func content(m *FS, path string) string {
	data, err := vfs.ReadFile(m, path)
	if err != nil {
		return "missing"
	}
	return string(data)
}

func TestPowerCut_KeepsOnlyWhatWasSynced(t *testing.T) {
	m := New()
	create(t, m, "name", "lost")
	must(t, create(t, m, "both", "kept").Sync())
	must(t, m.SyncDir("."))
	must(t, create(t, m, "data", "lost").Sync())

	for _, after := range []*FS{m.PowerCut(nil), m.Clone().PowerCut(nil)} {
		got := []string{content(after, "name"), content(after, "both"), content(after, "data")}
		if want := []string{"", "kept", "missing"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPowerCut_TearsWrites(t *testing.T) {
	m := New()
	create(t, m, "f", strings.Repeat("x", 2*sector))
	must(t, m.SyncDir("."))
	outcomes := map[string]bool{}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		outcomes[content(m.PowerCut(rng), "f")] = true
	}
	if len(outcomes) != 4 {
		t.Errorf("two sectors had %d outcomes, want 4", len(outcomes))
	}
}

func TestSync_ThatFailedIsNotMendedByAnother(t *testing.T) {
	m := New()
	f := create(t, m, "f", "lost")
	must(t, m.SyncDir("."))
	m.SetHook(FailAt(m.Ops()))
	if err := f.Sync(); !errors.Is(err, syscall.EIO) {
		t.Fatalf("got %v, want an I/O error", err)
	}
	must(t, f.Sync())
	if now, after := content(m, "f"), content(m.PowerCut(nil), "f"); now != "lost" || after != "" {
		t.Errorf("got %q now and %q after a power cut", now, after)
	}
}

func TestWrite_StopsAtTheCapacity(t *testing.T) {
	m := New()
	m.SetCapacity(6)
	create(t, m, "a", "1234")
	if n, err := io.WriteString(create(t, m, "b", ""), "5678"); n != 2 || !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("wrote %d bytes with %v, want 2 and a full disk", n, err)
	}
}
