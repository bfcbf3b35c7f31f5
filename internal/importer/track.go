package importer

import (
	"container/heap"

	"github.com/petg-sql/petg-sql/internal/bulk"
	"github.com/petg-sql/petg-sql/tis"
)

// batchBytes makes a commit of about 100,000 entries: enough to hide its fsync,
// and few enough that other writers do not wait long for its locks.
const batchBytes = 512 << 10

// A track turns the readings of one TIS column into coalesced entries. It takes
// one entity after another, and an entity's readings by ascending time.
type track struct {
	chronon  tis.Chronon
	chronons []tis.Interval // by a hash of an instant
	// With holdNext a reading lasts until the next one, and the last until lastEnd.
	holdNext bool
	lastEnd  tis.Time
	maxGap   tis.Time

	reading entry // the latest, over its own chronon and those of equal ones that hold until it
	// overlaps holds the intervals that have begun and may reach past swept.
	overlaps overlaps
	swept    tis.Time
	reach    tis.Time // the last of their ends
	entry    entry    // may yet grow

	out     *bulk.SeriesWriter
	send    func(batch []byte)
	entries int64
}

// An entry keeps its value packed, as it comes from the spool and goes to the
// server. The zero entry stands for none.
type entry struct {
	tis.Interval
	value string
}

func (j *job) newTrack(t *target, send func([]byte)) track {
	lastEnd := t.Chronon.Next(j.latest)
	if j.OpenEnd {
		lastEnd = tis.Now
	}
	return track{
		chronon: t.Chronon, holdNext: j.Hold == "next", lastEnd: lastEnd, maxGap: tis.Time(j.MaxGap.Microseconds()),
		chronons: make([]tis.Interval, 1<<chrononBits), out: bulk.NewSeriesWriter(t.Name, t.Chronon), send: send,
	}
}

// addReading reports whether the reading replaces one in the same chronon.
func (t *track) addReading(at tis.Time, v string) (repeated bool) {
	iv, last := t.chrononAt(at), &t.reading
	repeated = at < last.To && last.value != ""
	if t.holdNext && t.maxGap == 0 && same(v, last.value) {
		last.To = iv.To
		return repeated
	}
	if !repeated || iv.From > last.From {
		t.hold(iv.From)
	}
	last.Interval, last.value = iv, v
	return repeated
}

// same compares packed values. Most are two bytes, for which == would make a call.
func same(a, b string) bool {
	if len(a) == 2 && len(b) == 2 {
		return (a[0]^b[0])|(a[1]^b[1]) == 0
	}
	return a == b
}

// chrononAt returns the chronon that holds an instant. Entities tend to report at
// the same times, and a calendar is slow, so it remembers the answers.
func (t *track) chrononAt(at tis.Time) tis.Interval {
	known := &t.chronons[uint64(at)*0x9e3779b97f4a7c15>>(64-chrononBits)]
	if !known.Contains(at) {
		*known = tis.Interval{From: t.chronon.Floor(at), To: t.chronon.Next(at)}
	}
	return *known
}

const chrononBits = 12

// hold ends the latest reading, given when the next one starts.
func (t *track) hold(next tis.Time) {
	e := t.reading
	if e.value == "" {
		return
	}
	if t.holdNext && t.maxGap > 0 && next-e.From > t.maxGap {
		e.To = max(e.To, t.chronon.Floor(e.From+t.maxGap))
	} else if t.holdNext {
		e.To = next
	}
	t.emit(e)
}

// addInterval reports whether the reading overlaps an earlier one. Where
// readings overlap, the last in the files wins.
func (t *track) addInterval(iv tis.Interval, v string, order position) (repeated bool) {
	iv = t.chronon.Align(iv)
	t.sweep(iv.From)
	if repeated = len(t.overlaps) > 0; !repeated || order > t.overlaps[0].order && iv.To >= t.reach {
		t.overlaps, t.reach = t.overlaps[:0], iv.To // it hides all the others for good
	}
	t.overlaps, t.reach = append(t.overlaps, overlap{iv.To, order, v}), max(t.reach, iv.To)
	heap.Fix(&t.overlaps, len(t.overlaps)-1)
	return repeated
}

// sweep emits what the intervals say up to an instant.
func (t *track) sweep(until tis.Time) {
	for len(t.overlaps) > 0 {
		winner := t.overlaps[0]
		if to := min(winner.to, until); to > t.swept {
			t.emit(entry{tis.Interval{From: t.swept, To: to}, winner.value})
			t.swept = to
		}
		if winner.to > until {
			break
		}
		heap.Pop(&t.overlaps)
	}
	t.swept = until
}

func (t *track) emit(e entry) {
	if e.From == t.entry.To && same(e.value, t.entry.value) {
		t.entry.To = e.To
		return
	}
	if t.entry.value != "" {
		t.entries++
		if t.out.Add(t.entry.Interval, t.entry.value); t.out.Size() >= batchBytes {
			t.flush()
		}
	}
	t.entry = e
}

func (t *track) endEntity() {
	t.hold(t.lastEnd)
	t.sweep(tis.Now)
	t.emit(entry{})
	t.reading = entry{}
}

func (t *track) flush() {
	if batch := t.out.Take(); batch != nil {
		t.send(batch)
	}
}

type overlap struct {
	to    tis.Time
	order position
	value string
}

// overlaps is a heap with the last in the files on top.
type overlaps []overlap

func (h overlaps) Len() int           { return len(h) }
func (h overlaps) Less(i, j int) bool { return h[i].order > h[j].order }
func (h overlaps) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *overlaps) Push(x any)        { *h = append(*h, x.(overlap)) }

func (h *overlaps) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil // the caller has read it
}
