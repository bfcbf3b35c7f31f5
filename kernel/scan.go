package kernel

import "github.com/petg-sql/petg-sql/tis"

// Sift drops from ids, in place, entities that have no value of r in the window.
// It may keep some that have none, and is quickest if the ids ascend.
func (c *Cursor) Sift(ids []ID, window tis.Interval, r tis.Range) ([]ID, error) {
	if c.view.locking {
		return ids, nil
	}
	sieve, kept, written := c.tree.Sieve(window, r), ids[:0], c.view.visible() > 0
	for _, id := range ids {
		may, err := sieve.MayHold(uint32(id))
		if err != nil {
			return nil, err
		}
		if may || written && len(c.patches(id)) > 0 {
			kept = append(kept, id)
		}
	}
	return kept, nil
}

// Horizon returns a time after which no series of a property changes. It costs
// next to nothing, and may be later than it need be.
func (v *View) Horizon(p *Temporal) tis.Time {
	if v.locking { // no lock covers the answer
		return tis.Now
	}
	return max(v.tree.Horizon(p.id), v.tx.buffer.Horizon())
}
