package vfstest

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
)

// sector is the unit in which writes tear. It is far below a real disk's, so
// that the small writes of tests tear too.
const sector = 32

// PowerCut returns a new file system with what the disk might hold if the power
// failed now; m carries on. With a nil rng nothing unsynced survives. Otherwise
// each unsynced change to a folder survives or not, whatever came before it, and
// so does each sector of each unsynced write.
func (m *FS) PowerCut(rng *rand.Rand) *FS {
	m.mu.Lock()
	defer m.mu.Unlock()
	return &FS{root: m.root.afterPowerCut(rng), capacity: -1}
}

func (n *node) afterPowerCut(rng *rand.Rand) *node {
	if n.names == nil {
		data := slices.Clone(n.syncedData)
		if rng != nil {
			for _, w := range n.writes {
				data = w.tear(data, rng)
			}
		}
		return &node{data: data, syncedData: slices.Clone(data)}
	}
	names := maps.Clone(n.syncedNames)
	for _, r := range n.renames {
		if rng != nil && rng.IntN(2) == 0 {
			r.apply(names)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		names[name] = names[name].afterPowerCut(rng)
	}
	return &node{names: names, syncedNames: maps.Clone(names)}
}

// tear applies all of the write, none of it, or some of its sectors.
func (w write) tear(data []byte, rng *rand.Rand) []byte {
	odds := [...]float64{0, 0.5, 0.9, 1}[rng.IntN(4)]
	for len(w.data) > 0 {
		n := min(len(w.data), int(sector-w.at%sector))
		if rng.Float64() < odds {
			data = write{w.at, w.data[:n]}.apply(data)
		}
		w = write{w.at + int64(n), w.data[n:]}
	}
	return data
}

// Clone returns the file system that a process would find if m's were killed
// now: nothing is lost, nothing more is synced, and no lock is held.
func (m *FS) Clone() *FS {
	m.mu.Lock()
	defer m.mu.Unlock()
	return &FS{root: m.root.clone(map[*node]*node{}), capacity: -1}
}

func (n *node) clone(clones map[*node]*node) *node {
	if c := clones[n]; c != nil {
		return c
	}
	c := &node{
		data: slices.Clone(n.data), syncedData: slices.Clone(n.syncedData), writes: slices.Clone(n.writes),
		names: maps.Clone(n.names), syncedNames: maps.Clone(n.syncedNames),
	}
	clones[n] = c
	for _, names := range []map[string]*node{c.names, c.syncedNames} {
		for name, child := range names {
			names[name] = child.clone(clones)
		}
	}
	for _, r := range n.renames {
		c.renames = append(c.renames, rename{r.from, r.to, r.node.clone(clones)})
	}
	return c
}

// Flip inverts one byte of a file, on the disk too.
func (m *FS) Flip(path string, at int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	n := m.find(path)
	n.data[at] ^= 0xFF
	if at < int64(len(n.syncedData)) {
		n.syncedData[at] ^= 0xFF
	}
}

// Files returns the paths of all files under dir, sorted.
func (m *FS) Files(dir string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.find(dir).appendFiles(nil, dir)
}

func (n *node) appendFiles(paths []string, path string) []string {
	if n == nil {
		return paths
	}
	if n.names == nil {
		return append(paths, path)
	}
	for _, name := range slices.Sorted(maps.Keys(n.names)) {
		paths = n.names[name].appendFiles(paths, filepath.Join(path, name))
	}
	return paths
}

// Usage returns the size of a file, or of all files under a folder.
func (m *FS) Usage(path string) int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.find(path).size()
}

func (n *node) size() int64 {
	if n == nil {
		return 0
	}
	size := int64(len(n.data))
	for _, child := range n.names {
		size += child.size()
	}
	return size
}
