package timtree

import (
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/tis"
)

func TestExtreme_AnswersFromOneFileOfNumbers(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	tree.commit(
		set(0, 1, ticks(0, 5), tis.Int(10)), set(0, 1, ticks(5, 6), tis.Int(-150)), set(0, 1, onward(7), tis.Int(300)),
		set(0, 2, ticks(0, 5), tis.Float(-0.5)), set(0, 2, ticks(5, 6), tis.Float(2.25)),
		set(0, 3, ticks(0, 5), tis.Text("jam")), set(0, 4, ticks(0, 5), tis.Int(1)))
	tree.settle()
	tree.commit(set(0, 4, ticks(1, 2), tis.Int(2)))
	s := tree.Snapshot()
	defer s.Release()
	for _, c := range []struct {
		entity          uint32
		window          tis.Interval
		least, greatest tis.Value
		ok              bool
	}{
		{1, tis.Always, tis.Int(-150), tis.Int(300), true},
		{1, ticks(4, 5), tis.Int(10), tis.Int(10), true},
		{1, ticks(4, 7), tis.Int(-150), tis.Int(10), true},
		{1, ticks(6, 7), tis.Value{}, tis.Value{}, true},
		{1, ticks(6, 99), tis.Int(300), tis.Int(300), true},
		{2, tis.Always, tis.Float(-0.5), tis.Float(2.25), true},
		{2, ticks(6, 9), tis.Value{}, tis.Value{}, true},
		{entity: 3, window: tis.Always},
		{entity: 4, window: tis.Always},
	} {
		for high, want := range map[bool]tis.Value{false: c.least, true: c.greatest} {
			if got, ok, err := s.Cursor(0).Extreme(c.entity, c.window, high); ok != c.ok || ok && got != want || err != nil {
				t.Errorf("%v, greatest %v: got %v, %v, %v", c, high, got, ok, err)
			}
		}
	}
}
