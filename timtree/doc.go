// Package timtree is the Temporal Interval Merge Tree, which stores the series of
// every temporal property. It knows entities and properties as numbers only, and
// nothing of their types or chronons.
//
// Each property's timeline is cut into contiguous chunks, the last of which runs
// to Now. A chunk's file is ordered by entity and time, and repeats the entries
// that cross into it, so one chunk answers for any instant:
//
//	global memtable     ·      ·           ·  ·······>
//	local memtables        ··          ·
//	chunk files      [  level 5  )[  level 5  )[ 2 )[0>
//
// Commits land in the global memtable. A flush makes the recent writes a new
// chunk of level 0, and sends late ones to their chunk's local memtable: a few
// sorted buffer files, held in memory as far as the budget goes. In the
// background, a local memtable that has grown is merged into its chunk's file,
// neighbours of one level are merged into the next until they are stable, and a
// chunk that has grown too large is split. Reads lay all these over each other,
// newest first.
//
// Files never change, and the catalogue that lists them is replaced whole, so a
// crash leaves the tree as it was after some flush. What came later is the log's
// to replay: see [Tree.Durable]. A [Snapshot] pins one version of the catalogue
// and one commit of the memtable, and its readers take no lock except to load a
// block that is not in memory.
package timtree
