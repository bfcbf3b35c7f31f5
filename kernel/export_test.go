package kernel

import "github.com/petg-sql/petg-sql/timtree"

// TreeStats lets tests see which kinds of merge they have caused.
func (db *DB) TreeStats() timtree.Stats { return db.tree.Stats() }
