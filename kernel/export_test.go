package kernel

import (
	"testing"

	"github.com/petg-sql/petg-sql/timtree"
)

// TreeStats lets tests see which kinds of merge they have caused.
func (db *DB) TreeStats() timtree.Stats { return db.tree.Stats() }

// EscalateAt lowers the number of small locks that make a large one, until the test ends.
func EscalateAt(t *testing.T, n int) {
	usual := escalation
	t.Cleanup(func() { escalation = usual })
	escalation = n
}
