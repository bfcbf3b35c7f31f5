package txn

import "github.com/petg-sql/petg-sql/tis"

// A fold is the sum of the writes that bear on one series, up to a position.
//
// Putting an entry into a patch moves all that follow it. So a write that lands
// far from the end starts a new patch, and patches of like size are merged: n
// writes cost O(n log n), whatever their order.
type fold struct {
	patches []tis.Patch // oldest first
	end     int32
}

// maxMoved is how many entries a write may move.
const maxMoved = 64

func (f *fold) add(e tis.Entry) {
	n := len(f.patches)
	if n > 0 {
		if top := f.patches[n-1]; len(top) <= maxMoved || top[len(top)-maxMoved].From <= e.To {
			f.patches[n-1] = top.Set(e)
			return
		}
	}
	for ; n > 1 && len(f.patches[n-2]) <= 2*len(f.patches[n-1]); n-- {
		f.patches[n-2] = f.patches[n-2].Merge(f.patches[n-1])
	}
	f.patches = append(f.patches[:n], tis.Patch{e})
}
