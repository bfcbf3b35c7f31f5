package wire

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

// payloads takes what has been sent apart, and checks that it is numbered from 1.
func payloads(t *testing.T, w *Writer, sent *bytes.Buffer) (all [][]byte) {
	t.Helper()
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	for sequence, continued := byte(1), false; sent.Len() > 0; sequence++ {
		header := sent.Next(frameHeader)
		if header[3] != sequence {
			t.Fatalf("frame %d has number %d", sequence, header[3])
		}
		if !continued {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], sent.Next(frameSize(header))...)
		continued = frameSize(header) == maxFrame
	}
	w.sequence = 1
	w.startResult()
	return all
}

func TestCursor_GivesItsRowsAsTheyAreFetched(t *testing.T) {
	var sent bytes.Buffer
	w, s, dir := NewWriter(&sent, true), &Statement{}, t.TempDir()
	payloads(t, w, &sent)
	cells := []string{"a", strings.Repeat("b", maxFrame), "c"}
	w.OpenCursor(s, dir)
	w.Begin(NewHeader([]Column{{Name: "x", Type: TypeBlob}}))
	for _, cell := range cells {
		w.Bytes([]byte(cell))
		if err := w.EndRow(); err != nil {
			t.Fatal(err)
		}
	}
	w.Finish(0, false)
	if got := payloads(t, w, &sent); len(got) != 3 || got[2][3] != statusCursorExists {
		t.Fatalf("want a count, a column and an open cursor; got %.40q", got)
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("%s has a name", files[0])
	}
	for _, want := range []struct {
		cells  []string
		status byte
	}{{cells[:2], statusCursorExists}, {cells[2:], statusLastRowSent}} {
		if err := w.Fetch(s, append32(nil, 2)); err != nil {
			t.Fatal(err)
		}
		got := payloads(t, w, &sent)
		if len(got) != len(want.cells)+1 || got[len(want.cells)][3] != want.status {
			t.Fatalf("got %.40q", got)
		}
		for i, cell := range want.cells {
			if !bytes.Equal(got[i], appendCounted([]byte{0, 0}, cell)) {
				t.Errorf("got row %.40q, want %.40q", got[i], cell)
			}
		}
	}
	if w.Fetch(s, append32(nil, 1)) == nil {
		t.Error("fetched past the end")
	}
}

func TestCursor_OfAFailedStatementSendsOnlyTheError(t *testing.T) {
	var sent bytes.Buffer
	w, s := NewWriter(&sent, true), &Statement{}
	defer s.CloseCursor()
	payloads(t, w, &sent)
	w.OpenCursor(s, t.TempDir())
	w.Begin(NewHeader([]Column{{Name: "x", Type: TypeBlob}}))
	for _, size := range []int{flushSize, 1} {
		w.Bytes(make([]byte, size))
		if err := w.EndRow(); err != nil {
			t.Fatal(err)
		}
	}
	w.Fail(malformed("late"))
	if got := payloads(t, w, &sent); len(got) != 1 || got[0][0] != 0xff {
		t.Errorf("got %.40q", got)
	}
}
