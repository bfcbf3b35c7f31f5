package kernel

// A numbering notes that a table's keys run in step with its entities' ids, as
// they do when rows were loaded or numbered in order. Going from key to entity
// and back is then arithmetic, and the order of keys is that of ids, so reads
// need not touch the primary index.
type numbering struct {
	regular bool
	offset  int64 // each id less its key
}

// numbered reports whether t's key is one integer that its records hold.
func (t *Table) numbered() bool {
	if t.key < 0 || !t.integral(0) {
		return false
	}
	_, isEnd := t.endNamed(t.Columns[t.key].Name)
	return !isEnd
}

// add notes a row, which makes so many.
func (n *numbering) add(key int64, id ID, rows int) {
	if offset := int64(id) - key; rows == 1 {
		*n = numbering{true, offset}
	} else if offset != n.offset {
		n.regular = false
	}
}

// numbering returns that of a table, which may not exist.
func (g *graph) numbering(table TableID) numbering {
	if rows := g.rows[table]; rows != nil {
		return rows.numbering
	}
	return numbering{}
}

// entity returns the only one that can have a key, or zero.
func (n numbering) entity(key int64) ID {
	if id := key + n.offset; int64(ID(id)) == id {
		return ID(id)
	}
	return 0
}
