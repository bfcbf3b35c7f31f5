package timtree

// Stats describes a tree at one moment.
type Stats struct {
	// Bytes in memory.
	Memtable, LocalMemtables, Cache int64
	// BlockLoads counts the blocks that reads did not find in memory.
	BlockLoads int64
	// Chunks counts the chunks of each level, over all properties.
	Chunks [stable + 1]int
	// Files counts data files, and BufferFiles those that back local memtables.
	Files, BufferFiles int
	// DiskBytes is the size of the data files, and LargestFile that of the largest.
	DiskBytes, LargestFile int64
	Activity
}

// Activity counts what a tree has done since it was opened.
type Activity struct {
	Flushes int64
	// Merges counts every merge. The rest count those that joined neighbours, by the
	// level they made; that took a local memtable into its chunk's file; that joined
	// buffer files only; and that split a chunk.
	Merges                          int64
	LevelMerges                     [stable + 1]int64
	LateMerges, LocalMerges, Splits int64
	// BytesWritten is the size of all data files made.
	BytesWritten int64
}

func (a *Activity) count(j job, result timeline) {
	switch j.kind {
	case jobLocal:
		a.Merges++
		a.LocalMerges++
	case jobRewrite:
		a.Merges++
		if len(result) > len(j.chunks) {
			a.Splits++
		} else if len(j.chunks) > 1 {
			a.LevelMerges[result[0].level]++
		}
		for l := range j.chunks.files {
			if l.file.Buffer {
				a.LateMerges++
				break
			}
		}
	}
}

func (t *Tree) record(out *output, count func(*Activity)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	count(&t.activity)
	for _, f := range out.files {
		t.activity.BytesWritten += f.Size
	}
}

// Stats returns the tree's current figures.
func (t *Tree) Stats() Stats {
	s := t.state.Load()
	t.mu.Lock()
	stats := Stats{Memtable: s.active.Size() + s.frozen.Size(), Activity: t.activity}
	t.mu.Unlock()
	stats.LocalMemtables, stats.Cache, stats.BlockLoads = t.store.Usage()
	for _, chunks := range s.catalogue.properties {
		for _, c := range chunks {
			stats.Chunks[c.level]++
		}
	}
	for _, f := range s.catalogue.files() {
		if stats.Files++; f.Buffer {
			stats.BufferFiles++
		}
		stats.DiskBytes, stats.LargestFile = stats.DiskBytes+f.Size, max(stats.LargestFile, f.Size)
	}
	return stats
}
