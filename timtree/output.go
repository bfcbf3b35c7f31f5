package timtree

import (
	"cmp"
	"context"

	"github.com/petg-sql/petg-sql/timtree/internal/memtable"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/tis"
)

// page is how many entries a flush or merge reads at a time.
const page = 512

// output writes the files of one flush or merge, and holds them until a catalogue
// does.
type output struct {
	tree  *Tree
	ctx   context.Context
	files []*store.File
}

// release deletes the files that no catalogue has taken.
func (o *output) release() {
	for _, f := range o.files {
		f.Unref()
	}
}

// write lays writes over chunks, and returns the result as one new chunk for each
// of some contiguous spans. Buffer files keep erasures; chunk files have nothing
// beneath them to erase.
func (o *output) write(writes memtable.Property, chunks timeline, spans []tis.Interval, buffer bool) (timeline, error) {
	source := newCursor(chunks)
	source.frozen, source.merging, source.nulls = writes, true, buffer
	pieces := make(timeline, len(spans))
	writers := make([]*store.Writer, len(spans))
	for i, span := range spans {
		pieces[i], writers[i] = chunk{id: newID(), span: span}, o.tree.store.NewWriter(buffer)
		defer writers[i].Abandon()
	}
	if err := o.distribute(source, pieces, writers); err != nil {
		return nil, err
	}
	for i, w := range writers {
		f, err := w.Finish()
		if err != nil {
			return nil, err
		}
		if f != nil {
			o.files, pieces[i].layers = append(o.files, f), []layer{{id: newID(), file: f, span: spans[i]}}
		}
	}
	return pieces, nil
}

// distribute gives every entry of source to the writers of the pieces it overlaps.
func (o *output) distribute(source *Cursor, pieces timeline, writers []*store.Writer) (err error) {
	entries := make(tis.Series, 0, page)
	for entity := uint32(0); ; {
		if entity, err = source.entityAfter(entity); err != nil || entity == 0 {
			return err
		}
		for window := pieces.span(); ; window.From = entries[page-1].To {
			if entries, err = source.Read(entries[:0], entity, window, page); err != nil {
				return err
			}
			at := 0
			for i := range entries {
				e := &entries[i]
				if e.From >= pieces[at].span.To {
					at = pieces.find(e.From)
				}
				from := e.From
				for ; e.To > pieces[at].span.To; at++ {
					writers[at].Add(entity, from, pieces[at].span.To, e.Value)
					from = pieces[at].span.To
				}
				writers[at].Add(entity, from, e.To, e.Value)
			}
			if err := cmp.Or(o.ctx.Err(), writers[at].Err()); err != nil {
				return err
			}
			if len(entries) < page {
				break
			}
		}
	}
}
