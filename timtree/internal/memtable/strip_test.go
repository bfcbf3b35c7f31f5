package memtable

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/tis"
)

func TestTable_KeepsAnEntityShallowInAnyOrder(t *testing.T) {
	const writes = 20_000
	ascending := make([]int, writes)
	for i := range ascending {
		ascending[i] = i
	}
	descending := slices.Clone(ascending)
	slices.Reverse(descending)
	for name, c := range map[string]struct {
		times   []int
		deepest int
	}{
		"ascending":   {ascending, 1},
		"one instant": {make([]int, writes), mergeAt},
		"descending":  {descending, 2 * bits.Len(writes)},
		"shuffled":    {rand.New(rand.NewPCG(1, 1)).Perm(writes), 2 * bits.Len(writes)},
	} {
		var table Table
		var readers Readers
		for i, at := range c.times {
			table.Write(0, 1, tis.Time(at), tis.Time(at+1), tis.Int(int64(i)))
			view := table.Commit()
			readers.Reset()
			if depth := len(view.Property(0).Layers(nil, &readers, 1, tis.Always)); depth == 0 || depth > c.deepest {
				t.Fatalf("%s: %d strips after %d writes", name, depth, i+1)
			}
		}
	}
}
