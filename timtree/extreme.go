package timtree

import (
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/tis"
)

// Extreme returns an entity's greatest value in the window, or its least, or null
// if it has none. It works on packed numbers and run headers, so it is quicker
// than Read, but it gives up where layers overlap or the values are not such numbers.
func (c *Cursor) Extreme(entity uint32, window tis.Interval, greatest bool) (best tis.Value, ok bool, err error) {
	ok = true
	c.visit(c.chunks, entity, window, func(part tis.Interval) bool {
		if len(c.layers) > 0 {
			r, isFile := c.layers[0].(*store.Reader)
			ok = isFile && len(c.layers) == 1 && r.Extreme(&best, part, greatest)
		}
		return ok
	})
	return best, ok, c.err
}
