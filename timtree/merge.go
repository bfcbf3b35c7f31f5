package timtree

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/petg-sql/petg-sql/timtree/internal/memtable"
	"github.com/petg-sql/petg-sql/tis"
)

// Optimize flushes, and then rewrites properties, side by side, so that they have
// no local memtables, no erased entries, and chunks that are about full.
func (t *Tree) Optimize(ctx context.Context, properties ...uint32) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(t.life, cancel)()
	if err := t.Flush(); err != nil {
		return err
	}
	// One pass, so that it ends however busy the writers are, with a turn for the
	// background between its steps.
	reached := map[uint32]tis.Time{}
	for _, property := range properties {
		reached[property] = tis.MinTime
	}
	for len(reached) > 0 {
		err := t.exclusively(ctx, t.merging, func() error {
			s := t.Snapshot()
			defer s.Release()
			var jobs []job
			for _, property := range slices.Sorted(maps.Keys(reached)) {
				j, ok := t.policy.optimal(s.catalogue.properties[property], reached[property])
				if ok {
					j.property, reached[property] = property, j.chunks.span().To
					jobs = append(jobs, j)
				}
				if !ok || reached[property] == tis.Now {
					delete(reached, property)
				}
				if len(jobs) == mergesAtOnce {
					break
				}
			}
			return t.mergeAll(ctx, jobs)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// mergesAtOnce bounds the cores and the memory that Optimize takes.
const mergesAtOnce = 4

// mergeAll does jobs of different properties. It reports the end of ctx only if
// nothing else went wrong.
func (t *Tree) mergeAll(ctx context.Context, jobs []job) error {
	failures := make([]error, len(jobs))
	var merges sync.WaitGroup
	for i, j := range jobs {
		merges.Go(func() { failures[i] = t.merge(ctx, j) })
	}
	merges.Wait()
	for _, err := range failures {
		if err != nil && !errors.Is(err, ctx.Err()) {
			return err
		}
	}
	return cmp.Or(failures...)
}

// mergeNext does the most pressing merge, and reports whether there was one.
func (t *Tree) mergeNext() (found bool) {
	err := t.exclusively(t.life, t.merging, func() error {
		s := t.Snapshot()
		defer s.Release()
		j, ok := t.policy.next(s.catalogue)
		if found = ok; !ok {
			return nil
		}
		return t.merge(t.life, j)
	})
	return found && err == nil
}

// merge does a job whose chunks the caller has pinned.
func (t *Tree) merge(ctx context.Context, j job) error {
	out := output{tree: t, ctx: ctx}
	defer out.release()
	result, err := out.merged(j)
	if err != nil {
		return err
	}
	err = t.install(func(c *catalogue) {
		c.properties[j.property] = c.properties[j.property].replace(j.chunks, result)
	})
	if err == nil {
		t.record(&out, func(a *Activity) { a.count(j, result) })
	}
	return err
}

// merged returns the chunks that are to take the place of the job's.
func (o *output) merged(j job) (timeline, error) {
	first := j.chunks[0]
	switch j.kind {
	case jobSettle:
		first.level = stable
		return timeline{first}, nil
	case jobLocal:
		newest := first
		newest.layers = first.layers[j.keep:]
		buffer, err := o.write(memtable.Property{}, timeline{newest}, []tis.Interval{first.span}, true)
		if err != nil {
			return nil, err
		}
		first.layers = slices.Concat(first.layers[:j.keep], buffer[0].layers)
		return timeline{first}, nil
	}
	result, err := o.write(memtable.Property{}, j.chunks, o.tree.policy.pieces(j.chunks), false)
	level := first.level
	for _, c := range j.chunks[1:] {
		level = max(level, c.level, min(level, c.level)+1)
	}
	for i := range result {
		if result[i].level = min(level, stable); len(result) > 1 {
			result[i].level = stable
		}
	}
	return result, err
}

// replace returns t with outputs in place of inputs, which it had when a merge
// began. Flushes since then may have laid more layers on the inputs, which move to
// the outputs, and may have cut off their end, which the outputs then lose too.
func (t timeline) replace(inputs, outputs timeline) timeline {
	chunks, layers := map[uint64]bool{}, map[uint64]bool{}
	for _, c := range inputs {
		chunks[c.id] = true
		for _, l := range c.layers {
			layers[l.id] = true
		}
	}
	left := slices.DeleteFunc(slices.Clone(t), func(c chunk) bool { return !chunks[c.id] })
	if len(left) == 0 {
		return t
	}
	outputs = outputs.cut(left.span())
	for _, c := range left {
		for _, l := range c.layers {
			if !layers[l.id] {
				outputs.lay(l)
			}
		}
	}
	return t.splice(outputs)
}
