package records

import "iter"

// Prefix puts the row's cell of one column, and a space, before each cell of
// another that is not empty: a date before its time of day, say. It must come
// before any reading.
func (f *File) Prefix(column, with int) { f.format = prefixed{f.format, column, with} }

type prefixed struct {
	format
	column, with int
}

func (p prefixed) blocks(f *File, progress func(int64)) iter.Seq2[Block, error] {
	return func(yield func(Block, error) bool) {
		for block, err := range p.format.blocks(f, progress) {
			if !yield(p.rows(block), err) {
				return
			}
		}
	}
}

func (p prefixed) rows(block Block) Block {
	return func(yield func(*Row) bool) {
		for row := range block {
			if row.Err == nil && row.Cells[p.column].Text != "" {
				row.Cells[p.column].Text = row.Cells[p.with].Text + " " + row.Cells[p.column].Text
			}
			if !yield(row) {
				return
			}
		}
	}
}
